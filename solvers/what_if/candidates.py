"""Picks the remedies that are worth a trial, from the critical paths of the late orders."""

import time
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice, zip_longest
from typing import NamedTuple

import numpy as np

from solvers.analysis.load import working_time
from solvers.model.arrays import NOBODY, Array
from solvers.model.limits import MAX_NAME_LENGTH, UNIT_SECONDS
from solvers.model.objectives import open_jobs, tardiness
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.timetable.causes import Causes, Hold
from solvers.timetable.timing import Timetable
from solvers.what_if import lot_candidates
from solvers.what_if.overtime import OvertimeFinder
from solvers.what_if.remedies import MoreHours, OneMoreMachine, Remedy, SoonerMaterial
from solvers.what_if.screening import Screen

_OVERTIMES, _MACHINES, _MATERIALS, _SPLITS, _BATCHES = 8, 2, 2, 5, 2  # trials of each kind
_OVERTIMES_EACH = 3  # for one machine or crew
_SCREENED = 30  # at least, whatever the time
_MATERIAL_COST = 1 / 3  # of the time by which it is to come sooner: a day counts as one shift


class Candidate(NamedTuple):
    remedy: Remedy
    cost: int  # the working time that it adds


def pressure_of(problem: Problem, plan: Plan, found: Causes) -> Array:
    """For each operation, the weight of the late orders on whose critical paths it lies."""
    arrays, pressure = problem.arrays, np.zeros(len(plan.end), np.int64)
    is_late = (tardiness(problem, plan) > 0) & open_jobs(problem)
    last = np.lexsort((plan.end, arrays.job))[arrays.last]
    pressure[last[is_late]] = np.maximum(arrays.weight[is_late], 1)
    for step in arrays.sorted_by(plan.start)[::-1].tolist():
        if found.held_by[step] != NOBODY:
            pressure[found.held_by[step]] += pressure[step]
    return pressure * (plan.end > problem.now)


def candidates(problem: Problem, plan: Plan, goal: str, seconds: float) -> list[Candidate]:
    """Overtime is the likeliest to help, so it leads. Screening it takes about that many seconds."""
    found = Timetable(problem).causes(plan)
    if not (pressure := pressure_of(problem, plan, found)).any():
        return []
    overtime, *others = (
        _overtime(problem, plan, found, pressure, goal, time.monotonic() + seconds),
        [
            Candidate(*each)
            for each in islice(lot_candidates.splits(problem, plan, pressure), _SPLITS)
        ],
        [
            Candidate(each, 0)
            for each in islice(lot_candidates.batches(problem, plan, pressure), _BATCHES)
        ],
        list(islice(_materials(problem, found, pressure), _MATERIALS)),
        list(islice(_machines(problem, plan, found, pressure), _MACHINES)),
    )
    turns = (each for row in zip_longest(*others) for each in row if each)
    return [*overtime[:_OVERTIMES_EACH], *turns, *overtime[_OVERTIMES_EACH:]]


def _overtime(
    problem: Problem, plan: Plan, found: Causes, pressure: Array, goal: str, until: float
) -> list[Candidate]:
    """Ranked by what each gains, for its hours, if every machine keeps its order."""
    finder, screen = OvertimeFinder(problem, plan), Screen(problem, plan, goal)
    before, screened = screen.value(None), dict[frozenset[object], tuple[float, MoreHours, int]]()
    for remedy in finder.remedies(found, pressure):
        if len(screened) >= _SCREENED and time.monotonic() > until:
            break
        if (key := frozenset(remedy.periods)) not in screened:
            cost = finder.cost(remedy)
            screened[key] = (before - screen.value(remedy)) / cost, remedy, cost
    # Each machine's best of each length comes before any second choice.
    taken, ranked = Counter[object](), []
    for _, remedy, cost in sorted(screened.values(), key=lambda row: -row[0]):
        shape = (
            remedy.name,
            sum(each.end - each.start for each in remedy.periods if each.name == remedy.name),
        )
        if not taken[shape] and taken[remedy.name] < _OVERTIMES_EACH:
            taken.update((shape, remedy.name))
            ranked.append(Candidate(remedy, cost))
    return ranked[:_OVERTIMES]


def _materials(problem: Problem, found: Causes, pressure: Array) -> Iterator[Candidate]:
    """A day sooner. Without a clock, the mean time of an operation stands for that."""
    arrays, clock, scores = problem.arrays, problem.clock, Counter[tuple[int, int]]()
    day = 86400 // UNIT_SECONDS[clock.unit] if clock else max(round(arrays.shortest.mean()), 1)
    waits = (
        (arrays.operation_release > problem.now)
        & (found.ready == arrays.operation_release)
        & ~arrays.begun
    )
    for step in np.flatnonzero(waits & (pressure > 0)).tolist():
        # One that then stood in a queue may still gain, by a new order of work.
        share = 4 if found.hold[step] == Hold.RELEASE else 1
        scores[int(arrays.job[step]), int(arrays.operation_release[step])] += share * int(
            pressure[step]
        )
    for (job, release), _ in scores.most_common():
        comes = max(release - day, problem.now)
        remedy = SoonerMaterial(name=problem.jobs[job].name, comes=comes, instead_of=release)
        yield Candidate(remedy, max(round(_MATERIAL_COST * (release - comes)), 1))


def _machines(problem: Problem, plan: Plan, found: Causes, pressure: Array) -> Iterator[Candidate]:
    """One for each group at which the critical paths queue. It adds its hours until the plan ends."""
    queued = np.flatnonzero(found.hold == Hold.MACHINE)
    waited = pressure[queued] * problem.arrays.shortest[found.held_by[queued]]
    scores, seen = np.bincount(plan.machine[queued], waited, len(problem.machines)), set()
    for index in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)].tolist():
        model = problem.machines[index]
        if (centre := model.group or model.name) not in seen:
            seen.add(centre)
            span = (np.array([tick]) for tick in (index, problem.now, plan.end.max()))
            remedy = OneMoreMachine(name=_free_name(problem, model.name), like=model.name)
            yield Candidate(remedy, max(int(working_time(problem, *span)[0]), 1))


def _free_name(problem: Problem, model: str) -> str:
    """After Mill 2 comes Mill 3, and after Saw comes Saw 2."""
    names = problem.arrays.names
    taken = {*names.machines, *names.groups, *names.resources, *names.skills}
    stem = model.rstrip("0123456789") if model[-1].isdecimal() else f"{model} "
    return next(
        name for n in count(2) if (name := f"{stem[: MAX_NAME_LENGTH - 6]}{n}") not in taken
    )
