"""Lists the moves of the default search: N7 within blocks, and critical steps to other machines."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.jobshop.critical import (
    block_end,
    estimate,
    front_matters,
    join,
    may_follow,
    may_precede,
    single,
)
from solvers.algorithms.jobshop.graph import NODE, Graph, job_head, job_tail
from solvers.kernels.compiling import inline
from solvers.model.arrays import Array


class Moves(NamedTuple):
    """Move i puts `operation[i]` right after the node `before[i]`."""

    operation: Array
    before: Array
    score: Array
    cursor: Array  # for each machine's anchor, where its sequence was last looked at


def new_moves(capacity: int, nodes: int) -> Moves:
    return Moves(
        np.zeros(capacity, NODE),
        np.zeros(capacity, NODE),
        np.zeros(capacity, np.int64),
        np.zeros(nodes, NODE),
    )


def moves_for(graph: Graph) -> Moves:
    return new_moves(4 * len(graph.order) + len(graph.option_machine) + 1, len(graph.finish))


@inline
def add_move(moves: Moves, count: int, operation: int, before: int, score: int, safe: bool) -> int:
    """Writes every move but counts only safe ones, which is cheaper than a branch."""
    slot = np.uint64(count)
    moves.operation[slot], moves.before[slot], moves.score[slot] = operation, before, score
    return count + safe


@inline
def _front_moves(graph: Graph, block: Array, moves: Moves, count: int) -> int:
    """Send the first operation into the block, or bring another one to the front."""
    first = block[0]
    leader, outside = single(graph, first), graph.machine_before[first]
    passed = single(graph, block[1])
    score = estimate(graph, outside, join(passed, leader), graph.machine_after[block[1]])
    count = add_move(moves, count, first, block[1], score, graph.job_after[first] != block[1])
    for other in block[2:]:
        mover, after = single(graph, other), graph.machine_after[other]
        score = estimate(graph, outside, join(mover, join(leader, passed)), after)
        count = add_move(moves, count, other, outside, score, may_precede(graph, other, first))
        passed = join(passed, mover)
        score = estimate(graph, outside, join(passed, leader), after)
        count = add_move(moves, count, first, other, score, may_follow(graph, first, other))
    return count


@inline
def _back_moves(graph: Graph, block: Array, moves: Moves, count: int) -> int:
    """Bring the last operation into the block, or send another one to the back."""
    last, neighbour = block[len(block) - 1], block[len(block) - 2]
    closer, outside = single(graph, last), graph.machine_after[last]
    passed = single(graph, neighbour)
    score = estimate(graph, graph.machine_before[neighbour], join(closer, passed), outside)
    count = add_move(moves, count, neighbour, last, score, graph.job_after[neighbour] != last)
    for index in range(len(block) - 3, -1, -1):
        other = block[np.uint64(index)]
        mover, before = single(graph, other), graph.machine_before[other]
        score = estimate(graph, before, join(join(passed, closer), mover), outside)
        count = add_move(moves, count, other, last, score, may_follow(graph, other, last))
        passed = join(mover, passed)
        score = estimate(graph, before, join(closer, passed), outside)
        count = add_move(moves, count, last, before, score, may_precede(graph, last, other))
    return count


@inline
def list_block_moves(graph: Graph, path: Array, moves: Moves) -> int:
    count = start = 0
    while start < len(path):
        end = block_end(graph, path, start)
        block = path[start:end]
        if len(block) > 1 and front_matters(graph, block):
            count = _front_moves(graph, block, moves, count)
            block = block[1:]  # the moves between the two ends are listed already
        if len(block) > 1 and end < len(path):
            count = _back_moves(graph, block, moves, count)
        start = end
    return count


@inline
def best_slot(
    graph: Graph, anchor: int, cursor: int, ready: int, rest: int
) -> tuple[int, int, int]:
    """Where on a machine a newcomer is best put, the path before plus after it, and a new cursor.

    What ends by `ready` cannot depend on the operation, and it cannot depend on what has a tail
    above `rest`. So no slot from the last of the former to the last of the latter closes a cycle.
    """
    finish, tail, following = graph.finish, graph.tail, graph.machine_after
    before = cursor
    while finish[before] > ready:
        before = graph.machine_before[before]
    while following[before] != anchor and finish[following[before]] <= ready:
        before = following[before]
    cursor = best = before
    after = following[before]
    shortest = ready + max(rest, tail[after])
    while tail[after] > rest:
        before, after = after, following[after]
        length = finish[before] + max(rest, tail[after])
        best = before if length < shortest else best
        shortest = min(length, shortest)
    return best, shortest, cursor


@inline
def list_machine_moves(
    graph: Graph, path: Array, moves: Moves, count: int, workload_weight: float
) -> int:
    """`workload_weight` weighs the work that a move adds to the shop, which guides it over plateaus."""
    for anchor in graph.anchors:
        moves.cursor[anchor] = anchor
    for operation in path:
        ready, rest = job_head(graph, operation), job_tail(graph, operation)
        closed_up = graph.finish[graph.machine_before[operation]]
        closed_up += graph.tail[graph.machine_after[operation]]
        for option in range(graph.option_start[operation], graph.option_start[operation + 1]):
            anchor, duration = graph.option_machine[option], graph.option_duration[option]
            if anchor != graph.machine[operation]:
                before, around, cursor = best_slot(graph, anchor, moves.cursor[anchor], ready, rest)
                moves.cursor[anchor] = cursor
                added = int(workload_weight * (duration - graph.duration[operation]))
                score = max(max(around + duration, closed_up) + added, 0)
                count = add_move(moves, count, operation, before, score, True)
    return count
