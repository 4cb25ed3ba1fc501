"""The checker's own count of a machine's working time.

It counts how many shifts and closures cover each stretch, where the builder's calendar merges them.
"""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from solvers.model.problem import Clock, Machine

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class OpenTime:
    """When one machine works, from tick 0 to a horizon."""

    def __init__(self, machine: Machine, clock: Clock | None, horizon: int) -> None:
        shifts = _shifts(machine, clock, horizon) if machine.shifts and clock else [(0, horizon)]
        periods = [np.array(each, np.int64).reshape(-1, 2) for each in (shifts, machine.closed)]
        self._edges = np.unique(np.concatenate([[0], *(each.ravel() for each in periods)]))
        in_shift, in_closure = (_covered(self._edges, each) for each in periods)
        self._is_open = in_shift & ~in_closure  # from each edge to the next
        self._before = np.concatenate(([0], np.cumsum(np.diff(self._edges) * self._is_open[:-1])))

    def between(self, start: NDArray[np.int64], end: NDArray[np.int64]) -> NDArray[np.int64]:
        """The working ticks from each start to its end."""
        return self._until(end) - self._until(start)

    def _until(self, ticks: NDArray[np.int64]) -> NDArray[np.int64]:
        edge = np.searchsorted(self._edges, ticks, "right") - 1
        return self._before[edge] + (ticks - self._edges[edge]) * self._is_open[edge]


def _covered(ticks: NDArray[np.int64], periods: NDArray[np.int64]) -> NDArray[np.bool_]:
    # A shift within the hour that the clocks skip ends before it starts, and covers nothing.
    real = periods[periods[:, 1] > periods[:, 0]]
    begun, ended = (np.searchsorted(np.sort(column), ticks, "right") for column in real.T)
    return begun > ended


def _shifts(machine: Machine, clock: Clock, horizon: int) -> list[tuple[int, int]]:
    zone, tick = ZoneInfo(clock.time_zone), timedelta(**{f"{clock.unit}s": 1})
    origin = clock.start.replace(tzinfo=zone).astimezone(UTC)

    def tick_at(wall_clock: datetime) -> int:
        return (wall_clock.replace(tzinfo=zone).astimezone(UTC) - origin) // tick

    first_day = datetime(clock.start.year, clock.start.month, clock.start.day)
    days = [first_day + timedelta(number) for number in range(-1, (horizon * tick).days + 3)]
    periods = []
    for shift in machine.shifts:
        start, end = (_since_midnight(text) for text in (shift.start, shift.end))
        end += timedelta(days=end <= start)
        worked = (day for day in days if _DAYS[day.weekday()] in shift.days)
        periods += [(tick_at(day + start), tick_at(day + end)) for day in worked]
    return periods


def _since_midnight(text: str) -> timedelta:
    hours, minutes = map(int, text.split(":"))
    return timedelta(hours=hours, minutes=minutes)
