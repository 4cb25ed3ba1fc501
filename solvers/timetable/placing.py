"""Places any one operation: next on its machine, around the pins, when its people have room."""

from typing import Any

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.kernels.linking import call_at
from solvers.model.arrays import NEVER, NOBODY
from solvers.timetable import loads
from solvers.timetable.hours import fit, period_at, start_tick, worked_by
from solvers.timetable.parts import first_batch_done, hold_people, running_part, with_people
from solvers.timetable.schedule import (
    CHANGEOVER,
    SETTING,
    VIOLATION,
    Schedule,
    arrival,
    has_queue,
    occupy,
    option_on,
)
from solvers.timetable.shop_arrays import ShopArrays
from solvers.timetable.staffing import kept_fed

TRY = 0  # finds its place, and leaves it free
PLACE = 1  # takes that place, or its turn if it has been booked
BOOK = 2  # takes the place of work that is pinned or under way


@inline
def pass_pin(shop: ShopArrays, schedule: Schedule, machine: int) -> None:
    """Lets the machine wait for its next pinned operation, and do it."""
    state = schedule.machines[machine]
    pin = shop.pins[state.pin]
    step, end = shop.steps[pin.operation], schedule.end[pin.operation]
    changeover = ahead = np.int64(shop.changeovers[state.row + step.family])
    setup, misfit = 0, 0
    if shop.machines[machine].capacity:
        load = schedule.loads[machine]
        loads.open_booked_load(shop, load, pin.operation)
        loads.note_load(shop, schedule, load, pin.start, end)
        setup = load.setup
    if (
        step.has_setters
    ):  # a shorter changeover than was assumed fits, unless nothing is left to set up
        detail, ahead = shop.details[pin.operation], 0
        detail.needed, is_empty = changeover, changeover + max(setup, detail.setup) == 0
        misfit = detail.assumed if is_empty else max(changeover - detail.assumed, 0)
    overrun = max(state.worked + ahead - pin.worked, 0) + misfit
    schedule.overruns[pin.operation].queue = overrun
    schedule.totals[CHANGEOVER] += changeover
    schedule.totals[VIOLATION] += overrun
    state.pin += 1
    occupy(shop, schedule, pin.operation, end)


@inline
def _overshoot(shop: ShopArrays, operation: int, period: int, end: int, pin_row: int) -> int:
    """The working time that is missing between its end and a pin.

    A changeover that does not fit is let pass if another operation could still go between the two.
    """
    step, pin = shop.steps[operation], shop.pins[pin_row]
    if pin.operation == NOBODY:
        return 0
    row = shop.machines[step.machine].table + step.family * shop.families
    back = min(shop.changeovers[row + shop.steps[pin.operation].family], pin.bridge)
    back *= not shop.steps[pin.operation].has_setters
    return max(
        worked_by(shop.periods, period_at(shop.periods, period, end), end) + back - pin.worked, 0
    )


