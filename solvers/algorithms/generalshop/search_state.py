"""One island's schedule, with the means to load it, change it and report what it has been."""

from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.annealing import anneal
from solvers.algorithms.generalshop.archive import EMPTY, NEW, REPORTED, keep, new_archive
from solvers.algorithms.generalshop.decoder import OVERRUN, Schedule, new_schedule, settle
from solvers.algorithms.generalshop.dispatch import offer_if_feasible
from solvers.algorithms.generalshop.moves import new_change
from solvers.algorithms.generalshop.shop_arrays import Floor, new_floor
from solvers.kernels.randomness import new_stream
from solvers.model.arrays import Array
from solvers.model.objectives import OBJECTIVES
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import job_places
from solvers.search.island import Island


class Solution(NamedTuple):
    order: Array
    machine: Array


def solution_of(problem: Problem, plan: Plan) -> Solution:
    table = problem.table
    if not problem.same_order:
        return Solution(np.argsort(plan.start, kind="stable"), plan.machine)
    return Solution(np.argsort(job_places(problem, plan)[table.job], kind="stable"), plan.machine)


def plan_of(problem: Problem, floor: Floor, solution: Solution) -> Plan:
    floor = floor._replace(steps=floor.steps.copy())
    schedule = new_schedule(floor)
    _load(problem, floor, schedule, solution)
    return Plan(
        solution.machine.astype(np.int64),
        schedule.timing["start"].copy(),
        schedule.timing["end"].copy(),
    )


def _load(problem: Problem, floor: Floor, schedule: Schedule, solution: Solution) -> None:
    schedule.order[:], floor.steps["machine"] = solution
    floor.steps["duration"] = problem.table.durations_on(solution.machine)
    settle(floor, schedule, 0)


class Workbench:
    def __init__(self, island: Island, horizon: int) -> None:
        self._island, self._problem = island, island.problem
        self.floor = new_floor(island.problem, horizon)
        self.schedule = new_schedule(self.floor)
        self.objectives = [OBJECTIVES.index(name) for name in island.objectives]
        self.archive = new_archive(self.objectives, len(self.floor.steps))
        self._change, self._stream = new_change(self.floor), new_stream(island.random)
        self._least_overrun = np.inf

    @property
    def totals(self) -> Array:
        """The six objectives and the overrun."""
        return self.schedule.totals_at[-1, : OVERRUN + 1].copy()

    @property
    def all_totals(self) -> Array:
        return self.schedule.totals_at[-1]

    @property
    def solution(self) -> Solution:
        return Solution(self.schedule.order.copy(), self.floor.steps["machine"].copy())

    def load(self, solution: Solution) -> None:
        _load(self._problem, self.floor, self.schedule, solution)
        keep(self.archive, self.floor, self.schedule)

    def load_best(self, solutions: list[Solution], weights: Array) -> None:
        def energy(solution: Solution) -> float:
            self.load(solution)
            return weights @ self.totals

        self.load(min(solutions, key=energy))

    def settle(self) -> None:
        settle(self.floor, self.schedule, 0)
        keep(self.archive, self.floor, self.schedule)

    def members(self) -> Array:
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
        iterations = self._island.allowance(iterations)
        anneal(
            self.floor,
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
                archive.values[slot], partial(plan_of, self._problem, self.floor, self.member(slot))
            )
        if not archive.status.any() and self.totals[OVERRUN] < self._least_overrun:
            self._least_overrun = self.totals[OVERRUN]
            offer_if_feasible(self._island, plan_of(self._problem, self.floor, self.solution))
