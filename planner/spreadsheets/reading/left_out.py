"""Sets aside the orders that are closed, and those with bad rows if the planner agrees."""

from typing import Any, NamedTuple

from planner.spreadsheets.mapping import BAD_ROWS
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.records import Source
from solvers.model.formatting import listing


class LeftOutRow(NamedTuple):
    """A row of an order that cannot be read."""

    order: str
    table: str
    number: int
    fault: str  # empty for the order's good rows
    cells: dict[str, Any]  # by their headers


def set_aside(
    book: Book, tables: list[Cells], orders: dict[str, Source]
) -> tuple[dict[str, Source], list[LeftOutRow]]:
    """The orders to plan, and the rows of those that have faults."""
    live = {name: order for name, order in orders.items() if not order.is_closed}
    if closed := len(orders) - len(live):
        book.notes.append(f"Left out as closed or cancelled: {closed:,} order{'s' * (closed > 1)}.")
    has_faults = any(cells.bad for cells in tables)
    faulty = {name: order for name, order in live.items() if has_faults and order.is_faulty}
    if not faulty:
        return live, []
    rows: dict[Cells, set[int]] = {cells: set() for cells in tables}
    for order in live.values():
        for cells, row in order.places:
            rows[cells].add(row)
    if wrong := [fault for cells in tables for fault in cells.wrong_columns(sorted(rows[cells]))]:
        book.faults += wrong
        return {}, []
    good = {name: order for name, order in live.items() if name not in faulty}
    left_out = [
        LeftOutRow(
            name,
            cells.name,
            cells.table.numbers[row],
            " ".join(cells.faults([row])),
            {column.title: column.cells[row] for column in cells.table.columns},
        )
        for name, order in faulty.items()
        for cells, row in order.places
    ]
    names = listing(list(faulty), 8)
    answer = good and book.interview.ask(
        BAD_ROWS,
        f"{len(faulty):,} of the {len(live):,} open orders cannot be read: {names}. "
        "Go on without them?",
        [Option("leave_out", "Leave them out")],
    )
    if answer:
        book.warnings.append(f"Left out for faults in their rows: {names}.")
    else:
        book.faults += [fault for cells in tables for fault in cells.faults(sorted(rows[cells]))]
    return good, left_out
