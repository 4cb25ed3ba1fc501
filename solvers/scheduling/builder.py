"""The one place that puts an operation in time. The compiled decoder is tested against it."""

from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Array
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.calendar import calendars_of

NOBODY = -1

Span = tuple[int, int]  # a start and an end
Placement = tuple[int, int, int]  # a machine, a start and an end


class Hold(IntEnum):
    """What an operation waited for last."""

    RELEASE = 0  # its own release, or the problem's `now`
    ROUTE = 1  # an operation that it must follow
    MACHINE = 2  # the operation before it on its machine


class Trace(NamedTuple):
    """Why a plan's operations are where they are. Each column has a row an operation."""

    ready: Array  # when it could have started, had its machine been free and open
    hold: Array
    held_by: Array  # the operation that the hold is about, or NOBODY
    changeovers: list[Placement]  # each done as soon as its machine is free


class Builder:
    """Builds a plan one operation at a time, each as early as it can be.

    An operation goes next on its machine, after its predecessors, which must have been placed.
    Pinned operations are placed from the start, and others are fitted around them. The result may
    break deadlines and pins, so callers must check it.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, arrays = problem, problem.arrays
        self._arrays, self._options = arrays, arrays.options
        self._predecessors = arrays.predecessors
        self._release, self._pausable = arrays.operation_release.tolist(), arrays.pausable.tolist()
        self._has_changeovers = arrays.has_changeovers.tolist()
        self.calendars = calendars_of(problem)
        self.pinned: dict[int, Placement] = {}
        for operation, pin in arrays.pins.items():
            machine = arrays.machine_index[pin.machine]
            _, end = self.fit(
                operation, machine, pin.start, dict(self._options[operation])[machine]
            )
            self.pinned[operation] = machine, pin.start, end
        self.clear()

    def clear(self) -> None:
        """Takes all but the pinned operations out."""
        machines = len(self._problem.machines)
        self.placed: list[Placement] = [(0, 0, 0)] * len(self._arrays)
        self.free = [0] * machines  # when each machine has done its last operation
        self._last = [NOBODY] * machines
        self._pins_ahead: dict[int, list[int]] = defaultdict(list)  # by machine, the next one last
        for operation, placement in sorted(self.pinned.items(), key=lambda pin: -pin[1][1]):
            machine, start, end = self.placed[operation] = placement
            if end > start:
                self._pins_ahead[machine].append(operation)

    def plan(self) -> Plan:
        return Plan(*np.array(self.placed).T.copy())

    # The rules.

    def arrival(self, operation: int) -> tuple[int, int]:
        """When its release and its predecessors let it start, and which of those does so last."""
        time, cause = self._release[operation], NOBODY
        for before, lag in self._predecessors[operation]:
            if (free := self.placed[before][2] + lag) >= time:
                time, cause = free, before
        return time, cause

    def ready(self, operation: int) -> int:
        """Its arrival, but not in the past."""
        return max(self.arrival(operation)[0], self._problem.now)

    def work(self, machine: int, start: int, length: int, pausable: bool = True) -> Span:
        """When that much work is done, from `start` on, within the machine's working time."""
        calendar = self.calendars[machine]
        if calendar is None or length == 0:
            return start, start + length
        return calendar.place(start, length, pausable)

    def fit(self, operation: int, machine: int, ready: int, duration: int) -> Span:
        """When the operation would be done, if it had the machine to itself."""
        return self.work(machine, ready, duration, self._pausable[operation])

    def changeover(self, machine: int, earlier: int, later: int, free: int) -> Span:
        """When the machine is set up for the later operation, once the earlier one frees it."""
        if earlier == NOBODY or not self._has_changeovers[machine]:
            return free, free
        return self.work(machine, free, self._arrays.changeover(machine, earlier, later))

    def soonest_option(self, operation: int, free: list[int], ready: int) -> tuple[int, int]:
        """The machine, and the time on it, that would finish the operation first."""
        if len(options := self._options[operation]) == 1:
            return options[0]

        def end(option: tuple[int, int]) -> int:
            machine, duration = option
            return duration and self.fit(operation, machine, max(free[machine], ready), duration)[1]

        return min(options, key=end)

    # Placing.

    def try_next(self, operation: int, machine: int, ready: int, duration: int) -> bool:
        """Puts the operation next on the machine, unless it would be in the way of the next pin."""
        if duration == 0:  # it needs no machine time, so it does not queue
            self.placed[operation] = machine, ready, ready
            return True
        _, set_up = self.changeover(machine, self._last[machine], operation, self.free[machine])
        start, end = self.fit(operation, machine, max(ready, set_up), duration)
        if pins := self._pins_ahead.get(machine):
            _, set_back = self.changeover(machine, operation, pins[-1], end)
            if set_back > self.placed[pins[-1]][1]:
                return False
        self.placed[operation] = machine, start, end
        self._last[machine], self.free[machine] = operation, end
        return True

    def pass_pin(self, machine: int) -> None:
        """Lets the machine wait for its next pinned operation, and do it."""
        operation = self._last[machine] = self._pins_ahead[machine].pop()
        self.free[machine] = self.placed[operation][2]

    def place(self, operation: int, wanted: int = NOBODY, not_before: int = 0) -> None:
        """On the wanted machine if that can do it, and else on the one that finishes it first."""
        if operation in self.pinned:
            machine = self.placed[operation][0]
            while operation in self._pins_ahead.get(machine, ()):
                self.pass_pin(machine)
            return
        ready = max(self.ready(operation), not_before)
        kept = [option for option in self._options[operation] if option[0] == wanted]
        machine, duration = kept[0] if kept else self.soonest_option(operation, self.free, ready)
        while not self.try_next(operation, machine, ready, duration):
            self.pass_pin(machine)

    def in_order(
        self, order: Array, machines: Array | None = None, not_before: Array | None = None
    ) -> Plan:
        """Places all operations afresh, in an order that keeps the arcs."""
        self.clear()
        wanted = np.full(len(order), NOBODY) if machines is None else machines[order]
        earliest = np.zeros_like(order) if not_before is None else not_before[order]
        for row in np.column_stack((order, wanted, earliest)).tolist():
            self.place(*row)
        return self.plan()

    def alone(self) -> tuple[Array, Array]:
        """When each operation could be ready, and end, if no machine were ever busy."""
        self.clear()
        ready_at = [0] * len(self._arrays)
        for operation in self._arrays.topological_order.tolist():
            if operation in self.pinned:
                ready_at[operation] = self.arrival(operation)[0]
            else:
                ready = ready_at[operation] = self.ready(operation)
                options = self._options[operation]
                end = min(self.fit(operation, m, ready, time)[1] for m, time in options)
                self.placed[operation] = NOBODY, ready, end
        return np.array(ready_at), np.array([end for _, _, end in self.placed])

    # Explaining.

    def trace(self, plan: Plan) -> Trace:
        """Takes a valid plan from any solver as its own, and says what held each operation."""
        now = self._problem.now
        self.placed = list(
            zip(plan.machine.tolist(), plan.start.tolist(), plan.end.tolist(), strict=True)
        )
        arrival, held_by = np.array(list(map(self.arrival, range(len(self.placed))))).T
        held_by[arrival < now] = NOBODY
        hold = np.where(held_by == NOBODY, Hold.RELEASE, Hold.ROUTE)

        earlier, later = plan.machine_neighbours()
        by_machine = (plan.end[earlier] > arrival[later]) & (plan.end[earlier] >= now)
        held_by[later[by_machine]], hold[later[by_machine]] = earlier[by_machine], Hold.MACHINE

        changeovers = []
        pairs = np.column_stack((earlier, later))[self._arrays.has_changeovers[plan.machine[later]]]
        for one, other in pairs.tolist():
            machine, _, free = self.placed[one]
            start, end = self.changeover(machine, one, other, free)
            changeovers += [(machine, start, end)] * (end > start)
        # Work that started in the past did not have to wait for `now`.
        ready = np.maximum(arrival, np.where(plan.start >= now, now, 0))
        return Trace(ready, hold, held_by, changeovers)
