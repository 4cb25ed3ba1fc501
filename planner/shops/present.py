"""Where a shop stands in time, by the wall clock."""

from datetime import UTC, datetime, timedelta

from planner.shops.models import Shop
from solvers import Clock
from solvers.model.limits import MAX_TICKS, UNIT_SECONDS


def present(shop: Shop) -> int:
    """The tick that it is. It is never before the shop's `now`."""
    clock = shop.parsed_clock
    return max(shop.now, min(int(clock.tick_at(datetime.now(UTC))), MAX_TICKS) if clock else 0)


def real_time(shop: Shop, seconds_ago: float = 0) -> int | None:
    """The tick by the wall clock, though the shop's `now` be ahead. None until its clock has started."""
    clock = shop.parsed_clock
    tick = clock.tick_at(datetime.now(UTC) - timedelta(seconds=seconds_ago)) if clock else -1
    return min(int(tick), MAX_TICKS) if tick >= 0 else None


def grace(clock: Clock | None) -> int:
    """A quarter of an hour, by which the present may be ahead of a plan before that matters."""
    return 900 // UNIT_SECONDS[clock.unit] if clock else 0


def frozen_until(shop: Shop, now: int) -> int | None:
    """The end of the frozen window that begins at that tick, if the shop has one."""
    return now + shop.frozen_window if shop.frozen_window else None
