"""Raises and lowers the prices, pass after pass, until the orders have settled."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.rough.arrays import (
    Buckets,
    new_buckets,
    new_trees,
    parents_and_trees,
)
from solvers.algorithms.generalshop.rough.routing import Terms, route
from solvers.model.arrays import Array
from solvers.model.objectives import SUMS
from solvers.model.problem import Problem
from solvers.search.island import Island
from solvers.timetable.schedule import CHANGEOVER, MAKESPAN, VIOLATION
from solvers.timetable.shop_arrays import ShopArrays, mean_duration

_FEWEST_TREES, _LARGEST_TREE = 40, 2000
_CELLS_PER_SLICE = 1_000_000  # options x buckets; about 15 ms
_CELLS_PER_MOVE = 80  # what takes as long as a move of the annealing
_FIRST_STIFFNESS, _LAST_STIFFNESS = 0.3, 0.03  # of what it costs to hold up a machine for a tick
_BUCKETS = 30, 150  # the fewest and the most
_CHANGEOVERS_LEFT = 0.7  # in a good plan, of those in a rule's
_FRESH = 0.15  # the share of the latest pass in an operation's start


class RoughPlan(NamedTuple):
    """When each operation should start, in the working time of an average machine."""

    starts: Array
    buckets: Buckets

    def ticks(self, sooner: float) -> Array:
        edges = self.buckets.width * np.arange(len(self.buckets.ticks))
        return np.interp(self.starts - sooner, edges, self.buckets.ticks)


def suits(problem: Problem, objective: str) -> bool:
    """It needs many orders that compete, each with a cost of its own."""
    arrays = problem.arrays
    if objective not in (*SUMS, "late_jobs") or problem.same_order or not len(arrays.arc_lag):
        return False
    sizes = np.bincount(parents_and_trees(arrays)[2])
    has_queues = not arrays.unlimited.all()
    return has_queues and len(sizes) >= _FEWEST_TREES and sizes.max() <= _LARGEST_TREE


def _smoothed(table: Array, reach: int) -> Array:
    """The mean of each entry and its neighbours in its row."""
    sums = np.cumsum(np.pad(table, ((0, 0), (reach + 1, reach)), "symmetric"), axis=1)
    return (sums[:, 2 * reach + 1 :] - sums[:, : -2 * reach - 1]) / (2 * reach + 1)


class RoughPlanner:
    """Takes the horizon and the share of changeovers from the `totals` of a plan."""

    def __init__(
        self, island: Island, shop: ShopArrays, totals: Array, weights: Array, unit: float
    ) -> None:
        self._island, self._shop, options = island, shop, len(shop.option_machine)
        in_queues = shop.steps["duration"][~shop.machines["unlimited"][shop.steps["machine"]]]
        count = int(np.clip(3 * _CELLS_PER_SLICE / options, *_BUCKETS))
        now = shop.steps["earliest"].min()
        self._buckets = new_buckets(shop, now + 1.15 * (totals[MAKESPAN] - now) + 1, count)
        self._trees = new_trees(island.problem.arrays, count)
        self._share = self._buckets.share.copy()
        self._changeovers = _CHANGEOVERS_LEFT * totals[CHANGEOVER] / max(in_queues.sum(), 1)
        self._tick_cost, self._weights = unit / mean_duration(shop), weights.copy()
        self._weights[VIOLATION] = 10 * self._tick_cost
        self._starts: Array | None = None
        self.moves = 1 + options * count // _CELLS_PER_MOVE  # that a pass counts as

    def settle(self, slack: float, settled: float) -> RoughPlan:
        """Makes one pass.

        A real plan has queues and idle time, for which `slack` leaves room. `settled` goes from 0 to 1
        over the passes.
        """
        island, shop, buckets = self._island, self._shop, self._buckets
        stiffness = _FIRST_STIFFNESS * (_LAST_STIFFNESS / _FIRST_STIFFNESS) ** settled
        stiffness *= self._tick_cost
        buckets.share[:] = self._share * (1 + slack)
        buckets.share[: len(shop.machines)] *= 1 + self._changeovers
        terms = Terms(self._weights, stiffness, 1 + 0.4 * slack, 1.2 * slack * mean_duration(shop))
        turns = island.random.permutation(len(self._trees.start) - 1)
        for some in np.array_split(turns, 1 + self.moves * _CELLS_PER_MOVE // _CELLS_PER_SLICE):
            island.iteration_budget(1)
            route(shop, buckets, self._trees, some, terms)

        excess = np.minimum(buckets.load * buckets.share - 1, 3)
        # At first whole stretches of time are too cheap, and their prices rise together.
        counted = np.where((buckets.price > 0) | (excess > 0), excess, 0)
        together = 3 * max(1 - 3 * settled, 0) * _smoothed(counted, len(buckets.pace) // 12)
        buckets.price[:] = np.maximum(buckets.price + stiffness * (excess / 2 + together), 0)

        starts = self._trees.bucket * buckets.width
        if self._starts is not None:
            starts = _FRESH * starts + (1 - _FRESH) * self._starts
        self._starts = starts
        return RoughPlan(starts, buckets)
