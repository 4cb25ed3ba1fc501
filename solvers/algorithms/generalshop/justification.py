"""A local search for the makespan where resources are short.

It packs the plan against its end, in an order with a few random changes, and then back against its
start. Each packing fills gaps, and by itself never makes the plan longer. Machines count as resources
of one unit, and a skill as a crew of all who have it. All the spare units lie in vector lanes.
Calendars, changeovers, overlap and pins are left to the judge.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.breeding import breed, walk_on
from solvers.algorithms.generalshop.context import DETAILS, PEOPLE, Context, Method
from solvers.algorithms.generalshop.lists.sorting import sort_by
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.jobshop.walk import Walk, new_walk
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.copying import copy
from solvers.kernels.lanes import WIDTH, aligned_zeros, any_negative, load, store
from solvers.kernels.randomness import random_below
from solvers.model.arrays import FOREVER, Array
from solvers.model.features import Feature
from solvers.model.objectives import SUMS
from solvers.model.problem import Problem
from solvers.model.working_time import most_units

_PLACEMENTS_PER_SLICE = 400_000
_PATIENCE = 0.04  # of the tabu search's
_MOST_CHANGES = 3
_REACH = 30  # positions that a change moves an operation, at most
_MAX_COLUMNS = 64
_MAX_OPERATIONS = 5000  # each iteration packs them all
_ONE = np.uint64(1)


class Direction(NamedTuple):
    """A plan in one direction of time. Operation i waits by the arcs from arc_start[i] on."""

    arc_start: Array
    before: Array
    lag: Array
    earliest: Array
    order: Array
    end: Array
    keys: Array  # to sort by


class Project(NamedTuple):
    """Rows are `columns` wide and lie end to end. A level lasts until the next one's tick."""

    columns: int
    duration: Array
    demand: Array  # a row for each operation
    capacity: Array
    ticks: Array
    spare: Array  # a row for each level
    base: Array  # the current solution, as an order in mirrored time


@inline
def _split(project: Project, level: int, last: int, tick: int) -> None:
    """Makes a new level begin at the tick, which is inside the given one."""
    columns = np.uint64(project.columns)
    for index in range(np.int64(last), np.int64(level) - 1, -1):
        project.ticks[np.uint64(index + 2)] = project.ticks[np.uint64(index + 1)]
    project.ticks[level + _ONE] = tick
    for offset in range(
        np.int64((last + _ONE) * columns) - WIDTH, np.int64(level * columns) - 1, -WIDTH
    ):
        store(project.spare, offset + project.columns, load(project.spare, offset))


@inline
def pack(project: Project, way: Direction) -> int:
    """Starts each operation in turn at the first time that has room. Returns the makespan."""
    ticks, spare, columns = project.ticks, project.spare, project.columns
    ticks[0], ticks[1], last, makespan = 0, FOREVER, np.uint64(0), 0
    copy(project.capacity, spare[:columns])
    for operation in way.order:
        start = way.earliest[operation]
        duration = project.duration[operation]
        row = np.int64(operation) * columns
        for arc in range(way.arc_start[operation], way.arc_start[operation + _ONE]):
            start = max(start, way.end[way.before[arc]] + way.lag[arc])
        first = last
        while ticks[first] > start:
            first -= _ONE
        level = first
        while duration and ticks[level] < start + duration:
            is_short = False
            for lane in range(0, columns, WIDTH):
                is_short |= any_negative(
                    load(spare, np.int64(level) * columns + lane) - load(project.demand, row + lane)
                )
            level += _ONE
            first, start = (level, ticks[level]) if is_short else (first, start)
        way.end[operation] = end = start + duration
        makespan = max(makespan, end)
        if duration == 0:
            continue
        if ticks[level] > end:
            _split(project, level - _ONE, last, end)
            last += _ONE
        if ticks[first] < start:
            _split(project, first, last, start)
            first, level, last = first + _ONE, level + _ONE, last + _ONE
        for lane in range(0, columns, WIDTH):
            units = load(project.demand, row + lane)
            for offset in range(
                np.int64(first) * columns + lane, np.int64(level) * columns, columns
            ):
                store(spare, offset, load(spare, offset) - units)
    return makespan


@inline
def _turn_round(way: Direction, target: Array) -> None:
    """Writes the order of falling ends, which is that of the starts in mirrored time."""
    for index, operation in enumerate(way.order):
        target[np.uint64(len(target) - 1 - index)] = operation
        way.keys[operation] = -way.end[operation]
    sort_by(target, way.keys)


@inline
def _waits_for(way: Direction, operation: int, other: int) -> bool:
    found = False
    for arc in range(way.arc_start[operation], way.arc_start[operation + _ONE]):
        found |= way.before[arc] == other
    return found


@inline
def _disturb(way: Direction, stream: Array) -> None:
    """Moves a few operations along the order, each as far as its arcs allow."""
    order = way.order
    for _ in range(1 + random_below(stream, _MOST_CHANGES)):
        position, step = random_below(stream, len(order)), 2 * random_below(stream, 2) - 1
        for _ in range(1 + random_below(stream, _REACH)):
            low = min(position, position + step)
            if not 0 <= low < len(order) - 1 or _waits_for(way, order[low + 1], order[low]):
                break
            order[low], order[low + 1], position = order[low + 1], order[low], position + step


