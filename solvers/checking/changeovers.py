"""Neighbours on a machine are at least their changeover of working time apart."""

import numpy as np

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    tables, family = [machine.changeovers for machine in plan.problem.machines], plan.steps.family
    if not any(tables):
        return
    earlier, later = plan.neighbours
    gap = plan.start[later] - plan.end[earlier]
    for calendar, is_under in plan.calendars:
        here = is_under[later]
        gap[here] = calendar.between(plan.end[earlier[here]], plan.start[later[here]])
    pairs = np.column_stack((plan.machine[later], earlier, later)).tolist()
    needed = [tables[machine].get(family[a], {}).get(family[b], 0) for machine, a, b in pairs]
    plan.forbid(later[gap < needed], "leaves too little working time for its changeover")
