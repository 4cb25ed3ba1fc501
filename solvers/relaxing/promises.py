"""Adds promised dates to a problem as deadlines, as far as they fit in with all else that it keeps."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from solvers.model.baseline import Baseline
from solvers.model.errors import NoPlanError
from solvers.model.formatting import due_date
from solvers.model.objectives import completions, open_jobs
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.redating import redated
from solvers.relaxing.commitments import Commitment, commitments, impossible_alone, keep_most
from solvers.relaxing.concessions import Concession, Workable
from solvers.relaxing.planning import Trials, closest
from solvers.search.stop import Stop

Promised = Mapping[str, int]  # by the order's name, the tick by which it must be finished


def _binding(problem: Problem, promised: Promised) -> dict[int, int]:
    """By the number of the job, the weightiest first. A part is weighed by itself."""
    jobs, arrays = problem.jobs, problem.arrays
    numbers = np.flatnonzero(open_jobs(problem)).tolist() if promised else []
    dates = {n: promised[jobs[n].name] for n in numbers if jobs[n].name in promised}
    ranked = sorted(dates, key=lambda job: (-arrays.weight[job], dates[job]))
    return {job: dates[job] for job in ranked if dates[job] < arrays.deadline[job]}


def as_deadlines(
    problem: Problem, promised: Promised, only: Iterable[int] | None = None
) -> Problem:
    dates = _binding(problem, promised)
    jobs = list(dates if only is None else only)
    return redated(problem, {job: {"deadline": dates[job]} for job in jobs}) if jobs else problem


def broken(problem: Problem, plan: Plan, promised: Promised) -> list[int]:
    """The open jobs that the plan finishes too late for their promise."""
    ends = completions(problem, plan)
    return [job for job, date in _binding(problem, promised).items() if ends[job] > date]


def bound_to_kept(problem: Problem, plan: Plan, promised: Promised) -> Problem:
    """The promises that the plan keeps are deadlines, so that no search from it breaks one."""
    kept = _binding(problem, promised).keys() - broken(problem, plan, promised)
    return as_deadlines(problem, promised, kept)


def keeping_promises(
    problem: Problem,
    promised: Promised,
    floor: Baseline | None,
    known: Plan | None,
    stop: Stop | None,
    workers: int | None = None,
) -> Workable | None:
    """The problem with those that can be kept, and a plan of it. None if it has no plan even without.

    If no rule keeps them all, a search tries until the `stop`, before any is let go.
    """
    dates, until = _binding(problem, promised), floor.freeze_until if floor else None
    plans = [known] if known else []

    def plan_for(kept: list[Commitment]) -> Plan | None:
        tight = as_deadlines(problem, promised, (each.subject for each in kept))
        trials = Trials(tight, floor, True, (stop and stop.requested) or (lambda: False))
        trials.known = plans[-2:]
        if plan := trials.plan_for(commitments(tight), until):
            plans.append(plan)
        return plan

    alone = impossible_alone(as_deadlines(problem, promised))
    lost = {each: why for each, why in alone.items() if not each.is_pin and each.subject in dates}
    kept = [each for job in dates if (each := Commitment(False, job)) not in lost]
    if not plan_for(kept):
        with suppress(NoPlanError):
            tight = as_deadlines(problem, promised, (each.subject for each in kept))
            plans += [closest(tight, floor, stop, workers)] if stop else []
        why = "no plan was found that keeps it together with all else that must hold"
        kept, more = keep_most(kept, lambda some: None if plan_for(some) else why)
        lost |= more
    if (plan := plan_for(kept)) is None:
        return None
    let_go = tuple(_lost(problem, job, dates[job], why) for (_, job), why in lost.items())
    return Workable(as_deadlines(problem, promised, (job for _, job in kept)), plan, let_go, until)


def _lost(problem: Problem, job: int, date: int, why: str) -> Concession:
    name, when = problem.jobs[job].name, due_date(date, problem.clock)
    text = f"The promise for {name}, which must be finished by {when}, is not kept: {why}."
    return Concession("promise", name, None, text)
