"""`shop-search`: a phase for each goal in turn, by methods that share one form of solution."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from solvers.algorithms.generalshop.context import Context, new_context
from solvers.algorithms.generalshop.dispatch import offer_if_feasible
from solvers.algorithms.generalshop.exchange import PhaseEnded
from solvers.algorithms.generalshop.lists.front_rounds import FrontRounds
from solvers.algorithms.generalshop.lists.later_goals import pursue_later_goals
from solvers.algorithms.generalshop.lists.meeting_limits import is_beyond_limits, meet_limits
from solvers.algorithms.generalshop.lists.opening import add_starts
from solvers.algorithms.generalshop.lists.rounds import Annealer
from solvers.algorithms.generalshop.methods import parameters_for, race, turn
from solvers.algorithms.generalshop.replanning import replan
from solvers.algorithms.generalshop.search_state import Solution, best_of
from solvers.algorithms.generalshop.settings import Settings
from solvers.analysis.bounds import lower_bound
from solvers.model.features import Feature
from solvers.model.objectives import EARLY_FINISHES, OBJECTIVES
from solvers.model.plan import Plan
from solvers.scheduling.priority_rules import rule_plans
from solvers.search.declaration import Solver
from solvers.search.island import Island

_IDLE_SHARE = 0.5  # of the time without a gain, after which the next goal has its turn


def _first_plans(island: Island) -> list[Plan]:
    """They need only the timetable, so there is a plan and a bound before the search is compiled."""
    problem, plans = island.problem, rule_plans(island.problem)
    offer_if_feasible(island, first := next(plans))
    island.prove(lower_bound(problem, island.objectives[0]))
    island.iteration_budget(1)
    # Elsewhere the tuned rule is better than the other plain ones, and far quicker.
    return [first, *(plans if problem.same_order else ()), *island.given]


def _slices(context: Context, annealer: Annealer) -> Iterator[Solution]:
    """The search for the first goal. It yields its best after each slice."""
    island = context.island
    if not context.is_opened and is_beyond_limits(context):
        yield from meet_limits(context, annealer)
    elif not context.is_opened:
        yield from add_starts(context, annealer)
    winners = yield from race(context, alone := annealer.rounds())
    if winners == [alone] and annealer.cooler.can_share:
        yield from annealer.rounds_together()
    while True:
        for place, search in enumerate(winners):
            yield from turn(
                context, search, (context.phase_ends - island.progress) / (len(winners) - place)
            )


def _pursue_first_goal(context: Context, annealer: Annealer) -> Solution:
    """Until its share of the budget is used, or it is proved or has settled."""
    island, best = context.island, context.starts[0]
    slices, has_more = _slices(context, annealer), bool({*island.goals.then} - {EARLY_FINISHES})
    with suppress(PhaseEnded):
        while best.value > island.lower_bound and island.progress < context.phase_ends:
            best = best_of((next(slices), best))
            is_idle = island.has_settled or (has_more and island.is_idle(_IDLE_SHARE))
            if is_idle or context.exchange.has_ended:
                break
    return context.exchange.end_phase(best)


def search(island: Island, settings: Settings) -> None:
    if island.baseline:
        replan(island, settings, island.baseline)
        return
    context = new_context(island, settings, _first_plans(island))
    annealer = Annealer(context)
    if len(island.objectives) > 1:
        if is_beyond_limits(context):
            deque(meet_limits(context, annealer), maxlen=0)
        FrontRounds(context, annealer).run()
    while True:
        best = pursue_later_goals(context, annealer.cooler, _pursue_first_goal(context, annealer))
        if best.value <= island.lower_bound:
            island.conclude()
        if island.has_settled:
            island.settle()
        island.iteration_budget(1)
        island.keep_from_settling()
        context.starts, context.is_opened, context.phase_ends = [best], True, 1


SOLVER = Solver(
    name="shop-search",
    summary="Takes any shop and any goals: shifts, changeovers, due dates, pins and more.",
    search=search,
    parameters=Settings,
    objectives=OBJECTIVES,
    fronts=True,
    replans=True,
    ranks=True,
    limits_any=True,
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
            Feature.SETTERS,
            Feature.SHARES,
            Feature.LOADS,
            Feature.PROGRESS,
        }
    ),
)
