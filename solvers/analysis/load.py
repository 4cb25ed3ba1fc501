"""How busy the machines are in a plan."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Array
from solvers.model.objectives import changeovers
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.working_time import WorkingTime


class Loads(NamedTuple):
    """In ticks, with a row a machine."""

    work: Array
    changeovers: Array
    available: Array  # its working time from the plan's first start to its last end

    @property
    def busy(self) -> Array:
        """The share of each machine's time that is taken. The bottleneck has the largest."""
        return (self.work + self.changeovers) / np.maximum(self.available, 1)


def working_time(problem: Problem, machine: Array, start: Array, end: Array) -> Array:
    """How long each of the given machines works between a start and an end."""
    worked = end - start
    for index, each in enumerate(problem.machines):
        if each.shifts or each.closed:
            here = machine == index
            calendar = WorkingTime(each, problem.clock, int(end.max()))
            worked[here] = calendar.between(start[here], end[here])
    return worked


def _work_and_time(problem: Problem, plan: Plan) -> tuple[Array, Array]:
    count = len(problem.machines)
    work = np.bincount(plan.machine, problem.arrays.durations_on(plan.machine), count)
    period = np.full(count, plan.start.min()), np.full(count, plan.end.max())
    return work, working_time(problem, np.arange(count), *period)


def loads(problem: Problem, plan: Plan) -> Loads:
    work, available = _work_and_time(problem, plan)
    earlier, later = plan.machine_neighbours()
    changing = np.bincount(
        plan.machine[later], changeovers(problem, plan, earlier, later), len(work)
    )
    return Loads(work, changing, available)


def utilisation(problem: Problem, plan: Plan) -> float:
    """The share of their time in which the machines that have any work are working."""
    work, available = _work_and_time(problem, plan)
    return float(work.sum() / total) if (total := available[work > 0].sum()) else 0.0
