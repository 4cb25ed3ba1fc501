"""Chooses the stretches of time for which shifts are written out.

Work gathers behind a few anchors: the present, releases, pins, and changes of hours. A window
reaches some way beyond each. So a release in 900 years costs no more than one next week.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import NEVER, Array
from solvers.model.limits import MAX_TICKS, UNIT_SECONDS
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.working_time import Hours, cycle_weeks, day_length, shift_changes

_FIRST_WEEKS = 8
_LEAD_WEEKS = 2  # before an anchor, for a changeover
_HOPELESS_WEEKS = 54  # shifts repeat weekly: what they have not offered by then, they never will
_GROWTH = 4


class Windows(NamedTuple):
    """The anchors are rising ticks. `week` is 0 in a shop without shifts, which needs no windows."""

    anchors: Array
    reach: int
    week: int
    limit: int  # beyond this, ticks have no dates

    @property
    def rows(self) -> Array:
        firsts = np.maximum(self.anchors - _LEAD_WEEKS * self.week, 0)
        ends = np.minimum(self.anchors + self.reach, self.limit)
        is_apart = firsts[1:] > ends[:-1]
        return np.column_stack((firsts[np.r_[True, is_apart]], ends[np.r_[is_apart, True]]))

    def extent(self, ticks: Array) -> int:
        """The farthest that any of the ticks lies behind its anchor."""
        ticks = ticks[(ticks > 0) & (ticks < NEVER)]
        behind = ticks - self.anchors[np.searchsorted(self.anchors, ticks, "right") - 1]
        return int(behind.max(initial=0))

    def covering(self, problem: Problem, plan: Plan, spare: int, beyond: int) -> "Windows":
        """With room for the plan, that many times over, and some ticks beyond."""
        if not self.week:
            return self
        is_bound = _under_shifts(problem, plan.machine) & (plan.machine >= 0)
        start, end = plan.start[is_bound], plan.end[is_bound]
        known = self._with_anchors(np.r_[start, plan.end[~is_bound & (plan.machine >= 0)]])
        reach = spare * known.extent(end) + beyond
        if len(known.rows) > 1:  # an operation must not reach from one window into the next
            reach = max(reach, known.extent(start) + int((end - start)[end < NEVER].max(initial=0)))
        return known if reach <= known.reach else known._replace(reach=reach)

    def _with_anchors(self, ticks: Array) -> "Windows":
        """At those of the ticks that no window holds."""
        ticks = ticks[(ticks > 0) & (ticks < self.limit)]
        outside = ticks[np.searchsorted(self.rows.ravel(), ticks, "right") % 2 == 0]
        return self._replace(anchors=np.union1d(self.anchors, outside)) if len(outside) else self

    def widened(self, problem: Problem, ready: Array, end: Array) -> "Windows | None":
        """If some work did not end in the window in which it was ready, and more room may help."""
        if not self.week:
            return None
        edges = self.rows.ravel()
        places = np.searchsorted(edges, (ready, np.maximum(end - 1, ready)), "right")
        ran_off = (ready < self.limit) & ((places[0] != places[1]) | (places[0] % 2 == 0))
        ran_off &= _under_shifts(problem)
        if not ran_off.any():
            return None
        if (wider := self._with_anchors(ready[ran_off])) is not self:
            return wider._replace(reach=2 * self.reach)
        # However few hours a machine and its people share in a week, that is at least one grain.
        times = problem.arrays.option_duration[ran_off[problem.arrays.option_operation]]
        weeks = _HOPELESS_WEEKS + int(times.max()) // _grain(problem)
        weeks *= cycle_weeks(_owners(problem))
        enough = min(2 * self.extent(end[places[1] % 2 == 1]) + weeks * self.week, self.limit)
        return self._replace(reach=_GROWTH * self.reach) if self.reach < enough else None


def _owners(problem: Problem) -> list[Hours]:
    return [*problem.machines, *problem.resources]


def _under_shifts(problem: Problem, machine: Array | None = None) -> Array:
    """Whether each operation may need resources or shifts, on that machine or on any of its own."""
    arrays = problem.arrays
    has_shifts = np.array([bool(each.shifts) for each in problem.machines])
    if machine is None:
        found = np.maximum.reduceat(has_shifts[arrays.option_machine], arrays.option_start[:-1])
    else:
        found = has_shifts[machine.clip(0)]
    return found | (np.diff(arrays.use_start) > 0)


def _grain(problem: Problem) -> int:
    """The ticks of which every shift's start and end are a multiple."""
    edges = {edge for each in _owners(problem) for shift in each.shifts for edge in shift.minutes}
    return max(math.gcd(1440, *edges) * day_length(problem.clock) // 1440, 1)


def first_windows(problem: Problem) -> Windows:
    arrays, owners, clock = problem.arrays, _owners(problem), problem.clock
    if not (clock and any(each.shifts for each in owners)):
        return Windows(np.zeros(1, np.int64), NEVER, 0, NEVER)
    week, limit = 7 * day_length(clock), min(4 * MAX_TICKS, 10**11 // UNIT_SECONDS[clock.unit])
    ticks = [0, problem.now, *(pin.start for pin in arrays.pins.values())]
    for each in owners:
        ticks += [end for _, end in each.closed] + shift_changes(each, clock)
        ticks += [edge for period in each.overtime for edge in (period.start, period.end)]
    anchors = np.union1d(ticks, arrays.operation_release).clip(0, limit - 1)
    return Windows(anchors, _FIRST_WEEKS * week, week, limit)
