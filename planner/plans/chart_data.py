"""Problems and plans in the compact form that the charts read: one list a column."""

from typing import Any

import numpy as np

import solvers
from planner.runs.figures import critical_path
from planner.runs.models import Plan
from planner.shops.time_zones import zone_names
from solvers import Problem
from solvers.model.objectives import changeovers
from solvers.model.problem import UNIT_SECONDS
from solvers.scheduling.calendar import calendars_of, place_on


def clock_of(problem: Problem) -> dict[str, Any] | None:
    if (clock := problem.clock) is None:
        return None
    return {
        "origin": clock.origin.timestamp(),
        "tick": UNIT_SECONDS[clock.unit],
        "zone": clock.time_zone if clock.time_zone in zone_names() else "UTC",
    }


def problem_columns(problem: Problem) -> dict[str, Any]:
    return {
        "clock": clock_of(problem),
        "now": problem.now,
        "machines": [machine.name for machine in problem.machines],
        "jobs": [job.name for job in problem.jobs],
        "due": [job.due for job in problem.jobs],
        "deadline": [job.deadline for job in problem.jobs],
        "first": problem.arrays.first.tolist(),
        "last": problem.arrays.last.tolist(),
        "job": problem.arrays.job.tolist(),
        "pins": list(problem.arrays.pins),
        "option_start": problem.arrays.option_start.tolist(),
        "option_machine": problem.arrays.option_machine.tolist(),
        "steps": [operation.name for job in problem.jobs for operation in job.operations],
    }


def plan_columns(row: Plan) -> dict[str, Any]:
    problem, plan = row.run.problem, row.unpack()
    return {
        "id": row.pk,
        "figures": row.figures,
        "machine": plan.machine.tolist(),
        "start": plan.start.tolist(),
        "end": plan.end.tolist(),
        "critical": critical_path(problem, plan),
        **_machine_time(problem, plan),
    }


def _machine_time(problem: Problem, plan: solvers.Plan) -> dict[str, Any]:
    """Closed periods, listed once for machines that share them, and when changeovers are done."""
    calendars = calendars_of(problem)
    distinct = {calendar: index for index, calendar in enumerate(dict.fromkeys(calendars))}
    horizon = int(plan.end.max() * 1.1) + 1
    earlier, later = plan.machine_neighbours()
    times = changeovers(problem, plan, earlier, later)
    gaps = np.column_stack((plan.machine[earlier], plan.end[earlier], times))[times > 0].tolist()
    changing = [
        (machine, *place_on(calendars[machine], free, time)) for machine, free, time in gaps
    ]
    return {
        "closed": [calendar.closed_before(horizon) if calendar else [] for calendar in distinct],
        "calendar": [distinct[calendar] for calendar in calendars],
        "changeovers": changing,
    }
