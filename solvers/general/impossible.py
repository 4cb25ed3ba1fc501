"""Quick proofs that a problem has no plan, with the reason in a planner's words."""

import numpy as np

from solvers.errors import NoPlanError
from solvers.problem import Problem
from solvers.table import NEVER, Array
from solvers.words import listing, moment, span
from solvers.working_time import WorkingTime


def refuse_if_impossible(problem: Problem) -> None:
    """Passing proves nothing, except on one machine where all jobs are there from the start."""
    table = problem.table
    if (table.deadline == NEVER).all():
        return
    before, after = table.work_before_and_after()
    head = before + np.maximum(table.release, problem.now)[table.job]
    latest = table.deadline[table.job] - after
    if reason := _too_long(problem, head + table.shortest) or _overloaded(problem, head, latest):
        raise NoPlanError(f"Impossible: {reason}", proven=True)


def _too_long(problem: Problem, end: Array) -> str | None:
    table, clock = problem.table, problem.clock
    for job in np.flatnonzero(end[table.last] > table.deadline):
        finish, deadline = int(end[table.last[job]]), int(table.deadline[job])
        return (
            f"{problem.jobs[job].name} must finish by {moment(deadline, clock)}, but with the shop "
            f"to itself it finishes at {moment(finish, clock)}, so "
            f"{span(finish - deadline, clock)} is missing."
        )
    return None


def _overloaded(problem: Problem, head: Array, latest: Array) -> str | None:
    """The work that has nowhere else to go, earliest deadline first, must fit its machine."""
    table, clock = problem.table, problem.clock
    urgent = (np.diff(table.option_start) == 1) & (table.shortest > 0) & (latest < NEVER // 2)
    only_machine = table.option_machine[table.option_start[:-1]]
    for index in np.unique(only_machine[urgent]):
        machine = problem.machines[index]
        steps = np.flatnonzero(urgent & (only_machine == index))
        steps = steps[np.argsort(latest[steps], kind="stable")]
        needed = np.cumsum(table.shortest[steps])
        calendar = WorkingTime(machine, clock, int(latest[steps].max()))
        missing = needed - calendar.between(np.minimum.accumulate(head[steps]), latest[steps])
        if missing[worst := missing.argmax()] > 0:
            names = listing(
                list(dict.fromkeys(problem.jobs[job].name for job in table.job[steps[: worst + 1]]))
            )
            return (
                f"to keep their deadlines, {names} need {span(needed[worst], clock)} on {machine.name} "
                f"by {moment(int(latest[steps[worst]]), clock)}, "
                f"and {span(missing[worst], clock)} is missing."
            )
    return None