@inline
def _find(shop: ShopArrays, schedule: Schedule, operation: int, running: Any, ready: int) -> None:
    """Fills in the placement. Work that is too long for the gap before a pin goes behind that."""
    step, periods, found = shop.steps[operation], shop.periods, schedule.placement[0]
    state, queues = schedule.machines[step.machine], has_queue(shop, operation) and not step.pinned
    free, row, pin, period = 0, np.int64(state.row), np.int64(state.pin), np.uint64(state.period)
    if queues:
        free, found.queue_before = state.worked, state.last
    else:
        period = schedule.near[step.machine] = period_at(
            periods, schedule.near[step.machine], ready
        )
    meets_pins = queues and not step.begun  # work under way goes on, whatever is pinned
    setting = schedule.parts[SETTING]
    setup = setting.duration
    while True:
        start = end = ready
        if step.duration > 0:
            changeover = shop.changeovers[row + step.family] if meets_pins else 0
            work, pausable = running.duration, running.pausable
            if step.has_setters:  # they do the changeover, so the machine only has to be free
                setting.duration = (
                    setup + changeover + step.pinned * shop.details[operation].assumed
                )
                changeover, work = 0, 1
            worked, ends_in = fit(periods, period, free + changeover, ready, work, pausable)
            start, end = start_tick(periods, ends_in, worked - work), worked + periods[ends_in].idle
        found.unstaffed = found.setup_end = found.run_start = start
        is_staffed = step.receives or step.first_use < step.end_team
        if is_staffed and not (meets_pins and end > shop.pins[pin].start):
            start, end = with_people(shop, schedule, operation, running, start, end)
        overshoot = _overshoot(shop, operation, period, end, pin) if meets_pins else 0
        if not overshoot:
            found.start, found.end = start, end
            return
        found.overshoot = found.overshoot or overshoot
        found.queue_before = ahead = shop.pins[pin].operation
        period = max(period_at(periods, period, schedule.end[ahead]), period)
        free, pin = max(worked_by(periods, period, schedule.end[ahead]), free), pin + 1
        row = shop.machines[step.machine].table + shop.steps[ahead].family * shop.families


@inline
def _take(shop: ShopArrays, schedule: Schedule, operation: int, running: Any) -> None:
    """Takes the place that has been found."""
    step, found = shop.steps[operation], schedule.placement[0]
    state, start, end = schedule.machines[step.machine], found.start, found.end
    if step.pinned:
        schedule.overruns[operation].hours = overrun = min(start - step.earliest, step.duration)
        schedule.totals[VIOLATION] += overrun
        if overrun:  # it holds nobody, and counts as if it did not pause
            start, end = np.int64(step.earliest), np.int64(step.earliest) + step.duration
    if step.first_use < step.end_team and found.start == start and end < NEVER:
        hold_people(shop, schedule, operation, running)
    run_start = found.run_start if found.start == start else start
    if len(shop.details):
        detail = shop.details[operation]
        detail.setup_end, detail.run_start = min(found.setup_end, run_start), run_start
    if has_queue(shop, operation) and not step.pinned:
        if not step.begun:
            while found.overshoot and state.last != found.queue_before:
                pass_pin(shop, schedule, step.machine)
            schedule.totals[CHANGEOVER] += shop.changeovers[state.row + step.family]
            schedule.totals[VIOLATION] += found.overshoot * shop.keeps_turns
        occupy(shop, schedule, operation, end)
    schedule.end[operation] = end
    if step.sends and shop.machines[step.machine].capacity:
        schedule.sent[operation] = end
    elif step.sends:
        option = option_on(shop, operation, step.machine)
        schedule.sent[operation] = first_batch_done(
            shop, schedule, operation, running, option, run_start
        )


@inline
def _take_as_load(shop: ShopArrays, schedule: Schedule, leader: int) -> None:
    """The rest of `_take`, for a load. All members of one that is booked get their place with it."""
    step, end = shop.steps[leader], schedule.end[leader]
    if step.pinned or step.begun:
        member = np.int64(shop.details[leader].next_member)
        while member != NOBODY:
            loads.join(shop, schedule, member, leader, end)
            schedule.overruns[member].hours = schedule.overruns[leader].hours
            member = np.int64(shop.details[member].next_member)
        schedule.loads[step.machine].leader = NOBODY
    else:
        schedule.loads[step.machine] = schedule.load[0]
        load = schedule.loads[step.machine]
        load.size = shop.details[leader].size  # the others add theirs as they join
        loads.note_load(shop, schedule, load, schedule.placement[0].start, end)


