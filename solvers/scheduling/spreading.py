"""Carries a plan over a split, so that the new lots run beside the first."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.model.baseline import Baseline
from solvers.model.errors import NoPlanError
from solvers.model.lots import lot_in
from solvers.model.objectives import evaluate
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import fault_in, in_order, order_by, repair
from solvers.timetable.timing import Timetable
from solvers.timetable.wishes import Wishes


def spread(
    problem: Problem, draft: Plan, goal: str, freeze_until: int | None = None
) -> Plan | None:
    """Places the lots that the `translated` plan lacks, each where it ends soonest.

    Of a few ways to do that it takes the one with the most machines for them, and then the best for the
    goal. It gives None if the plan lacks anything else or nothing, or if no way is valid.
    """
    arrays, firsts = problem.arrays, dict[int, int]()
    for step in np.flatnonzero(draft.machine == NOBODY).tolist():
        lot = lot_in(problem.operation(step).number)
        first = firsts[step] = step + 1 - (lot[1] if lot else 1)
        if first < arrays.first[arrays.job[step]] or draft.machine[first] == NOBODY:
            return None

    def rank(plan: Plan) -> tuple[int, int]:
        places = {(first, plan.machine[n]) for step, first in firsts.items() for n in (step, first)}
        return -len(places), evaluate(problem, plan, [goal])[goal]

    floor = Baseline(draft, None, freeze_until)
    plans = _ways(problem, draft, firsts, freeze_until) if firsts else ()
    valid = (
        each for each in plans if not (fault_in(problem, each) or floor.fault_in(problem, each))
    )
    return min(valid, key=rank, default=None)


def _ways(
    problem: Problem, draft: Plan, firsts: dict[int, int], until: int | None
) -> Iterator[Plan]:
    """The lots get their first lot's turn, or are fitted in as new work. Later steps may then move up."""
    timetable, soonest = Timetable(problem), max(problem.now, until or 0)

    def timed(turns: Array, like: Plan) -> Plan:
        turns = np.where(problem.arrays.begun, -NEVER, turns)
        for step, pin in timetable.pins.items():
            turns[step] = pin.start
        wishes = Wishes.like(problem, like)
        return in_order(timetable, order_by(problem, turns), wishes)

    turns = draft.start.copy()
    turns[list(firsts)] = np.maximum(draft.start[list(firsts.values())], soonest)
    plans = [timed(turns, draft)]
    with suppress(NoPlanError):
        plans.append(repair(problem, draft, until))
    for plan in (each for each in plans if each.end.max() < NEVER):
        yield plan
        yield timed(_moved_up(problem, plan, min(firsts), soonest), plan)


def _moved_up(problem: Problem, plan: Plan, lot: int, soonest: int) -> Array:
    """The plan's starts, as if the steps after that lot had to wait for no machine."""
    arrays, start, end = problem.arrays, plan.start.copy(), plan.end.copy()
    for step in range(lot + 1, arrays.last[arrays.job[lot]] + 1):
        if any(earlier >= lot - 1 for earlier, _ in arrays.predecessors[step]):
            ready = max(
                soonest, *(end[earlier] + lag for earlier, lag in arrays.predecessors[step])
            )
            sooner = max(start[step] - ready, 0)
            start[step], end[step] = start[step] - sooner, end[step] - sooner
    return start
