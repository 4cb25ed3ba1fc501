"""What a run's search starts from. A run that relaxes always gets a plan here, before the search."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from planner.runs.models import Run
from solvers import NoPlanError, Plan, Problem, Stop
from solvers.model.baseline import Baseline
from solvers.model.objectives import evaluate
from solvers.relaxing.commitments import commitments, consistent
from solvers.relaxing.concessions import Concession, Relaxed, Workable
from solvers.relaxing.orders import makeable
from solvers.relaxing.planning import workable
from solvers.relaxing.promises import Promised, as_deadlines, keeping_promises
from solvers.scheduling.events import with_interruptions
from solvers.scheduling.repair import repair, still_fits, translated

_STRICT_SHARE, _STRICT_SECONDS = 0.4, 120  # of a run's time, at most, for trying to keep everything


class Start(NamedTuple):
    problem: Problem
    plan: Plan | None


def as_data(let_go: tuple[Concession, ...]) -> list[dict[str, Any]]:
    return list(map(asdict, let_go))


def without_the_impossible(problem: Problem) -> Relaxed:
    """Lets go of what is proved to be in conflict. If that is every order, the run is to say so."""
    with suppress(NoPlanError):
        made = makeable(with_interruptions(problem))
        kept = consistent(made.problem)
        return Relaxed(kept.problem, made.let_go + kept.let_go)
    return Relaxed(problem)


def given_plan(run: Run) -> Plan | None:
    """The plan that the run is based on, if its order still works."""
    if run.based_on is None:
        return None
    try:
        old = translated(run.based_on.run.problem, run.based_on.unpack(), run.problem)
        if "flow_time" in run.all_goals and still_fits(run.problem, old):
            return old  # retiming would start its work early
        return repair(run.problem, old, run.freeze_until, steps_aside=run.max_moves != 0)
    except NoPlanError:
        return None  # the search may still find one, or will say why it cannot


def wide_limits(run: Run, problem: Problem, first: Plan | None) -> dict[str, int]:
    """Those of a draft's search, so wide that it is sure of a plan. A promise may have cost more."""
    values = evaluate(problem, first, run.at_most) if first else {}
    return {name: max(value, run.at_most[name]) for name, value in values.items()}


def sure_start(
    run: Run, problem: Problem, floor: Baseline | None, given: Plan | None, stop: Stop
) -> Workable | None:
    """None where the search cannot fail to have a plan, or is to be strict."""
    if run.extends or not run.relaxes or (given and not (floor and floor.fault_in(problem, given))):
        return None
    owners: list[Any] = [*problem.machines, *problem.resources]
    if not (floor or commitments(problem) or any(each.overtime for each in owners)):
        return None
    return workable(problem, floor, *_strict_search(run, stop))


def with_dates(
    run: Run, dates: Promised, start: Start, floor: Baseline | None, stop: Stop
) -> Workable | None:
    """The problem to search, in which those of the dates that can be kept are deadlines."""
    if as_deadlines(start.problem, dates) is start.problem:
        return None
    return keeping_promises(start.problem, dates, floor, start.plan, *_strict_search(run, stop))


def _strict_search(run: Run, stop: Stop) -> tuple[Stop | None, int | None]:
    """Its end, and its workers."""
    seconds = min(_STRICT_SHARE * run.time_limit, _STRICT_SECONDS)
    search = replace(stop, time_limit=seconds, iterations=None, target=None, settles=True)
    workers = run.workers if run.backend == "threads" else None
    return None if run.solver == "dispatch" else search, workers
