"""The rounds of annealing that make a front: at its ends, along it, and into its gaps.

Annealing merges batches far more easily than it wins lateness back. So one island starts at the least
lateness, and walks towards fewer changeovers. Another starts at the other end, and fills the gaps.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import chain, count, cycle, islice
from typing import NamedTuple

import moocore
import numpy as np

from solvers.algorithms.generalshop.context import Context, Round
from solvers.algorithms.generalshop.lists.opening import add_starts
from solvers.algorithms.generalshop.lists.rounds import Annealer
from solvers.algorithms.generalshop.lists.scalarisation import Scalarisation, delay_costs, towards
from solvers.algorithms.generalshop.search_state import Solution
from solvers.model.arrays import FOREVER, Array

_STEPS = 6  # of the walk
_FIRST_PRICE = 2  # times the front's mean slope, since heat favours more changeovers
_REACH = 0.7  # of the walk, on the logarithms between the two ends
_OVERSHOOT = 0.1  # of the walk beyond a limit, likewise
_TUNING = 3.5  # times the usual share, since each round needs a rule of its own
_LAST_SHARE = 0.1  # of the budget at most, for each round after those that are planned

Pair = tuple[int, int]  # of totals. A walk gives up the first for the second.
Planned = tuple[Callable[[Round], None], float]  # a round, and its length against the others


class _Outline(NamedTuple):
    """The front of a pair as far as it is known, beyond the limits too. It rises in the first."""

    points: Array
    solutions: list[Solution]


class FrontRounds:
    """One island's rounds. The others hear where each has ended."""

    def __init__(self, context: Context, annealer: Annealer) -> None:
        self._context, self._island, self._annealer = context, context.island, annealer
        self._state, self._limits = annealer.state, annealer.state.archive.limits
        self._last = max(objectives := self._state.objectives)
        self._pairs = [(each, self._last) for each in objectives if each != self._last]
        self._ended: list[tuple[Array, Solution]] = []  # the archive lacks those beyond the limits
        self._may_open = not context.is_opened and len(self._island.given) < 2
        self._price = 0.0  # at which the last step of the walk ended

    def run(self) -> None:
        context, island = self._context, self._island
        for start in context.starts:
            self._learn(start)
        planned = self._plan()
        for turn, (play, length) in enumerate(planned):
            share = (1 - island.progress) * length / sum(each[1] for each in planned[turn:])
            play(context.new_round(context.moves, share))
        for turn, pair in zip(count(island.rank), cycle(self._pairs)):  # a small shop has time left
            aim = turn % (len(island.objectives) + 1)  # each end, and then somewhere between
            self._weighted(aim, context.new_round(context.moves, _LAST_SHARE), turn % 5 >= 3)
            self._into_a_gap(pair, turn % 4 == 3, context.new_round(context.moves, _LAST_SHARE))

    def _plan(self) -> list[Planned]:
        island, pairs = self._island, self._pairs
        ends = [self._end(total) for total in (*(first for first, _ in pairs), self._last)]
        walk: list[Planned] = [
            (partial(self._step, pairs[0], step / _STEPS), 1.5) for step in range(1, _STEPS + 1)
        ]
        gaps: list[Planned] = [
            (partial(self._into_a_gap, pair, is_afresh), 1.5 if is_afresh else 1)
            for pair in islice(cycle(pairs), 3)
            for is_afresh in (True, False)
        ]
        if island.size == 1:
            return [*chain(*ends), *walk, *gaps]
        return [*chain(*ends[1:]), *gaps] if island.rank % 2 else [*ends[0], *walk]

    def _end(self, total: int) -> list[Planned]:
        """One that the limits may cut off gets less time, and none if a given front shows that they do."""
        best = min((totals for totals, _ in self._known()), key=lambda totals: totals[total])
        others = [each for each in self._state.objectives if each != total]
        is_cut_off = best[total] <= self._limits[total] and (best > self._limits)[others].any()
        if is_cut_off and len(self._island.given) > 1:
            return []
        length = (2 if total == self._last else 3) - int((self._limits[others] < FOREVER).any())
        if total == self._last or not self._may_open:
            return [(partial(self._to_an_end, total), length)]
        return [(partial(self._open_an_end, total), length + 1)]

    def _open_an_end(self, total: int, round_: Round) -> None:
        """From a start that is made for it, such as a rough plan. That would mislead the rule elsewhere."""
        context, known = self._context, {id(each) for each in self._context.starts}
        deque(
            add_starts(context, self._annealer, aim=self._state.objectives.index(total)), maxlen=0
        )
        for start in (each for each in context.starts if id(each) not in known):
            self._learn(start)
        self._to_an_end(total, round_)
        vars(self._annealer).pop("tuner", None)

    def _learn(self, solution: Solution) -> None:
        self._state.load(solution)
        self._ended.append((self._state.totals, self._state.solution))
        values = np.array(
            [[*t[self._state.objectives], *self._state.faults(t)] for t, _ in self._ended]
        )
        is_kept = moocore.is_nondominated(values)
        self._ended = [each for each, kept in zip(self._ended, is_kept, strict=True) if kept]

    def _known(self) -> list[tuple[Array, Solution]]:
        """Those with the least faults."""
        state = self._state
        state.report()
        known = [
            (state.archive.totals[slot].copy(), state.member(slot)) for slot in state.members()
        ]
        least = (0, 0.0) if known else min(self._state.faults(totals) for totals, _ in self._ended)
        return known + [each for each in self._ended if self._state.faults(each[0]) == least]

    def _outline(self, pair: Pair) -> _Outline:
        known = self._known()
        points = np.array([totals[[*pair]] for totals, _ in known])
        kept = np.flatnonzero(moocore.is_nondominated(points))
        kept = kept[points[kept, 0].argsort()]
        return _Outline(points[kept], [known[index][1] for index in kept])

    @property
    def _costs(self) -> Array:
        return delay_costs(self._state, self._island.problem.arrays)

    def _cool(self, goal: Scalarisation, round_: Round, unit: float = 1) -> None:
        deque(self._annealer.cooler.alone(goal, round_, unit), maxlen=0)
        self._context.exchange.send("front", own := self._state.solution)
        for solution in (*self._context.exchange.take("front"), own):
            self._learn(solution)

    def _tuned(self, weights: Array, round_: Round) -> list[Solution]:
        share, tuner = min(_TUNING * self._context.settings.rule_share, 0.9), self._annealer.tuner
        if not tuner:
            return []
        self._state.load(
            found := tuner.tune(
                weights, round_, min(round_.elapsed + share * (1 - round_.elapsed), 0.9)
            )
        )
        return [] if self._state.side_excess(self._state.totals) else [found]

    def _to_an_end(self, total: int, round_: Round) -> None:
        self._weighted(self._state.objectives.index(total), round_)

    def _weighted(self, turn: int, round_: Round, diversifies: bool = False) -> None:
        state, goal = self._state, self._annealer.goal(turn, diversifies)
        best = min(self._known(), key=lambda each: goal.weights @ each[0])[1]
        state.load_best([best, *self._tuned(goal.weights, round_)], goal.weights)
        if diversifies or not len(state.members()):
            state.restaff_a_pin(self._island.random)
        self._cool(goal.without_limits_on(state.objectives), round_, self._annealer.unit(goal))

    def _step(self, pair: Pair, done: float, round_: Round) -> None:
        """Ends with that share of the walk `done`. A limit that is out of reach comes first."""
        points, solutions = self._outline(pair)
        limits = self._limits[[*pair]]
        is_unmet = points.min(axis=0) > limits
        if is_unmet[0] or (is_unmet[1] and done > 0.5):
            self._to_an_end(pair[is_unmet.argmax()], round_)
            return
        logs = np.log(points + (costs := self._costs[[*pair]]))
        highest, lowest = np.log(min(points[0, 1], limits[1]) + costs[1]), logs[-1, 1]
        if limits[0] < points[-1, 0]:
            lowest = np.interp(np.log(limits[0] + costs[0]), *logs.T) - _OVERSHOOT
        else:
            done *= _REACH
        aim = highest + min(lowest - highest, 0) * done
        most, spans = int(np.exp(aim) - costs[1]), np.ptp(logs, axis=0) + 0.001
        there = np.interp(aim, logs[::-1, 1], logs[::-1, 0])
        price = self._price or spans[0] / spans[1] * np.exp(there - aim) * _FIRST_PRICE
        self._state.load(
            solutions[(points[:, 0] + price * np.maximum(points[:, 1] - most, 0)).argmin()]
        )
        goal = towards(self._state, self._costs, pair, most, price)
        self._cool(goal, round_)
        self._price = goal.limits[0].weight / goal.weights[pair[0]]

    def _into_a_gap(self, pair: Pair, is_afresh: bool, round_: Round) -> None:
        """From one of its ends, or from the rule, which can make other batches than annealing finds."""
        state, random, (points, solutions) = self._state, self._island.random, self._outline(pair)
        if len(points) < 2:
            self._weighted(int(random.integers(2 * len(state.objectives))), round_)
            return
        costs = self._costs
        logs = np.log(np.minimum(points, self._limits[[*pair]]) + costs[[*pair]])
        areas = np.abs(np.diff(logs, axis=0)).prod(axis=1) + 1e-12
        gap = random.choice(len(areas), p=areas / areas.sum())
        middle = int(np.exp(logs[gap : gap + 2, 1].mean()) - costs[pair[1]])
        rise, fall = np.abs(points[gap + 1] - points[gap])
        weights = towards(state, costs, pair, None, rise / fall).weights
        fresh = self._tuned(weights, round_) if is_afresh else []
        state.load(fresh[0] if fresh else solutions[gap + random.integers(2)])
        self._cool(
            towards(state, self._costs, pair, None if fresh else middle, rise / fall), round_
        )
