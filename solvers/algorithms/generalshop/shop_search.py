"""`shop-search`: a dispatch rule tuned to the problem, then simulated annealing, round after round."""

from itertools import count, islice

from pydantic import Field

from solvers.algorithms.generalshop.dispatch import offer_if_feasible
from solvers.algorithms.generalshop.rule_tuning import RuleTuner
from solvers.algorithms.generalshop.scalarisation import Aim, new_aim
from solvers.algorithms.generalshop.search_state import Solution, Workbench, solution_of
from solvers.algorithms.jobshop import tardiness_search
from solvers.analysis.bounds import lower_bound
from solvers.model.features import Feature
from solvers.model.objectives import OBJECTIVES
from solvers.scheduling.priority_rules import rule_plans
from solvers.search.declaration import Parameters, Solver
from solvers.search.island import Island

_FRONT_ROUNDS = 10  # at least
_NEWS_EVERY = 0.1  # of the budget


class Settings(Parameters):
    rule_share: float = Field(
        0.06, ge=0, le=0.9, description="The share of a round for tuning the dispatch rule."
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
    def __init__(self, island: Island, bench: Workbench, settings: Settings) -> None:
        self._island, self._bench, self._settings = island, bench, settings
        self._tuner = RuleTuner(island, bench)
        size = len(island.problem.table)
        self._moves = settings.round_length * size * size + 1000
        self._slice = min(self._moves // 50, 100 + 10**7 // size) + 1
        self._told_at = 0.0

    def play(self, number: int) -> None:
        """A round ends with its moves or with its share of the budget, whichever is sooner."""
        island, bench, settings = self._island, self._bench, self._settings
        share = (
            min(1 - island.progress, 1 / _FRONT_ROUNDS if len(island.objectives) > 1 else 1) or 1
        )
        began, done = island.progress, island.iterations

        def elapsed() -> float:
            return max((island.progress - began) / share, (island.iterations - done) / self._moves)

        aim = new_aim(
            bench, number * island.size + island.rank, bold=number % 2 == 1, random=island.random
        )
        starts = [bench.best_member(aim.weights) or bench.solution]
        if not island.problem.same_order:
            starts.append(self._tuner.tune(aim.weights, lambda: elapsed() < settings.rule_share))
        afresh = number % 3 == 2 and len(island.objectives) == 1
        bench.load_best(starts[-1:] if afresh else starts, aim.weights)

        hottest = settings.first_temperature * aim.heat
        scale = aim.scale(bench.all_totals)
        while (cooled := elapsed()) < 1:
            temperature = scale * hottest * (settings.last_temperature / hottest) ** cooled
            bench.anneal(aim.weights_at(cooled), temperature, self._slice)
            self._exchange(aim, cooled)

    def _exchange(self, aim: Aim, cooled: float) -> None:
        """Late in a round, islands that are behind go on from a better one's solution."""
        island, bench = self._island, self._bench
        if island.progress - self._told_at >= _NEWS_EVERY and (
            best := bench.best_member(aim.weights)
        ):
            self._told_at = island.progress
            island.share(best)
        if news := island.collect():
            own: Solution = bench.solution
            bench.load_best([own, *news], aim.weights)
            if cooled < 0.5:
                bench.load(own)


def search(island: Island, settings: Settings) -> None:
    problem = island.problem
    plans = rule_plans(problem)
    offer_if_feasible(island, first_plan := next(plans))
    island.prove(lower_bound(problem, island.objectives[0]))
    island.allowance(1)
    if tardiness_search.applies(problem, island.objectives):
        tardiness_search.search(island, island.initial or first_plan)

    # Elsewhere the compiled rule is better than the other plain ones, and far quicker.
    starts = [
        first_plan,
        *islice(plans, None if problem.same_order else 0),
        *filter(None, [island.initial]),
    ]
    bench = Workbench(island, horizon=3 * int(first_plan.end.max()))
    for plan in starts:
        bench.load(solution_of(problem, plan))
    bench.report()
    rounds = Rounds(island, bench, settings)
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
        }
    ),
)
