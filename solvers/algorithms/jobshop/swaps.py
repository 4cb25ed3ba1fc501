"""Swaps of neighbours on a critical path: the moves of both papers, with exact makespans."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.jobshop.critical import block_end, front_matters, swap_estimate
from solvers.algorithms.jobshop.graph import NODE, Graph, makespan_of, move
from solvers.kernels.compiling import inline
from solvers.model.arrays import Array

ALWAYS = 2**62


class Swaps(NamedTuple):
    """Swap i exchanges `first[i]` with the next operation on its machine."""

    first: Array
    makespan: Array  # a lower bound until the swap has been tried, and mostly exact
    penalty: Array
    allowed_below: Array  # the swap is barred unless its makespan is less than this


def new_swaps(size: int) -> Swaps:
    return Swaps(
        np.zeros(size, NODE), np.zeros(size, np.int64), np.zeros(size), np.zeros(size, np.int64)
    )


@inline
def add_swap(graph: Graph, swaps: Swaps, count: int, first: int) -> int:
    second = graph.machine_after[first]
    swaps.first[count], swaps.makespan[count] = first, swap_estimate(graph, first, second)
    swaps.penalty[count], swaps.allowed_below[count] = 0.0, ALWAYS
    return count + (graph.job_after[first] != second)


@inline
def list_all_swaps(graph: Graph, path: Array, swaps: Swaps) -> int:
    """N1: every pair of neighbours within a block."""
    count = 0
    for index in range(len(path) - 1):
        if graph.machine_after[path[index]] == path[index + 1]:
            count = add_swap(graph, swaps, count, path[index])
    return count


@inline
def list_border_swaps(graph: Graph, path: Array, swaps: Swaps) -> int:
    """N5: the first two and the last two of each block, where that can shorten the path."""
    count = start = 0
    while start < len(path):
        end = block_end(graph, path, start)
        block = path[start:end]
        if len(block) > 1 and front_matters(graph, block):
            count = add_swap(graph, swaps, count, block[0])
            block = block[1:]
        if len(block) > 1 and end < len(path):
            count = add_swap(graph, swaps, count, block[len(block) - 2])
        start = end
    return count


@inline
def _cheapest(swaps: Swaps, count: int, weight: float) -> int:
    chosen, least = -1, np.inf
    for index in range(count):
        cost = weight * swaps.makespan[index] + swaps.penalty[index]
        if cost < least and swaps.makespan[index] < swaps.allowed_below[index]:
            chosen, least = index, cost
    return chosen


@inline
def take_cheapest_swap(graph: Graph, swaps: Swaps, count: int, weight: float) -> int:
    """Make the allowed swap of least weight x makespan + penalty. Returns it, or -1 if none is.

    Only a swap that looks cheapest is tried, and it is taken back if its true makespan says no.
    """
    made = -1
    wanted = _cheapest(swaps, count, weight)
    while made != wanted:
        mover = swaps.first[wanted] if made < 0 else graph.machine_before[swaps.first[made]]
        move(graph, mover, graph.machine_after[mover])
        if made >= 0:
            made = -1
        else:
            made = wanted
            swaps.makespan[made] = makespan_of(graph)
            wanted = _cheapest(swaps, count, weight)
    return made
