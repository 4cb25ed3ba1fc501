"""`shop-search`: a dispatch rule tuned to the problem, then simulated annealing, round after round."""

from itertools import count

from pydantic import Field

from solvers.algorithms.generalshop.dispatch import offer_if_feasible
from solvers.algorithms.generalshop.network import state as network
from solvers.algorithms.generalshop.network.state import NetworkState
from solvers.algorithms.generalshop.rule_tuning import RuleTuner
from solvers.algorithms.generalshop.scalarisation import Scalarisation, new_scalarisation
from solvers.algorithms.generalshop.search_state import SearchState, Solution, solution_of
from solvers.algorithms.jobshop import tardiness_search
from solvers.analysis.bounds import lower_bound
from solvers.model.arrays import NEVER
from solvers.model.features import Feature, features_of
from solvers.model.objectives import OBJECTIVES
from solvers.scheduling.priority_rules import rule_plans
from solvers.search.declaration import Parameters, Solver
from solvers.search.island import Island

_FRONT_ROUNDS = 10  # at least
_NEWS_EVERY = 0.1  # of the budget


class Settings(Parameters):
    rule_share: float = Field(
        0.06,
        ge=0,
        le=0.9,
        description="The share of a round for tuning the dispatch rule, where jobs are chains.",
    )
    first_temperature: float = Field(
        0.45,
        ge=0.001,
        le=100,
        description="In terms of what it costs to hold up a machine for one operation.",
    )
    last_temperature: float = Field(
        0.03, ge=0.001, le=100, description="The same, at the end of a round."
    )
    round_length: int = Field(
        100, ge=1, le=10**6, description="A round's most moves, for each pair of operations."
    )


class Rounds:
    """Each round picks weights for the objectives, tunes the dispatch rule, and anneals the result."""

    def __init__(self, island: Island, state: SearchState, settings: Settings) -> None:
        self._island, self._state, self._settings = island, state, settings
        # The tuned rule follows chains, and lets jobs overtake each other.
        has_rule = not (island.problem.same_order or isinstance(state, NetworkState))
        self._tuner = RuleTuner(island, state) if has_rule else None
        size = len(island.problem.arrays)
        self._moves = settings.round_length * size * size + 1000
        self._slice = min(self._moves // 50, state.moves_per_slice) + 1
        self._told_at = 0.0

    def play(self, number: int) -> None:
        """A round ends with its moves or with its share of the budget, whichever is sooner."""
        island, state, settings = self._island, self._state, self._settings
        share = (
            min(1 - island.progress, 1 / _FRONT_ROUNDS if len(island.objectives) > 1 else 1) or 1
        )
        began, done = island.progress, island.iterations

        def elapsed() -> float:
            return max((island.progress - began) / share, (island.iterations - done) / self._moves)

        scalarisation = new_scalarisation(
            state,
            number * island.size + island.rank,
            diversify=number % 2 == 1,
            random=island.random,
        )
        starts = [state.best_member(scalarisation.weights) or state.solution]
        if self._tuner:
            starts.append(
                self._tuner.tune(scalarisation.weights, lambda: elapsed() < settings.rule_share)
            )
        afresh = number % 3 == 2 and len(island.objectives) == 1
        state.load_best(starts[-1:] if afresh else starts, scalarisation.weights)

        hottest = settings.first_temperature * scalarisation.temperature_factor
        scale = scalarisation.scale(state.all_totals)
        while (cooled := elapsed()) < 1:
            temperature = scale * hottest * (settings.last_temperature / hottest) ** cooled
            state.anneal(scalarisation.weights_at(cooled), temperature, self._slice)
            self._exchange(scalarisation, cooled)

    def _exchange(self, scalarisation: Scalarisation, cooled: float) -> None:
        """Late in a round, islands that are behind go on from a better one's solution."""
        island, state = self._island, self._state
        if island.progress - self._told_at >= _NEWS_EVERY and (
            best := state.best_member(scalarisation.weights)
        ):
            self._told_at = island.progress
            island.share(best)
        if news := island.collect():
            own: Solution = state.solution
            state.load_best([own, *news], scalarisation.weights)
            if cooled < 0.5:
                state.load(own)


def search(island: Island, settings: Settings) -> None:
    problem = island.problem
    plans = rule_plans(problem)
    offer_if_feasible(island, first_plan := next(plans))
    island.prove(lower_bound(problem, island.objectives[0]))
    island.iteration_budget(1)
    if tardiness_search.applies(problem, island.objectives):
        tardiness_search.search(island, island.initial or first_plan)

    # Elsewhere the compiled rule is better than the other plain ones, and far quicker.
    is_network = not network.FEATURES.isdisjoint(features_of(problem))
    starts = [first_plan]
    for plan in plans if problem.same_order or is_network else ():
        starts.append(plan)
        if is_network:  # its kernels take long to compile
            offer_if_feasible(island, plan)
            island.iteration_budget(1)
    starts += filter(None, [island.initial])
    horizon = 3 * int(first_plan.end[first_plan.end < NEVER].max(initial=1))
    state = (NetworkState if is_network else SearchState)(island, horizon)
    for plan in starts:
        state.load(solution_of(problem, plan))
    if is_network and island.initial:
        island.offer_plan(island.initial)
    state.report()
    rounds = Rounds(island, state, settings)
    for number in count():
        rounds.play(number)


SOLVER = Solver(
    name="shop-search",
    summary="Takes any shop and any goals: shifts, changeovers, due dates, pins and more.",
    search=search,
    parameters=Settings,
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
            Feature.UNLIMITED,
            Feature.LINKS,
            Feature.STEP_RELEASES,
            Feature.FIRST_FAMILIES,
            Feature.OVERLAP,
            Feature.RESOURCES,
            Feature.RESOURCE_CALENDARS,
        }
    ),
)
