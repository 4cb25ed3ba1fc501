"""A sequence of jobs, its moves and their exact costs.

A job costs its weight times its lateness. Weighted completion time is the case of due dates of 0.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array

SWAP, LATER, EARLIER = range(3)  # exchange a and b; put a right after b; put b right before a
FORBIDDEN = 2**62


class JobSequence(NamedTuple):
    """By position, so that every loop reads straight through memory."""

    job: Array
    duration: Array
    weight: Array
    due: Array
    deadline: Array
    end: Array


@inline
def cost_at(sequence: JobSequence, position: int, end: int) -> int:
    index = np.uint64(position)
    return sequence.weight[index] * max(end - sequence.due[index], 0)


@inline
def change_at(sequence: JobSequence, position: int, end: int) -> int:
    return cost_at(sequence, position, end) - cost_at(
        sequence, position, sequence.end[np.uint64(position)]
    )


@inline
def start_of(sequence: JobSequence, position: int) -> int:
    return sequence.end[np.uint64(position)] - sequence.duration[np.uint64(position)]


@kernel
def total_cost(sequence: JobSequence) -> int:
    total = 0
    for position in range(len(sequence.job)):
        total += cost_at(sequence, position, sequence.end[position])
    return total


@inline
def change_of(sequence: JobSequence, kind: int, a: int, b: int) -> int:
    """What a move between positions a < b adds to the cost; FORBIDDEN if it misses a deadline."""
    change = shift = slack = 0
    if kind != EARLIER:
        change, shift = change_at(sequence, a, sequence.end[b]), -sequence.duration[a]
        slack = sequence.deadline[a] - sequence.end[b]
    if kind != LATER:
        change += change_at(sequence, b, start_of(sequence, a) + sequence.duration[b])
        shift += sequence.duration[b]
    for position in range(np.uint64(a + (kind != EARLIER)), np.uint64(b + (kind == LATER))):
        end = sequence.end[position] + shift
        change += change_at(sequence, position, end)
        slack = min(slack, sequence.deadline[position] - end)
    return change if slack >= 0 else FORBIDDEN


@inline
def _reorder(column: Array, kind: int, a: int, b: int) -> None:
    first, last = column[a], column[b]
    if kind == LATER:
        for position in range(a, b):
            column[np.uint64(position)] = column[np.uint64(position + 1)]
    if kind == EARLIER:
        for position in range(b, a, -1):
            column[np.uint64(position)] = column[np.uint64(position - 1)]
    if kind != EARLIER:
        column[b] = first
    if kind != LATER:
        column[a] = last


@kernel
def make_move(sequence: JobSequence, kind: int, a: int, b: int) -> None:
    time = start_of(sequence, a)
    for column in (
        sequence.job,
        sequence.duration,
        sequence.weight,
        sequence.due,
        sequence.deadline,
    ):
        _reorder(column, kind, a, b)
    for position in range(a, b + 1):
        time += sequence.duration[position]
        sequence.end[position] = time


@inline
def copy_sequence(source: JobSequence, target: JobSequence) -> None:
    for column in range(len(source)):
        for position in range(len(source.job)):
            target[column][position] = source[column][position]


@inline
def reinsert(sequence: JobSequence, position: int, first: int, last: int) -> None:
    """Move a job to its cheapest feasible place from `first` to `last`, if that is a gain."""
    duration, least, best, passed = sequence.duration[position], 0, position, 0
    for other in range(position - 1, first - 1, -1):
        if sequence.end[other] + duration > sequence.deadline[other]:
            break
        passed += change_at(sequence, other, sequence.end[other] + duration)
        change = passed + change_at(sequence, position, start_of(sequence, other) + duration)
        if change < least:
            least, best = change, other
    passed = 0
    for other in range(position + 1, last + 1):
        if sequence.end[other] > sequence.deadline[position]:
            break
        passed += change_at(sequence, other, sequence.end[other] - duration)
        change = passed + change_at(sequence, position, sequence.end[other])
        if change < least:
            least, best = change, other
    if best != position:
        make_move(
            sequence,
            LATER if best > position else EARLIER,
            min(best, position),
            max(best, position),
        )


@kernel
def insert_in_turn(sequence: JobSequence, first: int, last: int) -> None:
    """Each job takes its best place among those before it: WBH under deadlines, NEH otherwise."""
    for position in range(first, last):
        reinsert(sequence, position, 0, position)
