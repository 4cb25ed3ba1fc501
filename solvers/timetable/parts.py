"""Times the work of an operation: as one part, or as setting up and then running."""

from typing import Any

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import NEVER
from solvers.timetable.schedule import RUNNING, SETTING, Schedule
from solvers.timetable.shop_arrays import ShopArrays
from solvers.timetable.staffing import with_team
from solvers.timetable.teams import after_work, hold_team, work_between


@inline
def running_part(shop: ShopArrays, schedule: Schedule, operation: int, is_load: bool) -> Any:
    """The record of the work that holds its `uses`. For a load, the schedule's `load` must be its."""
    step = shop.steps[operation]
    if not (is_load or step.has_setters):
        return step
    schedule.parts[RUNNING] = step
    running, setup, load = schedule.parts[RUNNING], shop.details[operation].setup, schedule.load[0]
    if is_load:
        running.duration, running.pausable, setup = load.setup + load.run, load.pausable, load.setup
    if step.has_setters:
        schedule.parts[SETTING] = running
        setting = schedule.parts[SETTING]
        setting.first_use, setting.end_use, setting.receives = step.end_use, step.end_team, False
        setting.duration = min(setup, running.duration)
        running.duration -= setting.duration
        running.receives = step.receives and not step.pinned
        if step.begun:  # whoever has begun the setup finishes it
            setting.keeps_until = max(step.keeps_until, NEVER - 1)
        elif step.keeps_until < NEVER - 1:
            setting.keeps_until -= running.duration
    return running


@inline
def with_people(
    shop: ShopArrays, schedule: Schedule, operation: int, running: Any, ready: int, soonest_end: int
) -> tuple[int, int]:
    """Its start and end. The placement gets the times between its parts."""
    step, setting, found = shop.steps[operation], schedule.parts[SETTING], schedule.placement[0]
    is_set = step.has_setters and setting.duration > 0
    while True:
        start = free = ready
        if step.has_setters:
            start, free = with_team(
                shop, schedule, operation, setting, ready, ready + setting.duration
            )
            running.pinned = step.pinned and not is_set
        found.setup_end = free
        if is_set:
            free = max(free, shop.details[operation].runs_from * (running.duration > 0))
            soonest_end = free + running.duration
        found.run_start, end = with_team(shop, schedule, operation, running, free, soonest_end)
        if not is_set:
            found.setup_end = found.run_start
            return found.run_start, end
        # A plan says only when work under way ends. So the rest of its setup comes just before the run.
        early = 0
        if step.begun and end < NEVER:
            early = work_between(shop, schedule, setting, found.setup_end, found.run_start)
        if not early:
            return start, end
        ready = after_work(shop, schedule, setting, start, early)


@inline
def hold_people(shop: ShopArrays, schedule: Schedule, operation: int, running: Any) -> None:
    """For the place that has been found."""
    step, found = shop.steps[operation], schedule.placement[0]
    for turn in range(SETTING if step.has_setters else RUNNING, RUNNING + 1):
        part = schedule.parts[SETTING] if turn == SETTING else running
        start = found.start if turn == SETTING else found.run_start
        end = found.setup_end if turn == SETTING else found.end
        if part.first_use < part.end_use and (start < end or not step.has_setters):
            hold_team(shop, schedule, part, start, end)
        if turn == SETTING:
            shop.details[operation].setter_free = part.crew_free * (start < end)
    step.crew_free = running.crew_free


@inline
def first_batch_done(
    shop: ShopArrays, schedule: Schedule, operation: int, running: Any, option: int, start: int
) -> int:
    """When it has pieces to send ahead, if it runs from that tick on."""
    step, work = shop.steps[operation], shop.first_batch[option]
    if step.has_setters:
        work = max(work - shop.details[operation].setup, 0)
    since = np.int64(shop.now) if step.begun and not work else start
    return after_work(shop, schedule, running, since, work)
