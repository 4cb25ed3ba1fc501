"""A shop's setting to start work no sooner than needed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.shops import promised
from planner.shops.models import Shop
from solvers import Plan, Problem
from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.model.objectives import completions
from solvers.relaxing import planning
from solvers.relaxing.concessions import Workable
from solvers.scheduling.just_in_time import JustInTime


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
        """The `old` plan of `planned`, which is `translated`, as it fits the problem."""
        if self.margin_days is None:
            return planning.carried_over(problem, old, until)
        # An order's place was chosen for its date. If that has come nearer, it is fitted in as new work is.
        if (is_pressing := self._has_come_nearer(planned, old, problem, until)).any():
            old = replace(old, machine=np.where(is_pressing, NOBODY, old.machine))
        found = planning.carried_over(problem, old, until)
        if found.plan is old or any(each.kind == "order" for each in found.let_go):
            return found
        return found._replace(plan=self.in_the_same_order(found.problem, found.plan, old))

    def _has_come_nearer(
        self, planned: Problem, old: Plan, problem: Problem, until: int | None
    ) -> Array:
        """Marks the movable steps of the orders that would miss such a date, and of their parts."""
        arrays, dates = problem.arrays, self._dates(problem)
        before = dict(zip((job.name for job in planned.jobs), self._dates(planned), strict=True))
        was = [before.get(job.name, 0) for job in problem.jobs]
        is_missed = (dates < was) & (dates < completions(problem, old))
        is_marked = (arrays.inherited(is_missed.astype(int)) > 0) & ~arrays.started
        is_marked[list(arrays.pins)] = False
        return is_marked & (old.start >= (until or 0))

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
