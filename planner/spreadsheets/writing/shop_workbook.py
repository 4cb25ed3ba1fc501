"""A shop as a workbook that imports back unchanged. `fields.py` has its sheets and columns."""

import io
from collections.abc import Iterator, Mapping, Sequence
from datetime import time
from typing import Any

from planner.lists import join_names, join_uses
from planner.spreadsheets.fields import FIELDS, OF_PROGRESS, SHOP_SETTINGS, WORKBOOK, Cell, keys_of
from planner.spreadsheets.writing.sheets import new_workbook
from solvers import Clock, Machine, Problem, Resource
from solvers.model.clock import day_ended_by

_UNIT_NAMES = {"second": " (s)", "minute": " (min)", "hour": " (h)", "day": " (days)"}
_BLANK_IF_ZERO = ("release", "lag", "step_release", "setup_part", "product", "customer", "number")

Row = dict[str, Any]  # by role


def shop_workbook(
    problem: Problem,
    exact: bool = True,
    settings: Mapping[str, int] | None = None,
    centres: Mapping[str, list[str]] | None = None,
    edition: str = "",
) -> bytes:
    """`exact` asks the import to take names letter for letter; a template for typing in does not.

    A shop also has `settings`, an `edition`, and for each crew the `centres` that it is needed on.
    """
    clock, content = problem.clock, io.BytesIO()
    unit = _UNIT_NAMES[clock.unit] if clock else ""
    with new_workbook(content) as writer:
        for title, rows in _rows(problem, centres or {}).items():
            headings = WORKBOOK[title].headings
            writer.sheet(
                title,
                [text + unit * (FIELDS[role].cell == Cell.SPAN) for role, text in headings.items()],
                ([_cell(role, row.get(role), clock) for role in headings] for row in rows),
            )
        more = ([SHOP_SETTINGS[key], value] for key, value in (settings or {}).items())
        writer.sheet(
            "Settings",
            ["Setting", "Value"],
            [*_settings(problem, exact), *more, *[["Edition", edition]] * bool(edition)],
        )
    return content.getvalue()


def _cell(role: str, value: Any, clock: Clock | None) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not value and role in _BLANK_IF_ZERO:
        return None
    if FIELDS[role].cell != Cell.MOMENT or not isinstance(value, int) or clock is None:
        return value
    if role in ("due", "deadline") and (day := day_ended_by(value, clock)):
        return day
    local = clock.local_time(value)
    # As text, midnight stays apart from "that day", and so do the two runs of an hour that repeats.
    return local.isoformat() if local.time() == time() or local.fold else local


def _keys(kind: str, record: Any) -> Row:
    return {role: getattr(record, key) for role, key in keys_of(kind).items()}


def _operations(problem: Problem) -> Iterator[Row]:
    for job in problem.jobs:
        for number, step in enumerate(job.operations, 1):
            row = {"job": job.name, "step": number, **_keys("operation", step)}
            row |= {"people": join_uses(step.uses) or None, "needs": join_names(step.needs) or None}
            if step.after is not None:
                row["predecessor"] = join_names(map(str, step.after)) or "none"
            if step.pin:
                row |= {"pin_machine": step.pin.machine, "pin_start": step.pin.start}
            if step.progress:
                row |= {role: getattr(step.progress, key) for role, key in OF_PROGRESS.items()}
            for machine, duration in step.machines.items():
                yield {**row, "machine": machine, "duration": duration}


def _shifts(role: str, owners: Sequence[Machine | Resource]) -> Iterator[Row]:
    for owner in owners:
        for shift in owner.shifts:
            hours = {"days": ", ".join(shift.days), "from": shift.start, "to": shift.end}
            days = {"first_day": shift.first_day, "last_day": shift.last_day}
            weeks = shift.every_weeks if shift.every_weeks > 1 else None
            yield {role: owner.name, **hours, **days, "count": shift.count, "every_weeks": weeks}


def _closed(role: str, owners: Sequence[Machine | Resource]) -> Iterator[Row]:
    return ({role: o.name, "from": start, "to": end} for o in owners for start, end in o.closed)


def _overtime(role: str, owners: Sequence[Machine | Resource]) -> Iterator[Row]:
    for owner in owners:
        for each in owner.overtime:
            yield {role: owner.name, "from": each.start, "to": each.end, "count": each.count}


def _rows(problem: Problem, centres: Mapping[str, list[str]]) -> dict[str, Iterator[Row]]:
    machines = problem.machines
    return {
        "Orders": (
            {"job": job.name, "quantity": job.quantity, **_keys("job", job)} for job in problem.jobs
        ),
        "Operations": _operations(problem),
        "Machines": (
            {
                "machine": m.name,
                "group": m.group,
                "efficiency": m.efficiency,
                "first_family": m.family,
                "unlimited": m.unlimited or None,
            }
            for m in machines
        ),
        "Shifts": _shifts("machine", machines),
        "Downtime": _closed("machine", machines),
        "Overtime": _overtime("machine", machines),
        "Changeovers": (
            {"machine": m.name, "earlier": earlier, "later": later, "duration": ticks}
            for m in machines
            for earlier, row in m.changeovers.items()
            for later, ticks in row.items()
        ),
        "People": (
            {
                "people": each.name,
                "count": each.count,
                "skill": join_names(each.skills) or None,
                "centres": join_names(centres.get(each.name, ())) or None,
            }
            for each in problem.resources
        ),
        "Shifts of people": _shifts("people", problem.resources),
        "Absence": _closed("people", problem.resources),
        "Overtime of people": _overtime("people", problem.resources),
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
