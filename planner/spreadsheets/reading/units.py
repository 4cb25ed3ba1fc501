"""Settles the unit of every column of times, or finds that the files have plain numbers only."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading import dates, values
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.routes import parse_route
from planner.spreadsheets.reading.values import Amount
from planner.spreadsheets.reading.vocabulary import PIECES_A_UNIT, look_up, plain
from solvers import Clock
from solvers.model.formatting import listing
from solvers.model.limits import UNIT_SECONDS

UNIT_NAMES = {seconds: name for name, seconds in UNIT_SECONDS.items()}
_PARTS = {"setup", "run", "wait", "queue", "move", "cycle"}
_ODOO = {"expected_duration", "routing_duration"}  # always in minutes
_MIXED = (("minute", "second"), ("hour", "minute"))  # of fixed times, and of times a piece

Place = tuple[Cells, Column]


def unit_column(cells: Cells, column: Column) -> Column | None:
    """The one that names the same part of the time, or else the nearest, first to the right."""
    part = column.header.terms & _PARTS
    units = [u for u in cells.columns("unit") if u.header.terms & _PARTS in (part, set())]
    is_named = column.header.unit and "std" not in plain(column.label).split()  # may be "standard"
    if is_named or column in cells.given_units or cells.roles[column] == "outside":
        return None
    return min(
        units,
        key=lambda u: (
            not u.header.terms & part,
            u.index < column.index,
            abs(u.index - column.index),
        ),
        default=None,
    )


def _amounts(cells: Cells, column: Column) -> Iterator[Amount]:
    written: Any = column.distinct
    if cells.roles[column] == "route":
        written = []
        for cell in column.distinct:
            with suppress(ValueError):
                written += [time for step in parse_route(values.text_of(cell)) for _, time in step]
    for cell in written:
        with suppress(ValueError):
            yield values.amount(cell, cells.decimal)


def settle_units(book: Book, tables: list[Cells], clock: Clock | None) -> set[int]:
    """Fills in each table's `units`, and returns all that are in use: none for plain numbers."""
    named: set[int] = set()
    bare: list[Place] = []
    is_dated = bool(clock or book.mapping.start or book.mapping.unit)
    for cells in tables:
        is_dated |= cells.kind in ("shifts", "breaks") and len(cells.table) > 0
        for column in (*cells.holding(Cell.SPAN, Cell.ROUTE, Cell.MOMENT), *cells.columns("rate")):
            is_moment = column in cells.holding(Cell.MOMENT)
            if is_moment and (column in cells.day_numbers or column.mostly(dates.is_date)):
                is_dated = True
                continue
            if column in cells.given_units:
                named.add(cells.units.setdefault(column, cells.given_units[column]))
                continue
            amounts = list(_amounts(cells, column))
            own = {amount.seconds for amount in amounts if amount.seconds}
            if not is_moment and (units := unit_column(cells, column)):
                own |= {unit.seconds for unit in set(cells[units]) if unit}
            if stated := column.header.unit or (not is_moment and cells.table.unit):
                own.add(stated)
            named |= own
            corner = cells.column("earlier") if cells.roles[column] == "time_to" else None
            named |= (
                own := own or {each.header.unit for each in [corner] if each and each.header.unit}
            )
            if unit := column.header.unit or (not book.mapping.unit and min(own, default=None)):
                cells.units[column] = unit
            elif any(amount.number and not amount.seconds for amount in amounts):
                bare.append((cells, column))
    if not named and not is_dated:
        return set()
    return named | _settle_bare(book, bare, named, clock) or {60}


def _settle_bare(book: Book, bare: list[Place], named: set[int], clock: Clock | None) -> set[int]:
    """Times of work must be told. Changeovers and times since the start follow them."""
    given = UNIT_SECONDS[book.mapping.unit] if book.mapping.unit else None
    of_work = [
        (c, col) for c, col in bare if c.kind == "work" and col not in c.holding(Cell.MOMENT)
    ]
    unknown = [place for place in of_work if not given and not place[1].header.terms & _ODOO]
    if not given and not unknown and len(named) > 1:
        unknown = [place for place in bare if place not in of_work]
    fixed = each = given or min(named, default=60)
    if unknown:
        fixed, each = _ask(
            book, unknown, UNIT_NAMES[fixed] if named or not clock else clock.unit, clock
        )
    for cells, column in bare:
        is_odoos = not given and column.header.terms & _ODOO
        a_piece = cells.roles[column] == "unit_time"
        cells.units[column] = 60 if is_odoos else each if a_piece else fixed
    used = {cells.units[column] for cells, column in bare}
    for unit in sorted(used) if not book.exact and not book.interview.is_waiting else ():
        titles = dict.fromkeys(f"“{c.title}”" for cells, c in bare if cells.units[c] == unit)
        book.notes.append(f"Plain numbers in {listing(list(titles), 4)} are {UNIT_NAMES[unit]}s.")
    return used


def _ask(book: Book, unknown: list[Place], usual: str, clock: Clock | None) -> tuple[int, int]:
    """The unit of fixed times, and of times a piece."""
    a_piece = [cells.roles[column] == "unit_time" for cells, column in unknown]
    options = [Option(name, f"{name.title()}s") for name in UNIT_SECONDS]
    if any(a_piece) and not all(a_piece):
        options += [Option(f"{a}+{b}", f"{a.title()}s, and {b}s a piece") for a, b in _MIXED]
    shown = [f"“{column.title}” ({column.examples})" for _, column in unknown]
    verb = "is" if len(shown) == 1 else "are"
    answer = book.interview.ask(
        "unit",
        f"In which unit {verb} {listing(shown, 3)}?",
        options,
        assume=usual if clock else None,
        evident=usual if book.is_ours else None,
        formerly=usual,
    )
    units = [UNIT_SECONDS[name] for name in (answer or usual).split("+")]
    return units[0], units[-1]


def settle_quantity_units(book: Book, tables: list[Cells]) -> None:
    """Times are for a piece, though some quantities may be in dozens or thousands."""
    for cells in (
        cells for cells in tables if cells.has("quantity_unit") and cells.has("quantity")
    ):
        [column] = cells.columns("quantity_unit")
        sizes = {
            name: size for name in column.names if (size := look_up(plain(name), PIECES_A_UNIT))
        }
        if sizes and any(each.has("unit_time", "rate", "duration") for each in tables):
            name = min(sizes)
            answer = book.interview.ask(
                "quantity_unit",
                f"Some quantities in {cells.name} are in “{name}”. What is a time a piece for?",
                [
                    Option("piece", f"One of the {sizes[name]:,} pieces"),
                    Option("unit", "One such unit"),
                ],
                assume="piece" if len(column.names) > len(sizes) else None,
            )
            cells.pieces_a_unit = (
                [sizes.get(key, 1) for key in column.keys] if answer != "unit" else None
            )
