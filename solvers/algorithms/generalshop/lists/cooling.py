"""One round of annealing, from hot to cold: by one island, or by all of them on one solution."""

import math
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.context import Context, Round
from solvers.algorithms.generalshop.lists.scalarisation import Scalarisation
from solvers.algorithms.generalshop.lists.sweeping import Sweeper
from solvers.algorithms.generalshop.search_state import SearchState, Solution
from solvers.model.arrays import Array
from solvers.model.objectives import MOVES

_EXACT_FROM = 12  # moves for each pair of operations, from which exact trials gain more
_LAST_FOLLOWS = 0.5  # the power by which the last temperature follows a lower first one
_AMPLE_FOR_FRONT = 5000  # its rounds must move far from the plans that they start from
_AMPLE = 60_000  # moves for each operation. A round with fewer could not recover from full heat.
_QUENCHED_FROM, _QUENCH = 0.96, 0.1  # the end of a round is so much colder, and only descends
_LEAST_SPAN = 12  # checkpoints, for an island to have a span of its own
_CUT_SHIFT = 0.4  # of a span, each way
_MEETING_SECONDS, _MEETING_SECONDS_AN_OPERATION = 0.04, 2e-5
_MEETING_SHARE = 0.02  # of a round, where iterations count and not seconds
_TOLERANCE = 2  # in units of temperature: the harm that joining a span may do at first
_TOLERANCE_WITH_SETTERS = 200  # spans never fit each other's waits for people, but soon heal


class _Work(NamedTuple):
    """What an island has made of its span since the last meeting."""

    span: range
    solution: Solution
    cooled: float
    weights: Array


