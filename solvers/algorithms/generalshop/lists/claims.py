"""Finds the order from which the decoder makes a given plan with setters again.

An order by time will not do: a step may be set up before another and run after it, and whichever
stands first has the first claim on both crews. One wrong claim can make a tight plan days late.
"""

import numpy as np

from solvers.algorithms.generalshop.search_state import SearchState, Solution, best_of, solution_of
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.timetable.decoder import decode_on
from solvers.timetable.schedule import Schedule, clear, mark, rewind
from solvers.timetable.shop_arrays import ShopArrays

_REACHES = 8, 16  # positions; the shorter mostly does better
_TRIES = 3  # changes at one position


@inline
def _delay(
    shop: ShopArrays, schedule: Schedule, first: int, last: int, ends: Array, starts: Array
) -> int:
    """By how much the work at those positions ends later than planned. The mark is at the first."""
    rewind(schedule)
    decode_on(shop, schedule, first, last, starts)
    delay = 0
    for operation in schedule.order[first:last]:
        delay += max(schedule.end[operation] - ends[operation], 0)
    return delay


@inline
def _is_tied(shop: ShopArrays, earlier: int, later: int) -> bool:
    step = shop.steps[later]
    is_tied = shop.steps[earlier].machine == step.machine
    for arc in range(step.first_arc, step.end_arc):
        is_tied |= shop.arcs[arc].before == earlier
    return is_tied


@inline
def _shift(shop: ShopArrays, schedule: Schedule, source: int, target: int) -> int:
    """Moves an operation towards the target, as far as its arcs and its queue allow. Returns its place."""
    order, way = schedule.order, 1 if target > source else -1
    while source != target:
        low = min(source, source + way)
        if _is_tied(shop, order[low], order[low + 1]):
            break
        order[low], order[low + 1], source = order[low + 1], order[low], source + way
        schedule.position[order[low]], schedule.position[order[low + 1]] = low, low + 1
    return source


@kernel
def _restore_claims(
    shop: ShopArrays, schedule: Schedule, ends: Array, starts: Array, reach: int
) -> None:
    """At each position in turn, changes which step stands there if that delays the next ones less."""
    size = len(schedule.order)
    clear(schedule)
    for here in range(size):
        last = min(here + 2 * reach, size)
        least = _delay(shop, schedule, here, last, ends, starts)
        for _ in range(_TRIES):
            chosen = here, here
            for there in range(here + 1, min(here + reach, size) if least else 0):
                for source, target in ((here, there), (there, here)):
                    place = _shift(shop, schedule, source, target)
                    if place == target:
                        delay = _delay(shop, schedule, here, last, ends, starts)
                        if delay < least:
                            least, chosen = delay, (source, target)
                    _shift(shop, schedule, place, source)
            if chosen[0] == chosen[1]:
                break
            _shift(shop, schedule, chosen[0], chosen[1])
        rewind(schedule)
        decode_on(shop, schedule, here, here + np.int64(1), starts)
        mark(schedule)


def start_from(state: SearchState, problem: Problem, plan: Plan) -> Solution:
    """The judged solution that comes closest to the plan."""
    best = plain = state.judge(solution_of(problem, plan))
    for reach in _REACHES if state.shop.has_setters and not problem.same_order else ():
        state.load(plain)
        _restore_claims(state.shop, state.schedule, plan.end.astype(np.int64), state.starts, reach)
        best = best_of((best, state.judge(state.solution)))
        if (state.schedule.end[:-1] <= plan.end).all():
            break
    return best
