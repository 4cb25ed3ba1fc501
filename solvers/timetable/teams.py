"""Fits work into the time in which its machine and its resources are open and have units to spare.

A team is the rows of an operation's uses, each with the resource that it has picked.
"""

from typing import Any

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import NEVER
from solvers.timetable.hours import period_at
from solvers.timetable.profiles import hold, shortage_ends
from solvers.timetable.schedule import Schedule
from solvers.timetable.shop_arrays import ShopArrays


@inline
def _period(shop: ShopArrays, schedule: Schedule, calendar: int, tick: int) -> Any:
    schedule.near[calendar] = period = period_at(shop.periods, schedule.near[calendar], tick)
    return shop.periods[period]


@inline
def _calendar_of(shop: ShopArrays, use: int) -> int:
    return np.uint64(len(shop.machines)) + shop.uses[use].picked


@inline
def _next_stretch(
    shop: ShopArrays, schedule: Schedule, step: Any, tick: int
) -> tuple[int, int, int]:
    """From the tick on, the first span in which all are open and no count changes, and its window."""
    opens, closes, window = tick, tick, 0
    while opens >= closes:
        period = _period(shop, schedule, step.machine, opens)
        opens, closes, window = max(opens, period.opens), period.closes, period.window
        for use in range(step.first_use, step.end_use):
            period = _period(shop, schedule, _calendar_of(shop, use), opens)
            opens, closes = max(opens, period.opens), min(closes, period.closes)
            window = max(window, period.window)
    return opens, closes, window


@inline
def after_work(shop: ShopArrays, schedule: Schedule, step: Any, tick: int, work: int) -> int:
    """When that much work is done, if it begins at the tick."""
    while work > 0:
        opens, closes, _ = _next_stretch(shop, schedule, step, tick)
        tick = min(closes, opens + work)
        work -= tick - opens
    return tick


@inline
def work_between(shop: ShopArrays, schedule: Schedule, step: Any, start: int, end: int) -> int:
    work = 0
    while start < end:
        opens, start, _ = _next_stretch(shop, schedule, step, start)
        work += max(min(start, end) - opens, 0)
    return work


@inline
def _retry_at(shop: ShopArrays, schedule: Schedule, step: Any, start: int, end: int) -> int:
    """0 if the team has the units to spare in the latest stretch, and else when it next may have."""
    for use in range(step.first_use, step.end_use):
        resource = shop.uses[use].picked
        period = shop.periods[schedule.near[_calendar_of(shop, use)]]
        others_may_hold = np.int64(period.count)
        for other in range(step.first_use, step.end_use):
            others_may_hold -= shop.uses[other].units * (shop.uses[other].picked == resource)
        if others_may_hold < 0:
            return period.closes
        retry = shortage_ends(schedule.profiles, resource, start, end, others_may_hold)
        if retry:
            return min(retry, period.closes)
    return 0


@inline
def fit_team(
    shop: ShopArrays, schedule: Schedule, step: Any, ready: int, before: int
) -> tuple[int, int]:
    """The earliest start and end of an operation of positive length.

    It gives up, with times from NEVER on, once it cannot end `before` that tick.
    """
    start, tick, left, first_window = ready, ready, np.int64(step.duration), 0
    while left > 0:
        opens, closes, window = _next_stretch(shop, schedule, step, tick)
        is_broken = opens > tick and (window != first_window or not step.pausable)
        if left == step.duration or is_broken:
            start, left, first_window = opens, np.int64(step.duration), window
        if opens + left >= before:
            return max(ready, NEVER), max(ready, NEVER) + step.duration
        tick = min(closes, opens + left)
        left -= tick - opens
        retry = _retry_at(shop, schedule, step, opens, tick)
        if retry:
            tick, left = retry, np.int64(step.duration)
    return start, tick


@inline
def hold_team(shop: ShopArrays, schedule: Schedule, step: Any, start: int, end: int) -> None:
    pauses = end - start > step.duration
    while start < end:
        closes = end
        if pauses:
            start, closes, _ = _next_stretch(shop, schedule, step, start)
            closes = min(closes, end)
        for use in range(step.first_use, step.end_use):
            hold(schedule.profiles, shop.uses[use].picked, start, closes, shop.uses[use].units)
        start = closes
