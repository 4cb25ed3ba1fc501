"""`dispatch`: priority rules, which give a plan at once."""

from solvers.analysis.bounds import lower_bound
from solvers.checking.checker import check
from solvers.model.arrays import NEVER
from solvers.model.baseline import Baseline
from solvers.model.errors import InvalidPlanError
from solvers.model.features import Feature
from solvers.model.objectives import OBJECTIVES
from solvers.model.plan import Plan
from solvers.scheduling.priority_rules import rule_plans
from solvers.scheduling.repair import attempts, still_fits
from solvers.search.declaration import Parameters, Solver
from solvers.search.island import Island
from solvers.timetable.timing import Timetable


def offer_if_feasible(island: Island, plan: Plan) -> None:
    try:
        if plan.end.max() < NEVER:
            check(island.problem, plan)
            island.offer_plan(plan)
    except InvalidPlanError as error:
        island.note_violation(str(error))


def keep_the_order(island: Island, baseline: Baseline) -> list[Plan]:
    """Offers the plans that stay closest to the floor's, and returns them."""
    timetable, plans = Timetable(island.problem), list[Plan]()
    for steps_aside in (False, True)[: 1 + (baseline.max_moves != 0)]:
        plans += attempts(timetable, baseline.plan, baseline.freeze_until, steps_aside)
    # Retiming may not find the floor's own plan again, as when that leaves a machine idle.
    if still_fits(island.problem, old := baseline.plan):
        plans.insert(0, Plan(old.machine, old.start, old.end, resources=old.resources))
    for plan in plans:
        offer_if_feasible(island, plan)
    island.prove(lower_bound(island.problem, island.objectives[0]))
    return plans


def search(island: Island, parameters: Parameters) -> None:
    if island.rank > 0:
        return
    if island.baseline:
        keep_the_order(island, island.baseline)
    for plan in rule_plans(island.problem):
        offer_if_feasible(island, plan)
        island.spend(1)
        if island.iterations == 1:
            island.prove(lower_bound(island.problem, island.objectives[0]))
        island.iteration_budget(1)


SOLVER = Solver(
    name="dispatch",
    summary="An instant first plan from simple priority rules.",
    search=search,
    parameters=Parameters,
    objectives=OBJECTIVES,
    fronts=True,
    replans=True,
    limits_any=True,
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
            Feature.UNLIMITED,
            Feature.LINKS,
            Feature.STEP_RELEASES,
            Feature.FIRST_FAMILIES,
            Feature.OVERLAP,
            Feature.RESOURCES,
            Feature.RESOURCE_CALENDARS,
            Feature.SETTERS,
            Feature.SHARES,
            Feature.LOADS,
            Feature.PROGRESS,
        }
    ),
)
