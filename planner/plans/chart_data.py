"""Problems and plans in the compact form that the charts read: one list a column."""

import json
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np

from planner.runs.models import Plan
from planner.shops.time_zones import zone_names
from solvers import Problem
from solvers.analysis.critical_path import critical_path
from solvers.model.problem import UNIT_SECONDS
from solvers.scheduling.builder import Builder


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
    builder, arrays = Builder(problem), problem.arrays
    trace = builder.trace(plan)
    # Closed periods are listed once for the machines that share them.
    calendars = {each: index for index, each in enumerate(dict.fromkeys(builder.calendars))}
    horizon = int(plan.end.max() * 1.1) + 1
    return {
        "id": row.pk,
        "figures": row.figures,
        "machine": plan.machine.tolist(),
        "start": plan.start.tolist(),
        "end": plan.end.tolist(),
        # For each job, the operation that starts it and the one that ends it.
        "first": np.lexsort((plan.start, arrays.job))[arrays.first].tolist(),
        "last": np.lexsort((plan.end, arrays.job))[arrays.last].tolist(),
        "critical": critical_path(plan, trace),
        "closed": [each.closed_before(horizon) if each else [] for each in calendars],
        "calendar": [calendars[each] for each in builder.calendars],
        "changeovers": trace.changeovers,
    }


def plan_json(row: Plan) -> str:
    """A stored plan never changes, and all viewers of a run ask for the same one at once."""
    return _plan_json(row, row.run.created_at)


@lru_cache(maxsize=16)
def _plan_json(row: Plan, created_at: datetime) -> str:
    """The time tells a plan from one that had its id before a backup was restored."""
    return json.dumps(plan_columns(row), separators=(",", ":"))
