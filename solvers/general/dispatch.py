"""`dispatch`: priority rules. Plain Python, so there is a plan before any kernel is compiled."""

from collections.abc import Iterator

import numpy as np

from solvers.checker import check
from solvers.declaration import Parameters, Solver
from solvers.errors import InvalidPlanError
from solvers.features import Feature
from solvers.general.bounds import lower_bound
from solvers.general.simulation import Simulation
from solvers.island import Island
from solvers.objectives import OBJECTIVES
from solvers.plan import Plan
from solvers.problem import Problem
from solvers.table import NEVER, Array


def priority_rules(problem: Problem) -> Iterator[Array]:
    """For each rule that suits the problem, a key for every operation; the lowest goes first."""
    table = problem.table
    before, after = table.work_before_and_after()
    work_by_weight = (after + table.shortest) / (table.weight[table.job] + 1e-9)
    latest = table.latest_ends()
    rules = [-after, work_by_weight, before - after, table.shortest]
    if (table.due < NEVER).any():
        rules += [table.due[table.job], table.due[table.job] - after]
    if (table.deadline < NEVER).any():
        yield latest
    # Whatever leads up to a pin has no time to lose, under any rule.
    pinned_later = table.latest_ends(deadlines=False)
    for keys in rules:
        yield np.where(pinned_later < NEVER // 2, pinned_later - NEVER, keys)


def rule_plans(problem: Problem) -> Iterator[Plan]:
    """One plan for each rule. They may miss deadlines and pins."""
    return map(Simulation(problem).run, priority_rules(problem))


def offer_if_feasible(island: Island, plan: Plan) -> None:
    try:
        if plan.end.max() < NEVER:
            check(island.problem, plan)
            island.offer_plan(plan)
    except InvalidPlanError as error:
        island.note_obstacle(str(error))


def search(island: Island, parameters: Parameters) -> None:
    if island.rank > 0:
        return
    for plan in rule_plans(island.problem):
        offer_if_feasible(island, plan)
        island.spend(1)
        if island.iterations == 1:
            island.prove(lower_bound(island.problem, island.objectives[0]))
        island.allowance(1)


SOLVER = Solver(
    name="dispatch",
    summary="An instant first plan from simple priority rules.",
    search=search,
    parameters=Parameters,
    objectives=OBJECTIVES,
    fronts=True,
    features=frozenset(
        {
            Feature.ALTERNATIVES,
            Feature.RELEASES,
            Feature.LAGS,
            Feature.CALENDARS,
            Feature.CHANGEOVERS,
            Feature.DEADLINES,
            Feature.PINS,
            Feature.SAME_ORDER,
        }
    ),
)
