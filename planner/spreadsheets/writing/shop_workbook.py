"""A shop as a workbook that imports back unchanged. `fields.py` has its sheets and columns."""

import io
from collections.abc import Iterator
from datetime import time
from typing import Any

from planner.spreadsheets.fields import FIELDS, WORKBOOK, Cell, keys_of
from planner.spreadsheets.writing.sheets import new_workbook
from solvers import Clock, Problem

_UNIT_NAMES = {"second": " (s)", "minute": " (min)", "hour": " (h)", "day": " (days)"}
_BLANK_IF_ZERO = ("release", "lag")

Row = dict[str, Any]  # by role


def shop_workbook(problem: Problem, exact: bool = True) -> bytes:
    """`exact` asks the import to take names letter for letter; a template for typing in does not."""
    clock, content = problem.clock, io.BytesIO()
    unit = _UNIT_NAMES[clock.unit] if clock else ""
    with new_workbook(content) as writer:
        for title, rows in _rows(problem).items():
            headings = WORKBOOK[title].headings
            writer.sheet(
                title,
                [text + unit * (FIELDS[role].cell == Cell.SPAN) for role, text in headings.items()],
                ([_cell(role, row.get(role), clock) for role in headings] for row in rows),
            )
        writer.sheet("Settings", ["Setting", "Value"], _settings(problem, exact))
    return content.getvalue()


def _cell(role: str, value: Any, clock: Clock | None) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not value and role in _BLANK_IF_ZERO:
        return None
    if FIELDS[role].cell != Cell.MOMENT or not isinstance(value, int) or clock is None:
        return value
    local = clock.local_time(value)
    # As text, midnight stays apart from "that day", and so do the two runs of an hour that repeats.
    return local.isoformat() if local.time() == time() or local.fold else local


def _keys(kind: str, record: Any) -> Row:
    return {role: getattr(record, role) for role in keys_of(kind)}


def _operations(problem: Problem) -> Iterator[Row]:
    for job in problem.jobs:
        for number, step in enumerate(job.operations, 1):
            row = {"job": job.name, "step": number, **_keys("operation", step)}
            if step.pin:
                row |= {"pin_machine": step.pin.machine, "pin_start": step.pin.start}
            for machine, duration in step.machines.items():
                yield {**row, "machine": machine, "duration": duration}


def _rows(problem: Problem) -> dict[str, Iterator[Row]]:
    machines = problem.machines
    return {
        "Orders": ({"job": job.name, **_keys("job", job)} for job in problem.jobs),
        "Operations": _operations(problem),
        "Machines": ({"machine": machine.name} for machine in machines),
        "Shifts": (
            {"machine": m.name, "days": ", ".join(shift.days), "from": shift.start, "to": shift.end}
            for m in machines
            for shift in m.shifts
        ),
        "Downtime": (
            {"machine": m.name, "from": start, "to": end}
            for m in machines
            for start, end in m.closed
        ),
        "Changeovers": (
            {"machine": m.name, "earlier": earlier, "later": later, "duration": ticks}
            for m in machines
            for earlier, row in m.changeovers.items()
            for later, ticks in row.items()
        ),
    }


def _settings(problem: Problem, exact: bool) -> Iterator[list[Any]]:
    yield ["Name", problem.name]
    if clock := problem.clock:
        yield ["Start", clock.start.isoformat()]
        yield ["Time zone", clock.time_zone]
        yield ["Unit", clock.unit]
    yield ["Now", problem.now]
    yield ["Same order", "yes" if problem.same_order else "no"]
    yield ["Names", "exact" if exact else "typed"]
