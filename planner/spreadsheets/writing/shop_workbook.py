"""A shop as a workbook that imports back unchanged. `fields.py` has its sheets and columns."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import time
from typing import Any

from planner.lists import join_names, join_pairs, join_uses
from planner.spreadsheets.fields import (
    FIELDS,
    OF_A_MACHINE,
    OF_ITS_PEOPLE,
    OF_PROGRESS,
    SHOP_SETTINGS,
    WORKBOOK,
    Cell,
    keys_of,
)
from planner.spreadsheets.writing.sheets import new_workbook
from planner.staffing import Staffing, Uses
from solvers import Clock, Machine, Operation, Problem, Resource
from solvers.model.clock import day_ended_by

_UNIT_NAMES = {"second": " (s)", "minute": " (min)", "hour": " (h)", "day": " (days)"}
_BLANK_IF_ZERO = (
    "release",
    "lag",
    "step_release",
    "setup_part",
    "product",
    "customer",
    "number",
    "progress_setup_left",
)

Row = dict[str, Any]  # by role


def shop_workbook(
    problem: Problem,
    exact: bool = True,
    settings: Mapping[str, int] | None = None,
    centres: Mapping[str, list[str]] | None = None,
    edition: str = "",
    machines: Sequence[Row] = (),
) -> bytes:
    """`exact` asks the import to take names letter for letter; a template for typing in does not.

    A shop also has `settings`, an `edition`, and for each crew the `centres` that it is needed on.
    Its records of the `machines` have their people, whom the steps then do not repeat.
    """
    clock, content = problem.clock, io.BytesIO()
    unit = _UNIT_NAMES[clock.unit] if clock else ""
    with new_workbook(content) as writer:
        for title, rows in _rows(problem, centres or {}, machines).items():
            rows = list(rows)
            headings = {
                role: text
                for role, text in WORKBOOK[title].headings.items()
                if not FIELDS[role].optional
                or any(_cell(role, row.get(role), clock) is not None for row in rows)
            }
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
    if isinstance(value, dict):
        return (join_pairs if FIELDS[role].cell == Cell.PAIRS else join_uses)(value) or None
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


def _own_people(step: Operation, of_machines: Staffing, with_crews: Staffing) -> dict[str, Uses]:
    """Those in which it differs from its machines. It has 0 of those that it does without."""
    if step.progress and step.progress.end is not None:
        return {"people": step.uses, "setup_crew": step.setup_uses}
    usual, all_usual = (
        s.of_machines({"machines": step.machines}) for s in (of_machines, with_crews)
    )
    uses = {name: units for name, units in step.uses.items() if usual["uses"].get(name) != units}
    setters = step.setup_uses or dict.fromkeys(usual["setup_uses"], 0)
    return {
        "people": uses | {name: 0 for name in all_usual["uses"] if name not in step.uses},
        "setup_crew": {} if setters == usual["setup_uses"] else setters,
    }


def _operations(
    problem: Problem, centres: Mapping[str, list[str]], machines: Sequence[Row]
) -> Iterator[Row]:
    crews = [{"name": name, "centres": own} for name, own in centres.items()]
    staffings = Staffing([*machines], []), Staffing([*machines], crews)
    for job in problem.jobs:
        for number, step in enumerate(job.operations, 1):
            row = {"job": job.name, "step": number, **_keys("operation", step)}
            row |= {**_own_people(step, *staffings), "needs": join_names(step.needs) or None}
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


def _changeovers(machines: Sequence[Machine]) -> Iterator[Row]:
    for each in machines:
        for attribute, table in ((None, each.changeovers), *each.attribute_changeovers.items()):
            for earlier, row in table.items():
                which = {"machine": each.name, "attribute": attribute, "earlier": earlier}
                yield from (which | {"later": k, "duration": ticks} for k, ticks in row.items())


def _rows(
    problem: Problem, centres: Mapping[str, list[str]], records: Sequence[Row]
) -> dict[str, Iterable[Row]]:
    machines, of_shop = problem.machines, {each["name"]: each for each in records}
    return {
        "Orders": (
            {"job": job.name, "quantity": job.quantity, **_keys("job", job)} for job in problem.jobs
        ),
        "Operations": _operations(problem, centres, records),
        "Machines": (
            {
                "machine": m.name,
                "group": m.group,
                "efficiency": m.efficiency,
                "first_family": m.family,
                "unlimited": m.unlimited or None,
                **{
                    role: getattr(m, key, of_shop.get(m.name, {}).get(key)) or None
                    for role, key in (OF_A_MACHINE | OF_ITS_PEOPLE).items()
                },
            }
            for m in machines
        ),
        "Shifts": _shifts("machine", machines),
        "Downtime": _closed("machine", machines),
        "Overtime": _overtime("machine", machines),
        "Changeovers": _changeovers(machines),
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
