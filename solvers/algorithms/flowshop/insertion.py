"""Evaluates putting one job at every position of a sequence, with a lane for each position.

Neighbouring lanes go on with neighbouring jobs of the sequence. With durations laid out by
position, each step is then one plain load, and needs no transpose.
"""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.flowshop.archive import Archive, admit, is_covered
from solvers.algorithms.flowshop.evaluator import DUE, NO_CAP, WEIGHT, capped_cost, run_on
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.lanes import WIDTH, aligned_zeros, load, maximum, splat, store
from solvers.model.arrays import Array


class Scan(NamedTuple):
    """Columns are positions. `makespan` and `cost` are the results."""

    laid_out: Array  # the rows of the sequence's jobs, as columns
    heads: Array  # when each machine has done the positions before
    tails: Array  # from each position on each machine to the end
    cost_before: Array
    free: Array
    makespan: Array
    cost: Array
    cap: int


def new_scan(jobs: int, machines: int, cap: int = NO_CAP) -> Scan:
    # An odd number of vectors a row keeps the rows out of each other's cache sets.
    columns = WIDTH * ((jobs // WIDTH + 3) | 1)
    return Scan(
        laid_out=aligned_zeros(machines + 2, columns),
        heads=aligned_zeros(machines, columns),
        tails=aligned_zeros(machines, columns),
        cost_before=np.zeros(columns, np.int64),
        free=aligned_zeros(machines, WIDTH),
        makespan=np.zeros(columns, np.int32),
        cost=np.zeros(columns, np.int64),
        cap=cap,
    )


@inline
def find_heads(rows: Array, sequence: Array, scan: Scan) -> None:
    heads = scan.heads
    for position in range(len(sequence)):
        row, end = rows[sequence[position]], 0
        for machine in range(len(heads)):
            heads[machine, position + 1] = end = max(end, heads[machine, position]) + row[machine]
        late = row[WEIGHT] * min(max(end - row[DUE], 0), scan.cap)
        scan.cost_before[position + 1] = scan.cost_before[position] + late


@inline
def _scan_makespan(rows: Array, sequence: Array, job: int, scan: Scan) -> None:
    """Taillard's method: what follows the job is summed up by its tails."""
    tails, length = scan.tails, len(sequence)
    tails[:, length] = 0
    for position in range(length - 1, -1, -1):
        here, row, tail = np.uint64(position), rows[sequence[position]], 0
        for reverse in range(len(tails)):
            machine = np.uint64(len(tails) - 1 - reverse)
            tails[machine, here] = tail = (
                max(tail, tails[machine, here + np.uint64(1)]) + row[machine]
            )
    for first in range(0, length + 1, WIDTH):
        end = longest = splat(0)
        for machine in range(len(tails)):
            end = maximum(end, load(scan.heads[machine], first)) + splat(rows[job, machine])
            longest = maximum(longest, end + load(tails[machine], first))
        store(scan.makespan, first, longest)


@inline
def _scan_both(rows: Array, sequence: Array, job: int, scan: Scan) -> None:
    laid_out, free, length = scan.laid_out, scan.free, len(sequence)
    for position in range(length):
        row = rows[sequence[position]]
        for machine in range(len(free)):
            laid_out[machine, position] = row[machine]
        laid_out[DUE, position], laid_out[WEIGHT, position] = row[DUE], row[WEIGHT]
    for each in range(len(laid_out)):
        store(laid_out[each], length, splat(0))  # lanes that finish early run on empty jobs

    for first in range(0, length + 1, WIDTH):
        end = splat(0)
        for machine in range(len(free)):
            end = maximum(end, load(scan.heads[machine], first)) + splat(rows[job, machine])
            store(free[machine], 0, end)
        own = capped_cost(end, splat(rows[job, DUE]), splat(rows[job, WEIGHT]), scan.cap)
        cost = load(scan.cost_before, first) + own
        for position in range(first, length):
            end = splat(0)
            for machine in range(len(free)):
                end = run_on(free[machine], end, load(laid_out[machine], position))
            cost = cost + capped_cost(
                end, load(laid_out[DUE], position), load(laid_out[WEIGHT], position), scan.cap
            )
        store(scan.makespan, first, end)
        store(scan.cost, first, cost)


@kernel
def scan_insertions(rows: Array, sequence: Array, job: int, scan: Scan, with_cost: bool) -> None:
    find_heads(rows, sequence, scan)
    if with_cost:
        _scan_both(rows, sequence, job, scan)
    else:
        _scan_makespan(rows, sequence, job, scan)


@kernel
def keep_insertions(archive: Archive, sequence: Array, job: int, scan: Scan) -> None:
    for place in range(len(sequence) + 1):
        makespan, cost = np.int64(scan.makespan[place]), scan.cost[place]
        if not is_covered(archive, makespan, cost):
            slot = admit(archive, makespan, cost)
            for position, other in enumerate(sequence):
                archive.orders[slot, position + (position >= place)] = other
            archive.orders[slot, place] = job


@inline
def take_out(order: Array, length: int, position: int) -> int:
    """Move a job from the first `length` to just behind the rest of them."""
    job = order[position]
    for index in range(position, length - 1):
        order[np.uint64(index)] = order[np.uint64(index + 1)]
    order[length - 1] = job
    return job


@inline
def put_in(order: Array, length: int, position: int) -> None:
    """Move the job that is just behind the first `length` in among them."""
    job = order[length]
    for index in range(length, position, -1):
        order[np.uint64(index)] = order[np.uint64(index - 1)]
    order[position] = job
