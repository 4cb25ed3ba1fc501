"""Fits work into the time in which its machine and its resources are open and have units to spare.

A team is the rows of an operation's uses, each with the resource that it has picked.
"""

from typing import Any

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import NEVER
from solvers.timetable.crews import free_from, take_unit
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
        near, crew = schedule.near[_calendar_of(shop, use)], schedule.crews.crews[resource]
        period = shop.periods[near]
        others_may_hold = np.int64(period.count)
        for other in range(step.first_use, step.end_use):
            others_may_hold -= shop.uses[other].units * (shop.uses[other].picked == resource)
        if others_may_hold < 0:
            return period.closes
        if crew.width:
            retry = free_from(schedule.crews, crew, near, period, period.count - others_may_hold)
        else:
            retry = shortage_ends(schedule.profiles, resource, start, end, others_may_hold)
        if retry > start:
            return min(retry, period.closes)
    return 0


@inline
def takes_one_of_a_crew(shop: ShopArrays, schedule: Schedule, step: Any) -> bool:
    if step.end_use - step.first_use != 1:
        return False
    use = shop.uses[step.first_use]
    return use.units == 1 and schedule.crews.crews[use.picked].width > 0


@inline
def fit_crew(
    shop: ShopArrays,
    schedule: Schedule,
    step: Any,
    resource: int,
    near: int,
    ready: int,
    before: int,
) -> tuple[int, int]:
    """`fit_team` for one unit of one crew, with no loops over uses. `near` is a period of the machine."""
    periods, crew = shop.periods, schedule.crews.crews[resource]
    own = period_at(periods, near, ready)
    theirs = period_at(periods, schedule.near[np.uint64(len(shop.machines)) + resource], ready)
    start, tick, left, first_window = ready, ready, np.int64(step.duration), 0
    while True:
        machine, hours = periods[own], periods[theirs]
        opens, closes = max(tick, machine.opens, hours.opens), min(machine.closes, hours.closes)
        if opens < closes:
            window, free = (
                max(machine.window, hours.window),
                free_from(schedule.crews, crew, theirs, hours, 1),
            )
            is_broken = opens > tick and (window != first_window or not step.pausable)
            if left == step.duration or is_broken or free > opens:
                start = opens = min(max(opens, free), closes)
                left, first_window = np.int64(step.duration), window
            if opens + left >= before:
                return max(ready, NEVER), max(ready, NEVER) + step.duration
            if opens + left <= closes:
                return start, opens + left
            tick, left = closes, left - (closes - opens)
        own += np.uint64(machine.closes == closes)
        theirs += np.uint64(hours.closes == closes)


@inline
def hold_crew(
    shop: ShopArrays, schedule: Schedule, step: Any, resource: int, near: int, start: int, end: int
) -> int:
    """`hold_team` for what `fit_crew` has found. Returns the machine's period in which that ends."""
    periods, crew = shop.periods, schedule.crews.crews[resource]
    calendar, own = np.uint64(len(shop.machines)) + resource, period_at(periods, near, start)
    schedule.near[calendar] = theirs = period_at(periods, schedule.near[calendar], start)
    step.crew_free = free_from(schedule.crews, crew, theirs, periods[theirs], 1)
    while True:
        machine, hours = periods[own], periods[theirs]
        opens = max(start, machine.opens, hours.opens)
        closes = min(end, machine.closes, hours.closes)
        if opens < closes:
            take_unit(schedule.crews, crew, theirs, opens - hours.opens, closes - hours.opens)
        if closes == end:
            return own
        own += np.uint64(machine.closes == closes)
        theirs += np.uint64(hours.closes == closes)


@inline
def fit_team(
    shop: ShopArrays, schedule: Schedule, step: Any, ready: int, before: int
) -> tuple[int, int]:
    """The earliest start and end of an operation of positive length.

    It gives up, with times from NEVER on, once it cannot end `before` that tick.
    """
    if takes_one_of_a_crew(shop, schedule, step):
        resource, near = shop.uses[step.first_use].picked, schedule.near[step.machine]
        return fit_crew(shop, schedule, step, resource, near, ready, before)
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
    if takes_one_of_a_crew(shop, schedule, step):
        resource = shop.uses[step.first_use].picked
        hold_crew(shop, schedule, step, resource, schedule.near[step.machine], start, end)
        return
    while start < end:
        start, closes, _ = _next_stretch(shop, schedule, step, start)
        closes = min(closes, end)
        for index in range(step.first_use, step.end_use):
            use, near = shop.uses[index], schedule.near[_calendar_of(shop, index)]
            crew, opens = schedule.crews.crews[use.picked], shop.periods[near].opens
            if not crew.width:
                hold(schedule.profiles, use.picked, start, closes, use.units)
            for _ in range(use.units if crew.width else 0):
                take_unit(schedule.crews, crew, near, start - opens, closes - opens)
        start = closes
