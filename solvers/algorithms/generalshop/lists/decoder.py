"""Turns an order of all operations into times: each goes next on its machine, as early as it can.

That is best for all six objectives. Pins and deadlines are not enforced, but measured as violation.
"""

import numpy as np

from solvers.algorithms.generalshop.hours import fit, start_tick
from solvers.algorithms.generalshop.lists import schedule as total
from solvers.algorithms.generalshop.lists.placing import place
from solvers.algorithms.generalshop.lists.schedule import Schedule, clear, set_machine
from solvers.algorithms.generalshop.mean_hours import mean_worked
from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array

_LONGEST = 2**33  # later ends have run off a calendar, and would overflow the weighted sums


@inline
def _account(shop: ShopArrays, schedule: Schedule, operation: int) -> None:
    """A job is counted at that of its final steps which stands last in the order."""
    step, end, totals = shop.steps[operation], schedule.end[operation], schedule.totals
    other = step.next_final
    while other != operation:
        if schedule.position[other] > schedule.position[operation]:
            return
        end, other = max(end, schedule.end[other]), shop.steps[other].next_final
    totals[total.VIOLATION] += max(end - step.deadline, 0)
    end = min(end, _LONGEST)
    late = max(end - step.due, 0)
    totals[total.MAKESPAN] = max(totals[total.MAKESPAN], end)
    totals[total.TARDINESS] += late
    totals[total.WEIGHTED_TARDINESS] += step.weight * late
    totals[total.COMPLETION] += step.weight * end
    totals[total.LATE] += late > 0
    totals[total.FINISHES] += end


@inline
def decode_span(
    shop: ShopArrays, schedule: Schedule, first: int, last: int, starts: Array | None
) -> int:
    """Places the operations from one position up to another, and notes their starts if asked to.

    Returns what that adds to the arcs that are open: each one's price times its first step's end,
    in the mean working time.
    """
    ends, hours, priced, changeovers = schedule.end, shop.mean_hours, 0, 0
    for position in range(np.uint64(first), np.uint64(last)):
        operation = schedule.order[position]
        step = shop.steps[operation]
        if step.simple:
            state, sent = schedule.machines[step.machine], ends[step.before]
            ready = max(sent + step.lag, step.earliest)
            setup = shop.changeovers[state.row + step.family]
            worked = max(state.worked + setup, ready - state.idle) + step.duration
            if worked <= state.limit:
                state.worked = worked
                state.row = shop.machines[step.machine].table + step.family * shop.families
            else:
                free = state.worked + setup
                worked, period = fit(
                    shop.periods, state.period, free, ready, step.duration, step.pausable
                )
                set_machine(shop, schedule, step.machine, worked, period, step.family)
            end = worked + state.idle
            changeovers += setup
            priced -= step.price_in * mean_worked(hours, sent)
            if starts is not None:
                starts[operation] = start_tick(shop.periods, state.period, worked - step.duration)
        else:
            start, end = place(shop, schedule, operation)
            for arc in range(step.first_arc, step.end_arc):
                priced -= shop.arcs[arc].price * mean_worked(hours, ends[shop.arcs[arc].before])
            if starts is not None:
                starts[operation] = start
        ends[operation] = end
        priced += step.price_out * mean_worked(hours, end)
        if step.final:
            _account(shop, schedule, operation)
    schedule.totals[total.CHANGEOVER] += changeovers
    return priced


@kernel
def decode_on(shop: ShopArrays, schedule: Schedule, first: int, last: int, starts: Array) -> None:
    """`decode_span` for all callers but the annealer's trials, so that it is compiled only once."""
    decode_span(shop, schedule, first, last, starts)


@kernel
def decode(shop: ShopArrays, schedule: Schedule, starts: Array) -> None:
    """Works out the times and totals of the whole order."""
    for index, operation in enumerate(schedule.order):
        schedule.position[operation] = index
    clear(shop, schedule)
    decode_on(shop, schedule, np.int64(0), len(schedule.order), starts)


@inline
def sort_by(order: Array, keys: Array) -> None:
    """It is nearly sorted already. Equal keys keep their order, and so the arcs."""
    for index in range(len(order)):
        operation, slot = order[index], np.uint64(index)
        while slot > 0 and keys[order[slot - np.uint64(1)]] > keys[operation]:
            order[slot] = order[slot - np.uint64(1)]
            slot -= np.uint64(1)
        order[slot] = operation
