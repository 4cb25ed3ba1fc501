"""What a planner wants to know about a plan, beyond its objective."""

import numpy as np

from solvers import Plan, Problem
from solvers.model.arrays import Array
from solvers.model.objectives import OBJECTIVES, evaluate
from solvers.model.working_time import WorkingTime


def working_time(problem: Problem, machine: Array, start: Array, end: Array) -> Array:
    """How long each of the given machines works between a start and an end."""
    worked = end - start
    for index, each in enumerate(problem.machines):
        if each.shifts or each.closed:
            here = machine == index
            worked[here] = WorkingTime(each, problem.clock, int(end.max())).between(
                start[here], end[here]
            )
    return worked


def plan_figures(problem: Problem, plan: Plan) -> dict[str, float]:
    work = np.bincount(plan.machine, problem.arrays.durations_on(plan.machine))
    used = np.flatnonzero(work)
    period = np.full(len(used), plan.start.min()), np.full(len(used), plan.end.max())
    available = working_time(problem, used, *period).sum() if len(used) else 0
    utilisation = round(float(work.sum() / available), 4) if available else 0.0
    return {**evaluate(problem, plan, OBJECTIVES), "utilisation": utilisation}


def binding_predecessors(problem: Problem, plan: Plan) -> Array:
    """For each operation, the one it waited for last, in its job or on its machine; else -1."""
    arrays = problem.arrays
    binding = np.arange(len(arrays)) - 1
    ready = np.roll(plan.end + arrays.lag, 1)
    binding[arrays.first], ready[arrays.first] = -1, arrays.release
    binding[ready < problem.now] = -1
    earlier, later = plan.machine_neighbours()
    by_machine = plan.end[earlier] > np.maximum(ready[later], problem.now - 1)
    binding[later[by_machine]] = earlier[by_machine]
    return binding


def critical_path(problem: Problem, plan: Plan) -> list[int]:
    """The chain of operations that decides when all work is finished."""
    binding = binding_predecessors(problem, plan).tolist()
    path = [int(plan.end.argmax())]
    while binding[path[-1]] >= 0:
        path.append(binding[path[-1]])
    return path[::-1]
