"""Carries a plan over a split, so that the new lots run beside the first."""

import numpy as np

from solvers.model.arrays import NEVER, NOBODY
from solvers.model.lots import lot_in
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import fault_in, in_order, order_by
from solvers.timetable.timing import Timetable, Wishes


def spread(problem: Problem, draft: Plan, freeze_until: int | None = None) -> Plan | None:
    """Each lot that the `translated` plan lacks gets its first lot's turn, where it ends soonest.

    Frozen work stays ahead. It gives None if there is no such lot, or if that plan is not valid.
    """
    arrays, turns = problem.arrays, np.where(problem.arrays.begun, -NEVER, draft.start)
    if not (new := np.flatnonzero(draft.machine == NOBODY).tolist()):
        return None
    for step in new:
        lot = lot_in(problem.operation(step).number)
        first = step + 1 - (lot[1] if lot else 1)
        if first < arrays.first[arrays.job[step]] or draft.machine[first] == NOBODY:
            return None
        turns[step] = max(draft.start[first], problem.now, freeze_until or 0)
    timetable = Timetable(problem)
    for step, pin in timetable.pins.items():
        turns[step] = pin.start
    wishes = Wishes(draft.machine, draft.resources, draft.end)
    plan = in_order(timetable, order_by(problem, turns), wishes)
    return None if fault_in(problem, plan) else plan
