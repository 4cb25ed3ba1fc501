"""The shell of both dynasearch solvers: descend to a local optimum, kick, and descend again."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.singlemachine.instance import PAIRS_A_SLICE, Bottleneck
from solvers.algorithms.singlemachine.sequence import (
    FORBIDDEN,
    SWAP,
    Lineup,
    change_of,
    copy_lineup,
    make_move,
    total_cost,
)
from solvers.algorithms.singlemachine.step import Tables, dynasearch_step, new_tables
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import new_stream, random_below
from solvers.model.arrays import Array
from solvers.search.island import Island

_STATE = np.dtype([(name, np.int64) for name in ("best", "descents", "astray", "good_enough")])
_TRIES_A_KICK = 30


class Rules(NamedTuple):
    kicks: int  # random moves between two descents
    insertions: bool  # or swaps alone
    reach: int
    return_after: int  # descents without a record, before going back to the best
    descents: int


@inline
def _kick(lineup: Lineup, rules: Rules, stream: Array) -> None:
    size = len(lineup.job)
    for _ in range(rules.kicks):
        for _ in range(_TRIES_A_KICK):
            one, other = random_below(stream, size), random_below(stream, size)
            kind, a, b = SWAP, min(one, other), max(one, other)
            if rules.insertions:
                kind = random_below(stream, 3)
            if a < b and change_of(lineup, kind, a, b) != FORBIDDEN:
                make_move(lineup, kind, a, b)
                break


@kernel
def _iterate(
    lineup: Lineup,
    best: Lineup,
    tables: Tables,
    rules: Rules,
    states: Array,
    stream: Array,
    budget: int,
) -> int:
    """Do up to `budget` steps, and return how many were done."""
    state, cost = states[0], total_cost(lineup)
    for done in range(1, budget + 1):
        change = dynasearch_step(lineup, tables)
        cost += change
        if cost < state.best:
            state.astray = 0
        if cost <= state.best:
            state.best = cost
            copy_lineup(lineup, best)
        state.descents += change == 0
        if cost <= state.good_enough or state.descents == rules.descents:
            return done
        if change == 0:
            state.astray += 1
            if state.astray % rules.return_after == 0:
                copy_lineup(best, lineup)
            _kick(lineup, rules, stream)
            cost = total_cost(lineup)
    return budget


def descend_and_kick(
    island: Island, bottleneck: Bottleneck, lineup: Lineup, rules: Rules, share: bool
) -> None:
    size, stream = len(lineup.job), new_stream(island.random)
    best, tables = bottleneck.lineup(lineup.job), new_tables(lineup, rules.reach, rules.insertions)
    states = np.array(
        [(bottleneck.offer_any(lineup), 0, 0, island.good_enough - bottleneck.fixed_cost)], _STATE
    )
    state, longest_slice = states[0], 1 + 2 * PAIRS_A_SLICE // (size * min(size, rules.reach) + 500)
    if size == 1:
        island.conclude()
    while state["descents"] < rules.descents:
        before = int(state["best"])
        island.spend(
            _iterate(lineup, best, tables, rules, states, stream, island.allowance(longest_slice))
        )
        bottleneck.offer(best.job, int(state["best"]))
        if share and state["best"] < before:
            island.share((int(state["best"]), best.job.copy()))
        for cost, jobs in island.collect():
            # Islands that never take over each other's plans escape from traps more often.
            if cost < state["best"] and island.progress > 0.5:
                best, state["best"] = bottleneck.lineup(jobs), cost
