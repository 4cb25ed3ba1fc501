"""Sorts the order by time between two sweeps, so that neighbours in time are near."""

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import Array
from solvers.timetable.shop_arrays import ShopArrays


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
def _turn(shop: ShopArrays, starts: Array, operation: int) -> int:
    """When it would start if it were set up just in time for its run."""
    detail = shop.details[operation]
    return (
        starts[operation]
        + (detail.run_start - detail.setup_end) * shop.steps[operation].has_setters
    )


@inline
def _has_first_claim(shop: ShopArrays, starts: Array, one: int, other: int) -> bool:
    """Whether the one takes a resource sooner than the other takes the same."""
    own, theirs = shop.steps[one], shop.steps[other]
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
def sort_with_setters(shop: ShopArrays, order: Array, starts: Array) -> None:
    """Work may be set up before other work and run after it, so that no order suits both crews.

    Such a pair stays as it is, since the one that comes first in the order has the first claim.
    """
    for index in range(len(order)):
        operation, slot = order[index], np.uint64(index)
        turn = _turn(shop, starts, operation)
        while slot > 0:
            ahead = order[slot - np.uint64(1)]
            if _turn(shop, starts, ahead) <= turn or _has_first_claim(
                shop, starts, ahead, operation
            ):
                break
            order[slot], slot = ahead, slot - np.uint64(1)
        order[slot] = operation
