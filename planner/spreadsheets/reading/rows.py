"""Tells which rows of a table are operations: not totals, and not the same operation again."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import isclose

from planner.spreadsheets.fields import ROW_TIMES
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.order_names import key_column
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.records import Work
from planner.spreadsheets.reading.values import text_of

_OF_AN_OPERATION = ("step", "name", "machine", "setup", "quantity", *ROW_TIMES, "from", "to")


def total_rows(cells: Cells, orders: Sequence[str | None], works: list[Work | None]) -> set[int]:
    """A last row with no label at all, and those with no step that hold the sum of other rows."""
    labels = cells.columns("job", "routing", "step", "name", "machine")
    has_last = len(orders) > 1 and not any(column.keys[-1] for column in labels)
    sums = _sums(cells, orders, [sum(work[:3]) if work else 0 for work in works])
    # A row that equals one other row is a total only where the table has totals of several.
    has_subtotals = max(sums.values(), default=0) > 1
    return {*(sums if has_subtotals else ()), *([len(orders) - 1] * has_last)}


def _sums(cells: Cells, orders: Sequence[str | None], sizes: list[float]) -> dict[int, int]:
    """The rows that lack an order or a machine and sum up others, each with how many."""
    named = key_column(cells).keys
    machines = next((column.keys for column in cells.columns("machine")), named)
    steps = [column.keys for column in cells.columns("step", "name")]
    suspects = {
        row
        for row, size in enumerate(sizes)
        if size and not (named[row] and machines[row]) and not any(keys[row] for keys in steps)
    }
    of_order: dict[str | None, list[float]] = defaultdict(list)
    for row, size in enumerate(sizes if suspects else ()):
        of_order[orders[row]] += [size] * bool(size and machines[row])
    sums: dict[int, int] = {}
    above: list[float] = []  # since the last total
    for row, size in enumerate(sizes if suspects else ()):
        groups = [above, of_order[orders[row]]] if row in suspects else []
        if machines[row]:  # it can only be the total of that machine's rows
            groups = groups[:1] if machines[row] == machines[row - 1] else []
        if counts := [len(group) for group in groups if isclose(sum(group), size, rel_tol=1e-3)]:
            sums[row], above = max(counts), []
        elif size and machines[row]:
            above.append(size)
    return sums


def without_repeats(cells: Cells, orders: Sequence[str | None], rows: list[int]) -> list[int]:
    """Keeps the first of the rows that give one operation again, as for each of its components."""
    if cells.book.is_ours:
        return rows
    keys = list(zip(orders, *(c.keys for c in cells.columns(*_OF_AN_OPERATION)), strict=True))
    components = [column.keys for column in cells.columns("component")]
    if components and not cells.has("step"):
        # A component that comes again marks a second visit to the machine.
        visits: Counter[object] = Counter()
        for row in rows:
            visit = keys[row], *(column[row] for column in components)
            visits[visit] += 1
            keys[row] = (*keys[row], visits[visit])
    first: dict[object, int] = {}
    repeats = {}  # each with the row that it repeats
    for before, row in zip([-1, *rows], rows, strict=False):
        earlier = first.setdefault(keys[row], row)
        if components or cells.has("step"):
            if earlier != row:
                repeats[row] = earlier
        elif before >= 0 and keys[before] == keys[row]:
            repeats[row] = before
    if not repeats:
        return rows
    if _ask(cells, repeats, bool(components)) == "each":
        cells.book.notes.append(
            f"{cells.name}: rows that are alike to an earlier one, and planned too: {len(repeats):,}."
        )
        return rows
    cells.book.notes.append(
        f"{cells.name}: rows that repeat an operation, which is planned once: {len(repeats):,}."
    )
    return [row for row in rows if row not in repeats]


def _ask(cells: Cells, repeats: dict[int, int], has_components: bool) -> str | None:
    differing = [
        column
        for column in cells.columns("ignore")
        if any(column.cells[row] != column.cells[earlier] for row, earlier in repeats.items())
    ]
    evident: str | None
    if has_components or (cells.has("step") and not differing):
        evident = "once"
    else:  # in a bare list of machines and times, an order may well visit a machine twice
        evident = None if differing or cells.has("name") or cells.columns("ignore") else "each"
    row, earlier = next(iter(repeats.items()))
    text = f"Rows {cells.table.numbers[earlier]} and {cells.table.numbers[row]} of {cells.name} are alike"
    for column in differing[:1]:
        values = " and ".join(
            text_of(column.cells[each])[:30] or "nothing" for each in (earlier, row)
        )
        text += f" but for “{column.title}” ({values})"
    return cells.book.interview.ask(
        "repeats",
        f"{text}. Are such rows one operation?",
        [Option("once", "Yes, count the time once"), Option("each", "No, each is work to be done")],
        evident=evident,
        formerly="each",
    )
