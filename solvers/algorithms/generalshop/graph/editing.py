"""Changes the queues, and keeps the order topological."""

import numpy as np

from solvers.algorithms.generalshop.graph.arrays import Graph, Side
from solvers.algorithms.generalshop.graph.times import forget_periods, update
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array


@inline
def changeover(graph: Graph, near: Side, far: Side, anchor: int, first: int, second: int) -> int:
    """Between two nodes that follow each other as the `near` side sees time."""
    return graph.changeovers[graph.table[anchor] + near.key[first] + far.key[second]]


@inline
def _connect(graph: Graph, anchor: int, first: int, second: int) -> None:
    setup = changeover(graph, graph.forwards, graph.backwards, anchor, first, second)
    later, earlier = graph.forwards.nodes[second], graph.backwards.nodes[first]
    later.queue_before, later.setup, earlier.queue_before, earlier.setup = (
        first,
        setup,
        second,
        setup,
    )


@inline
def _insert(graph: Graph, operation: int, before: int) -> None:
    anchor, after = graph.machine[before], graph.backwards.nodes[before].queue_before
    _connect(graph, anchor, before, operation)
    _connect(graph, anchor, operation, after)
    if graph.machine[operation] != anchor:
        graph.machine[operation] = anchor
        early, late = graph.forwards.nodes[operation], graph.backwards.nodes[operation]
        for option in range(graph.option_start[operation], graph.option_start[operation + 1]):
            if graph.option_anchor[option] == anchor:
                early.duration = late.duration = graph.option_duration[option]
        forget_periods(early)
        forget_periods(late)


@kernel
def load(graph: Graph, order: Array, anchors: Array) -> None:
    """Makes each queue take its operations in the given order, and works out the earliest times."""
    for anchor in range(len(order), len(graph.machine)):
        _connect(graph, anchor, anchor, anchor)
    for position, operation in enumerate(order):
        graph.order[position], graph.position[operation] = operation, position
        _insert(graph, operation, graph.forwards.nodes[anchors[operation]].queue_before)
    update(graph, graph.forwards, 0, len(order), 1)


@inline
def _drag(graph: Graph, side: Side, operation: int, past: int, step: int) -> None:
    """Carries an operation past a position of the order, along with all that depends on it."""
    free, dragged = np.int64(graph.position[operation]), 1
    graph.marked[operation], graph.spare[0] = True, operation
    for position in range(free + step, past + step, step):
        other = graph.order[np.uint64(position)]
        node = side.nodes[other]
        depends, more = graph.marked[node.before] | graph.marked[node.queue_before], node.more
        while more:
            depends, more = depends | graph.marked[side.arcs[more].before], side.arcs[more].more
        # Writing it to both places and advancing one avoids a branch that cannot be predicted.
        graph.marked[other] = depends
        graph.spare[np.uint64(dragged)] = graph.order[np.uint64(free)] = other
        graph.position[other] = free
        dragged += depends
        free += step - step * depends
    for other in graph.spare[:dragged]:
        graph.order[np.uint64(free)], graph.position[other] = other, free
        graph.marked[other] = False
        free += step


@inline
def move(graph: Graph, operation: int, before: int) -> int:
    """Puts an operation right after `before`, in that node's queue. It must not close a cycle.

    It renews the earliest times, and returns the last position whose latest time is out of date.
    """
    count, position = len(graph.order), graph.position
    early, late = graph.forwards.nodes[operation], graph.backwards.nodes[operation]
    _connect(graph, graph.machine[operation], early.queue_before, late.queue_before)
    _insert(graph, operation, before)
    first = last = np.int64(position[operation])
    if before < count and position[before] > last:
        last = position[before]
        _drag(graph, graph.forwards, operation, last, 1)
    elif late.queue_before < count and position[late.queue_before] < first:
        first = position[late.queue_before]
        _drag(graph, graph.backwards, operation, first, -1)
    update(graph, graph.forwards, first, count, 1)
    return last


@inline
def last_done_by(graph: Graph, anchor: int, cursor: int, worked: int) -> int:
    """The queue's last node that ends by a working time. The cursor is any node of that queue."""
    early, late = graph.forwards.nodes, graph.backwards.nodes
    while cursor != anchor and early[cursor].worked > worked:
        cursor = early[cursor].queue_before
    while late[cursor].queue_before != anchor and early[late[cursor].queue_before].worked <= worked:
        cursor = late[cursor].queue_before
    return cursor
