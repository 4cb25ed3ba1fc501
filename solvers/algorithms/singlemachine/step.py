"""One step of dynasearch: the best set of moves that do not overlap, by dynamic programming."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.singlemachine.sequence import (
    EARLIER,
    FORBIDDEN,
    LATER,
    SWAP,
    Lineup,
    change_of,
    cost_at,
    make_move,
    start_of,
)
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array

_STAY = -1
_BARRED = FORBIDDEN // 2  # leaves room to add costs to it
_MOST_SHIFTS = 32


class Prospects(NamedTuple):
    """For the moves from each position a to the current b: the total change, if it is the last."""

    swap: Array  # a lower bound
    later: Array
    earlier: Array
    pushed: Array  # the change for the job at a if b goes before it
    pulled: Array  # the change for the jobs after a, up to b, if a goes behind them
    promising: Array


class Tables(NamedTuple):
    """Index k describes the first k positions."""

    gain: Array  # the best change in cost that moves among them can make
    kind: Array  # and the last of those moves, which runs from `origin` to k - 1
    origin: Array
    cost: Array  # of the job at position k
    # A swap shifts the jobs between by s, which costs s x their late weight, plus a bend from
    # those that it carries across their due date. Bends are tabulated for multiples of 2**scale.
    late_weight: Array
    bend_row: Array
    bends: Array
    scale: int
    reach: int  # no move spans more positions
    insertions: bool
    prospects: Prospects


def new_tables(lineup: Lineup, reach: int, insertions: bool) -> Tables:
    size, longest = len(lineup.job) + 1, int(lineup.duration.max())
    scale = (longest // _MOST_SHIFTS).bit_length()
    bends = np.zeros((size, 2 * _MOST_SHIFTS), np.int64)
    prospects = Prospects(*np.zeros((6, size), np.int64))
    return Tables(*np.zeros((6, size), np.int64), bends, scale, reach, insertions, prospects)


@inline
def _tabulate(lineup: Lineup, tables: Tables) -> None:
    row = 0
    for position in range(len(lineup.job)):
        weight, lateness = lineup.weight[position], lineup.end[position] - lineup.due[position]
        tables.cost[position], tables.prospects.pulled[position] = weight * max(lateness, 0), 0
        tables.late_weight[position + 1] = tables.late_weight[position] + weight * (lateness > 0)
        if abs(lateness) < _MOST_SHIFTS << tables.scale:
            towards = -1 if lateness > 0 else 1
            for column in range(2 * _MOST_SHIFTS):
                # The shift of this column that is nearest to 0, so the bend is never overstated.
                shift = (column - _MOST_SHIFTS + (column < _MOST_SHIFTS)) << tables.scale
                crossed = max(towards * shift - abs(lateness), 0)
                tables.bends[row + 1, column] = tables.bends[row, column] + weight * crossed
            row += 1
        tables.bend_row[position + 1] = row


@inline
def _bend(tables: Tables, first: int, last: int, shift: int) -> int:
    column = (shift >> tables.scale) + _MOST_SHIFTS
    return (
        tables.bends[tables.bend_row[last], column] - tables.bends[tables.bend_row[first], column]
    )


@inline
def _price_moves(lineup: Lineup, tables: Tables, first: int, b: int) -> None:
    """No step of these loops depends on the one before, so they become vector code."""
    end, length, own, prospects = (
        lineup.end[b],
        lineup.duration[b],
        tables.cost[b],
        tables.prospects,
    )
    weight, due = lineup.weight[b], lineup.due[b]
    for a in range(np.uint64(first), np.uint64(b)):
        prospects.pulled[a] += weight * max(end - lineup.duration[a] - due, 0) - own
    for a in range(np.uint64(first), np.uint64(b)):
        prospects.pushed[a] = cost_at(lineup, a, lineup.end[a] + length) - tables.cost[a]
    for a in range(np.uint64(first), np.uint64(b)):
        a_last = cost_at(lineup, a, end) - tables.cost[a] + tables.gain[a]
        prospects.later[a] = a_last if end <= lineup.deadline[a] else _BARRED
    for a in range(np.uint64(first), np.uint64(b)):
        prospects.earlier[a] = weight * max(start_of(lineup, a) + length - due, 0) - own
    late_weight, late_weight_after = tables.late_weight[b], tables.late_weight[1:]
    for a in range(np.uint64(first), np.uint64(b)):
        between = (length - lineup.duration[a]) * (late_weight - late_weight_after[a])
        prospects.swap[a] = prospects.later[a] + prospects.earlier[a] + between


@inline
def _shortlist(lineup: Lineup, tables: Tables, first: int, b: int) -> int:
    """Finish the prices, and list the positions whose moves may beat leaving b alone."""
    length, to_beat, prospects = lineup.duration[b], tables.gain[b], tables.prospects
    count = pushed = 0
    slack = _BARRED
    for back in range(b - first):
        a = np.uint64(b - 1 - back)
        swap = prospects.swap[a] if length - lineup.duration[a] <= slack else _BARRED
        slack = min(slack, lineup.deadline[a] - lineup.end[a])
        pushed += prospects.pushed[a]
        earlier = prospects.earlier[a] + tables.gain[a] + pushed
        prospects.earlier[a] = earlier = earlier if length <= slack else _BARRED
        insertion = min(earlier, prospects.later[a] + prospects.pulled[a])
        prospects.promising[np.uint64(count)] = a
        count += min(swap, insertion if tables.insertions else _BARRED) < to_beat
    return count


@inline
def _best_ending_at(lineup: Lineup, tables: Tables, b: int) -> None:
    best, kind, origin, prospects = tables.gain[b], _STAY, b, tables.prospects
    # If b is on time, no move that ends at it beats putting the other job just before it.
    if tables.cost[b] > 0 or not tables.insertions:
        first = max(b - tables.reach, 0)
        _price_moves(lineup, tables, first, b)
        for a in prospects.promising[: _shortlist(lineup, tables, first, b)]:
            if tables.insertions and prospects.later[a] + prospects.pulled[a] < best:
                best, kind, origin = prospects.later[a] + prospects.pulled[a], LATER, a
            if tables.insertions and prospects.earlier[a] < best:
                best, kind, origin = prospects.earlier[a], EARLIER, a
            if (
                prospects.swap[a] + _bend(tables, a + 1, b, lineup.duration[b] - lineup.duration[a])
                < best
            ):
                change = change_of(lineup, SWAP, a, b)
                if change < best - tables.gain[a]:
                    best, kind, origin = tables.gain[a] + change, SWAP, a
    tables.gain[b + 1], tables.kind[b + 1], tables.origin[b + 1] = best, kind, origin


@kernel
def dynasearch_step(lineup: Lineup, tables: Tables) -> int:
    """Make the best set of feasible moves, and return the change in cost: 0 at a local optimum.

    A move changes no end outside its own span, so moves are feasible together if they are alone.
    """
    _tabulate(lineup, tables)
    for b in range(len(lineup.job)):
        _best_ending_at(lineup, tables, b)
    covered = len(lineup.job)
    while covered > 0:
        if tables.kind[covered] != _STAY:
            make_move(lineup, tables.kind[covered], tables.origin[covered], covered - 1)
        covered = tables.origin[covered]
    return tables.gain[len(lineup.job)]
