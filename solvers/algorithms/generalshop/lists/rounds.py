"""Rounds of annealing on the list: the one method that takes every shop and every goal."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count

from solvers.algorithms.generalshop.lists.rule_tuning import RuleTuner
from solvers.algorithms.generalshop.lists.scalarisation import (
    Scalarisation,
    along_the_front,
    delay_costs,
    new_scalarisation,
    tidying,
)
from solvers.algorithms.generalshop.lists.sweeping import Sweeper
from solvers.algorithms.generalshop.portfolio import Context, Round
from solvers.algorithms.generalshop.rough import planner
from solvers.algorithms.generalshop.search_state import SearchState, Solution
from solvers.model.objectives import MOVES
from solvers.timetable.schedule import VIOLATION
from solvers.timetable.shop_arrays import FAR

PARAMETERS = ("rule_share", "first_temperature", "last_temperature", "round_length")

_MOST_ROUGH_PLANS = 30
_COMPARING = 4  # times the share of one rough plan, for making and comparing several
_FRONT_ROUNDS = 8  # at least
_FRONT_TUNING = 2  # times the usual share, since each round needs a rule of its own
_FIRST_ODDS, _LAST_ODDS = 0.6, 15
_NEWS_EVERY = 0.1  # of the budget
_TIDY_HEAT = 4  # a first plan is far from tidy, and there are few moves to get it there
_EXACT_FROM = 0.12  # of ample moves. With that many, exact trials gain more than quick ones.
_LAST_FOLLOWS = 0.35  # the power by which the last temperature follows a lower first one
_AMPLE_FOR_FRONT = 5000  # its rounds must move far from the plans that they start from
_AMPLE = 60_000  # moves for each operation. A round with fewer could not recover from full heat.


class Annealer:
    """Each round picks weights for the objectives, tunes the dispatch rule, and anneals the result."""

    def __init__(self, context: Context) -> None:
        self._context, self._island = context, context.island
        self._state = SearchState(context.island, context.shop)
        self._sweeper, self._told_at = Sweeper(context, self._state), 0.0
        self._is_guided = False

    @cached_property
    def _tuner(self) -> RuleTuner | None:
        """The tuned rule lets jobs overtake each other."""
        return None if self._island.problem.same_order else RuleTuner(self._context, self._state)

    def plan_roughly(self, share_of_search: float = 1) -> None:
        """Gives all methods a start that follows a rough plan, where that suits the shop."""
        context, island, state = self._context, self._island, self._state
        share = context.settings.rule_share * share_of_search
        if not (share and planner.suits(island.problem, island.objectives[0]) and self._tuner):
            return
        state.load(context.starts[0])
        costs = delay_costs(state, island.problem.arrays)
        round_ = Round(island, share, context.moves)
        goal = new_scalarisation(state, costs, 0, False, island.random)
        state.load(plain := self._tuner.tune(goal.weights, round_, 0.1))
        if state.totals[VIOLATION] < FAR // 2 and plain.value > island.lower_bound:
            starts = list(self._guided_starts(goal, round_, share))
            self._is_guided = any(each.value <= plain.value for each in starts)
            if not self._is_guided:
                del self._tuner  # the next one knows nothing of the rough plan
            context.starts += starts
        context.starts.append(plain)
        context.starts.sort(key=lambda each: each.value)

    def _guided_starts(
        self, goal: Scalarisation, round_: Round, share: float
    ) -> Iterator[Solution]:
        """Rough plans differ much by chance, and annealing cannot make up for a poor one.

        So a run with time to spare makes several, and anneals each briefly to see what it is worth.
        """
        island, state, tuner, moves = self._island, self._state, self._tuner, self._context.moves
        assert tuner
        unit, totals = goal.weights @ delay_costs(state, island.problem.arrays), state.totals
        may_compare = len(island.objectives) == 1 and not island.baseline
        until = min(island.progress + _COMPARING * share, 0.9)
        for number in range(_MOST_ROUGH_PLANS):
            began = island.progress
            rough = planner.RoughPlanner(island, state.shop, totals, goal.weights, unit)
            start, took = tuner.follow(rough, goal.weights, round_), island.progress - began
            if number == 0 and (round_.elapsed >= 1 or not may_compare):
                yield start
                return
            state.load(start)
            for _ in self._cool(goal, Round(island, took, moves), unit):
                pass
            yield state.solution
            if 2 * island.progress - began > until or state.solution.value <= island.lower_bound:
                return
            round_ = Round(island, share, moves)

    def rounds(self) -> Iterator[Solution]:
        """Yields its best after each slice."""
        context, island, state = self._context, self._island, self._state
        is_front, arrays = len(island.objectives) > 1, island.problem.arrays
        for start in context.starts:
            state.load(start)
        has_time = False  # for many rounds, which may then try something else
        last_step: Solution | None = None
        for number in count():
            round_ = context.new_round(context.moves, 1 / _FRONT_ROUNDS if is_front else 1)
            turn, diversify = number * island.size + island.rank, has_time and number % 2 == 1
            if len(island.objectives) == 2 and turn % 2 == 0 and last_step and not has_time:
                # It goes on from where it was, ever farther from the first objective's end.
                state.load(last_step)
                odds = _FIRST_ODDS * (_LAST_ODDS / _FIRST_ODDS) ** island.progress
                goal = along_the_front(state, delay_costs(state, arrays), odds)
            else:
                goal = new_scalarisation(
                    state, delay_costs(state, arrays), turn, diversify, island.random
                )
                starts = [state.best_member(goal.weights) or state.solution]
                if self._tuner and (is_front or has_time or not self._is_guided):
                    share = context.settings.rule_share * (_FRONT_TUNING if is_front else 1)
                    starts.append(self._tuner.tune(goal.weights, round_, min(share, 0.9)))
                afresh = has_time and number % 3 == 2 and not is_front
                state.load_best(starts[-1:] if afresh else starts, goal.weights)
                if has_time or not len(state.members()):
                    state.restaff_a_pin(island.random)
            for cooled in self._cool(goal, round_, goal.weights @ delay_costs(state, arrays)):
                self._exchange(goal, 0 if is_front else cooled)
                yield state.best_member() or state.solution
            has_time, last_step = round_.had_all_moves, last_step if turn % 2 else state.solution
            yield state.best_member() or state.solution  # tuning alone may have used up the turn

    def calmly(self, first: Solution, aim: int, round_: Round, turn: int) -> Iterator[Solution]:
        """One round that aims at that many moves, from the best solution that has no more."""
        island, state = self._island, self._state
        state.load(first)
        costs = delay_costs(state, island.problem.arrays)
        goal = new_scalarisation(state, costs, turn, turn > 5 and turn % 2 == 1, island.random)
        state.load(state.best_member(goal.weights, aim) or first)
        unit = goal.weights @ costs
        self._sweeper.aim_at(aim, 0 if aim == len(state.starts) else unit)
        for _ in self._cool(goal, round_, unit):
            yield state.best_member() or first

    def tidy(self, start: Solution, share: float) -> Solution:
        """Looks for fewer changeovers and earlier finishes among the plans that are as good."""
        island, state = self._island, self._state
        state.load(start)
        goal = tidying(state, delay_costs(state, island.problem.arrays))
        for _ in self._cool(goal, Round(island, share, self._context.moves), _TIDY_HEAT):
            pass
        return state.best_member() or state.solution

    def _cool(self, goal: Scalarisation, round_: Round, unit: float) -> Iterator[float]:
        """Anneals the loaded solution in slices. After each, it says how much of the round is over."""
        island, state, settings = self._island, self._state, self._context.settings
        size = len(state.starts)
        enough = _AMPLE if len({*island.objectives} - {MOVES}) <= 1 else _AMPLE_FOR_FRONT
        ample, began, done = min(enough * size, 100 * size**2), round_.elapsed, 0
        if not island.problem.same_order:  # the kernel's own sort is quick only for small changes
            order = state.schedule.order
            order[:] = order[state.starts[order].argsort(kind="stable")]
        self._sweeper.begin()
        while (elapsed := round_.elapsed) < 1:
            cooled = (elapsed - began) / (1 - began)
            moves_in_all = max(done / max(cooled, 1e-9), size)
            heat = math.sqrt(min(moves_in_all / ample, 1))
            first = settings.first_temperature * goal.temperature_factor * heat
            last = settings.last_temperature * heat**_LAST_FOLLOWS
            temperature = unit * first * (last / first) ** cooled
            budget = island.iteration_budget(round_.moves_left(50))
            weights = goal.weights_at(cooled)
            exact = moves_in_all > _EXACT_FROM * min(_AMPLE * size, 100 * size**2)
            round_.spend(moves := self._sweeper.anneal(weights, temperature, budget, exact))
            done += moves
            if not len(state.members()):
                self._current()
            state.report()
            yield cooled
        self._current()

    def _current(self) -> Solution:
        self._state.decode()
        self._sweeper.begin()
        return self._state.solution

    def _exchange(self, goal: Scalarisation, cooled: float) -> None:
        """Late in a round, islands that are behind go on from a better one's solution."""
        island, state, post = self._island, self._state, self._context.post
        is_due = island.progress - self._told_at >= _NEWS_EVERY
        if is_due and (best := state.best_member(goal.weights)):
            self._told_at = island.progress
            post.send("annealing", best)
        if news := post.take("annealing"):
            own = self._current()
            state.load_best([own, *news], goal.weights)
            if cooled < 0.5:
                state.load(own)