class Cooler:
    """Anneals the solution that its state has loaded. Its rounds yield how far they are."""

    def __init__(self, context: Context, state: SearchState) -> None:
        self._context, self._island, self.state = context, context.island, state
        shop = context.shop
        self.sweeper = Sweeper(context, state)
        spans = len(shop.steps) // (_LEAST_SPAN * self.sweeper.stride)
        self._spans = (
            1 if shop.same_order or self._island.baseline else min(spans, self._island.size)
        )

    @property
    def can_share(self) -> bool:
        return self._spans > 1

    def alone(self, goal: Scalarisation, round_: Round, unit: float) -> Iterator[float]:
        self._sort()
        self.sweeper.begin()
        began, done = round_.elapsed, 0
        while (elapsed := round_.elapsed) < 1:
            cooled = (elapsed - began) / (1 - began)
            weights = goal.weights_at(cooled)
            done += self._slice(goal, weights, round_, unit, cooled, done)
            yield cooled
        self.refresh()

    def together(self, goal: Scalarisation, round_: Round, unit: float) -> Iterator[float]:
        """Each island anneals its own span of the order, against the prices at its end.

        They meet often, join their spans, and cut the order elsewhere. All must have loaded the same.
        """
        island, exchange = self._island, self._context.exchange
        goal, unit, seed = exchange.gather((goal, unit, island.random.integers(2**63)))[0]
        goal, cuts, began = deepcopy(goal), np.random.default_rng(seed), round_.elapsed
        size, cooled, done = len(self.state.starts), 0.0, 0
        seconds = max(_MEETING_SECONDS, size * _MEETING_SECONDS_AN_OPERATION)
        tolerance = _TOLERANCE_WITH_SETTERS if self.state.shop.has_setters else _TOLERANCE
        self.sweeper.begin()
        while cooled < 1:
            self.state.decode()
            self._sort()
            span, until = self._span(cuts), island.seconds + seconds
            self.sweeper.begin(span, span[island.random.integers(len(span))])
            while True:
                weights = goal.weights_at(cooled)
                done += self._spans * self._slice(goal, weights, round_, unit, cooled, done)
                yield cooled
                elapsed = (
                    (round_.elapsed - began) / max(1 - began, 1e-9) if round_.elapsed < 1 else 1
                )
                # By iterations, all must keep one pace, or one would have spent its part too soon.
                is_due = (
                    elapsed >= cooled + _MEETING_SHARE
                    if island.iteration_limit
                    else island.seconds >= until
                )
                if is_due or elapsed >= 1:
                    break
            self.state.decode()
            work = exchange.gather(_Work(span, self.state.solution, elapsed, weights))
            cooled = max(each.cooled for each in work)
            self._join(work, tolerance * unit * max(1 - cooled / _QUENCHED_FROM, 0.01))
        self.refresh()

    def refresh(self) -> Solution:
        """Decodes the whole of the current solution."""
        self.state.decode()
        self.sweeper.begin()
        return self.state.solution

    def _sort(self) -> None:
        """The kernel's own sort is quick only for small changes, but no other heeds the setters."""
        if not (self.state.shop.same_order or self.state.shop.has_setters):
            order, arrays, starts = (
                self.state.schedule.order,
                self._island.problem.arrays,
                self.state.starts,
            )
            if len(self.state.shop.pinned):  # one that is missed starts before its predecessors
                starts = arrays.pushed_forwards(starts, np.zeros_like(arrays.arc_lag))
            order[:] = order[starts[order].argsort(kind="stable")]

    def _span(self, cuts: np.random.Generator) -> range:
        """Islands beyond the number of spans try the same ones again."""
        size, stride, spans = len(self.state.starts), self.sweeper.stride, self._spans
        shares = (np.arange(1, spans) + cuts.uniform(-_CUT_SHIFT, _CUT_SHIFT)) / spans
        edges = [0, *((shares * size).astype(int) // stride * stride).tolist(), size]
        return range(edges[self._island.rank % spans], edges[self._island.rank % spans + 1], stride)

    def _join(self, work: list[_Work], tolerance: float) -> None:
        """Loads the best island's solution, with each other span that does it no real harm."""
        state, weights = self.state, work[0].weights

        def energy(solution: Solution) -> float:
            state.load(solution)
            return float(weights @ state.totals)

        ranked = sorted((energy(each.solution), rank) for rank, each in enumerate(work))
        least, joined = ranked[0][0], work[ranked[0][1]].solution
        taken = {work[ranked[0][1]].span}
        for span, other, *_ in (work[rank] for _, rank in ranked[1:]):
            if span not in taken:
                for trial in self._with_span(joined, other, span):
                    if (found := energy(trial)) <= least + tolerance:
                        least, joined = found, state.solution
                        taken.add(span)
                        break
        state.load(joined)
        state.report()

    def _with_span(self, own: Solution, other: Solution, span: range) -> Iterator[Solution]:
        """With the people that both have picked, and then with whoever is free."""
        order, is_taken = own.order.copy(), np.zeros(len(own.order), bool)
        order[span.start : span.stop] = other.order[span.start : span.stop]
        is_taken[order[span.start : span.stop]] = True
        uses = is_taken[self._island.problem.arrays.use_operation]
        yield (
            joined := Solution(
                order,
                np.where(is_taken, other.machine, own.machine),
                np.where(uses, other.resources, own.resources),
                holds=None if own.holds is None else np.where(is_taken, other.holds, own.holds),
                joins=None if own.joins is None else np.where(is_taken, other.joins, own.joins),
            )
        )
        yield joined._replace(resources=None)

    def _slice(
        self,
        goal: Scalarisation,
        weights: Array,
        round_: Round,
        unit: float,
        cooled: float,
        done: int,
    ) -> int:
        """The temperature follows the moves that the whole round is likely to have."""
        island, state, settings = self._island, self.state, self._context.settings
        size = len(state.starts)
        enough = _AMPLE if len({*island.objectives} - {MOVES}) <= 1 else _AMPLE_FOR_FRONT
        moves_in_all = max(done / cooled, size) if cooled else size
        heat = math.sqrt(min(moves_in_all / min(enough * size, 100 * size**2), 1))
        heat **= 2 if state.shop.has_setters else 1  # their plans are slower to recover
        first = settings.first_temperature * goal.temperature_factor * heat
        last = settings.last_temperature * heat**_LAST_FOLLOWS
        temperature = unit * first * (last / first) ** cooled
        temperature *= _QUENCH if cooled > _QUENCHED_FROM else 1
        temperature *= 1 if state.members().size else goal.heat_for_limits
        exact = moves_in_all > _EXACT_FROM * size**2
        budget = island.iteration_budget(round_.moves_left(50))
        round_.spend(moves := self.sweeper.anneal(weights, temperature, budget, exact))
        for limit in goal.limits:
            limit.steer(self.sweeper.totals, cooled)
        if not state.members().size:  # the report needs the whole order, to say what is wrong
            state.decode()
            self.sweeper.resume()
        state.report()
        return moves
