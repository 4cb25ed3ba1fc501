"""Places any one operation: next on its machine, around the pins, when its people have room."""

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.kernels.linking import call_at
from solvers.model.arrays import NEVER, NOBODY
from solvers.timetable.hours import fit, period_at, start_tick, worked_by
from solvers.timetable.schedule import CHANGEOVER, VIOLATION, Schedule, occupy, option_on
from solvers.timetable.shop_arrays import NO_BATCHES, ShopArrays
from solvers.timetable.staffing import kept_fed, with_team
from solvers.timetable.teams import after_work, hold_team

TRY = 0  # finds its place, and leaves it free
PLACE = 1  # takes that place, or its turn if it has been booked
BOOK = 2  # takes the place of work that is pinned or under way


@inline
def arrival(shop: ShopArrays, schedule: Schedule, operation: int) -> tuple[int, int]:
    """When its release and its predecessors let it start, and which of those does so last."""
    step = shop.steps[operation]
    ready, last = np.int64(step.earliest), NOBODY
    for index in range(step.first_arc, step.end_arc):
        arc = shop.arcs[index]
        sent = schedule.end[arc.before] if arc.batches == NO_BATCHES else schedule.sent[arc.before]
        if sent + arc.lag >= ready:
            ready, last = sent + arc.lag, np.int64(arc.before)
    return ready, last


@inline
def has_queue(shop: ShopArrays, operation: int) -> bool:
    step = shop.steps[operation]
    return step.duration > 0 and not shop.machines[step.machine].unlimited


@inline
def pass_pin(shop: ShopArrays, schedule: Schedule, machine: int) -> None:
    """Lets the machine wait for its next pinned operation, and do it."""
    state = schedule.machines[machine]
    pin = shop.pins[state.pin]
    setup = shop.changeovers[state.row + shop.steps[pin.operation].family]
    schedule.overruns[pin.operation].queue = overrun = max(state.worked + setup - pin.worked, 0)
    schedule.totals[CHANGEOVER] += setup
    schedule.totals[VIOLATION] += overrun
    state.pin += 1
    occupy(shop, schedule, pin.operation, schedule.end[pin.operation])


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
    return max(
        worked_by(shop.periods, period_at(shop.periods, period, end), end) + back - pin.worked, 0
    )


@inline
def _find(shop: ShopArrays, schedule: Schedule, operation: int, ready: int) -> None:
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
    while True:
        start = end = ready
        if step.duration > 0:
            setup = shop.changeovers[row + step.family] if meets_pins else 0
            worked, ends_in = fit(
                periods, period, free + setup, ready, step.duration, step.pausable
            )
            start, end = (
                start_tick(periods, ends_in, worked - step.duration),
                worked + periods[ends_in].idle,
            )
        found.unstaffed = start
        is_staffed = step.receives or step.first_use < step.end_use
        if is_staffed and not (meets_pins and end > shop.pins[pin].start):
            start, end = with_team(shop, schedule, operation, start, end)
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
def _take(shop: ShopArrays, schedule: Schedule, operation: int) -> None:
    """Takes the place that has been found."""
    step, found = shop.steps[operation], schedule.placement[0]
    state, start, end = schedule.machines[step.machine], found.start, found.end
    if step.pinned:
        schedule.overruns[operation].hours = overrun = min(start - step.earliest, step.duration)
        schedule.totals[VIOLATION] += overrun
        if overrun:  # it holds nobody, and counts as if it did not pause
            start, end = np.int64(step.earliest), np.int64(step.earliest) + step.duration
    if step.first_use < step.end_use and found.start == start and end < NEVER:
        hold_team(shop, schedule, step, start, end)
    if has_queue(shop, operation) and not step.pinned:
        if not step.begun:
            while found.overshoot and state.last != found.queue_before:
                pass_pin(shop, schedule, step.machine)
            schedule.totals[CHANGEOVER] += shop.changeovers[state.row + step.family]
            schedule.totals[VIOLATION] += found.overshoot * shop.keeps_turns
        occupy(shop, schedule, operation, end)
    schedule.end[operation] = end
    if step.sends:
        work = shop.first_batch[option_on(shop, operation, step.machine)]
        since = shop.now if step.begun and not work else start
        schedule.sent[operation] = after_work(shop, schedule, step, since, work)


@inline
def _take_turn(shop: ShopArrays, schedule: Schedule, operation: int) -> None:
    """A pin's turn in the order puts all later work of its machine behind it."""
    step, found = shop.steps[operation], schedule.placement[0]
    state, ready = (
        schedule.machines[step.machine],
        max(found.arrival, step.earliest + step.too_soon),
    )
    if step.receives:
        ready = kept_fed(shop, schedule, operation, ready)
    schedule.overruns[operation].route = ready - step.earliest
    schedule.totals[VIOLATION] += ready - step.earliest
    while has_queue(shop, operation) and shop.pins[state.pin].start <= step.earliest:
        schedule.totals[VIOLATION] += (
            shop.keeps_turns and shop.pins[state.pin].operation != operation
        )
        pass_pin(shop, schedule, step.machine)


@kernel
def place_compiled(shop: ShopArrays, schedule: Schedule, operation: int, mode: int) -> None:
    """Other kernels call this through `place`."""
    step, found = shop.steps[operation], schedule.placement[0]
    found.arrival, found.arrives_from = arrival(shop, schedule, operation)
    found.queue_before, found.overshoot, found.gave_up = NOBODY, 0, False
    if schedule.halted[0]:
        found.start = found.end = schedule.end[operation] = found.arrival
        schedule.totals[VIOLATION] += 1
    elif mode != BOOK and (step.pinned or step.begun):
        found.start = found.unstaffed = step.earliest
        found.end = schedule.end[operation]
        if step.pinned and mode == PLACE:
            _take_turn(shop, schedule, operation)
    else:
        _find(shop, schedule, operation, np.int64(step.earliest) if step.pinned else found.arrival)
        if mode != TRY:
            _take(shop, schedule, operation)


@inline
def place(shop: ShopArrays, schedule: Schedule, operation: int, mode: int) -> tuple[int, int]:
    """Its start and end. The schedule's `placement` says what held it."""
    call_at(schedule.place, (shop, schedule, np.int64(operation), np.int64(mode)))
    return schedule.placement[0].start, schedule.placement[0].end
