"""Finds the long steps on the late orders' critical paths that lots or batches could shorten."""

import math
from collections.abc import Iterator
from itertools import chain, zip_longest

import numpy as np

from solvers.model.arrays import Array
from solvers.model.errors import InputError
from solvers.model.lots import MAX_LOTS, even_lots, lot_in
from solvers.model.plan import Plan
from solvers.model.problem import Job, Problem
from solvers.what_if.lots import SendAhead, SplitStep, numbers_of

_BATCHES = 5  # in which a step sends its pieces ahead


def _whole_steps(job: Job) -> dict[int, str]:
    """By index, the numbers of the steps that are no lots, and that those numbers tell apart."""
    numbers = numbers_of(job)
    split = {lot[0] for lot in map(lot_in, numbers) if lot and lot[1] == 2}
    return {
        index: number
        for index, number in enumerate(numbers)
        if numbers.count(number) == 1 and (lot_in(number) or ("",))[0] not in split
    }


def _running(problem: Problem, plan: Plan) -> Array:
    """The work on its pieces that each operation has left. A load or a vendor takes all at once."""
    arrays = problem.arrays
    is_by_piece = ~(arrays.unlimited | arrays.takes_loads)[plan.machine]
    return np.maximum(arrays.durations_on(plan.machine) - arrays.setup, 0) * is_by_piece


def splits(problem: Problem, plan: Plan, pressure: Array) -> Iterator[tuple[SplitStep, int]]:
    """Each with the setups that it adds. The longest steps take turns with those that hold up most.

    The first is also tried in fewer lots.
    """
    running, seen = _running(problem, plan), set[int]()

    def ranked(scores: Array) -> Iterator[list[SplitStep]]:
        for step in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)].tolist():
            if step not in seen and (found := list(_splits_of(problem, step, int(running[step])))):
                found = found[: 1 if seen else 2]
                seen.add(step)
                yield found

    for turn in zip_longest(ranked(running * (pressure > 0)), ranked(running * pressure)):
        for remedy in chain(*filter(None, turn)):
            job, index = remedy.found_in(problem)
            yield remedy, (len(remedy.quantities) - 1) * job.operations[index].setup


def _splits_of(problem: Problem, step: int, running: int) -> Iterator[SplitStep]:
    """Over all machines that can help, and over half of them."""
    arrays, own = problem.arrays, problem.operation(step)
    job, place = problem.jobs[arrays.job[step]], arrays.step_number(step)
    times, fact = arrays.names.times(own, job), own.progress
    machines = [arrays.machine_index[name] for name in times]
    awaited = (
        (n,) if s.after is None else s.after for n, s in enumerate(job.operations) if s.progress
    )
    if (arrays.unlimited | arrays.takes_loads)[machines].any() or any(place in s for s in awaited):
        return
    if not (number := _whole_steps(job).get(place - 1)) or (fact and fact.machine not in times):
        return
    whole = max(times[fact.machine] - own.setup, running) if fact else running
    made = job.quantity * (1 - running / whole)
    # A lot should run for at least as long as it is set up.
    most = min(len(times), MAX_LOTS, int(job.quantity - made), running // max(own.setup, 1))
    for count in (each for each in (most, (most + 1) // 2) if each > 1):
        pieces = tuple(even_lots(job.quantity, count, made))
        remedy = SplitStep(name=job.name, number=number, quantities=pieces)
        try:
            lots = [remedy.lot(problem, job, place - 1, lot) for lot in range(count)]
        except InputError:  # too little is left of it
            continue
        if all(
            arrays.names.times(lot, job) for lot in lots
        ):  # or a lot is too small for its machines
            yield remedy


def batches(problem: Problem, plan: Plan, pressure: Array) -> Iterator[SendAhead]:
    """Where a step has waited for the one before, by how far the two could overlap."""
    arrays, running = problem.arrays, _running(problem, plan)
    before, after = arrays.arc_before, arrays.arc_after
    can_overlap = (arrays.job[before] == arrays.job[after]) & ~arrays.arc_overlaps
    scores = np.minimum(pressure[before], pressure[after]) * can_overlap
    scores = scores * np.minimum(running[before], running[after])
    seen = set()
    for arc in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)].tolist():
        job = problem.jobs[arrays.job[step := int(before[arc])]]
        whole, places = _whole_steps(job), (arrays.step_number(n) - 1 for n in (step, after[arc]))
        if job.quantity >= 2 and step not in seen and all(map(whole.__contains__, places)):
            seen.add(step)
            number = whole[arrays.step_number(step) - 1]
            yield SendAhead(name=job.name, number=number, pieces=math.ceil(job.quantity / _BATCHES))
