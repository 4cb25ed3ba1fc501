"""The units of each resource that are held, as a step function in a sorted array.

Operations come in about the order of their starts, so every scan begins at the end and is short.
"""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.kernels.compiling import inline
from solvers.model.arrays import Array

_LEVEL = np.dtype([("tick", np.int64), ("held", np.int64)])  # from its tick to the next level's
# Indices of a resource's levels. None before `changed` differs from what was marked.
_SPAN = np.dtype([(name, np.uint64) for name in ("first", "last", "marked_last", "changed")])
_ONE = np.uint64(1)


class Profiles(NamedTuple):
    """The levels of all resources, and a copy of them as they were at the mark."""

    spans: Array
    levels: Array
    marked_levels: Array


def new_profiles(shop: ShopArrays) -> Profiles:
    """A level begins where an operation starts or ends, or where a calendar opens or closes."""
    resources = len(shop.calendars) - len(shop.machines)
    changes = np.zeros(len(shop.candidates) + 1, np.int64)
    np.add.at(changes, shop.uses["first_candidate"], 1)
    np.add.at(changes, shop.uses["end_candidate"], -1)
    uses = np.bincount(shop.candidates, np.cumsum(changes)[:-1], resources).astype(np.int64)
    edges = len(np.union1d(shop.periods["opens"], shop.periods["closes"])) if resources else 0
    room = 2 * uses + edges * (uses > 0) + 1
    spans = np.zeros(resources, _SPAN)
    spans["first"] = np.cumsum(room) - room
    return Profiles(spans, np.zeros(room.sum(), _LEVEL), np.zeros(room.sum(), _LEVEL))


@inline
def clear_profiles(profiles: Profiles) -> None:
    for span in profiles.spans:
        span.last = span.changed = span.first
        profiles.levels[span.first].tick = profiles.levels[span.first].held = 0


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
