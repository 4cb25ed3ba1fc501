"""Sorts the order by time between two sweeps, so that neighbours in time are near."""

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.kernels.copying import copy
from solvers.model.arrays import Array
from solvers.timetable.decoder import decode
from solvers.timetable.schedule import Schedule, energy_of
from solvers.timetable.shop_arrays import ShopArrays

_HARMLESS = 0.01  # in units of temperature
_LEAST_PIECE = 24  # positions


@inline
def sort_by(order: Array, keys: Array) -> None:
    """It is nearly sorted already. Equal keys keep their order, and so the arcs."""
    for index in range(len(order)):
        operation, slot = order[index], np.uint64(index)
        while slot > 0 and keys[order[slot - np.uint64(1)]] > keys[operation]:
            order[slot] = order[slot - np.uint64(1)]
            slot -= np.uint64(1)
        order[slot] = operation


@inline
def sort_by_start(shop: ShopArrays, order: Array, starts: Array) -> None:
    """A missed pin starts before its predecessors, and must still stay behind them."""
    for operation in order[: len(order) if len(shop.pinned) else 0]:
        step = shop.steps[operation]
        for arc in shop.arcs[step.first_arc : step.end_arc]:
            starts[operation] = max(starts[operation], starts[arc.before])
    sort_by(order, starts)


@inline
def _turn(shop: ShopArrays, starts: Array, operation: int) -> int:
    """When it would start if it were set up just in time for its run."""
    detail = shop.details[operation]
    return (
        starts[operation]
        + (detail.run_start - detail.setup_end) * shop.steps[operation].has_setters
    )


@inline
def _stays_ahead(shop: ShopArrays, starts: Array, one: int, other: int) -> bool:
    """Whether the one precedes the other, or takes a resource sooner than that takes the same."""
    own, theirs = shop.steps[one], shop.steps[other]
    for arc in range(theirs.first_arc, theirs.end_arc):
        if shop.arcs[arc].before == one:
            return True
    for use in range(own.first_use, own.end_team):
        takes = (
            shop.details[one].run_start if own.has_setters and use < own.end_use else starts[one]
        )
        for rival in range(theirs.first_use, theirs.end_team):
            is_run = theirs.has_setters and rival < theirs.end_use
            later = shop.details[other].run_start if is_run else starts[other]
            if takes < later and shop.uses[use].picked == shop.uses[rival].picked:
                return True
    return False


@inline
def _sort_in(shop: ShopArrays, order: Array, starts: Array, first: int, last: int) -> bool:
    """Sorts those positions in among the earlier ones, and says whether any has moved.

    Work may be set up before other work and run after it, so that no order suits both crews.
    Such a pair stays as it is, since the one that comes first in the order has the first claim.
    """
    has_moved = False
    for index in range(first, last):
        operation, slot = order[index], np.uint64(index)
        turn = _turn(shop, starts, operation)
        while slot > 0:
            ahead = order[slot - np.uint64(1)]
            if _turn(shop, starts, ahead) <= turn:
                break
            if _stays_ahead(shop, starts, ahead, operation):
                break
            order[slot], slot, has_moved = ahead, slot - np.uint64(1), True
        order[slot] = operation
    return has_moved


@kernel
def sort_with_setters(
    shop: ShopArrays,
    schedule: Schedule,
    span: tuple[int, int],
    starts: Array,
    weights: Array,
    scratch: tuple[Array, Array],
) -> None:
    """A setup that gets its turn sooner may take the setter from another, and the plan may then slip.

    So the span is sorted piece by piece, with the same people, and a piece that does harm is taken back.
    `scratch` has room for the order and for the uses.
    """
    order, before, wanted = (
        schedule.order[span[0] : span[1]],
        scratch[0][span[0] : span[1]],
        scratch[1],
    )
    for index, use in enumerate(shop.uses):
        wanted[index], use.wanted = use.wanted, use.picked
    decode(shop, schedule, starts)
    least, first, length = energy_of(weights, schedule.totals), 0, len(order)
    while first < len(order):
        copy(order, before)
        last, is_sorted = min(first + length, len(order)), True
        if _sort_in(shop, order, starts, first, last):
            decode(shop, schedule, starts)
            is_sorted = energy_of(weights, schedule.totals) <= least + _HARMLESS
            if not is_sorted:
                copy(before, order)
                decode(shop, schedule, starts)
            least = energy_of(weights, schedule.totals)
        if is_sorted or last - first <= _LEAST_PIECE:
            first, length = last, 2 * length
        else:
            length = (last - first) // 4
    for index, use in enumerate(shop.uses):
        use.wanted = wanted[index]
