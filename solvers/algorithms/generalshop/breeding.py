"""Runs a local search again and again, each time from between two members of a population."""

from collections.abc import Callable, Iterator

import numpy as np

from solvers.algorithms.generalshop.context import Context
from solvers.algorithms.generalshop.lists.bundles import linked_jobs
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.jobshop.population import generations
from solvers.algorithms.jobshop.relinking import partway, positions
from solvers.algorithms.jobshop.walk import Walk
from solvers.model.arrays import FOREVER
from solvers.scheduling.priority_rules import by_rule
from solvers.scheduling.repair import order_of

_SPACING = 0.5  # how unlike the members must be at first, against their mean distance


class _Starts:
    """Makes the solutions that searches start from."""

    def __init__(self, context: Context) -> None:
        self._context, self._random = context, context.island.random
        self._arrays = context.island.problem.arrays
        self._is_sum = context.island.objectives != ("makespan",)
        self._linked = linked_jobs(self._arrays)

    def fresh(self) -> Solution:
        """For a sum, in roughly the order of work for weight. Single swaps would take long to find that."""
        arrays, random, shop = self._arrays, self._random, self._context.shop
        machine = shop.option_machine[
            random.integers(shop.option_start[:-1], shop.option_start[1:])
        ]
        if not self._is_sum:
            gains = random.integers(0, 100, len(arrays.arc_lag))
            keys = arrays.pushed_forwards(random.integers(0, 100, len(arrays)), gains)
            return Solution(arrays.sorted_by(keys), machine)
        work = np.bincount(self._linked[arrays.job], arrays.shortest)
        rank = (
            work
            / (np.bincount(self._linked, arrays.weight) + 0.01)
            * random.lognormal(0, 0.3, len(work))
        )
        plan = by_rule(self._context.island.problem, rank[self._linked[arrays.job]])
        return Solution(order_of(self._context.island.problem, plan), plan.machine)

    def between(self, one: Solution, other: Solution) -> Solution:
        random = self._random
        if not len(self._arrays.arc_lag):
            return self._with_middle_of(one, other)
        if self._is_sum and random.random() < 0.5:
            return self._with_jobs_of(one, other)
        if len(self._context.shop.uses) and random.random() < 0.8:
            return self._with_middle_of(one, other)
        return Solution(*partway(one, other, random))

    def _with_jobs_of(self, one: Solution, other: Solution) -> Solution:
        """Some whole jobs, with their parts, take their timing and machines from the other."""
        random, judge = self._random, self._context.judge
        taken = (random.random(len(self._linked)) < random.uniform(0.2, 0.5))[self._linked]
        taken, middles = taken[self._arrays.job], []
        for parent in (one, other):
            judge.load(parent)
            middles.append(judge.starts + judge.schedule.end[:-1])
        order = self._arrays.sorted_by(np.where(taken, middles[1], middles[0]))
        return Solution(order, np.where(taken, other.machine, one.machine))

    def _with_middle_of(self, one: Solution, other: Solution) -> Solution:
        """A stretch of the list is filled in the other's order, with the other's machines."""
        first, end = sorted(self._random.integers(0, len(one.order) + 1, 2))
        rest = one.order[first:]
        middle = rest[np.argsort(positions(other)[rest])[: end - first]]
        machine = one.machine.copy()
        machine[middle] = other.machine[middle]
        return Solution(
            np.concatenate((one.order[:first], middle, rest[~np.isin(rest, middle)])), machine
        )


def breed(
    context: Context, name: str, improve: Callable[[Solution], Iterator[Solution]]
) -> Iterator[Solution]:
    """`improve` yields its best after each slice. The islands share the children under that name."""
    starts, best = _Starts(context), context.starts[0]
    most = context.settings.population
    parents = generations(context.island, best, starts.fresh, starts.between, most, _SPACING)
    start = next(parents)
    while True:
        for child in improve(start):
            best = child if child.value < best.value else best
            yield best
        context.exchange.send(name, child)
        children = [child, *context.exchange.take(name)]
        best = min(best, *children, key=lambda each: each.value)
        start = parents.send(children)


def walk_on(
    context: Context,
    walk: Walk,
    search: Callable[[int], int],
    per_slice: int,
    patience: float,
    found: Callable[[], Solution],
    sees_pins: bool = True,
) -> Iterator[Solution]:
    """Walks until it has long gained nothing. Yields its best solution after each slice.

    `search` does up to so many iterations, `patience` is a share of the setting, and `found` reads the
    walk's best.
    """
    island, iterations = context.island, int(patience * context.settings.patience) + 1
    walk.state[0] = 0, FOREVER, 0, iterations, island.good_enough, False
    state, judged = walk.state[0], FOREVER + 1
    judge = context.judge.judge if sees_pins else context.judge.judge_around_pins
    while not state["over"]:
        island.spend(search(island.iteration_budget(context.slice_of(per_slice))))
        if state["best"] < judged:
            judged, best = state["best"], judge(found())
        yield best
