"""Iterated descent for the sums of queues that stand alone.

A better order seldom pays for much longer changeovers. So each descent draws a limit on those, which
rules out most moves by one comparison.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.breeding import breed, walk_on
from solvers.algorithms.generalshop.context import Context
from solvers.algorithms.generalshop.queues.gaps import gaps_of
from solvers.algorithms.generalshop.queues.lines import (
    Lines,
    at,
    load,
    new_lines,
    renew,
    write_out,
)
from solvers.algorithms.generalshop.queues.moves import (
    LONGEST_BLOCK,
    change_machine,
    exchange,
    shift_block,
    swap_with_later,
)
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.jobshop.walk import Walk, new_walk
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.copying import copy
from solvers.kernels.randomness import random_below, random_fraction
from solvers.model.arrays import NOBODY, Array
from solvers.model.objectives import SUMS
from solvers.model.problem import Problem
from solvers.timetable.shop_arrays import ShopArrays

_MAX_JOBS = 300  # beyond this, a descent takes too long to be repeated often
_JOBS_PER_SLICE = 5000
_PATIENCE = 0.02  # of the tabu search's
_KICKED = 4  # the longest of the three blocks that a kick reorders
_SHORT_BLOCK = 2  # a longer one moves only if that adds nothing to the changeovers
_MOST_ADDED = 0.7  # to the changeovers by a move, against the longest one in its queue


class Base(NamedTuple):
    """The local optimum from which kicks start."""

    slots: Array
    lines: Array
    machine_of: Array
    tried: Array  # each operation's neighbours when its moves last gained nothing


@inline
def _neighbours(lines: Lines, slot: int) -> int:
    return np.int64(at(lines, slot - 1).operation) << 32 | np.int64(at(lines, slot + 1).operation)


@inline
def _descend(shop: ShopArrays, lines: Lines, tried: Array, stream: Array) -> None:
    """Gives each operation with new neighbours its moves, until a whole round gains nothing."""
    size, is_flexible = len(shop.steps), len(shop.option_machine) > len(shop.steps)
    operation = random_below(stream, size)
    unchanged = 0
    share = _MOST_ADDED * random_fraction(stream)
    while unchanged < size:
        operation, unchanged = operation + 1 if operation < size - 1 else 0, unchanged + 1
        machine, low = np.uint64(lines.machine_of[operation]), lines.slot_of[operation]
        if tried[operation] == _neighbours(lines, low):
            continue
        line = lines.lines[machine]
        most_added = share * line.longest_setup
        has_moved = swap_with_later(shop, lines, machine, low, most_added)
        for high in range(low + 1, min(low + LONGEST_BLOCK, line.last) + 1):
            limit = most_added if high - low <= _SHORT_BLOCK else 0.0
            has_moved = has_moved or shift_block(
                shop, lines, machine, low, high, limit, -0.5, stream
            )
        for _ in range(8 * is_flexible):
            has_moved = has_moved or change_machine(shop, lines, np.uint64(operation), -0.5, stream)
        unchanged *= not has_moved
        tried[operation] = NOBODY if has_moved else _neighbours(lines, low)


@inline
def _kick(shop: ShopArrays, lines: Lines, stream: Array) -> None:
    """Turns three blocks of a queue from ABC into CBA, which no single move takes back."""
    operation = np.uint64(random_below(stream, len(shop.steps)))
    if random_below(stream, 2):
        change_machine(shop, lines, operation, np.inf, stream)
    machine = np.uint64(lines.machine_of[operation])
    line = lines.lines[machine]
    size = line.last - line.first - 1
    if size >= 3:
        most = min(_KICKED, size // 3)
        a = 1 + random_below(stream, most)
        b = 1 + random_below(stream, most)
        c = 1 + random_below(stream, most)
        first = line.first + 1 + random_below(stream, size - a - b - c + 1)
        exchange(shop, lines, machine, (first, first + a, first + a + b + c))
        exchange(shop, lines, machine, (first, first + b, first + b + c))


@kernel
def search(shop: ShopArrays, lines: Lines, base: Base, walk: Walk, budget: int) -> int:
    """Does up to `budget` descents, and returns how many were done."""
    state = walk.state[0]
    for done in range(1, budget + 1):
        for operation, slot in enumerate(lines.slot_of):
            base.tried[operation] = _neighbours(lines, slot)
        if state.iteration:
            _kick(shop, lines, walk.stream)
        cost, state.iteration = 0, state.iteration + 1
        # A new best gets a second descent, which looks at every operation.
        for _ in range(2):
            _descend(shop, lines, base.tried, walk.stream)
            cost = 0
            for line in lines.lines:
                cost += line.tardiness
            if cost >= state.best:
                break
            base.tried[:] = NOBODY
        if cost <= state.best:
            state.best_at = state.iteration if cost < state.best else state.best_at
            state.best = cost
            write_out(lines, walk.best_order, walk.best_machine)
            copy(lines.slots, base.slots)
            copy(lines.lines, base.lines)
            copy(lines.machine_of, base.machine_of)
        else:
            copy(base.slots, lines.slots)
            copy(base.lines, lines.lines)
            copy(base.machine_of, lines.machine_of)
            for machine in range(len(lines.lines)):
                renew(shop, lines, machine)
        if state.iteration - state.best_at >= state.patience or state.best <= state.good_enough:
            state.over = True
            return done
    return budget


def descents(context: Context) -> Iterator[Solution]:
    island, gaps = context.island, gaps_of(context.shop, context.judge.schedule.end)
    shop, lines = gaps.shop, new_lines(gaps, island.problem, island.objectives[0])
    walk = new_walk(len(shop.steps), island.random)
    base = Base(
        lines.slots.copy(), lines.lines.copy(), lines.machine_of.copy(), lines.slot_of.copy()
    )
    step = partial(search, shop, lines, base, walk)
    found = partial(gaps.solution, walk.best_order, walk.best_machine)

    def improve(start: Solution) -> Iterator[Solution]:
        load(shop, lines, *gaps.narrowed(start))
        return walk_on(context, walk, step, _JOBS_PER_SLICE // len(shop.steps), _PATIENCE, found)

    return breed(context, "queues", improve)


def suits(problem: Problem, objective: str) -> bool:
    return objective in SUMS and len(problem.jobs) <= _MAX_JOBS
