"""The units of each resource that are held, as a step function in a sorted array.

Operations come in about the order of their starts, so every scan begins at the end and is short.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline
from solvers.kernels.structs import by_reference
from solvers.model.arrays import Array

_LEVEL = np.dtype([("tick", np.int64), ("held", np.int64)])  # from its tick to the next level's
# Indices of a resource's levels. None before `changed` differs from what was marked.
_SPAN = np.dtype(
    [(name, np.uint64) for name in ("first", "last", "marked_last", "booked_last", "changed")]
)
_ONE = np.uint64(1)


@by_reference
class Profiles(NamedTuple):
    """The levels of all resources, with copies of them as at the mark and with only the booked work."""

    spans: Array
    levels: Array
    marked_levels: Array
    booked_levels: Array

    def held(self, resource: int) -> tuple[list[int], list[int]]:
        """Ticks, and the units that are held from each to the next."""
        levels = self.levels[self.spans["first"][resource] : self.spans["last"][resource] + _ONE]
        return levels["tick"].tolist(), levels["held"].tolist()


def new_profiles(room: Array) -> Profiles:
    """`room` is the most levels of each resource."""
    spans = np.zeros(len(room), _SPAN)
    spans["first"] = np.cumsum(room) - room
    return Profiles(spans, *(np.zeros(room.sum(), _LEVEL) for _ in range(3)))


@inline
def empty_profiles(profiles: Profiles) -> None:
    for span in profiles.spans:
        span.last = span.changed = span.first
        profiles.levels[span.first].tick = profiles.levels[span.first].held = 0


@inline
def keep_as_booked(profiles: Profiles) -> None:
    for span in profiles.spans:
        for index in range(span.first, span.last + _ONE):
            profiles.booked_levels[index] = profiles.levels[index]
        span.booked_last = span.last


@inline
def clear_profiles(profiles: Profiles) -> None:
    """Leaves only the booked work."""
    for span in profiles.spans:
        for index in range(span.first, span.booked_last + _ONE):
            profiles.levels[index] = profiles.booked_levels[index]
        span.last, span.changed = span.booked_last, span.first


@inline
def mark_profiles(profiles: Profiles) -> None:
    for span in profiles.spans:
        for index in range(span.changed, span.last + _ONE):
            profiles.marked_levels[index] = profiles.levels[index]
        span.marked_last, span.changed = span.last, span.last + _ONE


@inline
def rewind_profiles(profiles: Profiles) -> None:
    for span in profiles.spans:
        for index in range(span.changed, span.marked_last + _ONE):
            profiles.levels[index] = profiles.marked_levels[index]
        span.last, span.changed = span.marked_last, span.marked_last + _ONE


@inline
def _level_at(levels: Array, index: int, tick: int) -> int:
    while levels[index].tick > tick:
        index -= _ONE
    return index


@inline
def hold(profiles: Profiles, resource: int, start: int, end: int, units: int) -> None:
    """One pass from the back makes room for the new levels, and raises those between them."""
    levels, span = profiles.levels, profiles.spans[resource]
    high = _level_at(levels, span.last, end)
    low = _level_at(levels, high, start)
    splits_end, splits_start = levels[high].tick < end, np.uint64(levels[low].tick < start)
    added, index = np.uint64(splits_end) + splits_start, span.last
    while index > high:
        levels[index + added] = levels[index]
        index -= _ONE
    closing = levels[high + added]
    closing.tick, closing.held = end, levels[high].held
    index = high + np.uint64(splits_end)
    while index > low:
        index -= _ONE
        old, new = levels[index], levels[index + splits_start]
        new.tick, new.held = max(old.tick, start), old.held + units
    span.last, span.changed = span.last + added, min(span.changed, low)


@inline
def shortage_ends(profiles: Profiles, resource: int, start: int, end: int, most: int) -> int:
    """When the last time in the span at which more than `most` are held is over, or 0 if none is."""
    levels = profiles.levels
    index = _level_at(levels, profiles.spans[resource].last, end - 1)
    while levels[index].held <= most:
        if levels[index].tick <= start:
            return 0
        index -= _ONE
    while levels[index].held > most:  # the last level holds nothing
        index += _ONE
    return levels[index].tick
