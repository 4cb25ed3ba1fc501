"""Neighbours on a machine are at least their changeover of working time apart."""

import numpy as np

from solvers.checking.calendar import OpenTime, days_of
from solvers.checking.evidence import Column, Evidence


def check(plan: Evidence) -> None:
    tables, family = [machine.changeovers for machine in plan.problem.machines], plan.steps.family
    if not any(tables):
        return
    (earlier, later), queued = plan.neighbours, plan.queued
    # A machine's first operation follows what the machine is set up for at tick 0.
    before, free = np.full(len(family), -1), np.zeros(len(family), np.int64)
    before[later], free[later] = earlier, plan.end[earlier]
    _follow_finished_work(plan, before, free)
    queued = queued[~plan.steps.begun[queued]]
    gap = plan.start - free
    for calendar, under in plan.machine_calendars:
        gap[under] = calendar.between(free[under], np.maximum(plan.start[under], 0))
    firsts = [machine.family or "" for machine in plan.problem.machines]
    rows = np.column_stack((plan.machine[queued], before[queued], queued)).tolist()
    needed = [
        tables[m].get(family[a] if a >= 0 else firsts[m], {}).get(family[b], 0) for m, a, b in rows
    ]
    for step, time in zip(
        queued[short := gap[queued] < needed], np.array(needed)[short], strict=True
    ):
        # The count has left out the days that are far from any operation.
        span, clock = (
            (free[step, None], np.maximum(plan.start[step, None], free[step])),
            plan.problem.clock,
        )
        hours = OpenTime(plan.problem.machines[plan.machine[step]], clock, days_of(clock, *span))
        if gap[step] < 0 or hours.between(*span)[0] < time:
            plan.forbid(np.array([step]), "leaves too little working time for its changeover")


def _follow_finished_work(plan: Evidence, before: Column, free: Column) -> None:
    """The finished operation that ended last comes before what starts next on its machine."""
    over = [step for step in plan.steps.progress if plan.duration[step] == 0]
    timed = [step for step in over if plan.end[step] > plan.first_start[step]]
    timed.sort(key=lambda step: (plan.end[step], plan.first_start[step]))
    last = {plan.machine[step]: step for step in timed}
    for step in plan.queued.tolist() if last else ():
        latest = last.get(plan.machine[step], -1)
        is_next = latest >= 0 and (before[step] < 0 or plan.end[latest] >= free[step])
        if is_next and plan.start[step] >= plan.problem.now:
            before[step], free[step] = latest, max(int(plan.end[latest]), 0)
