"""A crew as the times from which each of its units is free, which is far quicker than a profile.

Each period of its calendar has a sorted row of those times. Work takes the unit that came free last,
and any gap before it is lost. So no crew is ever overbooked, and nothing is delayed if the work comes
in the order of its starts. Only the search holds crews so.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.kernels import lanes
from solvers.kernels.compiling import inline
from solvers.kernels.lanes import WIDTH, aligned_zeros, load, splat, store
from solvers.kernels.structs import by_reference
from solvers.model.arrays import FOREVER, Array

BUSY = 2**31 - 1  # until the period closes

# A period's row begins at `base` + the period x `width`. A resource of width 0 has a profile instead.
# The rows from `low` up to `high` differ from the marked ones, and none from `reach` on from the booked.
CREW = np.dtype([(name, np.int64) for name in ("base", "width", "first", "low", "high", "reach")])


@by_reference
class Crews(NamedTuple):
    """The rows hold ticks from their period's opening. There are copies as at the mark, and as booked."""

    crews: Array
    free: Array
    marked: Array
    booked: Array


def new_crews(crews: Array, entries: int) -> Crews:
    return Crews(crews.copy(), *aligned_zeros(3, entries))


@inline
def _copy_rows(source: Array, target: Array, low: int, high: int) -> None:
    for index in range(low, high, WIDTH):
        store(target, index, load(source, index))


@inline
def keep_crews_as_booked(crews: Crews) -> None:
    _copy_rows(crews.free, crews.booked, 0, len(crews.free))
    _copy_rows(crews.free, crews.marked, 0, len(crews.free))
    for crew in crews.crews:
        crew.low, crew.high, crew.reach = FOREVER, 0, 0


@inline
def clear_crews(crews: Crews) -> None:
    """Leaves only the booked work, and marks that."""
    for crew in crews.crews:
        _copy_rows(crews.booked, crews.free, crew.first, max(crew.high, crew.reach))
        _copy_rows(crews.booked, crews.marked, crew.first, crew.reach)
        crew.low, crew.high, crew.reach = FOREVER, 0, 0


@inline
def mark_crews(crews: Crews) -> None:
    for crew in crews.crews:
        _copy_rows(crews.free, crews.marked, crew.low, crew.high)
        crew.low, crew.high, crew.reach = FOREVER, 0, max(crew.reach, crew.high)


@inline
def rewind_crews(crews: Crews) -> None:
    for crew in crews.crews:
        _copy_rows(crews.marked, crews.free, crew.low, crew.high)
        crew.low, crew.high = FOREVER, 0


@inline
def free_from(crews: Crews, crew: Any, period: int, hours: Any, units: int) -> int:
    """The tick from which that many units are free in the period, whose record `hours` is."""
    free = crews.free[np.uint64(crew.base + np.int64(period) * crew.width + units - 1)]
    return hours.closes if free == BUSY else hours.opens + free


@inline
def take_unit(crews: Crews, crew: Any, period: int, start: int, end: int) -> None:
    """Drops the latest time that is not after the start, and sorts the end in. Both are in the period."""
    row = crew.base + np.int64(period) * crew.width
    starts, ends = splat(np.int32(min(start, BUSY - 1))), splat(np.int32(min(end, BUSY)))
    index, last, own = row, row + crew.width - WIDTH, load(crews.free, row)
    while True:
        following = load(crews.free, index + WIDTH) if index < last else splat(np.int32(BUSY))
        later = lanes.shifted(own, following)
        sorted_in = lanes.minimum(lanes.maximum(own, ends), later)
        store(crews.free, index, lanes.where_less(starts, later, sorted_in, own))
        if index == last:
            break
        index, own = index + WIDTH, following
    crew.low, crew.high = min(crew.low, row), max(crew.high, last + WIDTH)


@inline
def backlog(crews: Crews, crew: Any, period: int, since: int) -> int:
    """The units' time that is taken or lost from `since` on, which counts from the period's opening."""
    row, floor = crew.base + np.int64(period) * crew.width, splat(np.int32(min(since, BUSY)))
    ticks = lanes.widen(splat(np.int32(0)))
    for index in range(row, row + crew.width, WIDTH):
        taken = lanes.maximum(load(crews.free, index), floor)
        ticks = ticks + lanes.widen(taken - lanes.maximum(load(crews.booked, index), floor))
    for index in range(row + crew.width, max(crew.high, crew.reach), WIDTH):
        ticks = ticks + lanes.widen(load(crews.free, index) - load(crews.booked, index))
    return lanes.total(ticks)