@kernel
def justify(
    project: Project, forwards: Direction, backwards: Direction, walk: Walk, budget: int
) -> int:
    """Does up to `budget` iterations, and returns how many were done."""
    state = walk.state[0]
    for done in range(1, budget + 1):
        if state.iteration:
            copy(project.base, backwards.order)
            if state.iteration > 1:
                _disturb(backwards, walk.stream)
            pack(project, backwards)
            _turn_round(backwards, forwards.order)
        makespan, state.iteration = pack(project, forwards), state.iteration + 1
        if makespan <= state.best:
            state.best_at = state.iteration if makespan < state.best else state.best_at
            state.best = makespan
            _turn_round(forwards, project.base)
            copy(forwards.order, walk.best_order)
            for operation in forwards.order:
                forwards.keys[operation] = forwards.end[operation] - project.duration[operation]
            sort_by(walk.best_order, forwards.keys)
        if state.iteration - state.best_at >= state.patience or state.best <= state.good_enough:
            state.over = True
            return done
    return budget


def _direction(before: Array, after: Array, lag: Array, earliest: Array) -> Direction:
    size, rows = len(earliest), np.argsort(after, kind="stable")
    starts = np.searchsorted(after[rows], np.arange(size + 1)).astype(np.uint32)
    order, times = np.zeros(size, np.uint32), np.zeros((2, size), np.int64)
    return Direction(starts, before[rows].astype(np.uint32), lag[rows], earliest, order, *times)


class Packer:
    """Holds the arrays of the search, and loads solutions into them."""

    def __init__(self, problem: Problem) -> None:
        self._arrays = arrays = problem.arrays
        size, names = len(arrays), list(dict.fromkeys(arrays.use_name))
        self._machine_column = len(names) + np.cumsum(~arrays.unlimited) - 1
        columns = -(-_columns(problem) // WIDTH) * WIDTH
        self._demand, [capacity] = aligned_zeros(size, columns), aligned_zeros(1, columns)
        self._demand[arrays.use_operation, list(map(names.index, arrays.use_name))] = (
            arrays.use_parts
        )
        self._machines = self._demand[:, len(names) :]
        capacity[:] = 1
        for column, name in enumerate(names):
            able = (problem.resources[each] for each in arrays.names.able(name))
            units = sum(most_units(each, problem.clock) for each in able)
            capacity[column] = max(units, self._demand[:, column].max())
        ticks, spare = np.zeros(2 * size + 3, np.int64), aligned_zeros(2 * size + 2, columns)
        self.project = Project(
            columns,
            np.zeros(size, np.int64),
            self._demand.ravel(),
            capacity,
            ticks,
            spare.ravel(),
            np.zeros(size, np.uint32),
        )
        release = np.maximum(arrays.operation_release, problem.now)
        self.forwards = _direction(arrays.arc_before, arrays.arc_after, arrays.arc_lag, release)
        self.backwards = _direction(
            arrays.arc_after, arrays.arc_before, arrays.arc_lag, 0 * release
        )

    def load(self, solution: Solution) -> None:
        self.forwards.order[:] = solution.order
        self.project.duration[:] = self._arrays.durations_on(solution.machine)
        queued = np.flatnonzero(~self._arrays.unlimited[solution.machine])
        self._machines[:] = 0
        self._demand[queued, self._machine_column[solution.machine[queued]]] = 1


def _search(context: Context) -> Iterator[Solution]:
    packer, size = Packer(context.island.problem), len(context.shop.steps)
    walk = new_walk(size, context.island.random)
    search = partial(justify, packer.project, packer.forwards, packer.backwards, walk)

    def improve(start: Solution) -> Iterator[Solution]:
        packer.load(start)
        found = partial(Solution, walk.best_order, start.machine)
        return walk_on(
            context, walk, search, _PLACEMENTS_PER_SLICE // size, _PATIENCE, found, sees_pins=False
        )

    return breed(context, "justification", improve)


def _columns(problem: Problem) -> int:
    return len(set(problem.arrays.use_name)) + int((~problem.arrays.unlimited).sum())


def _suits(problem: Problem, objective: str) -> bool:
    """For a single job, every sum rises and falls with the makespan."""
    is_makespan = objective == "makespan" or (objective in SUMS and len(problem.jobs) == 1)
    has_resources = bool(problem.arrays.use_name) and _columns(problem) <= _MAX_COLUMNS
    return is_makespan and has_resources and len(problem.arrays) <= _MAX_OPERATIONS


JUSTIFICATION = Method(
    _search,
    _suits,
    DETAILS | PEOPLE | {Feature.LINKS, Feature.UNLIMITED},
    ("patience", "population"),
    lambda problem, objective: 0.04 * problem.arrays.unlimited.all(),  # a project has no queues
)
