"""Starts the orders of a valid plan no sooner than needed.

An order's `dates` entry is when it should be done. None ends later than that, or than it did before.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.model.baseline import Baseline
from solvers.model.calendar import Calendar, Calendars, team_of
from solvers.model.objectives import evaluate
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import fault_in, in_order, order_by, order_of
from solvers.timetable.timing import Timed, Timetable
from solvers.timetable.wishes import Wishes

_PLACEMENTS = 1_500_000  # for all tries of a new order of work; about a second
_STRETCHES = (3, 6, 12, 24)  # the ticks that an order may need for each tick of its work
_RETREATS = 6  # times that a delay which does harm is halved, before it is given up


class JustInTime:
    """No plan that it gives is worse than the first in any of the `goals`, or has more loads."""

    def __init__(
        self, problem: Problem, plan: Plan, dates: Array, goals: Sequence[str] = ()
    ) -> None:
        self._problem, self._arrays, self._timetable = problem, problem.arrays, Timetable(problem)
        arrays, self._first, ends = problem.arrays, plan, problem.arrays.job_ends(plan.end)
        goals = (*goals, "loads")
        self._goals, self._values = goals, evaluate(problem, plan, goals)
        # A part is needed when its user is. Work that has no date at all stays as early as it is.
        self._needed = -arrays.inherited(-np.minimum(dates, arrays.deadline))
        is_dated = self._needed[arrays.first] < NEVER
        last = plan.end.max() if "makespan" in goals else NEVER
        self._latest = np.maximum(np.minimum(self._needed[arrays.first], last) * is_dated, ends)
        has_begun = np.maximum.reduceat(arrays.started, arrays.first)
        self._may_wait = (is_dated & ~has_begun)[arrays.job]

    def reordered(self, effort: float = 1) -> Plan:
        """First puts the orders that have time behind those that have none."""
        arrays, plan = self._arrays, self._first
        lead = self._needed - arrays.latest_ends(self._needed[arrays.first], {}) + arrays.shortest
        keys, tries = (
            np.where(arrays.begun, -NEVER, plan.start),
            int(effort * _PLACEMENTS) // (len(arrays) + 500),
        )
        is_free = self._may_wait.copy()
        is_free[list(arrays.pins)] = False
        # All go at once, and by halves where that does harm, the latest first.
        jobs = np.unique(arrays.job[is_free])
        waiting = [(jobs[np.argsort(self._needed[arrays.first[jobs]], kind="stable")], 0)]
        while waiting and tries > 0:
            some, level = waiting.pop()
            wanted = self._needed - _STRETCHES[level] * lead
            moves = is_free & np.isin(arrays.job, some) & (wanted > keys)
            if not moves.any():
                continue
            trial, tries = np.where(moves, wanted, keys), tries - 1
            found = self._timed(order_by(self._problem, trial), 0)
            if self._is_harmless(found):
                keys, plan = trial, found
            elif len(some) > 1:
                waiting += [(half, level) for half in np.array_split(some, 2)]
            elif level + 1 < len(_STRETCHES):
                waiting.append((some, level + 1))
        return self.delayed(plan=plan)

    def delayed(self, not_after: Array | int = NEVER, plan: Plan | None = None) -> Plan:
        """Every queue keeps its order. `not_after` limits how late each operation is made to start."""
        arrays, plan = self._arrays, plan or self._first
        order = order_of(self._problem, plan)
        latest = np.minimum(self._latest_starts(plan, order), not_after)
        delays = np.maximum(latest - plan.start, 0) * (arrays.is_initial & self._may_wait)
        for retreat in range(2 * _RETREATS):
            if not delays.any():
                break
            found = self._timed(order, (plan.start + delays) * (delays > 0))
            keeps_queues = not Baseline(plan).moved(self._problem, found).any()
            if keeps_queues and self._is_harmless(found) and not fault_in(self._problem, found):
                return replace(
                    self._first,
                    machine=found.machine,
                    start=found.start,
                    end=found.end,
                    resources=found.resources,
                )
            # The latest starts know nothing of crews that run short, or of overlap.
            is_late = (arrays.job_ends(found.end) > self._latest)[arrays.job]
            until = found.end[is_late].max() if is_late.any() else NEVER
            delays = np.where(
                plan.start + delays < until, delays // 2 * (retreat < _RETREATS), delays
            )
        return (
            self._first
            if fault_in(self._problem, plan)
            else replace(self._first, start=plan.start, end=plan.end, resources=plan.resources)
        )

    def _timed(self, order: Array, not_before: Array | int) -> Timed:
        first = self._first
        return in_order(
            self._timetable, order, Wishes.like(self._problem, first, not_before=not_before)
        )

    def _is_harmless(self, plan: Timed) -> bool:
        if plan.misses_pins or (self._arrays.job_ends(plan.end) > self._latest).any():
            return False
        values = evaluate(self._problem, plan, self._goals)
        return all(values[name] <= value for name, value in self._values.items())

    def _latest_starts(self, plan: Plan, order: Array) -> Array:
        """A pass backwards through the routes and the queues."""
        arrays, calendars = self._arrays, Calendars(self._problem)
        earlier, later = plan.machine_neighbours(arrays.unlimited)
        following = np.full(len(arrays), NOBODY)
        following[earlier] = later
        starts, ends = plan.start.tolist(), self._latest[arrays.job].tolist()
        machines, durations = plan.machine.tolist(), arrays.durations_on(plan.machine).tolist()
        for step in order[::-1].tolist():
            machine, end, behind = machines[step], ends[step], int(following[step])
            if behind != NOBODY:
                setup = arrays.changeover(machine, step, behind)
                end = min(
                    end,
                    calendars.together(machine, ()).start_to_do(setup, starts[behind])
                    if setup
                    else starts[behind],
                )
            if end > plan.end[step] and not (arrays.begun[step] or step in arrays.pins):
                hours = calendars.together(machine, team_of(self._problem, plan, step))
                starts[step] = _latest_start(
                    hours, durations[step], arrays.pausable[step], starts[step], end
                )
            for before, lag in arrays.predecessors[step]:
                ends[before] = min(ends[before], starts[step] - lag)
        return np.array(starts)


def _latest_start(hours: Calendar, work: int, pausable: bool, known: int, end: int) -> int:
    """From which the work is done by the end. It is from the `known` start."""
    if not work:
        return end
    left = work
    for opens, closes in reversed(
        list(hours.stretches(max(hours.start_to_do(work, end), known) if pausable else known, end))
    ):
        if closes - opens >= left:
            return closes - left
        left = left - (closes - opens) if pausable else work
    return known
