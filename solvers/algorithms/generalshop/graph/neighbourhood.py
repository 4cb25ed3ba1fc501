"""Lists the moves of critical operations: within their blocks (N7), and to other machines.

A score is how far the longest path through the change would overshoot the makespan that is aimed at.
Moves at a block's back are those at its front, in mirrored time.
"""

import numpy as np

from solvers.algorithms.generalshop.graph.arrays import Graph, Side
from solvers.algorithms.generalshop.graph.editing import changeover, last_done_by
from solvers.algorithms.generalshop.graph.times import arrival, last_to_arrive
from solvers.algorithms.jobshop.critical import Segment, block_end, join
from solvers.algorithms.jobshop.neighbourhood import Moves, add_move
from solvers.kernels.compiling import inline
from solvers.model.arrays import Array
from solvers.timetable.hours import working_time

_REACH = 8  # operations that one passes in the middle of a block, to save on changeovers


@inline
def trace_path(graph: Graph, operation: int, path: Array, noise: int) -> int:
    """Fills the end of `path` with what held the operation up, drawing lots at ties. Returns its start."""
    side, start = graph.forwards, len(path)
    while operation < len(graph.order):
        start -= 1
        path[np.uint64(start)] = operation
        node, coin = side.nodes[operation], noise >> (start & 31) & 1
        if node.ready + coin <= side.nodes[node.queue_before].worked + node.setup:
            operation = node.queue_before
        elif node.ready == node.floor and arrival(side, node) < side.earliest[operation]:
            break
        else:
            operation = last_to_arrive(side, node)
    return start


@inline
def _single(near: Side, far: Side, operation: int) -> Segment:
    work, rest = np.int64(near.nodes[operation].duration), far.nodes[operation].ready
    reach = near.nodes[operation].ready + work
    return Segment(work, reach, work + rest, reach + rest)


@inline
def _join(front: Segment, setup: int, back: Segment) -> Segment:
    return join(front, Segment(back.work + setup, back.reach, back.leave + setup, back.inner))


@inline
def _through(free: int, segment: Segment, rest: int) -> int:
    return max(segment.inner, free + segment.leave, max(segment.reach, free + segment.work) + rest)


@inline
def _free(graph: Graph, near: Side, far: Side, before: int, operation: int) -> int:
    """When a node's queue would be set up for the operation, if that came right after it."""
    anchor = graph.machine[before]
    return near.nodes[before].worked + changeover(graph, near, far, anchor, before, operation)


@inline
def _add(
    graph: Graph,
    moves: Moves,
    count: int,
    mirrored: bool,
    mover: int,
    node: int,
    score: int,
    safe: bool,
) -> int:
    """The move puts the mover after the node, as its side sees time."""
    before = graph.forwards.nodes[node].queue_before if mirrored else node
    return add_move(moves, count, mover, before, score, safe)


@inline
def _front_moves(
    graph: Graph,
    near: Side,
    far: Side,
    mirrored: bool,
    first: int,
    length: int,
    moves: Moves,
    count: int,
    least_saving: int,
) -> int:
    """Sends the first operation behind one of the next `length`, or brings that one to the front.

    A move is listed only if it is sure to make no cycle, and saves that much on changeovers.
    """
    anchor, front, outside = graph.machine[first], near.nodes[first], near.nodes[first].queue_before
    second = other = far.nodes[first].queue_before
    leader, passed = _single(near, far, first), _single(near, far, second)
    without_first = _free(graph, near, far, outside, second)
    closing = without_first - near.nodes[outside].worked - front.setup - near.nodes[second].setup
    is_free = True  # whether no step that the first one passes can be waiting for it
    for index in range(length):
        node = near.nodes[other]
        mover = _single(near, far, other)
        after = far.nodes[other].queue_before
        if index > 0:
            lead = changeover(graph, near, far, anchor, other, first)
            rest = _free(graph, far, near, after, node.queue_before)
            free = _free(graph, near, far, outside, other)
            segment = _join(mover, lead, _join(leader, near.nodes[second].setup, passed))
            added = free - near.nodes[outside].worked + lead + rest - far.nodes[after].worked
            saving = front.setup + node.setup + far.nodes[other].setup - added
            safe = (node.ready < front.worked) & (saving >= least_saving)
            count = _add(
                graph, moves, count, mirrored, other, outside, _through(free, segment, rest), safe
            )
            passed = _join(passed, node.setup, mover)
        is_free &= node.ready < front.worked
        trail = changeover(graph, near, far, anchor, other, first)
        rest = _free(graph, far, near, after, first)
        saving = far.nodes[other].setup - closing - trail - (rest - far.nodes[after].worked)
        safe = (is_free | (far.nodes[first].ready < far.nodes[other].worked)) & (
            saving >= least_saving
        )
        score = _through(without_first, _join(passed, trail, leader), rest)
        count = _add(graph, moves, count, mirrored, first, other, score, safe)
        other = after
    return count


