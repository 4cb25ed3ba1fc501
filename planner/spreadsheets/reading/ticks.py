"""Scales written times to whole ticks: once, after adding up, and keeping count of the rounding."""

import math
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from planner.spreadsheets.reading.values import Amount
from solvers import Clock
from solvers.problem import UNIT_SECONDS

_NOISE = Fraction(1, 10**4)  # 0.3333333333 h is 20 minutes, and not worth a word
_MOST_DECIMALS = 3


class Ticks:
    def __init__(self, clock: Clock | None, unit: str, scale: int = 1) -> None:
        """`unit` is for amounts that name none. Without a clock they are multiplied by `scale`."""
        self.clock, self.scale, self.rounded = clock, scale, 0
        self._tick, self._unit = UNIT_SECONDS[clock.unit] if clock else 1, UNIT_SECONDS[unit]

    def span(self, parts: Iterable[Amount]) -> int:
        exact = sum(map(self._exact, parts), Fraction())
        whole = math.floor(exact + Fraction(1, 2)) or int(exact > 0)
        self.rounded += abs(whole - exact) > _NOISE
        return whole

    def moment(self, value: Any, end_of_day: bool = False) -> int:
        if isinstance(value, Amount):
            return self.span([value])
        assert self.clock
        if not isinstance(value, datetime):
            value = datetime.combine(value + timedelta(days=end_of_day), time())
        return round(self.clock.tick_at(value))

    def _exact(self, amount: Amount) -> Fraction:
        if self.clock is None:
            return amount.number * self.scale
        return amount.number * (amount.seconds or self._unit) / self._tick


def whole_scale(numbers: Iterable[Fraction]) -> int:
    """The least power of ten that makes the numbers whole, up to a limit."""
    denominators = {number.denominator for number in numbers}
    return next(
        (10**n for n in range(_MOST_DECIMALS) if all(10**n % d == 0 for d in denominators)),
        10**_MOST_DECIMALS,
    )


def midnight_of(moment: date) -> datetime:
    return datetime(moment.year, moment.month, moment.day)
