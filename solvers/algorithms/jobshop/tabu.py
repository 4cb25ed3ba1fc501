"""The tabu search inside `tabu-relink`."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.jobshop.critical import trace_critical_path
from solvers.algorithms.jobshop.graph import Graph, makespan_of, move, sort_by_head
from solvers.algorithms.jobshop.neighbourhood import Moves, list_block_moves, list_machine_moves
from solvers.algorithms.jobshop.walk import Walk, record
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import random_below, random_bits
from solvers.model.arrays import Array

_INDEX_BITS = 24
SORT_EVERY = 4096
_USUAL_PATH = 50  # operations; a longer critical path needs a longer memory
_SPENT = 2**63 - 1


class Rules(NamedTuple):
    """The settings of one tabu search."""

    tenure: int  # the least number of iterations for which a move may not be undone
    spread: int  # and at most this many more, at random
    flexible: bool
    workload_weight: Array  # one number, the weight of added work in the score of a machine move


def new_expiry_table(graph: Graph) -> Array:
    """A hash table of arcs. Few are tabu at once, and a rare collision only forbids one more."""
    return np.zeros(max(4096, 1 << (4 * len(graph.order)).bit_length()), np.int64)


@inline
def _arc(expiry: Array, earlier: int, later: int) -> int:
    return np.uint64((earlier * 2654435761 >> 7) + later & len(expiry) - 1)


@inline
def _is_tabu(graph: Graph, expiry: Array, now: int, operation: int, before: int) -> bool:
    """Whether the move would restore an arc, or a machine, that was given up lately."""
    if graph.machine[before] != graph.machine[operation]:
        return expiry[_arc(expiry, operation, graph.machine[before])] > now
    if _goes_later(graph, operation, before):
        while before != operation:
            if expiry[_arc(expiry, before, operation)] > now:
                return True
            before = graph.machine_before[before]
    else:
        other = graph.machine_after[before]
        while other != operation:
            if expiry[_arc(expiry, operation, other)] > now:
                return True
            other = graph.machine_after[other]
    return False


@inline
def _goes_later(graph: Graph, operation: int, before: int) -> bool:
    return graph.finish[before] > graph.finish[operation]


@inline
def _forbid_undoing(graph: Graph, expiry: Array, until: int, operation: int, before: int) -> None:
    if graph.machine[before] != graph.machine[operation]:
        expiry[_arc(expiry, operation, graph.machine[operation])] = until
    elif _goes_later(graph, operation, before):
        while before != operation:
            expiry[_arc(expiry, operation, before)] = until
            before = graph.machine_before[before]
    else:
        other = graph.machine_after[before]
        while other != operation:
            expiry[_arc(expiry, other, operation)] = until
            other = graph.machine_after[other]


@inline
def _choose(graph: Graph, walk: Walk, moves: Moves, count: int, expiry: Array) -> int:
    """The best move that is not tabu or promises a record; failing that, any move."""
    state, keys = walk.state[0], moves.score[:count]
    noise = random_bits(walk.stream)
    # Score, a random tie-break and the index in one number make this a plain vectorised minimum.
    for index in range(count):
        lot = (noise * (index + 1)) >> 24 & 0x7F
        keys[index] = (keys[index] << 7 | lot) << _INDEX_BITS | index
    for _ in range(count):
        least = _SPENT
        for index in range(count):
            least = min(least, keys[index])
        index = least & (1 << _INDEX_BITS) - 1
        operation, before = moves.operation[index], moves.before[index]
        aspires = least >> _INDEX_BITS + 7 < state.best
        if aspires or not _is_tabu(graph, expiry, state.iteration, operation, before):
            return index
        keys[index] = _SPENT
    return random_below(walk.stream, count)


@inline
def choose_and_forbid(
    graph: Graph, walk: Walk, moves: Moves, count: int, expiry: Array, rules: Rules, path: int
) -> int:
    """The move to make, whose undoing is then tabu. `path` is the critical path's length."""
    chosen = _choose(graph, walk, moves, count, expiry)
    tenure = rules.tenure + random_below(walk.stream, rules.spread + 1)
    until = walk.state[0].iteration + 1 + int(tenure * max(1.0, np.sqrt(path / _USUAL_PATH)))
    _forbid_undoing(graph, expiry, until, moves.operation[chosen], moves.before[chosen])
    return chosen


@kernel
def tabu_search(
    graph: Graph, walk: Walk, budget: int, moves: Moves, expiry: Array, rules: Rules
) -> int:
    """Do up to `budget` iterations, and return how many were done."""
    state = walk.state[0]
    makespan = makespan_of(graph)
    for done in range(1, budget + 1):
        if state.iteration % SORT_EVERY == 0:
            sort_by_head(graph)
        path = walk.path[trace_critical_path(graph, makespan, walk.path, walk.stream) :]
        count = list_block_moves(graph, path, moves)
        if rules.flexible:
            count = list_machine_moves(graph, path, moves, count, rules.workload_weight[0])
        if count == 0:
            state.over = True
            return done

        chosen = choose_and_forbid(graph, walk, moves, count, expiry, rules, len(path))
        move(graph, moves.operation[chosen], moves.before[chosen])
        makespan = makespan_of(graph)
        if record(graph, walk, makespan):
            return done
    return budget
