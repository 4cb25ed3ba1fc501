"""Between an order's finish and the day that its customer is promised. Days are Monday to Friday."""

from datetime import date, timedelta

import numpy as np

from planner.shops.models import Shop
from solvers import Clock
from solvers.model.clock import end_of_day


def _moved(tick: int, days: int, clock: Clock) -> int:
    """The end of the day that is so many working days from the one that the tick is in or closes."""
    day = (clock.local_time(tick) - timedelta(seconds=1)).date()
    if days:
        found = np.busday_offset(day, days, roll="backward" if days > 0 else "forward")
        day = date.fromisoformat(str(found))
    return end_of_day(day, clock)


def promise_for(finish: int, days: int, clock: Clock | None) -> int:
    """With so many days of shipping and margin. Without a clock there are no days."""
    return max(_moved(finish, days, clock), finish) if clock else finish


def finish_by(promised: int, days: int, clock: Clock | None) -> int:
    """The latest finish that leaves so many days."""
    return _moved(promised, -days, clock) if clock and days else promised


def of_shop(shop: Shop) -> dict[str, int]:
    """By the order's name, the tick by which it must be finished. The margin may be used up."""
    dates = shop.jobs.exclude(promised=None).values_list("name", "promised")
    return {
        name: finish_by(tick or 0, shop.shipping_days, shop.parsed_clock) for name, tick in dates
    }
