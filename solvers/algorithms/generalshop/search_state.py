"""One island's schedule, with the means to load it, change it and report what it has been."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.annealing import anneal
from solvers.algorithms.generalshop.archive import EMPTY, NEW, REPORTED, keep, new_archive
from solvers.algorithms.generalshop.decoder import VIOLATION, Schedule, decode_from, new_schedule
from solvers.algorithms.generalshop.dispatch import offer_if_feasible
from solvers.algorithms.generalshop.moves import new_change
from solvers.algorithms.generalshop.shop_arrays import ShopArrays, new_shop_arrays
from solvers.kernels.randomness import new_stream
from solvers.model.arrays import Array
from solvers.model.objectives import OBJECTIVES
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import job_places
from solvers.search.island import Island


class Solution(NamedTuple):
    """An order of all operations that keeps the arcs, and a machine for each operation."""

    order: Array
    machine: Array


def solution_of(problem: Problem, plan: Plan) -> Solution:
    arrays = problem.arrays
    keys = job_places(problem, plan)[arrays.job] if problem.same_order else plan.start
    return Solution(arrays.sorted_by(keys), plan.machine)


def plan_of(problem: Problem, shop: ShopArrays, solution: Solution) -> Plan:
    shop = shop._replace(steps=shop.steps.copy())
    schedule = new_schedule(shop)
    _load(problem, shop, schedule, solution)
    return Plan(
        solution.machine.astype(np.int64),
        schedule.timing["start"].copy(),
        schedule.timing["end"].copy(),
    )


def _load(problem: Problem, shop: ShopArrays, schedule: Schedule, solution: Solution) -> None:
    schedule.order[:], shop.steps["machine"] = solution
    shop.steps["duration"] = problem.arrays.durations_on(solution.machine)
    decode_from(shop, schedule, 0)


class SearchState:
    """Holds the arrays that the kernels change, and offers the island each plan that they archive."""

    def __init__(self, island: Island, horizon: int) -> None:
        self._island, self._problem = island, island.problem
        self.shop = new_shop_arrays(island.problem, horizon)
        self.schedule = new_schedule(self.shop)
        self.objectives = [OBJECTIVES.index(name) for name in island.objectives]
        self.archive = new_archive(self.objectives, len(self.shop.steps))
        self._change, self._stream = new_change(self.shop), new_stream(island.random)
        self._least_violation = np.inf

    @property
    def totals(self) -> Array:
        """The six objectives and the violation."""
        return self.schedule.totals_at[-1, : VIOLATION + 1].copy()

    @property
    def all_totals(self) -> Array:
        return self.schedule.totals_at[-1]

    @property
    def solution(self) -> Solution:
        return Solution(self.schedule.order.copy(), self.shop.steps["machine"].copy())

    def load(self, solution: Solution) -> None:
        _load(self._problem, self.shop, self.schedule, solution)
        keep(self.archive, self.shop, self.schedule)

    def load_best(self, solutions: list[Solution], weights: Array) -> None:
        def energy(solution: Solution) -> float:
            self.load(solution)
            return weights @ self.totals

        self.load(min(solutions, key=energy))

    def decode(self) -> None:
        """Works out the times of the whole order, after a kernel has written a new one."""
        decode_from(self.shop, self.schedule, 0)
        keep(self.archive, self.shop, self.schedule)

    def members(self) -> Array:
        """The archive's slots that hold a solution."""
        return np.flatnonzero(self.archive.status != EMPTY)

    def best_member(self, weights: Array) -> Solution | None:
        slots = self.members()
        return (
            self.member(slots[(self.archive.values[slots] @ weights[self.objectives]).argmin()])
            if len(slots)
            else None
        )

    def member(self, slot: int) -> Solution:
        return Solution(self.archive.orders[slot].copy(), self.archive.machines[slot].copy())

    def anneal(self, weights: Array, temperature: float, iterations: int) -> None:
        iterations = self._island.iteration_budget(iterations)
        anneal(
            self.shop,
            self.schedule,
            self._change,
            self.archive,
            weights,
            temperature,
            iterations,
            self._stream,
        )
        self._island.spend(iterations)
        self.report()

    def report(self) -> None:
        """Offer the archive's new members or, while there are none, say what stands in the way."""
        archive = self.archive
        for slot in np.flatnonzero(archive.status == NEW):
            archive.status[slot] = REPORTED
            self._island.offer(
                archive.values[slot], partial(plan_of, self._problem, self.shop, self.member(slot))
            )
        if not archive.status.any() and self.totals[VIOLATION] < self._least_violation:
            self._least_violation = self.totals[VIOLATION]
            offer_if_feasible(self._island, plan_of(self._problem, self.shop, self.solution))
