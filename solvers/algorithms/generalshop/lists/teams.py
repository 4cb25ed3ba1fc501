"""Fits work into the time in which its machine and its resources are open and have units to spare.

A team is the rows of an operation's uses, each with the resource that it has picked.
"""

from typing import Any

import numpy as np

from solvers.algorithms.generalshop.hours import period_at
from solvers.algorithms.generalshop.lists.profiles import hold, shortage_ends
from solvers.algorithms.generalshop.lists.schedule import Schedule
from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.kernels.compiling import inline


@inline
def _period(shop: ShopArrays, schedule: Schedule, calendar: int, tick: int) -> Any:
    schedule.near[calendar] = period = period_at(shop.periods, schedule.near[calendar], tick)
    return shop.periods[period]


@inline
def _calendar_of(shop: ShopArrays, use: int) -> int:
    return np.uint64(len(shop.machines)) + shop.uses[use].picked


@inline
def _next_stretch(shop: ShopArrays, schedule: Schedule, step: Any, tick: int) -> tuple[int, int]:
    """From the tick on, the first span in which all are open and no count changes."""
    opens = closes = tick
    while opens >= closes:
        period = _period(shop, schedule, step.machine, opens)
        opens, closes = max(opens, period.opens), period.closes
        for use in range(step.first_use, step.end_use):
            period = _period(shop, schedule, _calendar_of(shop, use), opens)
            opens, closes = max(opens, period.opens), min(closes, period.closes)
    return opens, closes


@inline
def after_work(shop: ShopArrays, schedule: Schedule, step: Any, tick: int, work: int) -> int:
    """When that much work is done, if it begins at the tick."""
    while work > 0:
        opens, closes = _next_stretch(shop, schedule, step, tick)
        tick = min(closes, opens + work)
        work -= tick - opens
    return tick


@inline
def work_between(shop: ShopArrays, schedule: Schedule, step: Any, start: int, end: int) -> int:
    work = 0
    while start < end:
        opens, start = _next_stretch(shop, schedule, step, start)
        work += max(min(start, end) - opens, 0)
    return work


@inline
def _retry_at(shop: ShopArrays, schedule: Schedule, step: Any, start: int, end: int) -> int:
    """0 if the team has the units to spare in the latest stretch, and else when it next may have."""
    for use in range(step.first_use, step.end_use):
        resource = shop.uses[use].picked
        period = shop.periods[schedule.near[_calendar_of(shop, use)]]
        others_may_hold = period.count
        for other in range(step.first_use, step.end_use):
            others_may_hold -= shop.uses[other].units * (shop.uses[other].picked == resource)
        if others_may_hold < 0:
            return period.closes
        retry = shortage_ends(schedule.profiles, resource, start, end, others_may_hold)
        if retry:
            return min(retry, period.closes)
    return 0


@inline
def fit_team(shop: ShopArrays, schedule: Schedule, step: Any, ready: int) -> tuple[int, int]:
    """The earliest start and end of an operation of positive length."""
    start, tick, left = ready, ready, np.int64(step.duration)
    while left > 0:
        opens, closes = _next_stretch(shop, schedule, step, tick)
        if left == step.duration or (opens > tick and not step.pausable):
            start, left = opens, np.int64(step.duration)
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
            start, closes = _next_stretch(shop, schedule, step, start)
            closes = min(closes, end)
        for use in range(step.first_use, step.end_use):
            hold(schedule.profiles, shop.uses[use].picked, start, closes, shop.uses[use].units)
        start = closes
