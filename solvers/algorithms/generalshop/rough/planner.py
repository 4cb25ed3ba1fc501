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
from solvers.model.objectives import LATENESS, SUMS
from solvers.model.problem import Problem
from solvers.search.island import Island
from solvers.timetable.schedule import CHANGEOVER, MAKESPAN, TARDINESS, VIOLATION
from solvers.timetable.shop_arrays import ShopArrays, mean_duration

_FEWEST_TREES, _LARGEST_TREE = 40, 2000
_MOST_OPTIONS = 500_000  # each has a row of runs
_CELLS_PER_SLICE = 3_000_000  # options x buckets; about 15 ms
_CELLS_PER_MOVE = 400  # what takes as long as a move of the annealing
_FIRST_SLACK, _LAST_STIFFNESS = 0.7, 0.07  # of those that a `Caution` names
_OVERLOADS = 0.2, 2.2  # between which caution grows
_OVERLOAD_WITH_SETTERS = 1  # below which a rough plan is of no use
_COARSE = 2  # operations of a machine in a bucket
_BUCKETS = 30, 200  # the fewest and the most
_CHANGEOVERS_LEFT = 0.7  # in a good plan, of those in a rule's
_SLACK_STEP = 0.02  # a smaller change is not worth timing all options again
_RESOLUTION = 2**18  # what it costs to hold up a machine for a bucket, in whole numbers
_ANYWHERE, _NEAR = 0.3, 0.12  # the share of the orders that may go anywhere, and how far the others
_STRETCH = 0.3  # of the slack, by which operations take longer
_FRESH = 0.2  # the share of the latest pass in an operation's start


class Caution(NamedTuple):
    """How a rough plan allows for what it cannot see. What does best differs from shop to shop."""

    slack: float  # the share of the capacity that is left for queues and idle time, in the end
    stiffness: (
        float  # what a price rises by at first if the load doubles, in costs of a machine's tick
    )
    queueing: float = 0.09  # before each step, in mean durations


def usual_caution(shop: ShopArrays, totals: Array) -> Caution:
    """The later a rule's plan is, the more. If all can be on time, caution only gives orders up."""
    overload = np.clip(_overload(shop, totals), *_OVERLOADS)
    return Caution(0.045 * overload**1.4, 0.28 * overload**0.6)


def is_too_coarse(shop: ShopArrays, totals: Array) -> bool:
    """Where a rule's plan is nearly on time, only buckets as short as operations could improve on it.

    No bucket shows the short waits for setters, which make a rule's plan far later than it need be.
    """
    if shop.has_setters:
        return _overload(shop, totals) < _OVERLOAD_WITH_SETTERS
    operations_a_bucket = len(shop.steps) / len(shop.machines) / _bucket_count(shop)
    return _overload(shop, totals) < _OVERLOADS[0] * 2 and operations_a_bucket > _COARSE


def _bucket_count(shop: ShopArrays) -> int:
    return int(np.clip(_CELLS_PER_SLICE / len(shop.option_machine), *_BUCKETS))


def _overload(shop: ShopArrays, totals: Array) -> float:
    """Lateness for each tick of work. Without any, the goal is another, and it counts as 1."""
    return float(totals[TARDINESS] / max(_queued_work(shop), 1)) or 1.0


def _queued_work(shop: ShopArrays) -> int:
    return int(shop.steps["duration"][~shop.machines["unlimited"][shop.steps["machine"]]].sum())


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
    if objective not in (*SUMS, *LATENESS) or problem.same_order or not len(arrays.arc_lag):
        return False
    sizes = np.bincount(parents_and_trees(arrays)[2])
    fits = not arrays.unlimited.all() and len(arrays.option_machine) <= _MOST_OPTIONS
    return fits and len(sizes) >= _FEWEST_TREES and sizes.max() <= _LARGEST_TREE


def _smoothed(table: Array, reach: int) -> Array:
    """The mean of each entry and its neighbours in its row."""
    sums = np.cumsum(np.pad(table, ((0, 0), (reach + 1, reach)), "symmetric"), axis=1)
    return (sums[:, 2 * reach + 1 :] - sums[:, : -2 * reach - 1]) / (2 * reach + 1)


class RoughPlanner:
    """Takes the horizon and the share of changeovers from the `totals` of a plan."""

    def __init__(
        self,
        island: Island,
        shop: ShopArrays,
        totals: Array,
        weights: Array,
        unit: float,
        caution: Caution,
    ) -> None:
        self._island, self._shop, options = island, shop, len(shop.option_machine)
        count = _bucket_count(shop)
        now = shop.steps["earliest"].min()
        self._buckets = new_buckets(shop, now + 1.15 * (totals[MAKESPAN] - now) + 1, count)
        self._trees = new_trees(island.problem.arrays, count)
        self._caution = caution
        self._share = self._buckets.share.copy()
        self._changeovers = _CHANGEOVERS_LEFT * totals[CHANGEOVER] / max(_queued_work(shop), 1)
        self._tick_cost, self._weights = unit / mean_duration(shop), weights.copy()
        self._weights[VIOLATION] = 10 * self._tick_cost
        self._starts: Array | None = None
        self._timed_for = np.inf  # the slack in the runs
        self.moves = 1 + options * count // _CELLS_PER_MOVE  # that a pass counts as

    def settle(self, eased: float, settled: float) -> RoughPlan:
        """Makes one pass.

        `eased` goes from 0 to 1 as the slack grows, and `settled` as the stiffness falls.
        """
        island, shop, buckets = self._island, self._shop, self._buckets
        slack = self._caution.slack * _FIRST_SLACK ** (1 - eased)
        stiffness = self._tick_cost * self._caution.stiffness * _LAST_STIFFNESS**settled
        buckets.share[:] = self._share * (1 + slack)
        buckets.share[: len(shop.machines)] *= 1 + self._changeovers
        retimes = abs(slack - self._timed_for) > _SLACK_STEP
        self._timed_for = slack = slack if retimes else self._timed_for
        delays = 1 + _STRETCH * slack, self._caution.queueing * mean_duration(shop)
        scale = _RESOLUTION / (self._tick_cost * buckets.width)
        terms = Terms(self._weights, stiffness, *delays, retimes, scale)
        turns = island.random.permutation(len(self._trees.start) - 1)
        for some in np.array_split(turns, 1 + self.moves * _CELLS_PER_MOVE // _CELLS_PER_SLICE):
            island.iteration_budget(1)
            is_near = (island.random.random(len(some)) > _ANYWHERE) & (not retimes)
            reaches = np.where(is_near, int(_NEAR * len(buckets.pace)) + 1, len(buckets.pace))
            route(shop, buckets, self._trees, some, reaches, terms)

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
