"""Neighbours on a machine are at least their changeover of working time apart."""

import numpy as np

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    tables, family = [machine.changeovers for machine in plan.problem.machines], plan.steps.family
    if not any(tables):
        return
    (earlier, later), queued = plan.neighbours, plan.queued
    # A machine's first operation follows what the machine is set up for at tick 0.
    before, free = np.full(len(family), -1), np.zeros(len(family), np.int64)
    before[later], free[later] = earlier, plan.end[earlier]
    gap = plan.start - free
    for calendar, under in plan.machine_calendars:
        gap[under] = calendar.between(free[under], plan.start[under])
    firsts = [machine.family or "" for machine in plan.problem.machines]
    rows = np.column_stack((plan.machine[queued], before[queued], queued)).tolist()
    needed = [
        tables[m].get(family[a] if a >= 0 else firsts[m], {}).get(family[b], 0) for m, a, b in rows
    ]
    plan.forbid(queued[gap[queued] < needed], "leaves too little working time for its changeover")
