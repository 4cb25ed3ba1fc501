"""Scales written times to whole ticks: once, after adding up, and keeping count of the rounding."""

import math
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from solvers import Clock
from solvers.model.limits import UNIT_SECONDS

NOISE = 1e-4  # 0.3333333333 h is 20 minutes, and not worth a word
_MAX_DECIMALS = 3


class Ticks:
    """Takes seconds if there is a clock, and else plain numbers, which it multiplies by `scale`."""

    def __init__(self, clock: Clock | None, scale: int = 1) -> None:
        self.clock, self.rounded = clock, 0
        self._scale, self._tick = scale, UNIT_SECONDS[clock.unit] if clock else 1

    def span(self, length: float) -> int:
        exact = length * self._scale / self._tick
        whole = math.floor(exact + 0.5 + 1e-9) or int(exact > 0)
        self.rounded += abs(whole - exact) > NOISE
        return whole

    def part(self, length: float) -> int:
        """Of a span whose rounding has been counted."""
        return round(length * self._scale / self._tick)

    def moment(self, value: date | float, end_of_day: bool = False) -> int:
        if not isinstance(value, date):
            return self.span(value)
        assert self.clock
        return round(self.clock.tick_at(instant(value, end_of_day)))


def instant(moment: date, end_of_day: bool = False) -> datetime:
    """A plain date stands for the start of that day, or its end."""
    if isinstance(moment, datetime):
        return moment
    return datetime.combine(moment + timedelta(days=end_of_day), time())


def whole_scale(numbers: Iterable[float]) -> int:
    """The least power of ten that makes the numbers whole, up to a limit."""
    fractions = {number % 1 for number in numbers}
    for scale in (10**n for n in range(_MAX_DECIMALS)):
        if all(abs(part * scale - round(part * scale)) < 1e-6 for part in fractions):
            return scale
    return 10**_MAX_DECIMALS


def midnight_of(moment: date) -> datetime:
    return datetime(moment.year, moment.month, moment.day)
