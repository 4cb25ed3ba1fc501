"""Reads what rows say of their order as a whole, and settles it where they differ."""

from collections import Counter, defaultdict
from datetime import date, datetime, time, timedelta
from typing import Any

from planner.spreadsheets.fields import keys_of
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.precedence import names_in
from planner.spreadsheets.reading.records import Source
from planner.spreadsheets.reading.tick_scaling import instant

_OF_THE_WHOLE = (
    "quantity",
    "done",
    "left",
    "scrap",
    "allowance",
    "percent_done",
)  # unless the rows are steps
_DATES = ("release", "due", "deadline")
_RULES = {
    "release": "The earliest holds for the order. Name the column “Not before” if each step is to wait.",
    "due": "That of the last step holds, or the earliest if the rows are not steps.",
    "deadline": "That of the last step holds, or the earliest if the rows are not steps.",
}


def read_facts(cells: Cells, sources: dict[int, Source]) -> None:
    """`sources` has the order or routing of each row to read."""
    has_steps = cells.has_rows_of_steps or cells.has("step", "name")
    roles = [*keys_of("job"), "routing", "parent", *(() if has_steps else _OF_THE_WHOLE)]
    differing: Counter[str] = Counter()
    numbers = cells["step"]
    dated = sources if cells.has("release") else ()
    first_of = {
        sources[r]: r for r in sorted(dated, key=lambda r: (numbers[r] or 0, r), reverse=True)
    }
    if cells.has("needs") and not has_steps:
        for row, names in enumerate(names_in(cells, "needs")):
            if row in sources:
                sources[row].needs += names
    for role in filter(cells.has, roles):
        read = _with_times(cells, role) if role in _DATES else cells[role]
        rows_of: dict[Source, list[int]] = defaultdict(list)
        for row, source in sources.items():
            if read[row] is not None:
                rows_of[source].append(row)
        for source, rows in rows_of.items():
            value = read[rows[0]]
            if other := next((row for row in rows if read[row] != value), None):
                if role in _OF_THE_WHOLE:
                    cells.fault(other, role, "differs from an earlier row of its order")
                else:
                    differing[role] += 1
                    value = _settled(cells, role, read, rows, has_steps)
            if (
                role == "release"
                and read[first_of[source]] is None
                and role in _roles_of_steps(cells)
            ):
                continue  # only later steps wait
            if role == "release" and role in source.facts:
                source.facts[role] = max(source.facts[role], value, key=_when)
            elif source.facts.setdefault(role, value) != value and role in _DATES:
                differing[role] += 1  # an earlier table has said otherwise
    for role in _roles_of_steps(cells):
        del differing[role]
    for role, count in differing.items():
        told = cells.book.notes if role in ("due", "deadline") else cells.book.warnings
        told.append(
            f"{cells.name}: “{cells.columns(role)[0].title}” differs within {count:,} "
            f"order{'s' * (count > 1)}. {_RULES.get(role, 'The first row’s holds.')}"
        )


def fill_facts(cells: Cells, sources: dict[int, Source], closed: dict[int, Source]) -> None:
    """What is said of an order only once may stand in the row of a step that is done."""
    if not (closed and cells.has_rows_of_steps):
        return
    still_open = set(sources.values())
    rows = [row for row, source in closed.items() if source in still_open]
    quantities = cells["quantity"]
    sized = {source for row, source in sources.items() if quantities[row] is not None}
    roles = [*keys_of("job"), "routing", "parent", "quantity"]
    for role in (role for role in roles if cells.has(role) and role != "release"):
        read = _with_times(cells, role) if role in _DATES else cells[role]
        for row in rows:
            if read[row] is not None and not (role == "quantity" and closed[row] in sized):
                closed[row].facts.setdefault(role, read[row])


def _roles_of_steps(cells: Cells) -> list[str]:
    """Those of an order that its steps may each have. A planned start is the ERP's plan, and no limit."""
    limits = {"release", "earliest", "ready", "arrival", "material", "component"}
    is_limit = any(column.header.terms & limits for column in cells.columns("release"))
    roles = ["family"] * cells.has("family") + ["release"] * bool(is_limit)
    return (
        roles
        if cells.has_rows_of_steps or (cells.has("time_on") and cells.has("step", "name"))
        else []
    )


def facts_of_steps(cells: Cells, sources: dict[int, Source]) -> dict[str, list[Any]]:
    """By role, each row's family and release where those are not its order's."""
    found = {}
    for role in (role for role in _roles_of_steps(cells) if not cells.has(f"step_{role}")):
        read = _with_times(cells, role) if role in _DATES else cells[role]
        found[f"step_{role}"] = [
            value if row in sources and value != sources[row].facts.get(role) else None
            for row, value in enumerate(read)
        ]
    return found


def _with_times(cells: Cells, role: str) -> list[Any]:
    """With the time of day from a column of its own. Of several releases the latest holds."""
    minutes, columns = (
        cells["release_time" if role == "release" else "due_time"],
        cells.columns(role),
    )
    first = min(columns, key=lambda column: "material" in column.header.terms)
    read = [
        datetime.combine(day, time()) + timedelta(minutes=minute)
        if isinstance(day, date) and minute
        else day
        for day, minute in zip(cells[first], minutes, strict=True)
    ]
    for other in (cells[column] for column in columns if column is not first):
        pairs = zip(read, other, strict=True)
        read = [
            max((each for each in pair if each is not None), key=_when, default=None)
            for pair in pairs
        ]
    return read


def _when(value: Any, end_of_day: bool = False) -> float:
    return instant(value, end_of_day).timestamp() if isinstance(value, date) else value


def _settled(cells: Cells, role: str, read: list[Any], rows: list[int], has_steps: bool) -> Any:
    if role not in _DATES:
        return read[rows[0]]
    if role != "release" and has_steps:
        numbers = cells["step"]
        last = max(numbers[row] or 0 for row in rows)
        rows = [row for row in rows if (numbers[row] or 0) == last] if last else rows[-1:]
    return min((read[row] for row in rows), key=lambda value: _when(value, role != "release"))
