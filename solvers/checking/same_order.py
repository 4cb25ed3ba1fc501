"""Where no job may overtake another, there is one order of the jobs that every machine follows."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from solvers.checking.evidence import Evidence
from solvers.model.errors import InvalidPlanError


def check(plan: Evidence) -> None:
    if not plan.problem.same_order:
        return
    count, (earlier, later) = len(plan.problem.jobs), plan.neighbours
    is_free = ~plan.steps.begun[earlier] & ~plan.steps.begun[later]
    earlier, later = earlier[is_free], later[is_free]
    if not plan.stands_alone.all():  # all of a load go ahead of all of the next
        loads = [
            (np.flatnonzero(plan.leader == a), np.flatnonzero(plan.leader == b))
            for a, b in zip(earlier, later, strict=True)
        ]
        pairs = [(a, b) for ahead, behind in loads for a in ahead for b in behind]
        earlier, later = np.array(pairs, np.int64).reshape(-1, 2).T
    jobs: TopologicalSorter[int] = TopologicalSorter()
    for pair in np.unique(plan.steps.job[earlier] * count + plan.steps.job[later]).tolist():
        ahead, behind = divmod(pair, count)
        if ahead != behind:
            jobs.add(behind, ahead)
    try:
        jobs.prepare()
    except CycleError as error:
        first, second = (plan.problem.jobs[job].name for job in error.args[1][:2])
        raise InvalidPlanError(f"jobs {first!r} and {second!r} change places.") from None
