"""When each machine is known to have been at work, so that no guess puts other work there."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

from planner.progress.estimating import Estimator, Statuses
from solvers import StepProgress
from solvers.model.arrays import NEVER


class Occupancy:
    def __init__(self, guess: Estimator, statuses: Statuses) -> None:
        self._guess = guess
        # By machine, the starts and the ends of periods that do not touch. Work under way has no end.
        self._busy = defaultdict[str, tuple[list[int], list[int]]](lambda: ([], []))
        for status in statuses.values():
            self.add(status.progress)

    def add(self, fact: StepProgress | None) -> None:
        if fact is None:
            return
        arrays = self._guess.problem.arrays
        start, end = fact.start, NEVER if fact.end is None else fact.end
        if start == end or arrays.unlimited[arrays.machine_index[fact.machine]]:
            return
        starts, ends = self._busy[fact.machine]
        first, last = bisect_left(ends, start), bisect_right(starts, end)
        starts[first:last] = [min([start, *starts[first:last]])]
        ends[first:last] = [max([end, *ends[first:last]])]

    def next_start(self, machine: str, tick: int) -> int:
        """Of the first work that begins after that tick, or NEVER."""
        starts, _ = self._busy[machine]
        index = bisect_right(starts, tick)
        return starts[index] if index < len(starts) else NEVER

    def first_gap(
        self, step: int, machine: str, ready: int, work: int, pausable: bool = True
    ) -> tuple[int, int]:
        """The earliest start and end of that much work; from NEVER on if there is no room.

        Times are estimates, so a gap will do if half of the work fits.
        """
        if not work:
            return ready, ready
        hours, (starts, ends) = self._guess.hours(step, machine), self._busy[machine]
        while True:
            start, end = hours.place(max(ready, 0), work, pausable)
            index = bisect_right(ends, start)
            if index == len(ends) or end <= starts[index]:
                return start, end
            if 2 * self._guess.work_between(step, machine, start, starts[index]) >= work:
                return start, starts[index]
            ready = ends[index]
