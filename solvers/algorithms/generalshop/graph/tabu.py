"""Tabu search for the makespan. It is that of `tabu-relink`, on the graph of any shop."""

import numpy as np

from solvers.algorithms.generalshop.graph.arrays import HORIZON, Graph
from solvers.algorithms.generalshop.graph.editing import move
from solvers.algorithms.generalshop.graph.neighbourhood import (
    list_block_moves,
    list_machine_moves,
    trace_path,
)
from solvers.algorithms.generalshop.graph.times import (
    aim_at,
    makespan_of,
    sort_by_start,
    update,
    violation_of,
)
from solvers.algorithms.jobshop.neighbourhood import Moves
from solvers.algorithms.jobshop.tabu import SORT_EVERY, Rules, choose_and_forbid
from solvers.algorithms.jobshop.walk import Walk, record
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import random_bits
from solvers.model.arrays import Array


@inline
def _value(graph: Graph) -> int:
    """The makespan. While a pin or a deadline is missed, only that counts."""
    violation = violation_of(graph)
    return HORIZON + min(violation, HORIZON) if violation else makespan_of(graph)


@inline
def _culprit(graph: Graph, value: int, noise: int) -> int:
    """An operation that ends too late, or else last, drawn by lot."""
    is_late, drawn = value > HORIZON, 0
    for operation in graph.limited if is_late else graph.finals:
        end, lot = graph.forwards.nodes[operation].end, ((operation * (noise | 1)) >> 8 & 0xFF) + 1
        is_guilty = end > graph.latest[operation] if is_late else end == value
        drawn = max(drawn, (lot << 32 | operation) * is_guilty)
    return np.uint32(drawn)


@kernel
def tabu_search(
    graph: Graph,
    walk: Walk,
    moves: Moves,
    expiry: Array,
    rules: Rules,
    least_saving: int,
    budget: int,
) -> int:
    """Does up to `budget` iterations, and returns how many were done."""
    state, value, aim, stale = walk.state[0], _value(graph), -1, 0
    state.best = min(state.best, value)
    for done in range(1, budget + 1):
        if state.iteration % SORT_EVERY == 0:
            sort_by_start(graph)
            stale = len(graph.order) - 1
        if aim != state.best:
            aim, stale = state.best, len(graph.order) - 1
            aim_at(graph, aim)
        update(graph, graph.backwards, stale, -1, -1)

        culprit = _culprit(graph, value, random_bits(walk.stream))
        path = walk.path[trace_path(graph, culprit, walk.path, random_bits(walk.stream)) :]
        count = list_block_moves(graph, path, moves, least_saving, value > HORIZON)
        if rules.flexible:
            count = list_machine_moves(graph, path, moves, count, rules.workload_weight[0])
        if count == 0:
            state.over = True
            return done
        for index in range(count):
            moves.score[index] = min(max(moves.score[index] + min(aim, HORIZON), 0), 4 * HORIZON)

        chosen = choose_and_forbid(graph, walk, moves, count, expiry, rules, len(path))
        stale = move(graph, moves.operation[chosen], moves.before[chosen])
        value = _value(graph)
        if record(graph, walk, value):
            return done
    return budget
