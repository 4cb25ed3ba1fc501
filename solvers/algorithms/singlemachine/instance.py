"""Translates between a one-machine `Problem` with its plans, and sequences."""

from functools import partial

import numpy as np

from solvers.algorithms.singlemachine.sequence import JobSequence, insert_in_turn
from solvers.model.arrays import Array
from solvers.model.features import Feature
from solvers.model.objectives import dues_and_weights
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.search.island import Island

TARDINESS = ("weighted_tardiness", "total_tardiness")
FEATURES = frozenset({Feature.RELEASES, Feature.DEADLINES, Feature.SAME_ORDER})
PAIRS_PER_SLICE = 5_000_000  # about 10 ms


def extra_requirements(problem: Problem, objectives: tuple[str, ...]) -> str | None:
    arrays = problem.arrays
    if np.ptp(arrays.option_machine) or len(arrays) > len(problem.jobs):
        return "needs jobs of one step each, all on the same machine"
    if np.ptp(np.maximum(arrays.release, problem.now)):
        return "needs all jobs to be released by the start"
    return None


class SingleMachineInstance:
    """A one-machine problem as the kernels read it. It turns their sequences into plans."""

    def __init__(self, island: Island) -> None:
        """Offers a first plan and a bound, which may end the search before it has begun."""
        self._island, self._arrays = island, island.problem.arrays
        arrays, [objective] = self._arrays, island.objectives
        self._start = max(int(arrays.release[0]), island.problem.now)
        self._due, self._weight = dues_and_weights(island.problem, objective)
        self._record = 2**63

        # Jobs that take no time are done at the start, and are left out of every sequence.
        self._busy = np.flatnonzero(arrays.shortest)
        instant = arrays.shortest == 0
        self.fixed_cost = int(
            self._weight[instant] @ np.maximum(self._start - self._due[instant], 0)
        )
        self.offer_any(self.by_dates())
        self._prove_bound()
        island.iteration_budget(1)

    def sequence(self, jobs: Array) -> JobSequence:
        duration = self._arrays.shortest[jobs]
        dates = self._due[jobs], self._arrays.deadline[jobs]
        return JobSequence(
            jobs.copy(), duration, self._weight[jobs], *dates, self._start + np.cumsum(duration)
        )

    def by_dates(self) -> JobSequence:
        """Earliest deadline first, then earliest due date. It is feasible if any order is."""
        keys = (self._arrays.shortest, self._due, self._arrays.deadline)
        return self.sequence(self._busy[np.lexsort([key[self._busy] for key in keys])])

    def first_sequence(self) -> JobSequence:
        """The starting plan, or else the jobs inserted one by one in the order of their dates."""
        if initial := self._island.initial:
            return self.sequence(self._busy[np.argsort(initial.start[self._busy])])
        sequence, size = self.by_dates(), len(self._busy)
        for first in range(0, size, batch := PAIRS_PER_SLICE // size):
            self._island.iteration_budget(1)
            insert_in_turn(sequence, first, min(first + batch, size))
        return sequence

    def offer(self, jobs: Array, cost: int) -> None:
        if cost < self._record:
            self._record = cost
            self._island.offer([cost + self.fixed_cost], partial(self._to_plan, jobs.copy()))

    def offer_any(self, sequence: JobSequence) -> int:
        """Offer a sequence whose cost is not known yet, and return that."""
        cost = int(sequence.weight @ np.maximum(sequence.end - sequence.due, 0))
        if (sequence.end <= sequence.deadline).all():
            self.offer(sequence.job, cost)
        return cost

    def _prove_bound(self) -> None:
        """Smith's ratio order minimises the weighted lateness, if earliness may count against it."""
        jobs = self._busy[self._due[self._busy] < self._start + self._arrays.shortest.sum()]
        # Long doubles keep apart all ratios within the model's limits that doubles would tie.
        ratio = self._weight[jobs].astype(np.longdouble) / self._arrays.shortest[jobs]
        sequence = self.sequence(jobs[np.argsort(-ratio, kind="stable")])
        self._island.prove(
            max(int(sequence.weight @ (sequence.end - sequence.due)), 0) + self.fixed_cost
        )
        if len(jobs) == len(self._busy):
            self.offer_any(sequence)

    def _to_plan(self, jobs: Array) -> Plan:
        end = np.full(len(self._arrays), self._start)
        end[jobs] = self.sequence(jobs).end
        return Plan(self._arrays.option_machine, end - self._arrays.shortest, end)
