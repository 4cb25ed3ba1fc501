"""Exact answers that owe nothing to the solvers."""

import numpy as np

from solvers import Problem

_INFEASIBLE = 2**62


def least_cost(problem: Problem, completion: bool) -> int | None:
    """One machine, by dynamic programming over the sets of jobs that come first."""
    sets = np.arange(1 << len(problem.jobs))
    time, size = np.full(len(sets), problem.now), np.bitwise_count(sets)
    for index, job in enumerate(problem.jobs):
        time += (sets >> index & 1) * min(job.operations[0].machines.values())
    best = np.where(sets == 0, 0, _INFEASIBLE)
    for count in range(1, len(problem.jobs) + 1):
        layer = sets[size == count]
        for index, job in enumerate(problem.jobs):
            own = layer[layer >> index & 1 == 1]
            if job.deadline is not None:
                own = own[time[own] <= job.deadline]
            due = 0 if completion else _INFEASIBLE if job.due is None else job.due
            cost = best[own ^ 1 << index] + job.weight * np.maximum(time[own] - due, 0)
            best[own] = np.minimum(best[own], cost)
    return int(best[-1]) if best[-1] < _INFEASIBLE else None
