"""Neighbours on a machine are at least their changeover of working time apart."""

import numpy as np

from solvers.checking.calendar import OpenTime, days_of
from solvers.checking.evidence import Column, Evidence
from solvers.model.problem import Machine


def check(plan: Evidence) -> None:
    """It notes each in the evidence. One that setters do is a part of its operation, and needs no gap."""
    machines, family = plan.problem.machines, plan.steps.family
    if not any(each.changeovers or each.attribute_changeovers for each in machines):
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
    rows = np.column_stack((plan.machine[queued], before[queued], queued)).tolist()
    plan.changeover[queued] = [_time(plan, machines[m], a, b) for m, a, b in rows]
    needed = (plan.changeover * ~plan.steps.has_setters)[queued]
    for step, time in zip(queued[short := gap[queued] < needed], needed[short], strict=True):
        # The count has left out the days that are far from any operation.
        span, clock = (
            (free[step, None], np.maximum(plan.start[step, None], free[step])),
            plan.problem.clock,
        )
        hours = OpenTime(plan.problem.machines[plan.machine[step]], clock, days_of(clock, *span))
        if gap[step] < 0 or hours.between(*span)[0] < time:
            plan.forbid(np.array([step]), "leaves too little working time for its changeover")


def _time(plan: Evidence, machine: Machine, earlier: int, later: int) -> int:
    steps = plan.steps
    family = steps.family[earlier] if earlier >= 0 else machine.family or ""
    times = [machine.changeovers.get(family, {}).get(steps.family[later], 0)]
    for name, table in machine.attribute_changeovers.items():
        old = (steps.attributes[earlier] if earlier >= 0 else machine.attributes).get(name)
        if old is not None and (new := steps.attributes[later].get(name, old)) != old:
            entries = (table.get(a, {}).get(b) for a in (old, "*") for b in (new, "*"))
            times.append(next((each for each in entries if each is not None), 0))
    return max(times) if machine.changeovers_overlap else sum(times)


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
