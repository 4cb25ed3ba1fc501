"""The feasible solutions that nothing found so far dominates. For one objective, that is the best."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline
from solvers.kernels.structs import by_reference
from solvers.model.arrays import NOBODY, Array
from solvers.timetable.schedule import (
    CHANGEOVER,
    FINISHES,
    MOVES,
    VIOLATION,
    Schedule,
)
from solvers.timetable.shop_arrays import ShopArrays

EMPTY, NEW, REPORTED = range(3)
_MAX_ENTRIES = 2**23


@by_reference
class Archive(NamedTuple):
    """Slots for solutions. `status` says whether each is empty, new or already reported."""

    objectives: Array  # indices into a schedule's totals
    changeover_weight: int  # in a plan's untidiness
    grades: Array  # of each number of moves, if those count; they then stand for untidiness
    status: Array
    values: Array
    untidiness: Array
    orders: Array
    machines: Array
    resources: Array


def new_archive(
    objectives: list[int], changeover_weight: int, grades: Array, size: int, uses: int
) -> Archive:
    capacity = 1 if len(objectives) == 1 else min(300, _MAX_ENTRIES // (size + uses))
    return Archive(
        np.array(objectives),
        changeover_weight,
        grades,
        np.zeros(capacity, np.int8),
        np.zeros((capacity, len(objectives)), np.int64),
        np.zeros(capacity, np.int64),
        np.zeros((capacity, size), np.uint32),
        np.zeros((capacity, size), np.uint16),
        np.zeros((capacity, uses), np.uint16),
    )


@inline
def keep(archive: Archive, shop: ShopArrays, schedule: Schedule) -> None:
    """Of two that tie, the tidier stays. A full archive takes only what dominates a member."""
    totals, slot = schedule.totals, -1
    counts_moves = len(archive.grades) > 0
    if totals[VIOLATION] > 0 or (counts_moves and archive.grades[totals[MOVES]] == NOBODY):
        return
    untidiness = totals[FINISHES] + archive.changeover_weight * totals[CHANGEOVER]
    untidiness = totals[MOVES] if counts_moves else untidiness
    for member, status in enumerate(archive.status):
        if status != EMPTY:
            better = worse = False
            for column, objective in enumerate(archive.objectives):
                own, other = totals[objective], archive.values[member, column]
                if objective == MOVES:
                    own, other = archive.grades[own], archive.grades[other]
                better |= own < other
                worse |= own > other
            if not better and (worse or untidiness >= archive.untidiness[member]):
                return
            if worse:
                continue
        archive.status[member], slot = EMPTY, member
    if slot >= 0:
        archive.status[slot], archive.untidiness[slot] = NEW, untidiness
        for column, objective in enumerate(archive.objectives):
            archive.values[slot, column] = totals[objective]
        for index, operation in enumerate(schedule.order):
            archive.orders[slot, index] = operation
            archive.machines[slot, index] = shop.steps[index].machine
        for index, use in enumerate(shop.uses):
            archive.resources[slot, index] = use.picked
