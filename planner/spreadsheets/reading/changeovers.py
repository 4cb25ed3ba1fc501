"""Reads changeovers, and finds whether they are between families, products or orders."""

from collections.abc import Iterator
from typing import NamedTuple

from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendars import machines_of
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.records import Source
from planner.spreadsheets.reading.times import seconds
from solvers.words import listing


class Changeover(NamedTuple):
    machine: str | None  # None for all of them
    earlier: str
    later: str
    time: float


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
    for row, machine, earlier in zip(rows, machines_of(cells), cells["earlier"], strict=True):
        for later, times in columns if row not in cells.bad else ():
            if (time := times[row]) is not None:
                yield Changeover(machine, earlier, later[row], time)


def families(book: Book, orders: dict[str, Source], names: set[str]) -> list[str | None]:
    """Each order's family. Where the changeovers' `names` are products or orders, those serve as one."""
    given = [order.facts.get("family") for order in orders.values()]
    if not names or book.exact:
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
