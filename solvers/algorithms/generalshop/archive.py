"""The feasible solutions that nothing found so far dominates. For one objective, that is the best."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline
from solvers.kernels.copying import copy
from solvers.kernels.structs import by_reference
from solvers.model.arrays import FOREVER, NOBODY, Array
from solvers.search.goals import Goals
from solvers.timetable.schedule import COLUMNS, MOVES, TOTALS, VIOLATION, Schedule
from solvers.timetable.shop_arrays import ShopArrays

EMPTY, NEW, REPORTED = range(3)
_MAX_ENTRIES = 2**23


@by_reference
class Archive(NamedTuple):
    """Slots for solutions. `status` says whether each is empty, new or already reported."""

    objectives: Array  # indices into a schedule's totals
    then: Array  # the same, of the goals that decide between two that tie
    limits: Array  # on each total
    grades: Array  # of each number of moves, if those count
    status: Array
    totals: Array
    orders: Array
    machines: Array
    resources: Array
    holds: Array  # each operation's `earliest`, if the search may hold jobs back
    joins: Array  # in a shop with loads


def new_archive(goals: Goals, grades: Array, shop: ShopArrays) -> Archive:
    size, uses, holds = (
        len(shop.steps),
        len(shop.uses),
        len(shop.steps) * shop.steps["initial"].any(),
    )
    capacity = 1 if len(goals.objectives) == 1 else min(300, _MAX_ENTRIES // (size + uses))
    limits = np.array([min(goals.at_most.get(name, FOREVER), FOREVER) for name in COLUMNS])
    limits[VIOLATION] = 0
    return Archive(
        np.array([COLUMNS.index(name) for name in goals.objectives]),
        np.array([COLUMNS.index(name) for name in goals.then], np.int64),
        limits,
        grades,
        np.zeros(capacity, np.int8),
        np.zeros((capacity, TOTALS), np.int64),
        np.zeros((capacity, size), np.uint32),
        np.zeros((capacity, size), np.uint16),
        np.zeros((capacity, uses), np.uint16),
        np.zeros((capacity, holds), np.int32),
        np.zeros((capacity, size * shop.takes_loads), np.int8),
    )


@inline
def _ranks_higher(archive: Archive, totals: Array, others: Array) -> bool:
    for goal in archive.then:
        if totals[goal] != others[goal]:
            return totals[goal] < others[goal]
    return False


@inline
def keep(archive: Archive, shop: ShopArrays, schedule: Schedule) -> None:
    """A full archive takes only what dominates a member."""
    totals, slot = schedule.totals, -1
    is_refused = len(archive.grades) > 0 and archive.grades[totals[MOVES]] == NOBODY
    for total, limit in enumerate(archive.limits):
        is_refused |= totals[total] > limit
    if is_refused:
        return
    for member, status in enumerate(archive.status):
        if status != EMPTY:
            better = worse = False
            for objective in archive.objectives:
                own, other = totals[objective], archive.totals[member, objective]
                if objective == MOVES:
                    own, other = archive.grades[own], archive.grades[other]
                better |= own < other
                worse |= own > other
            if not better and (worse or not _ranks_higher(archive, totals, archive.totals[member])):
                return
            if worse:
                continue
        archive.status[member], slot = EMPTY, member
    if slot >= 0:
        archive.status[slot] = NEW
        copy(totals, archive.totals[slot])
        for index, operation in enumerate(schedule.order):
            archive.orders[slot, index] = operation
            archive.machines[slot, index] = shop.steps[index].machine
        for index, use in enumerate(shop.uses):
            archive.resources[slot, index] = use.picked
        for index in range(archive.holds.shape[1]):
            archive.holds[slot, index] = shop.steps[index].earliest
        for index in range(archive.joins.shape[1]):
            archive.joins[slot, index] = shop.steps[index].joins
