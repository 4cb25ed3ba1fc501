"""Fills the archive by looking at whole sets of permutations: neighbourhoods, or all there are."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.flowshop.archive import Archive, keep
from solvers.algorithms.flowshop.evaluator import (
    Batch,
    evaluate,
    evaluate_from,
    fill_lanes,
    load_orders,
)
from solvers.algorithms.flowshop.insertion import (
    Scan,
    keep_insertions,
    put_in,
    scan_insertions,
    take_out,
)
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.lanes import WIDTH, splat, store
from solvers.kernels.randomness import random_below
from solvers.model.arrays import Array


class Explorer(NamedTuple):
    """Where a Pareto local search has got to, so that the next slice can go on from there."""

    order: Array  # a copy of the member in hand, which may be dominated meanwhile
    position: Array  # one number: the next job to move, or 0 for the next member
    stream: Array
    limits: Array  # on the makespan and the cost. Members beyond them are not explored.


@inline
def _take_unexplored(archive: Archive, explorer: Explorer) -> bool:
    size = archive.size[0]
    offset = random_below(explorer.stream, size)
    for place in range(size):
        member = (place + offset) % size
        slot, (longest, dearest) = archive.slot[member], explorer.limits
        is_within = archive.makespan[member] <= longest and archive.cost[member] <= dearest
        if is_within and not archive.explored[slot]:
            archive.explored[slot] = True
            for position, job in enumerate(archive.orders[slot]):
                explorer.order[position] = job
            return True
    return False


@inline
def _try_swaps(
    rows: Array, order: Array, position: int, scan: Scan, batch: Batch, archive: Archive
) -> None:
    """With every later job. All lanes share the positions before, whose heads are in `scan`."""
    for first in range(position + 2, len(order), WIDTH):
        lanes = min(WIDTH, len(order) - first)
        fill_lanes(batch, order)
        for lane in range(lanes):
            batch.jobs[position, lane] = order[first + lane]
            batch.jobs[first + lane, lane] = order[position]
        for machine in range(len(batch.free)):
            store(
                batch.free[machine],
                0,
                splat(scan.heads[min(machine, len(scan.heads) - 1), position]),
            )
        batch.cost[:] = scan.cost_before[position]
        evaluate_from(rows, batch, position)
        for lane in range(lanes):
            keep(archive, np.int64(batch.free[-1, lane]), batch.cost[lane], batch.jobs[:, lane])


@kernel
def explore(
    rows: Array, explorer: Explorer, scan: Scan, batch: Batch, archive: Archive, budget: int
) -> int:
    """Pareto local search. An iteration tries all insertions and swaps of one job of one member."""
    order, last = explorer.order, len(explorer.order) - 1
    for done in range(budget):
        position = explorer.position[0]
        if position == 0 and not _take_unexplored(archive, explorer):
            return done
        job = take_out(order, last + 1, position)
        scan_insertions(rows, order[:last], job, scan, np.bool_(True))
        keep_insertions(archive, order[:last], job, scan)
        put_in(order, last, position)
        _try_swaps(rows, order, position, scan, batch, archive)
        explorer.position[0] = (position + 1) % len(order)
    return budget


def all_orders(jobs: int) -> Array:
    """Every permutation, one a row."""
    orders = np.zeros((1, 0), np.uint32)
    for job in range(jobs):
        orders = np.concatenate([np.insert(orders, place, job, axis=1) for place in range(job + 1)])
    return orders


@kernel
def evaluate_all(rows: Array, orders: Array, batch: Batch, values: Array) -> None:
    """Writes the makespan and the cost of each order into a row of the values."""
    for first in range(0, len(orders), WIDTH):
        lanes = load_orders(batch, orders, first)
        evaluate(rows, batch)
        for lane in range(lanes):
            values[first + lane, 0], values[first + lane, 1] = (
                batch.free[-1, lane],
                batch.cost[lane],
            )


@kernel
def keep_all(archive: Archive, values: Array, orders: Array) -> None:
    for index, order in enumerate(orders):
        keep(archive, values[index, 0], values[index, 1], order)
