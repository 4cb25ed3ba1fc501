"""The independent judge of plans: plain NumPy, with no code in common with any search."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from solvers.model.arrays import Array
from solvers.model.errors import InvalidPlanError
from solvers.model.objectives import changeovers
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.working_time import WorkingTime


def check(problem: Problem, plan: Plan) -> None:
    """Raise `InvalidPlanError`, naming an operation and the rule it breaks, unless all hold."""
    for column in (plan.machine, plan.start, plan.end):
        if column.shape != (len(problem.arrays),) or column.dtype.kind != "i":
            raise InvalidPlanError(
                "A plan needs a whole machine, start and end for each operation."
            )
    _check_jobs(problem, plan)
    _check_pins(problem, plan)
    earlier, later = plan.machine_neighbours()
    _check_machines(problem, plan, earlier, later)
    if problem.same_order:
        _check_same_order(problem, earlier, later)


def _forbid(problem: Problem, offenders: Array, fault: str) -> None:
    if len(offenders):
        raise InvalidPlanError(f"{problem.describe_operation(offenders[0])} {fault}.")


def _check_jobs(problem: Problem, plan: Plan) -> None:
    arrays = problem.arrays
    _forbid(problem, np.flatnonzero(plan.end < plan.start), "ends before it starts")
    _forbid(
        problem, arrays.first[plan.start[arrays.first] < arrays.release], "starts before release"
    )
    _forbid(
        problem, arrays.last[plan.end[arrays.last] > arrays.deadline], "ends after the deadline"
    )
    too_soon = (plan.start[1:] < (plan.end + arrays.lag)[:-1]) & (arrays.job[1:] == arrays.job[:-1])
    _forbid(
        problem, np.flatnonzero(too_soon) + 1, "starts before the previous step and its lag end"
    )


def _check_pins(problem: Problem, plan: Plan) -> None:
    in_the_past = plan.start < problem.now
    moved = []
    for operation, pin in problem.arrays.pins.items():
        in_the_past[operation] = False
        machine = problem.arrays.machine_index[pin.machine]
        if (plan.machine[operation], plan.start[operation]) != (machine, pin.start):
            moved.append(operation)
    _forbid(problem, np.array(moved), "has left its pin")
    _forbid(problem, np.flatnonzero(in_the_past), "starts before now")


def _check_machines(problem: Problem, plan: Plan, earlier: Array, later: Array) -> None:
    duration = problem.arrays.durations_on(plan.machine)
    _forbid(problem, np.flatnonzero(duration < 0), "is on a machine that cannot do it")
    elapsed = plan.end - plan.start
    gap = plan.start[later] - plan.end[earlier]
    _forbid(problem, later[gap < 0], "overlaps another operation on its machine")

    worked = elapsed.copy()
    for index, machine in enumerate(problem.machines):
        if not (machine.shifts or machine.closed):
            continue
        calendar = WorkingTime(machine, problem.clock, int(plan.end.max()))
        here = np.flatnonzero((plan.machine == index) & (elapsed > 0))
        start, end = plan.start[here], plan.end[here]
        worked[here] = calendar.between(start, end)
        _forbid(problem, here[calendar.between(start, start + 1) == 0], "starts in closed time")
        _forbid(problem, here[calendar.between(end - 1, end) == 0], "ends in closed time")
        pairs = plan.machine[later] == index
        gap[pairs] = calendar.between(plan.end[earlier[pairs]], plan.start[later[pairs]])

    _forbid(problem, np.flatnonzero(worked != duration), "does not get exactly its working time")
    paused = ~problem.arrays.pausable & (elapsed != duration)
    _forbid(problem, np.flatnonzero(paused), "pauses although it must not")
    rushed = gap < changeovers(problem, plan, earlier, later)
    _forbid(problem, later[rushed], "leaves too little working time for its changeover")


def _check_same_order(problem: Problem, earlier: Array, later: Array) -> None:
    """There must be one order of the jobs that every machine follows."""
    count = len(problem.jobs)
    precedences = np.unique(problem.arrays.job[earlier] * count + problem.arrays.job[later])
    jobs: TopologicalSorter[int] = TopologicalSorter()
    for precedence in precedences.tolist():
        ahead, behind = divmod(precedence, count)
        if ahead != behind:
            jobs.add(behind, ahead)
    try:
        jobs.prepare()
    except CycleError as error:
        first, second = (problem.jobs[job].name for job in error.args[1][:2])
        raise InvalidPlanError(f"jobs {first!r} and {second!r} change places.") from None
