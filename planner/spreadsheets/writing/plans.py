"""Plans as CSV files and Excel workbooks, with the planner's own names and dates."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from planner import labels
from planner.lists import join_uses
from planner.spreadsheets.writing.csv_text import defused
from planner.spreadsheets.writing.sheets import new_workbook
from planner.spreadsheets.writing.work_lists import (
    WHOLE,
    Excerpt,
    numbered_loads,
    people_of,
    work_lists,
)
from solvers import Plan, Problem
from solvers.model.clock import day_ended_by, is_repeated, shown_time
from solvers.model.limits import UNIT_SECONDS
from solvers.model.lots import lot_in
from solvers.model.objectives import evaluate, meaningful_objectives, tardiness
from solvers.model.setting_up import parts_of

_MAX_WORK_LISTS = 250  # as sheets of their own; the Operations sheet has every machine

_LATER_TITLES = {
    "setup_end": "Set up until",
    "run_start": "Runs from",
    "setup_resources": "Set up by",
    "load": "Load",
    "size": "Size",
}
Other = Mapping[str, Mapping[str, str]]  # by order, the ERP's other columns by their titles


def when(problem: Problem, tick: int | None) -> Any:
    return shown_time(tick, problem.clock) if problem.clock and tick is not None else tick


def _time_text(local: datetime) -> str:
    """A time in the hour that autumn repeats has its offset from UTC."""
    return (local if is_repeated(local) else local.replace(tzinfo=None)).isoformat(" ", "seconds")


def _by_when(problem: Problem, tick: int | None) -> Any:
    """A date that is a day stays that day."""
    return (tick is not None and day_ended_by(tick, problem.clock)) or when(problem, tick)


def _titles(other: Other) -> list[str]:
    return sorted({title for texts in other.values() for title in texts}, key=str.casefold)


def hours(problem: Problem, ticks: int) -> float:
    return round(ticks * UNIT_SECONDS[problem.clock.unit] / 3600, 3) if problem.clock else ticks


def _operations(problem: Problem, plan: Plan) -> Iterator[tuple[str, int, str, str, int, int]]:
    steps = (
        (job.name, n, step.name) for job in problem.jobs for n, step in enumerate(job.operations, 1)
    )
    for step, (machine, start, end) in zip(
        steps, np.column_stack((plan.machine, plan.start, plan.end)).tolist(), strict=True
    ):
        yield *step, problem.machines[machine].name, start, end


def _later_columns(problem: Problem, plan: Plan) -> dict[str, list[Any]]:
    """Of lots, setters and loads, with a row an operation, in a shop that has those."""
    arrays, columns, steps = problem.arrays, dict[str, list[Any]](), range(len(plan.start))
    numbers = [step.number for job in problem.jobs for step in job.operations]
    if any(
        map(lot_in, numbers)
    ):  # lots shift the places of the steps, so only numbers say which they are
        columns["number"] = numbers
    if arrays.has_setters.any():
        setters = people_of(problem, plan, sets_up=True)
        parts = parts_of(problem, plan)
        columns |= {"setup_end": parts.setup_end.tolist(), "run_start": parts.run_start.tolist()}
        columns["setup_resources"] = [join_uses(setters[step]) for step in steps]
    if arrays.may_load.any():
        loads = numbered_loads(problem, plan)
        columns["load"] = [loads[step]["number"] if step in loads else None for step in steps]
        columns["size"] = [arrays.size[step] if step in loads else None for step in steps]
    return columns


def plan_csv(
    problem: Problem, plans: Sequence[Plan], other: Other | None = None, excerpt: Excerpt = WHOLE
) -> bytes:
    text, other = io.StringIO(), other or {}
    titles = _titles(other)
    writer = csv.writer(text)
    writer.writerow(
        [
            "plan",
            "job",
            "step",
            "operation",
            "machine",
            "start",
            "end",
            *(["start_time", "end_time"] if problem.clock else []),
            *(["resources"] if problem.resources else []),
            *map(defused, titles),
            *(_later_columns(problem, plans[0]) if plans else ()),
        ]
    )
    for number, plan in enumerate(plans, 1):
        people, later = people_of(problem, plan), _later_columns(problem, plan).values()
        for index, row in enumerate(_operations(problem, plan)):
            if not excerpt.has(index):
                continue
            team = [join_uses(people[index])] if problem.resources else []
            dates = [_time_text(when(problem, tick)) for tick in row[-2:]] if problem.clock else []
            more = [other.get(row[0], {}).get(title, "") for title in titles]
            more += [column[index] for column in later]
            writer.writerow([number, *map(defused, row), *dates, *map(defused, (*team, *more))])
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see UTF-8


def plan_workbook(
    problem: Problem,
    plans: Sequence[Plan],
    remarks: Sequence[tuple[str, str]] = (),
    other: Other | None = None,
    promised: Mapping[str, int | None] | None = None,
    held: Mapping[str, str] | None = None,
    excerpt: Excerpt = WHOLE,
) -> bytes:
    """Of a front, the summary has every plan and the other sheets the first.

    An order that is `held` has that reason in the place of its finish.
    """
    other, promised, titles = other or {}, promised or {}, _titles(other or {})
    plan, arrays, content = plans[0], problem.arrays, io.BytesIO()
    unit, names = " (h)" if problem.clock else "", meaningful_objectives(problem)
    figures = [evaluate(problem, each, names) for each in plans]

    def shown(name: str, value: int) -> Any:
        return (
            when(problem, value)
            if name == "makespan"
            else value
            if name in labels.COUNTS
            else hours(problem, value)
        )

    summary: list[Any] = [
        ["Shop", problem.name],
        ["Orders", len(problem.jobs)],
        *([["Time zone", problem.clock.time_zone]] if problem.clock else []),
        *(
            [
                labels.OBJECTIVE_LABELS[n] + unit * (n not in ("makespan", *labels.COUNTS)),
                *(shown(n, f[n]) for f in figures),
            ]
            for n in names
        ),
        *remarks,
    ]
    times = np.column_stack(
        (arrays.job_starts(plan.start), arrays.job_ends(plan.end), tardiness(problem, plan))
    ).tolist()
    # These columns come last, and only where the shop has something to put in them.
    people, staffed = people_of(problem, plan), bool(problem.resources)
    labelled = any(job.product or job.customer or job.quantity != 1 for job in problem.jobs)
    numbers = [step.number for job in problem.jobs for step in job.operations]
    is_numbered, has_notes = any(numbers), bool(excerpt.notes)
    listed = {problem.jobs[job].name for step, job in enumerate(arrays.job) if excerpt.has(step)}
    later, has_setters = _later_columns(problem, plan), bool(arrays.has_setters.any())
    later.pop("number", None)  # the workbook has the numbers with or without lots
    for name in later.keys() & {"setup_end", "run_start"}:
        later[name] = [when(problem, tick) for tick in later[name]]
    with new_workbook(content) as writer:
        writer.sheet("Summary", ["Figure", *(f"Plan {n + 1}" for n in range(len(plans)))], summary)
        writer.sheet(
            "Orders",
            [
                "Order",
                "Family",
                "Priority",
                "Starts",
                "Finishes",
                "Due",
                "Deadline",
                f"Late{unit}",
                *["Product", "Quantity", "Customer"] * labelled,
                *["Promised"] * bool(promised),
                *titles,
            ],
            (
                [
                    job.name,
                    job.family,
                    job.weight,
                    when(problem, start),
                    (held or {}).get(job.name) or when(problem, end),
                    *(_by_when(problem, tick) for tick in (job.due, job.deadline)),
                    None if job.name in (held or ()) else hours(problem, late),
                    *[job.product, job.quantity, job.customer] * labelled,
                    *[_by_when(problem, promised.get(job.name))] * bool(promised),
                    *map(other.get(job.name, {}).get, titles),
                ]
                for job, (start, end, late) in zip(problem.jobs, times, strict=True)
                if job.name in listed
            ),
        )
        writer.sheet(
            "Operations",
            [
                "Order",
                "Step",
                "Operation",
                "Machine",
                "Starts",
                "Ends",
                *["People and tools"] * staffed,
                *["Step number"] * is_numbered,
                *map(_LATER_TITLES.__getitem__, later),
            ],
            (
                [
                    *row[:-2],
                    *(when(problem, tick) for tick in row[-2:]),
                    *([join_uses(people[index])] if staffed else []),
                    *[numbers[index]] * is_numbered,
                    *(each[index] for each in later.values()),
                ]
                for index, row in enumerate(_operations(problem, plan))
                if excerpt.has(index)
            ),
        )
        for owner, entries in list(work_lists(problem, plan, excerpt).items())[:_MAX_WORK_LISTS]:
            writer.sheet(
                owner,
                [
                    "Starts",
                    "Ends",
                    "Order",
                    "Step",
                    "Operation",
                    "Family",
                    f"Work{unit}",
                    "Goes on to",
                    *["Machine", "People and tools"] * staffed,
                    *["Product", "Quantity"] * labelled,
                    *["Notes"] * has_notes,
                    *["Set up by"] * has_setters,
                    *["Load", "Size"] * (is_loaded := any(e["load"] for e in entries)),
                ],
                (
                    [
                        when(problem, e["start"]),
                        when(problem, e["end"]),
                        e["job"],
                        e["step"],
                        e["name"],
                        e["family"],
                        hours(problem, e["work"]),
                        e["next"],
                        *[e["machine"], e["people"]] * staffed,
                        *[e["product"], e["pieces"]] * labelled,
                        *[e["notes"]] * has_notes,
                        *[e["setters"]] * has_setters,
                        *[e["load"] and e["load"]["number"], e["load"] and e["size"]] * is_loaded,
                    ]
                    for e in entries
                ),
            )
    return content.getvalue()
