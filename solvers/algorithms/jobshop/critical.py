"""A critical path, its blocks, and constant-time estimates for reordering them."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.jobshop.graph import Graph, head, job_head, job_tail
from solvers.kernels.compiling import inline
from solvers.kernels.randomness import random_bits
from solvers.model.arrays import Array


class Segment(NamedTuple):
    """Neighbours on a machine, summed up by their longest paths so that two join in one step."""

    work: int  # entering from the machine and leaving by the machine
    reach: int  # entering from a job, leaving by the machine
    leave: int  # entering from the machine, leaving by a job
    inner: int  # entering from a job, leaving by a job


@inline
def single(graph: Graph, operation: int) -> Segment:
    work = np.int64(graph.duration[operation])
    reach, rest = job_head(graph, operation) + work, job_tail(graph, operation)
    return Segment(work, reach, work + rest, reach + rest)


@inline
def join(front: Segment, back: Segment) -> Segment:
    return Segment(
        front.work + back.work,
        max(front.reach + back.work, back.reach),
        max(front.leave, front.work + back.leave),
        max(front.inner, back.inner, front.reach + back.leave),
    )


@inline
def estimate(graph: Graph, before: int, segment: Segment, after: int) -> int:
    """The longest path through a segment between two nodes, with all else frozen."""
    free, rest = graph.finish[before], graph.tail[after]
    by_machine = max(segment.reach, free + segment.work) + rest
    return max(segment.inner, free + segment.leave, by_machine)


@inline
def swap_estimate(graph: Graph, first: int, second: int) -> int:
    swapped = join(single(graph, second), single(graph, first))
    return estimate(graph, graph.machine_before[first], swapped, graph.machine_after[second])


@inline
def trace_critical_path(graph: Graph, makespan: int, path: Array, stream: Array) -> int:
    """Fill the end of `path` with a critical path, drawing lots at ties. Returns its start."""
    noise = random_bits(stream)
    latest = 0
    for anchor in graph.anchors:
        last = graph.machine_before[anchor]
        lot = ((last * (noise | 1)) >> 8 & 0xFF) + 1
        latest = max(latest, (lot << 32 | last) * (graph.finish[last] == makespan))
    operation = np.uint32(latest)
    start = len(path)
    while operation < len(graph.order):
        start -= 1
        path[np.uint64(start)] = operation
        by_job, by_machine = graph.job_before[operation], graph.machine_before[operation]
        coin = noise >> (start & 31) & 1
        job_binds = graph.finish[by_job] + coin > graph.finish[by_machine]
        operation = by_job if job_binds else by_machine
    return start


@inline
def block_end(graph: Graph, path: Array, start: int) -> int:
    """Where the run of path operations on one machine, which begins at `start`, is over."""
    machine, end = graph.machine[path[start]], start + 1
    while end < len(path) and graph.machine[path[np.uint64(end)]] == machine:
        end += 1
    return end


@inline
def front_matters(graph: Graph, block: Array) -> bool:
    """A block that starts at time 0 gains nothing from a new first operation."""
    return head(graph, block[0]) > 0


@inline
def may_follow(graph: Graph, operation: int, other: int) -> bool:
    """Whether an operation can surely move behind a later one on its machine without a cycle."""
    successor = graph.job_after[operation]
    return (graph.tail[other] >= graph.tail[successor]) & (successor != other)


@inline
def may_precede(graph: Graph, operation: int, other: int) -> bool:
    predecessor = graph.job_before[operation]
    return (graph.finish[other] >= graph.finish[predecessor]) & (predecessor != other)
