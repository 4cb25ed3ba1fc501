"""Moves that save changeovers. A batch is a run of operations of one family on one machine."""

import numpy as np

from solvers.algorithms.generalshop.lists.changes import Change, carry, reassign, want_anyone
from solvers.algorithms.generalshop.lists.moves import Carries, nothing
from solvers.kernels.compiling import inline
from solvers.kernels.randomness import random_below, random_bits
from solvers.model.arrays import NOBODY, Array
from solvers.timetable.schedule import Schedule, option_on
from solvers.timetable.shop_arrays import ShopArrays


@inline
def _gap_after(shop: ShopArrays, order: Array, here: int) -> tuple[int, int, int]:
    """The positions of the first and last of other families that follow its batch, and of the next batch.

    That last is NOBODY if the family does not come back to the machine.
    """
    step, first, last = shop.steps[order[here]], NOBODY, NOBODY
    for index in range(here + 1, len(order)):
        other = shop.steps[order[np.uint64(index)]]
        if other.machine == step.machine:
            if other.family != step.family:
                first, last = index if first == NOBODY else first, index
            elif first != NOBODY:
                return first, last, index
    return first, last, NOBODY


@inline
def regroup(shop: ShopArrays, order: Array, here: int, stream: Array) -> Carries:
    """Joins the next batch of its family, or brings that batch's first operation to its own."""
    first, last, following = _gap_after(shop, order, here)
    if following == NOBODY:
        return nothing()
    if random_bits(stream) & 1:
        return np.int64(order[here]), last, NOBODY, 0
    return np.int64(order[np.uint64(following)]), first, NOBODY, 0


@inline
def merge(
    shop: ShopArrays, schedule: Schedule, change: Change, order: Array, here: int, stream: Array
) -> Carries:
    """Like `regroup`, for the rest of its batch or for all of the next one. It carries them itself."""
    step, (first, last, following) = shop.steps[order[here]], _gap_after(shop, order, here)
    if following == NOBODY:
        return nothing()
    begin, end, way, target = following, len(order), 1, first
    if random_bits(stream) & 1:
        begin, end, way, target = first - 1, here - 1, -1, last
    for index in range(begin, end, way):
        operation = order[np.uint64(index)]
        if shop.steps[operation].machine == step.machine:
            if shop.steps[operation].family != step.family:
                break
            carry(shop, schedule, change, operation, target)
            target = schedule.position[operation] + way
    return nothing()


@inline
def gather(
    shop: ShopArrays, schedule: Schedule, change: Change, order: Array, here: int, stream: Array
) -> Carries:
    """Fetches a later operation of its family from another machine, or goes to that one's machine."""
    own, count, fetches = (
        np.int64(order[here]),
        1 + random_below(stream, 3),
        random_bits(stream) & 1,
    )
    for index in range(here + 1, len(order)):
        other = np.int64(order[np.uint64(index)])
        mover, host = (other, shop.steps[own]) if fetches else (own, shop.steps[other])
        if shop.steps[mover].family == host.family and shop.steps[mover].machine != host.machine:
            option = option_on(shop, mover, host.machine)
            count -= option != NOBODY
            if count == 0:
                reassign(shop, schedule, change, mover, option)
                want_anyone(shop, schedule, change, mover)
                return mover, here + 1 if fetches else index, NOBODY, 0
    return nothing()


@inline
def next_of_its_family(shop: ShopArrays, order: Array, here: int, after: int) -> int:
    """The position of such an operation on the same machine, or `here` if there is none."""
    step = shop.steps[order[here]]
    for index in range(after + 1, len(order)):
        other = shop.steps[order[np.uint64(index)]]
        if other.machine == step.machine and other.family == step.family:
            return index
    return here
