"""The units of each resource that are held, as a step function in a linked list."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import NOBODY, Array

# A node holds from its tick to the next node's.
_NODE = np.dtype(
    [("tick", np.int64), ("held", np.int64), ("before", np.int32), ("after", np.int32)], align=True
)
_STATE = np.dtype([("used", np.int64), ("overflowed", np.bool_)], align=True)


class Profiles(NamedTuple):
    """Node r is the first of resource r. If the nodes run out, the result counts for nothing."""

    nodes: Array
    cursor: Array  # each resource's node that was last looked at, since the next is usually near
    state: Array


def new_profiles(resources: int, nodes: int) -> Profiles:
    return Profiles(
        np.zeros(resources + nodes, _NODE), np.zeros(resources, np.int64), np.zeros(1, _STATE)
    )


@inline
def clear(profiles: Profiles) -> None:
    for resource in range(len(profiles.cursor)):
        node = profiles.nodes[resource]
        node.tick, node.held, node.after = 0, 0, NOBODY
        profiles.cursor[resource] = resource
    profiles.state[0].used = len(profiles.cursor)


@inline
def _node_at(profiles: Profiles, resource: int, tick: int) -> int:
    nodes, index = profiles.nodes, profiles.cursor[resource]
    while nodes[index].tick > tick:
        index = np.int64(nodes[index].before)
    while nodes[index].after != NOBODY and nodes[nodes[index].after].tick <= tick:
        index = np.int64(nodes[index].after)
    profiles.cursor[resource] = index
    return index


@inline
def _split(profiles: Profiles, resource: int, tick: int) -> int:
    """The node that begins at the tick."""
    nodes, state, index = profiles.nodes, profiles.state[0], _node_at(profiles, resource, tick)
    if nodes[index].tick == tick:
        return index
    if state.used == len(nodes):
        state.overflowed = True
        return index
    old, new = nodes[index], nodes[state.used]
    new.tick, new.held, new.before, new.after = tick, old.held, index, old.after
    if old.after != NOBODY:
        nodes[old.after].before = state.used
    old.after = state.used
    state.used += 1
    return state.used - 1


@inline
def hold(profiles: Profiles, resource: int, start: int, end: int, units: int) -> None:
    index, last = _split(profiles, resource, start), _split(profiles, resource, end)
    while index != last:
        profiles.nodes[index].held += units
        index = np.int64(profiles.nodes[index].after)


@inline
def shortage_ends(profiles: Profiles, resource: int, start: int, end: int, most: int) -> int:
    """When the first time in the span at which more than `most` are held is over, or 0 if none is."""
    node = profiles.nodes[_node_at(profiles, resource, start)]
    while node.held <= most:
        if node.after == NOBODY or profiles.nodes[node.after].tick >= end:
            return 0
        node = profiles.nodes[node.after]
    while node.held > most:  # the last node holds nothing
        node = profiles.nodes[node.after]
    return node.tick
