"""What the plan with a remedy has worse than the plan without."""

from typing import TypedDict

import numpy as np

from solvers.model.loads import load_leaders
from solvers.model.objectives import evaluate, open_jobs, tardiness
from solvers.model.plan import Plan
from solvers.model.problem import Problem


class LaterOrder(TypedDict):
    order: str
    later: int  # the lateness that it gains
    was_late: bool


class Drawbacks(TypedDict):
    """Each number is how much more there is of it, or 0."""

    orders: list[LaterOrder]  # the worst first
    setups: int
    changeover_time: int
    loads: int


def _efforts(problem: Problem, plan: Plan) -> list[int]:
    """The operations of one load share their setup."""
    arrays = problem.arrays
    setups = np.unique(load_leaders(problem, plan)[~arrays.begun & (arrays.setup > 0)])
    return [len(setups), *evaluate(problem, plan, ["changeover_time", "loads"]).values()]


def drawbacks(problem: Problem, unaided: Plan, changed: Problem, helped: Plan) -> Drawbacks:
    """No remedy adds or removes an order."""
    pairs = (problem, unaided), (changed, helped)
    was, now = (tardiness(*each) * open_jobs(each[0]) for each in pairs)
    worst = np.argsort(was - now, kind="stable")[: np.count_nonzero(now > was)].tolist()
    setups, changing, loads = (
        max(b - a, 0) for a, b in zip(*(_efforts(*each) for each in pairs), strict=True)
    )
    orders = [
        LaterOrder(
            order=problem.jobs[job].name, later=int(now[job] - was[job]), was_late=bool(was[job])
        )
        for job in worst
    ]
    return Drawbacks(orders=orders, setups=setups, changeover_time=changing, loads=loads)
