"""Moves of whole orders. A bundle is a job with its parts, whose steps all move by one distance."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.lists.changes import Change, carry
from solvers.kernels.compiling import inline
from solvers.kernels.structs import by_reference
from solvers.model.arrays import Array, ProblemArrays
from solvers.timetable.schedule import Schedule
from solvers.timetable.shop_arrays import ShopArrays

_LARGEST = 64  # operations; more fall apart into their jobs, and a longer job into its steps


@by_reference
class Bundles(NamedTuple):
    """The operations of bundle b, in a topological order, run from start[b] to start[b + 1]."""

    of: Array  # each operation
    start: Array
    operations: Array


def linked_jobs(arrays: ProblemArrays) -> Array:
    """For each job, one that stands for all those that arcs join it with."""
    leader = list(range(len(arrays.first)))

    def find(job: int) -> int:
        while leader[job] != job:
            leader[job] = job = leader[leader[job]]
        return job

    pairs = np.column_stack((arrays.job[arrays.arc_before], arrays.job[arrays.arc_after]))
    for part, user in pairs[pairs[:, 0] != pairs[:, 1]].tolist():
        leader[find(part)] = find(user)
    return np.array([find(job) for job in range(len(leader))])


def new_bundles(arrays: ProblemArrays) -> Bundles:
    keys = linked_jobs(arrays)[arrays.job]
    for level, finer in enumerate((arrays.job, np.arange(len(arrays))), 1):
        keys = np.where(np.bincount(keys)[keys] > _LARGEST, finer + level * len(arrays), keys)
    bundle, order = np.unique(keys, return_inverse=True)[1], arrays.topological_order
    return Bundles(
        bundle.astype(np.uint32),
        np.cumsum([0, *np.bincount(bundle)]).astype(np.uint32),
        order[np.argsort(bundle[order], kind="stable")].astype(np.uint32),
    )


@inline
def _members(bundles: Bundles, operation: int) -> tuple[int, int]:
    bundle = bundles.of[operation]
    return np.int64(bundles.start[bundle]), np.int64(bundles.start[bundle + 1])


@inline
def _front(schedule: Schedule, bundles: Bundles, operation: int, first: int) -> int:
    """The least position from `first` on that the operation's bundle has."""
    (low, high), front = _members(bundles, operation), np.int64(schedule.position[operation])
    for member in bundles.operations[low:high]:
        if schedule.position[member] >= first:
            front = min(front, schedule.position[member])
    return front


@inline
def slide(
    shop: ShopArrays,
    schedule: Schedule,
    change: Change,
    bundles: Bundles,
    first: int,
    here: int,
    there: int,
    limit: int,
    delays: bool,
    advances: bool,
) -> None:
    """Sends the bundle that is `here` later, brings the one that is `there` sooner, or does both.

    Only those of their steps move that stand from `first` up to `limit`.
    """
    own, other = schedule.order[here], schedule.order[there]
    distance = there - here
    if advances:
        distance = _front(schedule, bundles, other, first) - _front(schedule, bundles, own, first)
    if distance <= 0:
        return
    for turn in range(0 if delays else 1, 2 if advances else 1):
        low, high = _members(bundles, other if turn else own)
        for index in range(high - low):
            member = bundles.operations[low + index if turn else high - 1 - index]
            position = np.int64(schedule.position[member])
            if first <= position < limit:
                target = (
                    max(position - distance, first) if turn else min(position + distance, limit - 1)
                )
                carry(shop, schedule, change, member, target)
                if shop.same_order:  # that has carried the whole job
                    break
