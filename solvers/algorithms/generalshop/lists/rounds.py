"""The annealing of lists as a method: round after round, each with its weights and its start."""

from collections.abc import Iterator
from functools import cached_property
from itertools import count

from solvers.algorithms.generalshop.context import Context, Round
from solvers.algorithms.generalshop.lists.cooling import Cooler
from solvers.algorithms.generalshop.lists.rule_tuning import RuleTuner
from solvers.algorithms.generalshop.lists.scalarisation import (
    Scalarisation,
    delay_costs,
    new_scalarisation,
)
from solvers.algorithms.generalshop.search_state import INFEASIBLE, SearchState, Solution, best_of

PARAMETERS = ("rule_share", "first_temperature", "last_temperature", "round_length")

_NEWS_EVERY = 0.1  # of the budget


class Annealer:
    """Each round picks weights for the objectives, tunes the dispatch rule, and anneals the result."""

    def __init__(self, context: Context) -> None:
        self._context, self._island = context, context.island
        self.state = SearchState(context.island, context.shop)
        self.cooler, self._told_at = Cooler(context, self.state), 0.0

    @cached_property
    def tuner(self) -> RuleTuner | None:
        """The tuned rule lets jobs overtake each other."""
        return None if self._island.problem.same_order else RuleTuner(self._context, self.state)

    @property
    def best(self) -> Solution:
        return self.state.best_member() or self.state.solution

    def goal(self, turn: int = 0, diversify: bool = False) -> Scalarisation:
        """For a round that starts near the loaded solution."""
        costs = delay_costs(self.state, self._island.problem.arrays)
        return new_scalarisation(self.state, costs, turn, diversify, self._island.random)

    def unit(self, goal: Scalarisation) -> float:
        """Of temperature, near the loaded solution."""
        return float(goal.weights @ delay_costs(self.state, self._island.problem.arrays))

    def rounds(self) -> Iterator[Solution]:
        """Yields its best after each slice."""
        context, island, state = self._context, self._island, self.state
        for start in context.starts:
            state.load(start)
        has_time = False  # for many rounds, which may then try something else
        for number in count():
            round_ = context.new_round(context.moves)
            goal = self.goal(number * island.size + island.rank, has_time and number % 2 == 1)
            starts = [state.best_member(goal.weights) or state.solution]
            if self.tuner and (has_time or not context.is_opened):
                starts.append(self.tuner.tune(goal.weights, round_, context.settings.rule_share))
            state.load_best(starts[-1:] if has_time and number % 3 == 2 else starts, goal.weights)
            if has_time or not len(state.members()):
                state.restaff_a_pin(island.random)
            for cooled in self.cooler.alone(goal, round_, self.unit(goal)):
                self._exchange(goal, cooled)
                yield self.best
            has_time = round_.had_all_moves
            yield self.best  # tuning alone may have used up the turn

    def rounds_together(self) -> Iterator[Solution]:
        """All islands anneal the best solution of any. It ends at once if that is infeasible."""
        context, island, state = self._context, self._island, self.state
        state.load(context.starts[0])
        while (best := best_of(context.exchange.gather(self.best))).value < INFEASIBLE:
            state.load(best)
            goal, round_ = (
                self.goal(),
                Round(island, context.phase_ends - island.progress, context.moves),
            )
            for _ in self.cooler.together(goal, round_, self.unit(goal)):
                yield self.best
            yield self.best

    def calmly(self, first: Solution, aim: int, round_: Round, turn: int) -> Iterator[Solution]:
        """One round that aims at that many moves, from the best solution that has no more."""
        state = self.state
        state.load(first)
        goal = self.goal(turn, turn > 5 and turn % 2 == 1)
        unit = self.unit(goal)
        state.load(state.best_member(goal.weights, aim) or first)
        self.cooler.sweeper.aim_at(aim, 0 if aim == len(state.starts) else unit)
        for _ in self.cooler.alone(goal, round_, unit):
            yield state.best_member() or first

    def _exchange(self, goal: Scalarisation, cooled: float) -> None:
        """Late in a round, islands that are behind go on from a better one's solution."""
        island, state, exchange = self._island, self.state, self._context.exchange
        is_due = island.progress - self._told_at >= _NEWS_EVERY
        if is_due and (best := state.best_member(goal.weights)):
            self._told_at = island.progress
            exchange.send("annealing", best)
        if news := exchange.take("annealing"):
            own = self.cooler.refresh()
            state.load_best([own, *news], goal.weights)
            if cooled < 0.5:
                state.load(own)
