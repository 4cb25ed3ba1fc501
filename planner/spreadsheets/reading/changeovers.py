"""Reads changeovers, and finds whether they are between families, products or orders."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendars import machines_of
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.records import Source
from planner.spreadsheets.reading.times import seconds
from planner.spreadsheets.reading.vocabulary import plain
from solvers.model.formatting import listing

ANY = ("*", "any", "all", "alle")


class Changeover(NamedTuple):
    machine: str | None  # None for all of them
    earlier: str
    later: str
    time: float
    attribute: str | None = None  # whose values those are, if they are no families


def read_changeovers(cells: Cells) -> Iterator[Changeover]:
    rows = range(len(cells.table))
    cells.require("earlier", "a family", rows)
    if cells.has("time_to"):
        columns = [
            ([cells.book.families(column.label)] * len(rows), seconds(cells, column))
            for column in cells.columns("time_to")
        ]
    else:
        cells.require("later", "a family", rows)
        cells.require("duration", "a time", rows)
        columns = [(cells["later"], seconds(cells, cells.columns("duration")[0]))]
    # The corner of a matrix may say that its rows are the later family.
    sides = (parse_header(word).terms for word in plain(cells.columns("earlier")[0].label).split())
    is_turned = cells.has("time_to") and [t for t in sides if t in ({"to"}, {"from"})] == [
        {"to"},
        {"from"},
    ]
    for row, machine, earlier in zip(rows, machines_of(cells), cells["earlier"], strict=True):
        for later, times in columns if row not in cells.bad else ():
            if (time := times[row]) is not None:
                first, second = (later[row], earlier) if is_turned else (earlier, later[row])
                yield Changeover(machine, first, second, time, cells["attribute"][row])


def spelled_out(book: Book, changeovers: list[Changeover], used: set[str]) -> Iterator[Changeover]:
    """With "*" or "any" as each other family that is `used`. A row that names both comes last, and wins."""

    def is_any(name: str) -> bool:
        return not book.exact and name.casefold() in ANY and name not in used

    for each in sorted(changeovers, key=lambda each: -is_any(each.earlier) - is_any(each.later)):
        if each.attribute:  # where "*" stands as it is
            yield each
            continue
        sides = [sorted(used) if is_any(name) else [name] for name in (each.earlier, each.later)]
        for earlier, later in product(*sides):
            if earlier != later or not (is_any(each.earlier) or is_any(each.later)):
                yield each._replace(earlier=earlier, later=later)


def families(book: Book, orders: dict[str, Source], names: set[str]) -> list[str | None]:
    """Each order's family. Where the changeovers' `names` are products or orders, those serve as one."""
    given = [order.facts.get("family") for order in orders.values()]
    of_steps = (step.facts.get("step_family") for order in orders.values() for step in order.steps)
    if not names or book.exact or not names.isdisjoint(of_steps):
        return given
    products = [order.facts.get("routing") for order in orders.values()]
    for what, own in (("family", given), ("product", products), ("name", list(orders))):
        found = [name and book.families.find(name) for name in own]
        if names.isdisjoint(found):
            continue
        if what != "family":
            book.notes.append(
                f"The changeovers go by each order's {what}, which is now its family."
            )
        if unlisted := sorted(
            {n or "none" for n, f in zip(own, found, strict=True) if f not in names}
        ):
            book.notes.append(f"No changeover is listed for the {what} {listing(unlisted, 4)}.")
        return [family or name for family, name in zip(found, own, strict=True)]
    book.warnings.append(
        f"The changeovers between {listing(sorted(names), 4)} have no effect, as no order has such "
        "a family, product or name."
    )
    return given
