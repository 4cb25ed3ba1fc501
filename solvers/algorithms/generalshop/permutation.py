"""Iterated greedy for the makespan of a line on which all jobs keep one order, with changeovers.

With heads and tails, a job's best place costs no more than one makespan. Calendars, lags, releases
and resources are left to the judge.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.context import DETAILS, PEOPLE, Context, Method
from solvers.algorithms.generalshop.search_state import Solution
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.copying import copy
from solvers.kernels.randomness import new_stream, random_below, random_fraction, shuffle
from solvers.model.arrays import Array
from solvers.model.features import Feature
from solvers.model.problem import Problem
from solvers.timetable.shop_arrays import mean_duration

_MAX_TABLE = 5 * 10**7  # entries of the changeovers, once they are written out for every machine
_CELLS_PER_SLICE = 10_000_000
_REMOVED = 4  # jobs that a round takes out, at least; it may be twice as many
_HEAT = 0.1  # of the first temperature
_STATE = np.dtype(
    [(name, np.int64) for name in ("value", "base", "best", "turn", "unchanged", "out")]
)


class Line(NamedTuple):
    """The order begins with the machines' first state, and closes with a job that needs nothing."""

    times: Array  # by job and machine; those two ends are the last two jobs
    family: Array
    setups: Array  # by earlier family, later family and machine
    order: Array
    heads: Array  # by position and machine: the earliest end
    tails: Array  # from its start
    base: Array  # the order from which rounds start
    best: Array
    turns: Array  # the jobs, as they are tried; those that are out come first
    state: Array


@inline
def update(line: Line, length: int, first: int, last: int) -> None:
    """The heads from one position on, and the tails up to another. The order closes at `length`."""
    order, machines = line.order, line.times.shape[1]
    for position in range(np.uint64(first), np.uint64(length)):
        job, previous, time = order[position], position - np.uint64(1), 0
        setups = line.setups[line.family[order[previous]], line.family[job]]
        for machine in range(machines):
            time = (
                max(time, line.heads[previous, machine] + setups[machine])
                + line.times[job, machine]
            )
            line.heads[position, machine] = time
    line.tails[length] = 0
    for signed in range(last, 0, -1):
        position, following, time = np.uint64(signed), np.uint64(signed + 1), 0
        job = order[position]
        setups = line.setups[line.family[job], line.family[order[following]]]
        for back in range(machines):
            machine = np.uint64(machines - 1 - back)
            time = (
                max(time, line.tails[following, machine] + setups[machine])
                + line.times[job, machine]
            )
            line.tails[position, machine] = time


@inline
def best_place(line: Line, length: int, job: int, stream: Array) -> tuple[int, int]:
    """The position at which the job gives the least makespan, and that. Ties go by lot."""
    family, times, best, least = line.family[job], line.times[job], 0, 2**62
    signed = random_below(stream, length)
    for _ in range(length):
        signed = signed + 1 if signed < length else 1
        position, previous, time, makespan = np.uint64(signed), np.uint64(signed - 1), 0, 0
        before = line.setups[line.family[line.order[previous]], family]
        after = line.setups[family, line.family[line.order[position]]]
        for machine in range(len(times)):
            time = max(time, line.heads[previous, machine] + before[machine]) + times[machine]
            makespan = max(makespan, time + after[machine] + line.tails[position, machine])
        best, least = (signed, makespan) if makespan <= least else (best, least)
    return best, least


@inline
def _take_out(line: Line, length: int, job: int) -> None:
    position = 1
    while line.order[position] != job:
        position += 1
    for later in range(position, length):
        line.order[np.uint64(later)] = line.order[np.uint64(later + 1)]


@inline
def _put_in(line: Line, length: int, job: int, position: int) -> None:
    for later in range(length, position - 1, -1):
        line.order[np.uint64(later + 1)] = line.order[np.uint64(later)]
    line.order[position] = job


