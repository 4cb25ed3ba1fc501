"""When a machine works: inside its shifts and outside its closed periods."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from solvers.model.arrays import Array
from solvers.model.problem import UNIT_SECONDS, WEEKDAYS, Clock, Machine

Period = tuple[int, int]


class WorkingTime:
    """One machine's working periods from tick 0 to a horizon."""

    def __init__(self, machine: Machine, clock: Clock | None, horizon: int) -> None:
        gaps = list(machine.closed)
        if machine.shifts and clock:
            gaps += _complement(_shift_periods(machine, clock, horizon), horizon)
        # The empty period in front gives every tick a period that starts at or before it.
        periods = np.array([(0, 0), *_complement(gaps, horizon)], np.int64)
        self.starts = periods[:, 0]
        self.lengths = periods[:, 1] - periods[:, 0]
        self.worked_before = np.cumsum(self.lengths) - self.lengths

    def between(self, start: Array, end: Array) -> Array:
        """The working ticks in each period from `start` to `end`."""
        return self._worked_by(end) - self._worked_by(start)

    def _worked_by(self, ticks: Array) -> Array:
        period = np.searchsorted(self.starts, ticks, side="right") - 1
        into = np.minimum(ticks - self.starts[period], self.lengths[period])
        return self.worked_before[period] + into


def _shift_periods(machine: Machine, clock: Clock, horizon: int) -> Iterator[Period]:
    zone, origin = ZoneInfo(clock.time_zone), clock.origin
    tick = timedelta(seconds=UNIT_SECONDS[clock.unit])
    day = clock.start.date() - timedelta(days=1)  # yesterday's night shift may still be running
    last_day = clock.local_time(horizon).date()
    while day <= last_day:
        midnight = datetime.combine(day, time(), zone)
        for shift in machine.shifts:
            if WEEKDAYS[day.weekday()] in shift.days:
                # Adding to a local time moves the wall clock; subtracting UTC gives elapsed time.
                start, end = (midnight + timedelta(minutes=m) - origin for m in shift.minutes)
                yield start // tick, end // tick
        day += timedelta(days=1)


def _complement(periods: Iterable[Period], horizon: int) -> Iterator[Period]:
    reached = 0
    for start, end in sorted(periods):
        if reached < min(start, horizon):
            yield reached, min(start, horizon)
        reached = max(reached, end)
    if reached < horizon:
        yield reached, horizon
