"""Works out the nodes' times, on either side."""

from typing import Any

import numpy as np

from solvers.algorithms.generalshop.graph.arrays import HORIZON, Graph, Side
from solvers.kernels.compiling import inline
from solvers.timetable.hours import period_at

_LEAST, _MOST = -(2**31), 2**31 - 1


@inline
def arrival(side: Side, node: Any) -> int:
    """The tick at which its predecessors let it start."""
    tick, more = side.nodes[node.before].end + node.lag, node.more
    while more:
        arc = side.arcs[more]
        tick, more = max(tick, side.nodes[arc.before].end + arc.lag), arc.more
    return tick


@inline
def last_to_arrive(side: Side, node: Any) -> int:
    before, more = node.before, node.more
    tick = side.nodes[before].end + node.lag
    while more:
        arc = side.arcs[more]
        if side.nodes[arc.before].end + arc.lag > tick:
            before, tick = arc.before, side.nodes[arc.before].end + arc.lag
        more = arc.more
    return before


@inline
def forget_periods(node: Any) -> None:
    node.ready_from, node.end_from = _MOST, _MOST


@inline
def _find_ready(side: Side, anchor: int, operation: int, tick: int) -> None:
    node, earliest = side.nodes[operation], side.earliest[operation]
    side.near[anchor] = index = period_at(side.periods, side.near[anchor], max(tick, earliest))
    period, previous = side.periods[index], side.periods[index - np.uint64(1)]
    node.ready_from = previous.closes if previous.closes > earliest else _LEAST
    node.ready_until, node.ready_idle = min(period.closes, _MOST), period.idle
    node.floor = max(period.opens, earliest) - period.idle


@inline
def _find_end(side: Side, anchor: int, node: Any, worked: int, pausable: bool) -> int:
    periods, index = side.periods, np.uint64(side.near[anchor])
    while periods[index].opens - periods[index].idle >= worked:
        index -= np.uint64(1)
    while periods[index].closes - periods[index].idle < worked:
        index += np.uint64(1)
    unbroken = 1 if pausable else node.duration
    while worked < periods[index].opens - periods[index].idle + unbroken:
        worked = periods[index].opens - periods[index].idle + unbroken
        index += np.uint64(periods[index].closes - periods[index].idle < worked)
    period, side.near[anchor] = periods[index], index
    node.end_from = max(period.opens - period.idle + unbroken, _LEAST)
    node.end_until, node.end_idle = min(period.closes - period.idle, _MOST), period.idle
    return worked


@inline
def update(graph: Graph, side: Side, first: int, end: int, way: int) -> None:
    """The times of the operations at a range of positions."""
    nodes = side.nodes
    for position in range(first, end, way):
        operation = graph.order[np.uint64(position)]
        node = nodes[operation]
        tick = arrival(side, node)
        if tick < node.ready_from or tick >= node.ready_until:
            _find_ready(side, graph.machine[operation], operation, tick)
        node.ready = ready = max(tick - node.ready_idle, node.floor)
        worked = max(ready, nodes[node.queue_before].worked + node.setup) + node.duration
        if worked < node.end_from or worked > node.end_until:
            worked = _find_end(
                side, graph.machine[operation], node, worked, graph.pausable[operation]
            )
        node.worked, node.end = worked, worked + node.end_idle


@inline
def makespan_of(graph: Graph) -> int:
    longest = 0
    for operation in graph.finals:
        longest = max(longest, graph.forwards.nodes[operation].end)
    return longest


@inline
def violation_of(graph: Graph) -> int:
    violation = 0
    for operation in graph.limited:
        violation += max(graph.forwards.nodes[operation].end - graph.latest[operation], 0)
    return violation


@inline
def aim_at(graph: Graph, makespan: int) -> None:
    """Makes the mirrored times the latest that keep that makespan."""
    for operation in graph.finals:
        graph.backwards.earliest[operation] = -min(graph.latest[operation], makespan, HORIZON)
        forget_periods(graph.backwards.nodes[operation])


@inline
def sort_by_start(graph: Graph) -> None:
    """Time order keeps dependent operations apart, so the processor can overlap their updates."""
    order, nodes = graph.order, graph.forwards.nodes
    for position in range(len(order)):
        operation, slot = order[position], position
        start = nodes[operation].end - nodes[operation].duration
        while slot > 0 and nodes[order[slot - 1]].end - nodes[order[slot - 1]].duration > start:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = operation
    for position, operation in enumerate(order):
        graph.position[operation] = position
