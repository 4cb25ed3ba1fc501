"""Picks the people and tools for an operation, and finds when they can do it.

`step` is the operation's record, or that of one of its parts.
"""

from typing import Any

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import FOREVER, NEVER
from solvers.timetable.schedule import Schedule, option_on
from solvers.timetable.shop_arrays import ANYONE, NO_BATCHES, ShopArrays
from solvers.timetable.teams import after_work, fit_team, work_between

_MOST_TRIES = 4000  # of teams, after which no pick is taken back any more


@inline
def kept_fed(shop: ShopArrays, schedule: Schedule, operation: int, step: Any, ready: int) -> int:
    """The start that leaves it a batch of work when the last one comes. Notes a sender that holds it."""
    placement = schedule.placement[0]
    for index in range(step.first_arc, step.end_arc):
        arc = shop.arcs[index]
        if arc.batches == NO_BATCHES:
            continue
        fed = last_comes = schedule.end[arc.before] + arc.lag
        if step.duration > 0:
            option = option_on(shop, operation, step.machine) - shop.option_start[operation]
            left = shop.batches[arc.batches + option]
            # With no work on pieces it must not end sooner, so it has a tick left just before.
            done = work_between(shop, schedule, step, ready, last_comes - (left == 0))
            fed = after_work(shop, schedule, step, ready, done + max(left, 1) - step.duration)
        if fed > ready:
            ready = placement.arrival = fed
            placement.arrives_from = arc.before
    return ready


@inline
def _span(
    shop: ShopArrays, schedule: Schedule, operation: int, step: Any, ready: int, before: int
) -> tuple[int, int]:
    """With the resources that it has picked. A pinned operation starts on time or never."""
    if step.receives and not step.pinned:
        ready = kept_fed(shop, schedule, operation, step, ready)
    if step.duration == 0:
        return ready, ready
    start, end = fit_team(shop, schedule, step, ready, before)
    return (NEVER, NEVER + step.duration) if step.pinned and start > step.earliest else (start, end)


@inline
def _is_open(use: Any, step: Any) -> bool:
    """Whether the timetable may choose."""
    may_change = use.wanted == ANYONE or step.keeps_until < FOREVER
    return may_change and use.end_candidate - use.first_candidate > 1


@inline
def _candidate(shop: ShopArrays, use: Any, rank: int) -> int:
    """The wanted resource has rank -1, and so wins a tie."""
    return np.int64(use.wanted if rank < 0 else shop.candidates[use.first_candidate + rank])


@inline
def _pick_first(shop: ShopArrays, step: Any) -> None:
    for index in range(step.first_use, step.end_use):
        use = shop.uses[index]
        use.picked = _candidate(shop, use, 0 if use.wanted == ANYONE else -1)


@inline
def share_team(shop: ShopArrays, step: Any, leader: Any) -> None:
    """Gives it the leader's resource for each name that both use in the same part."""
    for index in range(step.first_use, step.end_team):
        use = shop.uses[index]
        use.picked = _candidate(shop, use, 0 if use.wanted == ANYONE else -1)
        for other in range(leader.first_use, leader.end_team):
            is_alike = (index < step.end_use) == (other < leader.end_use)
            if is_alike and shop.uses[other].first_candidate == use.first_candidate:
                use.picked = shop.uses[other].picked


@inline
def _next_open(shop: ShopArrays, step: Any, index: int, way: int) -> int:
    """The next use from there on that the timetable may choose for, or else one beyond the step's."""
    while step.first_use <= index < step.end_use and not _is_open(shop.uses[index], step):
        index += way
    return index


@inline
def _search_team(
    shop: ShopArrays, schedule: Schedule, operation: int, step: Any, ready: int, soonest_end: int
) -> tuple[int, int]:
    """Each open use in turn picks the resource that lets the work end first.

    A pick is taken back, for the next best, only if it leaves no way to do the work at all.
    """
    tried, first = schedule.tried, step.first_use
    for index in range(first, step.end_use):
        tried[index - first, 0] = -1
        if _is_open(shop.uses[index], step):
            shop.uses[index].picked = shop.stand_in
    turn, tries, least = _next_open(shop, step, np.int64(first), 1), 0, soonest_end
    start = end = 0
    while first <= turn < step.end_use:
        use, row, best, end = shop.uses[turn], turn - first, 0, NEVER
        for rank in range(
            -(use.wanted != ANYONE), np.int64(use.end_candidate - use.first_candidate)
        ):
            use.picked, tries = _candidate(shop, use, rank), tries + 1
            starts, ends = _span(shop, schedule, operation, step, ready, end)
            is_new = ends > tried[row, 0] or (ends == tried[row, 0] and rank > tried[row, 1])
            if ends < end and is_new:
                best, start, end = rank, starts, ends
                if end <= least:
                    break
        if end < NEVER:
            use.picked, tried[row, 0], tried[row, 1] = _candidate(shop, use, best), end, best
            turn, least = _next_open(shop, step, turn + 1, 1), end
        elif tries < _MOST_TRIES and not schedule.halted[0]:
            use.picked, tried[row, 0] = shop.stand_in, -1
            turn, least = _next_open(shop, step, turn - 1, -1), soonest_end
        else:
            schedule.placement[0].gave_up = True
            break
    return start, end


@inline
def with_team(
    shop: ShopArrays, schedule: Schedule, operation: int, step: Any, ready: int, soonest_end: int
) -> tuple[int, int]:
    """Its start and end. `soonest_end` is what its machine alone would allow."""
    _pick_first(shop, step)
    has_choice, is_named = False, True
    for index in range(step.first_use, step.end_use):
        if _is_open(shop.uses[index], step):
            has_choice, is_named = True, is_named and shop.uses[index].wanted != ANYONE
    start, end = max(ready, NEVER), max(ready, NEVER) + step.duration
    if is_named or step.duration == 0:
        start, end = _span(shop, schedule, operation, step, ready, NEVER)
        if not has_choice or step.duration == 0 or end <= max(step.keeps_until, soonest_end):
            return start, end
    starts, ends = _search_team(shop, schedule, operation, step, ready, soonest_end)
    if ends < min(end, NEVER):
        return starts, ends
    _pick_first(shop, step)
    return start, end
