"""Plays a shop forwards under a priority rule. Deadlines, and waits that overrun a pin, may be missed."""

import heapq
from collections import defaultdict
from typing import Any

import numpy as np

from solvers.model.arrays import Array
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.calendar import calendars_of, place_on

_ARRIVES, _CHOOSES = 0, 1  # at one moment, work arrives before machines choose from it
_MAX_TRIES = 20  # operations that a machine looks at to fill the gap before a pin


class Simulation:
    def __init__(self, problem: Problem) -> None:
        self._problem, arrays = problem, problem.arrays
        pairs = list(
            zip(arrays.option_machine.tolist(), arrays.option_duration.tolist(), strict=True)
        )
        edges = arrays.option_start.tolist()
        self._options = [pairs[edges[step] : edges[step + 1]] for step in range(len(arrays))]
        self._lag, self._pausable = arrays.lag.tolist(), arrays.pausable.tolist()
        self._family = [job.family or "" for job in problem.jobs for _ in job.operations]
        self._changeovers = [machine.changeovers for machine in problem.machines]
        self._calendars = calendars_of(problem)
        self._lasts = set(arrays.last.tolist())

        self._pinned: dict[int, tuple[int, int, int]] = {}
        for step, pin in arrays.pins.items():
            machine = arrays.machine_index[pin.machine]
            _, end = self.fit(step, machine, pin.start, dict(self._options[step])[machine])
            self._pinned[step] = machine, pin.start, end

    def fit(self, step: int, machine: int, ready: int, duration: int) -> tuple[int, int]:
        return place_on(self._calendars[machine], ready, duration, self._pausable[step])

    def earliest(self) -> tuple[Array, Array]:
        """When each operation could be ready, and end, if its job had the shop to itself."""
        arrays, times = self._problem.arrays, []
        for job, first in zip(self._problem.jobs, arrays.first.tolist(), strict=True):
            ready = job.release
            for step in range(first, first + len(job.operations)):
                if step in self._pinned:
                    end = self._pinned[step][2]
                else:
                    ready = max(ready, self._problem.now)
                    end = min(self.fit(step, m, ready, time)[1] for m, time in self._options[step])
                times.append((ready, end))
                ready = end + self._lag[step]
        ready_at, end_at = np.array(times).T
        return ready_at, end_at

    def run(self, keys: Array) -> Plan:
        """The operation with the lowest key goes first."""
        arrays = self._problem.arrays
        if self._problem.same_order:
            order = np.argsort(keys[arrays.first[arrays.job]], kind="stable")
            return self.in_order(order, np.full(len(arrays), -1), np.zeros(len(arrays), np.int64))
        self._reset()
        self._by_events(keys.tolist())
        return Plan(*np.array(self._placed).T.copy())

    def in_order(self, order: Array, machines: Array, not_before: Array) -> Plan:
        """Place the operations one by one, each on the machine given for it if that can do it."""
        self._reset()
        arrays, placed = self._problem.arrays, self._placed
        releases = dict(zip(arrays.first.tolist(), arrays.release.tolist(), strict=True))
        for step, wanted, earliest in np.column_stack(
            (order, machines[order], not_before[order])
        ).tolist():
            if step in self._pinned:
                while step in self._pins_ahead.get(placed[step][0], ()):
                    self._pass_pin(placed[step][0])
                continue
            ready = (
                releases[step] if step in releases else placed[step - 1][2] + self._lag[step - 1]
            )
            ready = max(ready, earliest, self._problem.now)
            kept = [option for option in self._options[step] if option[0] == wanted]
            machine, duration = kept[0] if kept else self._soonest(step, self._free, ready)
            placed[step] = machine, ready, ready
            while duration and not self._try(step, machine, ready, duration):
                self._pass_pin(machine)
        return Plan(*np.array(placed).T.copy())

    def _reset(self) -> None:
        machines = len(self._problem.machines)
        self._placed = [self._pinned.get(step, (0, 0, 0)) for step in range(len(self._options))]
        self._last: list[int | None] = [None] * machines
        self._free = [0] * machines
        self._pins_ahead: dict[int, list[int]] = defaultdict(list)
        for step, (machine, start, end) in sorted(self._pinned.items(), key=lambda pin: -pin[1][1]):
            if end > start:
                self._pins_ahead[machine].append(step)

    def _changed_over(self, machine: int, earlier: int | None, free: int, later: int) -> int:
        """When the machine can take the later operation, if the earlier one frees it at `free`."""
        if earlier is None or not self._changeovers[machine]:
            return free
        time = self._changeovers[machine].get(self._family[earlier], {}).get(self._family[later], 0)
        return place_on(self._calendars[machine], free, time)[1]

    def _try(self, step: int, machine: int, ready: int, duration: int) -> bool:
        """Put an operation next on a machine, unless it would be in the way of the next pin."""
        ready = max(
            ready, self._changed_over(machine, self._last[machine], self._free[machine], step)
        )
        start, end = self.fit(step, machine, ready, duration)
        pins = self._pins_ahead.get(machine)
        if pins and self._changed_over(machine, step, end, pins[-1]) > self._placed[pins[-1]][1]:
            return False
        self._placed[step], self._last[machine], self._free[machine] = (
            (machine, start, end),
            step,
            end,
        )
        return True

    def _pass_pin(self, machine: int) -> None:
        step = self._last[machine] = self._pins_ahead[machine].pop()
        self._free[machine] = self._placed[step][2]

    def _soonest(self, step: int, free: list[int], ready: int) -> tuple[int, int]:
        """The machine, and the time on it, that would finish an operation first."""
        if len(options := self._options[step]) == 1:
            return options[0]
        return min(
            options, key=lambda o: o[1] and self.fit(step, o[0], max(free[o[0]], ready), o[1])[1]
        )

    def _by_events(self, keys: list[float]) -> None:
        """Work joins the queue that would finish it first; a free machine takes its lowest key."""
        arrays, placed, now = self._problem.arrays, self._placed, self._problem.now
        queues: list[list[tuple[float, int, int, int]]] = [[] for _ in self._free]
        drained_at, awake = [0] * len(queues), [False] * len(queues)
        starts = zip(arrays.release.tolist(), arrays.first.tolist(), strict=True)
        events = sorted((max(release, now), _ARRIVES, step) for release, step in starts)

        def follow(step: int) -> None:
            if step not in self._lasts:
                heapq.heappush(
                    events, (max(placed[step][2] + self._lag[step], now), _ARRIVES, step + 1)
                )

        while events:
            time, kind, subject = heapq.heappop(events)
            if kind == _CHOOSES:
                if (step := self._choose(subject, queues[subject])) is not None:
                    follow(step)
                awake[subject] = bool(queues[subject]) or step is not None
                if awake[subject]:
                    heapq.heappush(events, (max(time, self._free[subject]), _CHOOSES, subject))
                continue
            machine, duration = self._soonest(subject, drained_at, time)
            if subject in self._pinned or duration == 0:
                placed[subject] = self._pinned.get(subject, (machine, time, time))
                follow(subject)
                continue
            heapq.heappush(queues[machine], (keys[subject], subject, time, duration))
            drained_at[machine] = self.fit(
                subject, machine, max(drained_at[machine], time), duration
            )[1]
            if not awake[machine]:
                awake[machine] = True
                heapq.heappush(events, (time, _CHOOSES, machine))

    def _choose(self, machine: int, queue: list[tuple[float, int, int, int]]) -> int | None:
        """Start the first of the queue that fits. If none does, the machine waits out its pin."""
        chosen = None
        unfit: list[Any] = []
        while queue and chosen is None and len(unfit) < _MAX_TRIES:
            _, step, ready, duration = entry = heapq.heappop(queue)
            if self._try(step, machine, ready, duration):
                chosen = step
            else:
                unfit.append(entry)
        for entry in unfit:
            heapq.heappush(queue, entry)
        if unfit and chosen is None:
            self._pass_pin(machine)
        return chosen
