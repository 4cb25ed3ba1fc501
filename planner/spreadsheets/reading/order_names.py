"""Tells which order, or which product, each row of a table belongs to."""

from collections import Counter

from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column, filled_down
from solvers.model.formatting import listing
from solvers.model.limits import MAX_NAME_LENGTH


def key_column(cells: Cells) -> Column:
    return cells.columns("job" if cells.has("job") else "routing")[0]


def is_demand(cells: Cells) -> bool:
    """Whether its rows are orders, though they may only name a product."""
    return not cells.has_steps and cells.has("quantity", "due", "deadline")


def row_names(cells: Cells) -> list[str | None]:
    """Among steps, a blank continues the order above. Each line of an order is one of its own."""
    key = key_column(cells)
    names = list(cells[key])
    if cells.has("machine", "step", "name"):
        for row in range(1, len(names)):
            if names[row] is None and key not in cells.bad.get(row, ()):
                names[row] = names[row - 1]
    lines = _lines(cells)
    if not lines:
        return names
    counts = Counter(name for name, line in set(zip(names, lines, strict=True)) if name and line)
    if split := sorted(name for name, count in counts.items() if count > 1):
        told = cells.book.warnings if cells.has("branch") else cells.book.notes
        told.append(
            f"{cells.name}: each line of {listing(split, 3)} is planned as an order of its own, "
            "and none waits for another."
        )
    return [
        cells.book.jobs(f"{name} / {line}"[:MAX_NAME_LENGTH]) if line and counts[name] > 1 else name
        for name, line in zip(names, lines, strict=True)
    ]


def _lines(cells: Cells) -> list[str]:
    if cells.has("branch"):
        return filled_down(cells["branch"])
    if cells.has("job"):
        return cells["routing"] if cells.has("routing") and not cells.has_steps else []
    if is_demand(cells):
        return [f"row {number}" for number in cells.table.numbers]
    if cells.has("quantity", "due") and not cells.has("step", "name"):
        # An order has one quantity and one date, so a product with several is several orders.
        first: dict[tuple[object, ...], int] = {}
        rows = zip(
            cells.table.numbers, cells["routing"], cells["quantity"], cells["due"], strict=True
        )
        return filled_down(
            f"row {first.setdefault(tuple(key), n)}" * any(key[1:]) for n, *key in rows
        )
    return []
