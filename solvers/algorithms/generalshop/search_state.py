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
    """An order of all operations that keeps the arcs, with their machines and resources."""

    order: Array
    machine: Array
    resources: Array


def solution_of(problem: Problem, plan: Plan) -> Solution:
    arrays = problem.arrays
    if problem.same_order:
        order = arrays.job_by_job(job_places(problem, plan))
    else:  # a plan that breaks a pin may start an operation before its predecessor
        order = arrays.sorted_by(arrays.pushed_forwards(plan.start, 0 * arrays.arc_lag))
    return Solution(order, plan.machine, plan.resources)


class SearchState:
    """Holds the arrays that the kernels change, and offers the island each plan that they archive."""

    def __init__(self, island: Island, horizon: int) -> None:
        self._island, self._problem = island, island.problem
        size, uses = len(island.problem.arrays), len(island.problem.arrays.use_name)
        self.shop = new_shop_arrays(island.problem, horizon)
        self.schedule = new_schedule(self.shop, uses)
        self.objectives = [OBJECTIVES.index(name) for name in island.objectives]
        self.archive = new_archive(self.objectives, size, uses)
        self.moves_per_slice = 100 + 10**7 // size
        self._change, self._stream = new_change(self.shop), new_stream(island.random)
        self._least_violation = np.inf

    def _decode(self, shop: ShopArrays, schedule: Schedule) -> None:
        decode_from(shop, schedule, 0)

    def _anneal(self, weights: Array, temperature: float, iterations: int) -> None:
        tools = self._change, self.archive
        anneal(self.shop, self.schedule, *tools, weights, temperature, iterations, self._stream)

    def _load(self, shop: ShopArrays, schedule: Schedule, solution: Solution) -> None:
        schedule.order[:], shop.steps["machine"], schedule.resources[:] = solution
        shop.steps["duration"] = self._problem.arrays.durations_on(solution.machine)
        self._decode(shop, schedule)

    def plan_of(self, solution: Solution) -> Plan:
        """It works on copies, so any thread may call it while the search goes on."""
        shop = self.shop._replace(steps=self.shop.steps.copy())
        schedule = new_schedule(shop, len(solution.resources))
        self._load(shop, schedule, solution)
        start, end = schedule.timing["start"].copy(), schedule.timing["end"].copy()
        return Plan(solution.machine.astype(np.int64), start, end, resources=schedule.resources)

    @property
    def totals(self) -> Array:
        """The six objectives and the violation."""
        return self.schedule.totals_at[-1, : VIOLATION + 1].copy()

    @property
    def all_totals(self) -> Array:
        return self.schedule.totals_at[-1]

    @property
    def solution(self) -> Solution:
        return Solution(
            *map(
                np.copy, (self.schedule.order, self.shop.steps["machine"], self.schedule.resources)
            )
        )

    def load(self, solution: Solution) -> None:
        self._load(self.shop, self.schedule, solution)
        keep(self.archive, self.shop, self.schedule)

    def load_best(self, solutions: list[Solution], weights: Array) -> None:
        def energy(solution: Solution) -> float:
            self.load(solution)
            return weights @ self.totals

        self.load(min(solutions, key=energy))

    def decode(self) -> None:
        """Works out the times of the whole order, after a kernel has written a new one."""
        self._decode(self.shop, self.schedule)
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
        columns = self.archive.orders, self.archive.machines, self.archive.resources
        return Solution(*(column[slot].copy() for column in columns))

    def anneal(self, weights: Array, temperature: float, iterations: int) -> None:
        iterations = self._island.iteration_budget(iterations)
        self._anneal(weights, temperature, iterations)
        self._island.spend(iterations)
        self.report()

    def report(self) -> None:
        """Offer the archive's new members or, while there are none, say what stands in the way."""
        archive = self.archive
        for slot in np.flatnonzero(archive.status == NEW):
            archive.status[slot] = REPORTED
            self._island.offer(archive.values[slot], partial(self.plan_of, self.member(slot)))
        if not archive.status.any() and self.totals[VIOLATION] < self._least_violation:
            self._least_violation = self.totals[VIOLATION]
            offer_if_feasible(self._island, self.plan_of(self.solution))