@inline
def _begin_round(line: Line, temperature: float, stream: Array) -> None:
    """At a local optimum: makes it the base or goes back to the base, and takes some jobs out."""
    state, jobs = line.state[0], len(line.turns)
    if state.value - state.base <= -temperature * math.log(random_fraction(stream)):
        state.base = state.value
        copy(line.order, line.base)
    copy(line.base, line.order)
    shuffle(stream, line.turns)
    state.out = min(_REMOVED + random_below(stream, _REMOVED + 1), jobs)
    state.turn = 0
    state.unchanged = 0
    for index in range(state.out):
        _take_out(line, jobs + 1 - index, line.turns[index])


@kernel
def search(line: Line, insertions: int, temperature: float, stream: Array) -> None:
    state, jobs = line.state[0], len(line.turns)
    for _ in range(insertions):
        job, was_whole = line.turns[state.turn], state.out == 0
        if was_whole:
            _take_out(line, jobs + 1, job)
        state.out -= not was_whole
        length = jobs - state.out
        update(line, length, 1, length - 1)
        position, value = best_place(line, length, job, stream)
        _put_in(line, length, job, position)
        state.unchanged = state.unchanged + 1 if was_whole and value >= state.value else 0
        state.value, state.turn = value, (state.turn + 1) % jobs
        if state.out == 0 and value < state.best:
            state.best = value
            copy(line.order, line.best)
        if state.unchanged >= jobs:
            _begin_round(line, temperature, stream)


def new_line(context: Context) -> Line:
    shop, arrays = context.shop, context.island.problem.arrays
    jobs, families = len(arrays.first), shop.families
    machines = shop.machines[shop.option_machine[: len(arrays) // jobs]]
    setups = np.zeros((families + 1, families, len(machines)), np.int32)
    for index, (table, first_family) in enumerate(machines[["table", "first_family"]].tolist()):
        setups[:-1, :, index] = shop.changeovers[table : table + families**2].reshape(families, -1)
        setups[-1, :, index] = setups[first_family, :, index]
    times = np.vstack(
        (shop.option_duration.reshape(jobs, -1), np.zeros((2, len(machines)), np.int32))
    )
    family = np.append(shop.steps["family"][arrays.first], [families, 0]).astype(np.uint32)
    order, state = np.full(jobs + 2, jobs + 1, np.uint32), np.zeros(1, _STATE)
    order[0], state["out"], state["base"], state["best"] = jobs, jobs, 2**62, 2**62
    # The first round puts all jobs in, the longest first.
    turns = np.argsort(-times[:jobs].sum(axis=1), kind="stable").astype(np.uint32)
    heads, tails = np.zeros((2, jobs + 2, len(machines)), np.int64)
    return Line(
        times, family, setups, order, heads, tails, order.copy(), order.copy(), turns, state
    )


def _rounds(context: Context) -> Iterator[Solution]:
    island, shop, leader = context.island, context.shop, context.starts[0]
    line, stream, judged = new_line(context), new_stream(island.random), 2**62
    temperature = _HEAT * context.settings.first_temperature * mean_duration(shop)
    operations = np.arange(len(shop.steps)).reshape(len(line.turns), -1)
    while True:
        insertions = island.iteration_budget(1 + _CELLS_PER_SLICE // (3 * line.times.size + 100))
        search(line, insertions, temperature, stream)
        island.spend(insertions)
        if line.state["best"][0] < judged:
            judged = line.state["best"][0]
            found = context.judge.judge(
                Solution(operations[line.best[1:-1]].ravel(), shop.option_machine)
            )
            leader = found if found.value <= leader.value else leader
        yield leader


def _suits(problem: Problem, objective: str) -> bool:
    """Every job visits the same machines once each, in the same order."""
    arrays, jobs = problem.arrays, len(problem.jobs)
    route = arrays.option_machine[: arrays.last[0] + 1]
    return bool(
        objective == "makespan"
        and problem.same_order
        and arrays.is_chains
        and np.array_equal(arrays.first, len(route) * np.arange(jobs))
        and np.array_equal(arrays.option_machine, np.tile(route, jobs))
        and len(arrays.option_machine) == len(arrays)
        and len(set(route.tolist())) == len(route)
        and len(set(arrays.tooling)) ** 2 * len(route) <= _MAX_TABLE
    )


PERMUTATION = Method(
    _rounds,
    _suits,
    DETAILS | PEOPLE | {Feature.SAME_ORDER, Feature.UNLIMITED},
    ("first_temperature",),
)
