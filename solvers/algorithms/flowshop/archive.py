"""The permutations that nothing found so far dominates, sorted by makespan."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array

_MAX_ENTRIES = 2**22  # jobs in all its permutations


class Archive(NamedTuple):
    """The front so far. `makespan`, `cost` and `slot` have a row for each member."""

    size: Array  # one number
    makespan: Array
    cost: Array
    slot: Array  # where each member's permutation and flags are; the free slots follow the members
    orders: Array
    explored: Array
    reported: Array


def new_archive(jobs: int) -> Archive:
    capacity = min(2000, _MAX_ENTRIES // jobs)
    return Archive(
        size=np.zeros(1, np.int64),
        makespan=np.zeros(capacity, np.int64),
        cost=np.zeros(capacity, np.int64),
        slot=np.arange(capacity),
        orders=np.zeros((capacity, jobs), np.uint32),
        explored=np.zeros(capacity, np.bool_),
        reported=np.zeros(capacity, np.bool_),
    )


@inline
def is_covered(archive: Archive, makespan: int, cost: int) -> bool:
    """Whether a member is at least as good in both. Every candidate asks, so it does not branch."""
    below, left = 0, archive.size[0]
    while left > 1:
        half = left >> 1
        below += half * (archive.makespan[np.uint64(below + half)] <= makespan)
        left -= half
    return (left > 0) & (archive.makespan[below] <= makespan) & (archive.cost[below] <= cost)


@inline
def _shift(column: Array, source: int, target: int) -> None:
    """Move one entry to another index, closing the gap."""
    moved, step = column[source], 1 if target > source else -1
    for index in range(source, target, step):
        column[index] = column[index + step]
    column[target] = moved


@kernel
def admit(archive: Archive, makespan: int, cost: int) -> int:
    """Make room for a point that is not covered. Returns the slot to write its permutation into."""
    size, place = archive.size[0], 0
    while place < size and archive.makespan[place] < makespan:
        place += 1
    while place < size and archive.cost[place] >= cost:
        size -= 1
        for column in (archive.makespan, archive.cost, archive.slot):
            _shift(column, place, size)
    if size == len(archive.slot):
        place = min(place, size - 1)  # a full archive gives up the newcomer's neighbour
    else:
        for column in (archive.makespan, archive.cost, archive.slot):
            _shift(column, size, place)
        size += 1
    archive.size[0], archive.makespan[place], archive.cost[place] = size, makespan, cost
    slot = archive.slot[place]
    archive.explored[slot] = archive.reported[slot] = False
    return slot


@inline
def keep(archive: Archive, makespan: int, cost: int, order: Array) -> None:
    if not is_covered(archive, makespan, cost):
        slot = admit(archive, makespan, cost)
        for position, job in enumerate(order):
            archive.orders[slot, position] = job


@kernel
def adopt(archive: Archive, makespan: int, cost: int, order: Array, handled: bool) -> None:
    """`handled` is for another island's find, which that island reports and explores itself."""
    if not is_covered(archive, makespan, cost):
        slot = admit(archive, makespan, cost)
        archive.explored[slot] = archive.reported[slot] = handled
        for position, job in enumerate(order):
            archive.orders[slot, position] = job
