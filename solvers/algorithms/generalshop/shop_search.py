"""`shop-search`: methods that share one form of solution and one judge, taking turns."""

from collections import deque
from collections.abc import Iterator

from solvers.algorithms.generalshop.dispatch import offer_if_feasible
from solvers.algorithms.generalshop.lists.rounds import Annealer
from solvers.algorithms.generalshop.methods import methods_for, parameters_for
from solvers.algorithms.generalshop.portfolio import Context, new_context, race
from solvers.algorithms.generalshop.replanning import replan
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.generalshop.settings import Settings
from solvers.analysis.bounds import lower_bound
from solvers.model.features import Feature
from solvers.model.objectives import OBJECTIVES
from solvers.model.plan import Plan
from solvers.scheduling.priority_rules import rule_plans
from solvers.search.declaration import Solver
from solvers.search.incumbents import SEARCH_SHARE
from solvers.search.island import Island

_TIDY_SHARE = 0.2  # of the budget at most, after a proof


def _first_plans(island: Island) -> list[Plan]:
    """They need only the timetable, so there is a plan and a bound before the search is compiled."""
    problem, plans = island.problem, rule_plans(island.problem)
    offer_if_feasible(island, first := next(plans))
    island.prove(lower_bound(problem, island.objectives[0]))
    island.iteration_budget(1)
    # Elsewhere the tuned rule is better than the other plain ones, and far quicker.
    return [first, *(plans if problem.same_order else ()), *filter(None, [island.initial])]


def _best_of(context: Context, slices: Iterator[Solution]) -> Solution:
    """Searches until its share of the budget is used, or some island has met the bound."""
    island, best = context.island, context.starts[0]
    while best.value > island.lower_bound and island.progress < SEARCH_SHARE:
        best = min(next(slices), *context.post.take("best"), best, key=lambda each: each.value)
    context.post.send("best", best)
    return min([best, *context.post.take("best")], key=lambda each: each.value)


def search(island: Island, settings: Settings) -> None:
    if island.baseline:
        replan(island, settings, island.baseline)
        return
    context = new_context(island, settings, _first_plans(island))
    annealer = Annealer(context)
    annealer.plan_roughly()
    if len(island.objectives) > 1:
        deque(annealer.rounds(), maxlen=0)
    methods = methods_for(island.problem, island.objectives)
    best = _best_of(context, race(context, methods, annealer.rounds()))
    while True:
        island.iteration_budget(1)
        best = annealer.tidy(best, min(_TIDY_SHARE, 1 - island.progress))
        if best.value <= island.lower_bound:
            island.conclude()


SOLVER = Solver(
    name="shop-search",
    summary="Takes any shop and any goals: shifts, changeovers, due dates, pins and more.",
    search=search,
    parameters=Settings,
    objectives=OBJECTIVES,
    fronts=True,
    replans=True,
    tidies=True,
    parameters_for=parameters_for,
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
            Feature.PROGRESS,
        }
    ),
)
