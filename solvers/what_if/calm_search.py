"""A search that moves little, as a replan does, so that the floor could work to its plan."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from solvers.model.baseline import Baseline
from solvers.model.errors import NoPlanError
from solvers.model.objectives import evaluate
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import repair
from solvers.search.stop import Stop
from solvers.solve import solve

_LEAST_MOVES = 40  # that it may make, so that a small shop can fill a new machine


class KeptGoals(NamedTuple):
    """Of the plan that a search starts from: the goals that come next, and those that must not worsen."""

    then: tuple[str, ...] = ()
    limited: tuple[str, ...] = ()


NO_OTHER_GOALS = KeptGoals()


def search_calmly(
    problem: Problem,
    goal: str,
    stop: Stop,
    floor: Baseline,
    start: Plan | None,
    workers: int | None,
    seed: int = 0,
    tries: int = 1,
    kept: KeptGoals = NO_OTHER_GOALS,
) -> Plan:
    """On a busy host a short limit may pass before the search begins. It has so many `tries`."""
    if kept.limited and not start:
        with suppress(NoPlanError):
            start = repair(problem, floor.plan, floor.freeze_until)
    most_moves = max(floor.few(problem), _LEAST_MOVES)
    is_within = (
        start and kept.limited and not replace(floor, max_moves=most_moves).fault_in(problem, start)
    )
    limits = evaluate(problem, start, kept.limited) if start and is_within else None
    for _ in range(tries):
        result = solve(
            problem,
            goal,
            stop=stop,
            seed=seed,
            initial=start,
            workers=workers,
            from_plan=floor.plan,
            max_moves=most_moves,
            freeze_until=floor.freeze_until,
            then=kept.then,
            at_most=limits,
        )
        if result.iterations or result.stop_reason != "time_limit":
            break
    return result.plans[0]
