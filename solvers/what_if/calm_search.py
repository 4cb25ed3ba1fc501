"""A search that moves little, as a replan does, so that the floor could work to its plan."""

from solvers.model.baseline import Baseline
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.search.stop import Stop
from solvers.solve import solve

_LEAST_MOVES = 40  # that it may make, so that a small shop can fill a new machine


def search_calmly(
    problem: Problem,
    goal: str,
    stop: Stop,
    floor: Baseline,
    start: Plan | None,
    workers: int | None,
    seed: int = 0,
    tries: int = 1,
) -> Plan:
    """On a busy host a short limit may pass before the search begins. It has so many `tries`."""
    for _ in range(tries):
        result = solve(
            problem,
            goal,
            stop=stop,
            seed=seed,
            initial=start,
            workers=workers,
            from_plan=floor.plan,
            max_moves=max(floor.few(problem), _LEAST_MOVES),
            freeze_until=floor.freeze_until,
        )
        if result.iterations or result.stop_reason != "time_limit":
            break
    return result.plans[0]
