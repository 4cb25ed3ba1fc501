"""Makespan and cost of a permutation: one at a time, or WIDTH of them at once.

A job's row holds its durations, padded with zeros, and then its due date and its weight. The cost
is the sum of weight x lateness, which covers both kinds of tardiness and weighted completion.
With a cap of 1 on each lateness, it counts the late jobs.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.kernels.compiling import inline
from solvers.kernels.lanes import (
    TILE,
    WIDTH,
    aligned_zeros,
    load,
    maximum,
    minimum,
    row_starts,
    splat,
    store,
    transposed_tile,
    widen,
)
from solvers.model.arrays import Array

DUE, WEIGHT = -2, -1
NO_CAP = 2**31 - 1


class Batch(NamedTuple):
    """Lane i evaluates the permutation in column i of `jobs`."""

    jobs: Array
    free: Array  # when each machine has done the jobs so far; the last row is the makespan
    cost: Array
    cap: int


def new_batch(rows: Array, cap: int = NO_CAP) -> Batch:
    jobs, free = aligned_zeros(len(rows), WIDTH, np.uint32), aligned_zeros(rows.shape[1] - 2, WIDTH)
    return Batch(jobs, free, np.zeros(WIDTH, np.int64), cap)


@inline
def evaluate_one(rows: Array, machines: int, order: Array, ends: Array) -> tuple[int, int]:
    """Machine by machine: the long inner loop is faster than a short one over a few machines."""
    ends[:] = 0
    end = cost = 0
    for machine in range(machines):
        end = 0
        for position in range(len(order)):
            ends[position] = end = max(end, ends[position]) + rows[order[position], machine]
    for position, job in enumerate(order):
        cost += rows[job, WEIGHT] * max(ends[position] - rows[job, DUE], 0)
    return end, cost


@inline
def capped_cost(end: Any, due: Any, weight: Any, cap: int) -> Any:
    return widen(minimum(maximum(end - due, splat(0)), splat(cap))) * widen(weight)


@inline
def run_on(free: Array, ready: Any, duration: Any) -> Any:
    """One step of the recurrence, on one machine, in every lane. Returns the ends."""
    end = maximum(ready, load(free, 0)) + duration
    store(free, 0, end)
    return end


@inline
def evaluate_from(rows: Array, batch: Batch, first_position: int) -> None:
    """Carry every lane on to its end, from the `free` and `cost` of the positions before."""
    free, last_tile = batch.free, rows.shape[1] - TILE
    cost = load(batch.cost, 0)
    for position in range(first_position, len(batch.jobs)):
        jobs, end = row_starts(rows, batch.jobs[position]), splat(0)
        for machine in range(0, last_tile, TILE):
            first, second, third, fourth = transposed_tile(rows, jobs, machine)
            end = run_on(free[machine + 1], run_on(free[machine], end, first), second)
            end = run_on(free[machine + 3], run_on(free[machine + 2], end, third), fourth)
        first, second, due, weight = transposed_tile(rows, jobs, last_tile)
        end = run_on(free[last_tile + 1], run_on(free[last_tile], end, first), second)
        cost = cost + capped_cost(end, due, weight, batch.cap)
    store(batch.cost, 0, cost)


@inline
def evaluate(rows: Array, batch: Batch) -> None:
    for machine in range(len(batch.free)):
        store(batch.free[machine], 0, splat(0))
    batch.cost[:] = 0
    evaluate_from(rows, batch, 0)


@inline
def fill_lanes(batch: Batch, order: Array) -> None:
    for position, job in enumerate(order):
        store(batch.jobs[position], 0, splat(job))


@inline
def load_orders(batch: Batch, orders: Array, first: int) -> int:
    """Give each lane one of the rows of `orders` from `first` on. Returns how many there were."""
    lanes, jobs = min(WIDTH, len(orders) - first), len(batch.jobs)
    for lane in range(WIDTH):
        batch.jobs[0, lane] = first + min(lane, lanes - 1)
    starts = row_starts(orders, batch.jobs[0])
    for position in range(0, jobs - TILE + 1, TILE):
        columns = transposed_tile(orders, starts, position)
        for offset in range(TILE):
            store(batch.jobs[position + offset], 0, columns[offset])
    for position in range(jobs - jobs % TILE, jobs):
        for lane in range(WIDTH):
            batch.jobs[position, lane] = orders[first + min(lane, lanes - 1), position]
    return lanes
