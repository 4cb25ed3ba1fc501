"""Problems and plans in the compact form that the charts read: one list a column."""

from typing import Any

from planner.runs.figures import critical_path
from planner.runs.models import Plan
from solvers import Problem
from solvers.problem import UNIT_SECONDS


def problem_columns(problem: Problem) -> dict[str, Any]:
    clock = problem.clock
    return {
        "clock": clock
        and {
            "origin": clock.origin.timestamp(),
            "tick": UNIT_SECONDS[clock.unit],
            "zone": clock.time_zone,
        },
        "now": problem.now,
        "machines": [machine.name for machine in problem.machines],
        "jobs": [job.name for job in problem.jobs],
        "due": [job.due for job in problem.jobs],
        "deadline": [job.deadline for job in problem.jobs],
        "first": problem.table.first.tolist(),
        "last": problem.table.last.tolist(),
        "job": problem.table.job.tolist(),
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
    }
