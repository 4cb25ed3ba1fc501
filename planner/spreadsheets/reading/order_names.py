"""Tells which order, or which product, each row of a table belongs to."""

from collections import Counter
from datetime import date
from itertools import groupby

from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column, filled_down
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.values import text_of
from solvers.model.formatting import listing
from solvers.model.limits import MAX_NAME_LENGTH


def key_column(cells: Cells) -> Column:
    return cells.columns("job" if cells.has("job") else "routing")[0]


def is_demand(cells: Cells) -> bool:
    """Whether its rows are orders, though they may only name a product."""
    return not cells.has_steps and cells.has("quantity", "due", "deadline")


def row_names(cells: Cells, is_alone: bool) -> list[str | None]:
    """Among steps, a blank continues the order above. Each line of an order is one of its own.

    A table `is_alone` if no other lists the orders.
    """
    key = key_column(cells)
    names = list(cells[key])
    if cells.has("machine", "step", "name"):
        for row in range(1, len(names)):
            if names[row] is None and key not in cells.bad.get(row, ()):
                names[row] = names[row - 1]
    lines = _lines(cells) or (_own_orders(cells, names) if is_alone else [])
    if not lines:
        return names
    counts = Counter(name for name, line in set(zip(names, lines, strict=True)) if name and line)
    if split := sorted(name for name, count in counts.items() if count > 1):
        told = cells.book.warnings if cells.has("branch") else cells.book.notes
        told.append(
            f"{cells.name}: each line of {listing(split, 3)} is planned as an order of its own, "
            "and none waits for another."
        )
    known = cells.book.known_orders

    def named(name: str | None, line: str, number: int) -> str | None:
        """The shop's name for it stays, though the order's other lines have gone."""
        if not name or not line:
            return name
        own, former = (f"{name} / {each}"[:MAX_NAME_LENGTH] for each in (line, f"row {number}"))
        is_split = counts[name] > 1 or own in known or (cells.has("line") and name not in known)
        return cells.book.jobs(former if former in known else own) if is_split else name

    return list(map(named, names, lines, cells.table.numbers))


def _lines(cells: Cells) -> list[str]:
    if column := cells.column("line", "branch"):
        return filled_down(cells[column])
    if cells.has("job"):
        return cells["routing"] if cells.has("routing") and not cells.has_steps else []
    if is_demand(cells):
        return _by_their_facts(cells, list(range(len(cells.table))))
    if cells.has("quantity", "due") and not cells.has("step", "name"):
        # An order has one quantity and one date, so a product with several is several orders.
        first: dict[tuple[object, ...], int] = {}
        keys = list(zip(cells["routing"], cells["quantity"], cells["due"], strict=True))
        labels = _by_their_facts(
            cells, [first.setdefault(key, row) for row, key in enumerate(keys)]
        )
        return filled_down(label * any(key[1:]) for label, key in zip(labels, keys, strict=True))
    return []


def _by_their_facts(cells: Cells, firsts: list[int]) -> list[str]:
    """Tells a product's orders apart by their date, or else their quantity, as rows move from day to day.

    `firsts` has for each row the first one of its order.
    """
    column, labels, seen = (
        cells.column("due", "deadline", "quantity", "tool", "machine"),
        {},
        Counter[object](),
    )
    for row in dict.fromkeys(firsts):
        value = cells[column][row] if column else None
        text = (
            f"{value:%Y-%m-%d}"
            if isinstance(value, date)
            else text_of(column.cells[row])
            if column
            else ""
        )
        seen[cells["routing"][row], text] += 1
        count = seen[cells["routing"][row], text]
        labels[row] = f"{text} ({count})".lstrip() if count > 1 or not text else text
    return [labels[row] for row in firsts]


def _own_orders(cells: Cells, names: list[str | None]) -> list[str]:
    """Rows that have nothing but a product in common may be steps, alternatives or orders."""
    if (
        cells.has("job", "step", "name")
        or not cells.has_rows_of_steps
        or len(set(names)) == len(names)
    ):
        return []
    is_apart = len(list(groupby(names))) > len(set(names))
    if not (is_apart or cells.has("tool", "rate")):
        return []
    name = next(name for name, count in Counter(names).items() if count > 1)
    answer = cells.book.interview.ask(
        "same_product",
        f"Several rows of {cells.name} have one product, such as {name}. What are they?",
        [
            Option("either", "Machines of which one is chosen"),
            Option("both", "Steps, one after the other"),
            Option("parallel", "Steps, in any order or at once"),
            Option("orders", "Orders of their own"),
        ],
        assume=None if cells.has("rate") or (is_apart and cells.has("tool")) else "both",
        formerly="both",
    )
    return _by_their_facts(cells, list(range(len(names)))) if answer == "orders" else []
