"""Translates between a one-machine `Problem` with its plans, and lineups."""

from functools import partial

import numpy as np

from solvers.algorithms.singlemachine.sequence import Lineup, insert_in_turn
from solvers.model.arrays import Array
from solvers.model.features import Feature
from solvers.model.objectives import dues_and_weights
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.search.island import Island

TARDINESS = ("weighted_tardiness", "total_tardiness")
FEATURES = frozenset({Feature.RELEASES, Feature.DEADLINES, Feature.SAME_ORDER})
PAIRS_A_SLICE = 5_000_000  # about 10 ms


def objection(problem: Problem, objectives: tuple[str, ...]) -> str | None:
    table = problem.table
    if np.ptp(table.option_machine) or len(table) > len(problem.jobs):
        return "needs jobs of one step each, all on the same machine"
    if np.ptp(np.maximum(table.release, problem.now)):
        return "needs all jobs to be released by the start"
    return None


class Bottleneck:
    def __init__(self, island: Island) -> None:
        """Offers a first plan and a bound, which may end the search before it has begun."""
        self._island, self._table = island, island.problem.table
        table, [objective] = self._table, island.objectives
        self._start = max(int(table.release[0]), island.problem.now)
        self._due, self._weight = dues_and_weights(island.problem, objective)
        self._record = 2**63

        # Jobs that take no time are done at the start, and are left out of every lineup.
        self._busy = np.flatnonzero(table.shortest)
        instant = table.shortest == 0
        self.fixed_cost = int(
            self._weight[instant] @ np.maximum(self._start - self._due[instant], 0)
        )
        self.offer_any(self.by_dates())
        self._prove_bound()
        island.allowance(1)

    def lineup(self, jobs: Array) -> Lineup:
        duration = self._table.shortest[jobs]
        dates = self._due[jobs], self._table.deadline[jobs]
        return Lineup(
            jobs.copy(), duration, self._weight[jobs], *dates, self._start + np.cumsum(duration)
        )

    def by_dates(self) -> Lineup:
        """Earliest deadline first, then earliest due date. It is feasible if any order is."""
        keys = (self._table.shortest, self._due, self._table.deadline)
        return self.lineup(self._busy[np.lexsort([key[self._busy] for key in keys])])

    def first_lineup(self) -> Lineup:
        """The starting plan, or else the jobs inserted one by one in the order of their dates."""
        if initial := self._island.initial:
            return self.lineup(self._busy[np.argsort(initial.start[self._busy])])
        lineup, size = self.by_dates(), len(self._busy)
        for first in range(0, size, batch := PAIRS_A_SLICE // size):
            self._island.allowance(1)
            insert_in_turn(lineup, first, min(first + batch, size))
        return lineup

    def offer(self, jobs: Array, cost: int) -> None:
        if cost < self._record:
            self._record = cost
            self._island.offer([cost + self.fixed_cost], partial(self._to_plan, jobs.copy()))

    def offer_any(self, lineup: Lineup) -> int:
        """Offer a lineup whose cost is not known yet, and return that."""
        cost = int(lineup.weight @ np.maximum(lineup.end - lineup.due, 0))
        if (lineup.end <= lineup.deadline).all():
            self.offer(lineup.job, cost)
        return cost

    def _prove_bound(self) -> None:
        """Smith's ratio order minimises the weighted lateness, if earliness may count against it."""
        jobs = self._busy[self._due[self._busy] < self._start + self._table.shortest.sum()]
        # Long doubles keep apart all ratios within the model's limits that doubles would tie.
        ratio = self._weight[jobs].astype(np.longdouble) / self._table.shortest[jobs]
        lineup = self.lineup(jobs[np.argsort(-ratio, kind="stable")])
        self._island.prove(max(int(lineup.weight @ (lineup.end - lineup.due)), 0) + self.fixed_cost)
        if len(jobs) == len(self._busy):
            self.offer_any(lineup)

    def _to_plan(self, jobs: Array) -> Plan:
        end = np.full(len(self._table), self._start)
        end[jobs] = self.lineup(jobs).end
        return Plan(self._table.option_machine, end - self._table.shortest, end)