@inline
def list_block_moves(
    graph: Graph, path: Array, moves: Moves, least_saving: int, is_late: bool
) -> int:
    """`least_saving` is 0 where changeovers are too short to matter. `is_late` is for a deadline."""
    forwards, backwards, count, start = graph.forwards, graph.backwards, 0, 0
    anything = -(2**40)
    while start < len(path):
        end = block_end(graph, path, start)
        first, length = path[start], end - start - 1
        node = forwards.nodes[first]
        front_matters = least_saving > 0 or node.worked - node.duration - node.setup > 0
        for index in range(length if least_saving else min(length, front_matters)):
            reach = min(length - index, _REACH) if index else length
            saving = least_saving if index else anything
            count = _front_moves(
                graph, forwards, backwards, False, path[start + index], reach, moves, count, saving
            )
        # The moves between the two ends are listed already.
        length -= front_matters
        if length > 0 and (end < len(path) or least_saving > 0 or is_late):
            count = _front_moves(
                graph, backwards, forwards, True, path[end - 1], length, moves, count, anything
            )
        start = end
    return count


@inline
def _best_slot(graph: Graph, operation: int, before: int, ready: int, rest: int) -> tuple[int, int]:
    """Where in a queue a newcomer is best put, and the path before plus after it.

    The first slot is after all that ends by `ready`, which cannot depend on the operation. The last is
    after all that must start before `rest`, on which it cannot depend. None between closes a cycle.
    """
    forwards, backwards = graph.forwards, graph.backwards
    best, shortest = before, 2**62
    while True:
        after = backwards.nodes[before].queue_before
        length = max(ready, _free(graph, forwards, backwards, before, operation))
        length += max(rest, _free(graph, backwards, forwards, after, operation))
        best, shortest = (before, length) if length < shortest else (best, shortest)
        if backwards.nodes[after].worked <= rest:
            return best, shortest
        before = after


@inline
def list_machine_moves(
    graph: Graph, path: Array, moves: Moves, count: int, workload_weight: float
) -> int:
    """`workload_weight` weighs the work that a move adds to the shop, which guides it over plateaus."""
    forwards, backwards = graph.forwards, graph.backwards
    for operation in path:
        early, late = forwards.nodes[operation], backwards.nodes[operation]
        ready_at = max(arrival(forwards, early), forwards.earliest[operation])
        rest_at = max(arrival(backwards, late), backwards.earliest[operation])
        closed_up = _free(graph, forwards, backwards, early.queue_before, late.queue_before)
        closed_up += backwards.nodes[late.queue_before].worked
        for option in range(graph.option_start[operation], graph.option_start[operation + 1]):
            anchor, duration = graph.option_anchor[option], graph.option_duration[option]
            if anchor != graph.machine[operation]:
                ready = working_time(forwards.periods, forwards.near, anchor, ready_at)
                rest = working_time(backwards.periods, backwards.near, anchor, rest_at)
                cursor = (
                    moves.cursor[anchor]
                    if graph.machine[moves.cursor[anchor]] == anchor
                    else anchor
                )
                moves.cursor[anchor] = cursor = last_done_by(graph, anchor, cursor, ready)
                before, around = _best_slot(graph, operation, cursor, ready, rest)
                added = int(workload_weight * (duration - early.duration))
                count = add_move(
                    moves, count, operation, before, max(around + duration, closed_up) + added, True
                )
    return count
