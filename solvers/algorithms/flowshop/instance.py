"""Translates between a `Problem` with its plans, and rows of numbers with their permutations."""

from functools import partial

import numpy as np

from solvers.algorithms.flowshop.archive import new_archive
from solvers.algorithms.flowshop.evaluator import DUE, NO_CAP, WEIGHT
from solvers.kernels.lanes import TILE, aligned_zeros
from solvers.model.arrays import Array
from solvers.model.objectives import SUMS, dues_and_weights
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.search.island import Island

OBJECTIVES = ("makespan", *SUMS)

Find = tuple[int, int, Array]  # makespan, cost, permutation


def why_no_line(problem: Problem, objectives: tuple[str, ...], most_costs: int = 1) -> str | None:
    arrays, steps = problem.arrays, len(problem.jobs[0].operations)
    route = arrays.option_machine[:steps]
    if not problem.same_order:
        return "needs a shop in which no job overtakes another (same_order)"
    same_route = np.array_equal(arrays.option_machine, np.tile(route, len(problem.jobs)))
    if not same_route or np.ptp(arrays.last - arrays.first) or len(set(route.tolist())) < steps:
        return "needs all jobs to visit the same machines once, in the same order"
    if not arrays.shortest.all():
        return "cannot plan steps that take no time"
    costs = len(set(objectives) - {"makespan"})
    if costs > most_costs:
        return "trades makespan against one other objective only"
    if "makespan" not in objectives and (costs > 1 or "late_jobs" in objectives):
        return "takes those objectives only together with the makespan"
    return None


def _terms(problem: Problem, name: str) -> tuple[Array, Array, int]:
    """The due dates, weights and cap that make the cost that objective."""
    if name == "late_jobs":
        return *dues_and_weights(problem, "total_tardiness"), 1
    return *dues_and_weights(problem, name), NO_CAP


class FlowShopInstance:
    """A permutation flow shop as the kernels read it, with the archive of its best permutations."""

    def __init__(self, problem: Problem, objectives: tuple[str, ...]) -> None:
        self._arrays, self._objectives = problem.arrays, objectives
        self.cost = next((name for name in objectives if name != "makespan"), "")
        self.jobs = len(problem.jobs)
        self.durations = problem.arrays.shortest.reshape(self.jobs, -1)
        self.machines = self.durations.shape[1]
        self.rows = aligned_zeros(self.jobs, -(-(self.machines + 2) // TILE) * TILE)
        self.rows[:, : self.machines] = self.durations
        self.cap = NO_CAP
        if self.cost:
            self.rows[:, DUE], self.rows[:, WEIGHT], self.cap = _terms(problem, self.cost)
        self.archive = new_archive(self.jobs)

    def order_of(self, plan: Plan) -> Array:
        return np.argsort(plan.start[self._arrays.first]).astype(np.uint32)

    def to_plan(self, order: Array) -> Plan:
        end = np.zeros_like(self.durations)
        ready = np.zeros(self.jobs, np.int64)
        for machine, durations in enumerate(self.durations[order].T):
            work = np.cumsum(durations)
            end[order, machine] = ready = work + np.maximum.accumulate(ready - work + durations)
        return Plan(self._arrays.option_machine, (end - self.durations).ravel(), end.ravel())

    def take_news(self) -> list[Find]:
        """The archive's members that are new since the last call."""
        archive = self.archive
        slots = archive.slot[: archive.size[0]]
        places = np.flatnonzero(~archive.reported[slots])
        archive.reported[slots] = True
        values = archive.makespan[places].tolist(), archive.cost[places].tolist()
        return list(zip(*values, archive.orders[slots[places]], strict=True))

    def report(self, island: Island) -> list[Find]:
        """Offer the archive's new members, and return them."""
        for makespan, cost, order in (finds := self.take_news()):
            values = [makespan if name == "makespan" else cost for name in self._objectives]
            island.offer(values, partial(self.to_plan, order))
        return finds
