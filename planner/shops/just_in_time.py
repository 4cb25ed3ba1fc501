"""A shop's setting to start work no sooner than needed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from planner.shops import promised
from planner.shops.models import Shop
from solvers import NoPlanError, Plan, Problem
from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.model.objectives import completions
from solvers.relaxing import planning
from solvers.relaxing.concessions import Workable
from solvers.scheduling.just_in_time import JustInTime
from solvers.scheduling.repair import repair


@dataclass(frozen=True)
class Timing:
    """With no `margin_days`, the setting is off, and it leaves every plan as it is."""

    margin_days: int | None = None
    promised: Mapping[str, int] | None = None

    def of_new_plan(
        self, problem: Problem, plan: Plan, goals: Sequence[str], effort: float = 1
    ) -> Plan:
        """Orders that have time may give up their places, as far as that does the `goals` no harm."""
        if self.margin_days is None:
            return plan
        return JustInTime(problem, plan, self._dates(problem), goals).reordered(effort)

    def in_the_same_order(
        self, problem: Problem, plan: Plan, old: Plan, goals: Sequence[str] = ()
    ) -> Plan:
        """Nothing is made to wait beyond its start in the `old` plan, which is `translated`."""
        if self.margin_days is None:
            return plan
        limits = np.where(old.machine == NOBODY, NEVER, old.start)
        return JustInTime(problem, plan, self._dates(problem), goals).delayed(limits)

    def carried_over(
        self, planned: Problem, old: Plan, problem: Problem, until: int | None
    ) -> Workable:
        """The `old` plan of `planned`, which is `translated`. No work waits past a nearer date."""
        found = planning.carried_over(problem, old, until)
        if self.margin_days is None or any(each.kind == "order" for each in found.let_go):
            return found
        plan = found.plan
        if plan is old:
            before = dict(
                zip((job.name for job in planned.jobs), self._dates(planned), strict=True)
            )
            was, dates = [before.get(job.name, NEVER) for job in problem.jobs], self._dates(problem)
            if not ((dates < was) & (dates < completions(problem, old))).any():
                return found
            with suppress(NoPlanError):
                plan = repair(found.problem, old, until)
        return found._replace(plan=self.in_the_same_order(found.problem, plan, old))

    def _dates(self, problem: Problem) -> Array:
        arrays, promises = problem.arrays, self.promised or {}
        dates = np.minimum(arrays.due, arrays.deadline)
        dates = np.minimum(dates, [promises.get(job.name, NEVER) for job in problem.jobs])
        ticks, places = np.unique(dates, return_inverse=True)
        days = self.margin_days or 0
        aims = [
            promised.finish_by(tick, days, problem.clock) if 0 < tick < NEVER else tick
            for tick in ticks.tolist()
        ]
        return np.array(aims)[places]


def timing_of(shop: Shop) -> Timing:
    return Timing(shop.start_margin_days, promised.of_shop(shop)) if shop.just_in_time else Timing()
