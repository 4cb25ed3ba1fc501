"""Iterated greedy on a weighted sum of makespan and cost. An iteration places one job."""

import math
from typing import NamedTuple

import numpy as np

from solvers.algorithms.flowshop.archive import Archive, keep
from solvers.algorithms.flowshop.insertion import (
    Scan,
    find_heads,
    keep_insertions,
    put_in,
    scan_insertions,
    take_out,
)
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import random_below, random_fraction, shuffle
from solvers.model.arrays import Array

_STATE = np.dtype(
    [(name, np.int64) for name in ("placed", "idle", "turn", "removals")]
    + [
        (name, np.float64)
        for name in ("value", "accepted", "on_makespan", "on_cost", "temperature")
    ]
)


class Greedy(NamedTuple):
    """The state of one iterated greedy search, which takes jobs out and inserts them again."""

    state: Array
    order: Array  # the jobs that are placed, then those that wait to be
    accepted: Array
    tour: Array  # the order in which the descent tries to move jobs
    stream: Array


def new_greedy(
    order: Array,
    placed: int,
    weights: tuple[float, float],
    temperature: float,
    removals: int,
    stream: Array,
) -> Greedy:
    """With `placed` = 0 its first iterations are the NEH heuristic."""
    state = np.array([(placed, 0, 0, removals, np.inf, np.inf, *weights, temperature)], _STATE)
    order = order.astype(np.uint32)
    return Greedy(state, order, order.copy(), order.copy(), stream)


@inline
def _best_place(greedy: Greedy, scan: Scan, places: int) -> tuple[int, float]:
    """The first of the best places, counting from a random one."""
    state = greedy.state[0]
    place = best = random_below(greedy.stream, places)
    least = np.inf
    for _ in range(places):
        index = np.uint64(place)
        value = state.on_makespan * scan.makespan[index] + state.on_cost * scan.cost[index]
        best = place if value < least else best
        least = min(least, value)
        place = place + 1 if place + 1 < places else 0
    return best, least


@inline
def _judge_and_destroy(greedy: Greedy) -> None:
    state, order = greedy.state[0], greedy.order
    iteration_budget = -state.temperature * math.log(random_fraction(greedy.stream))
    source, target = greedy.accepted, order
    if state.value <= state.accepted + iteration_budget:
        source, target, state.accepted = order, greedy.accepted, state.value
    for position, job in enumerate(source):
        target[position] = job
    for _ in range(min(state.removals, len(order))):
        take_out(order, state.placed, random_below(greedy.stream, state.placed))
        state.placed -= 1
    shuffle(greedy.stream, greedy.tour)
    state.value = np.inf


@kernel
def iterated_greedy(
    rows: Array, greedy: Greedy, scan: Scan, archive: Archive, iterations: int
) -> None:
    state, order, jobs = greedy.state[0], greedy.order, len(greedy.order)
    with_cost = state.on_cost > 0
    for _ in range(iterations):
        if state.placed == jobs:
            state.turn = (state.turn + 1) % jobs
            position = 0
            while order[position] != greedy.tour[state.turn]:
                position += 1
            take_out(order, jobs, position)
            state.placed -= 1

        length = state.placed
        scan_insertions(rows, order[:length], order[length], scan, with_cost)
        if with_cost and length + 1 == jobs:
            keep_insertions(archive, order[:length], order[length], scan)
        place, value = _best_place(greedy, scan, length + 1)
        put_in(order, length, place)
        state.placed += 1
        if state.placed < jobs:
            continue

        improved = value < state.value
        state.value, state.idle = value, 0 if improved else state.idle + 1
        if not with_cost and (improved or state.idle >= jobs):
            find_heads(rows, order, scan)
            keep(archive, np.int64(scan.heads[-1, jobs]), scan.cost_before[jobs], order)
        if state.idle >= jobs:
            _judge_and_destroy(greedy)