@inline
def _place_anew(shop: ShopArrays, schedule: Schedule, operation: int, mode: int) -> None:
    """A load that fits into no shift is tried again with its leader alone."""
    step, found, load = shop.steps[operation], schedule.placement[0], schedule.load[0]
    is_load = loads.goes_in_a_load(shop, operation)
    gathers, sender = is_load and mode != BOOK, found.arrives_from
    while True:
        if is_load:
            loads.open_booked_load(shop, load, operation)
        if gathers:
            loads.gather(shop, schedule, operation)
        running = running_part(shop, schedule, operation, is_load)
        _find(
            shop,
            schedule,
            operation,
            running,
            np.int64(step.earliest) if step.pinned else found.gathered,
        )
        if found.end < NEVER or not gathers:
            break
        gathers, found.overshoot = False, 0
        found.gathered, found.arrives_from = found.arrival, sender
    if mode != TRY:
        _take(shop, schedule, operation, running)
        if is_load:
            _take_as_load(shop, schedule, operation)


@inline
def _join_load(shop: ShopArrays, schedule: Schedule, operation: int, mode: int) -> None:
    load, found = schedule.loads[shop.steps[operation].machine], schedule.placement[0]
    found.start = found.unstaffed = found.setup_end = load.start
    found.run_start, found.end, found.queue_before = load.run_start, load.end, load.leader
    if mode != TRY:
        load.size += shop.details[operation].size
        loads.join(shop, schedule, operation, load.leader, load.end)


@inline
def _take_turn(shop: ShopArrays, schedule: Schedule, operation: int) -> None:
    """A pin's turn in the order puts all later work of its machine behind it."""
    step, found = shop.steps[operation], schedule.placement[0]
    state, ready = (
        schedule.machines[step.machine],
        max(found.arrival, step.earliest + step.too_soon),
    )
    if step.receives:  # overlap counts from the start of running
        delay = shop.details[operation].run_start - step.earliest if step.has_setters else 0
        running = running_part(shop, schedule, operation, False)
        ready = kept_fed(shop, schedule, operation, running, ready + delay) - delay
    leader = np.int64(shop.details[operation].leader) if shop.takes_loads else operation
    schedule.overruns[operation].route = ready - step.earliest
    schedule.totals[VIOLATION] += ready - step.earliest
    while has_queue(shop, operation) and shop.pins[state.pin].start <= step.earliest:
        schedule.totals[VIOLATION] += shop.keeps_turns and shop.pins[state.pin].operation != leader
        pass_pin(shop, schedule, step.machine)
    if shop.keeps_turns and loads.goes_in_a_load(shop, operation):  # no other load may come between
        schedule.totals[VIOLATION] += schedule.loads[step.machine].leader != leader


@kernel
def place_compiled(shop: ShopArrays, schedule: Schedule, operation: int, mode: int) -> None:
    """Other kernels call this through `place`."""
    step, found = shop.steps[operation], schedule.placement[0]
    found.arrival, found.arrives_from = arrival(shop, schedule, operation)
    found.queue_before, found.overshoot, found.gave_up = NOBODY, 0, False
    found.gathered = found.arrival
    if schedule.halted[0]:
        found.start = found.end = schedule.end[operation] = found.arrival
        schedule.totals[VIOLATION] += 1
    elif mode != BOOK and (step.pinned or step.begun):
        found.start = found.unstaffed = step.earliest
        found.end = schedule.end[operation]
        if step.pinned and mode == PLACE:
            _take_turn(shop, schedule, operation)
    elif shop.takes_loads and shop.details[operation].leader != operation:
        return  # it is booked with the leader of its load
    elif (
        mode != BOOK
        and loads.goes_in_a_load(shop, operation)
        and loads.can_join(shop, schedule, operation, found.arrival)
    ):
        _join_load(shop, schedule, operation, mode)
    else:
        _place_anew(shop, schedule, operation, mode)


@inline
def place(shop: ShopArrays, schedule: Schedule, operation: int, mode: int) -> tuple[int, int]:
    """Its start and end. The schedule's `placement` says what held it."""
    call_at(schedule.place, (shop, schedule, np.int64(operation), np.int64(mode)))
    return schedule.placement[0].start, schedule.placement[0].end
