"""Turns an order of all operations into times: each goes next on its machine, as early as it can.

That is best for all objectives but the flow time, for which the search holds jobs back.
A deadline or a pin that is missed counts as violation.
"""

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.kernels.copying import copy
from solvers.kernels.linking import address_of
from solvers.model.arrays import FOREVER, NEVER, NOBODY, Array
from solvers.timetable import schedule as total
from solvers.timetable.crews import BUSY, free_from, keep_crews_as_booked, take_unit
from solvers.timetable.hours import fit, period_at, start_tick
from solvers.timetable.placing import BOOK, PLACE, TRY, pass_pin, place, place_compiled
from solvers.timetable.profiles import empty_profiles, keep_as_booked
from solvers.timetable.schedule import (
    Schedule,
    blank_schedule,
    choose,
    clear,
    occupy,
    option_on,
    set_machine,
)
from solvers.timetable.shop_arrays import LATEST, NO_CREW, TWO_PARTS, ShopArrays
from solvers.timetable.teams import fit_crew, hold_crew

_LONGEST = 2**33  # later ends have run off a calendar, and would overflow the weighted sums


def new_schedule(shop: ShopArrays) -> Schedule:
    """It needs `assign` before it is decoded."""
    schedule = blank_schedule(shop)
    return schedule._replace(place=address_of(place_compiled, shop, schedule, 0, 0))


@inline
def _book_facts(shop: ShopArrays, schedule: Schedule) -> None:
    """Of the finished operations on a machine, the one that ended last leaves its family."""
    for machine, state in enumerate(schedule.machines):
        while shop.pins[state.pin].start < shop.now:
            pass_pin(shop, schedule, machine)
    for fact in shop.facts:
        step = shop.steps[fact.operation]
        if step.duration > 0:
            place(shop, schedule, fact.operation, BOOK)
            continue
        schedule.end[fact.operation] = schedule.sent[fact.operation] = fact.end
        last = schedule.machines[step.machine].last
        is_last = last == NOBODY or max(fact.end, 0) >= schedule.end[last]
        if is_last and fact.end > fact.start and not shop.machines[step.machine].unlimited:
            occupy(shop, schedule, fact.operation, max(fact.end, 0))


@kernel
def assign(shop: ShopArrays, schedule: Schedule, machines: Array) -> None:
    """Gives each operation its machine, and books first the pinned work and then what has begun.

    An operation that cannot have the machine given for it is left undecided.
    """
    for operation, step in enumerate(shop.steps):
        option, first = (
            option_on(shop, operation, machines[operation]),
            shop.option_start[operation],
        )
        step.undecided = option < 0 and shop.option_start[operation + 1] > first + 1
        option = max(option, np.int64(first))
        choose(shop, operation, shop.option_machine[option], shop.option_duration[option])
    for machine, record in enumerate(shop.machines):
        schedule.machines[machine].pin, schedule.machines[machine].last = record.first_pin, NOBODY
        set_machine(shop, schedule, machine, 0, shop.calendars[machine], record.first_family)
    for load in schedule.loads:
        load.leader = NOBODY
    schedule.totals[:] = 0
    empty_profiles(schedule.profiles)
    copy(shop.blank_crews, schedule.crews.free)
    for operation in shop.pinned:
        place(shop, schedule, operation, BOOK)
    if len(shop.facts):
        _book_facts(shop, schedule)
    copy(schedule.machines, schedule.booked_machines)
    copy(schedule.totals, schedule.booked_totals)
    copy(schedule.loads, schedule.booked_loads)
    keep_as_booked(schedule.profiles)
    keep_crews_as_booked(schedule.crews)


@inline
def _account(shop: ShopArrays, schedule: Schedule, operation: int) -> None:
    """A job is counted at that of its final steps which stands last in the order."""
    step, end, totals = shop.steps[operation], schedule.end[operation], schedule.totals
    other = step.next_final
    while other != operation:
        if schedule.position[other] > schedule.position[operation]:
            return
        end, other = max(end, schedule.end[other]), shop.steps[other].next_final
    totals[total.VIOLATION] += max(end - step.deadline, 0)
    end = min(end, _LONGEST)
    late = max(end - step.due, 0)
    totals[total.MAKESPAN] = max(totals[total.MAKESPAN], end)
    totals[total.TARDINESS] += late
    totals[total.WEIGHTED_TARDINESS] += step.weight * late
    totals[total.COMPLETION] += step.weight * end
    totals[total.LATE] += late > 0
    totals[total.FLOW] += end


@inline
def _account_start(shop: ShopArrays, schedule: Schedule, operation: int, start: int) -> None:
    """A job's first start is counted at that of its initial steps which stands last in the order."""
    shop.steps[operation].start, other = start, shop.steps[operation].next_initial
    while other != operation:
        if schedule.position[other] > schedule.position[operation]:
            return
        start, other = min(start, shop.steps[other].start), shop.steps[other].next_initial
    schedule.totals[total.FLOW] -= min(start, _LONGEST)


@inline
def _place_with_crew(
    shop: ShopArrays, schedule: Schedule, operation: int, free: int, ready: int
) -> tuple[int, int]:
    """The start and end of a simple step, or an end of 0 if a pin is near. `free` is working time."""
    step, periods = shop.steps[operation], shop.periods
    state, crew = schedule.machines[step.machine], schedule.crews.crews[step.crew]
    near, ready = (
        schedule.near[np.uint64(len(shop.machines)) + step.crew],
        max(ready, free + state.idle),
    )
    hours = periods[near]
    unit = schedule.crews.free[np.uint64(crew.base + np.int64(near) * crew.width)]
    start = max(ready, hours.opens + unit)
    end = start + step.duration
    if ready >= hours.opens and end <= min(state.limit + state.idle, hours.closes) and unit < BUSY:
        take_unit(schedule.crews, crew, near, start - hours.opens, end - hours.opens)
        state.worked, step.crew_free = end - state.idle, hours.opens + unit
        state.row = shop.machines[step.machine].table + step.family * shop.families
        return start, end
    worked, period = fit(periods, state.period, free, ready, 1, True)
    ready = worked - 1 + periods[period].idle
    start, end = fit_crew(shop, schedule, step, step.crew, period, ready, NEVER)
    if end >= NEVER or end - periods[period].idle > shop.pins[state.pin].clear:
        return 0, 0
    period = hold_crew(shop, schedule, step, step.crew, period, start, end)
    set_machine(shop, schedule, step.machine, end - periods[period].idle, period, step.family)
    return start, end


@inline
def _units_from(shop: ShopArrays, schedule: Schedule, use: int, tick: int) -> tuple[int, int, int]:
    """The period of the use's crew at the tick, from when that has the units, and when it closes."""
    resource, units = shop.uses[use].picked, shop.uses[use].units
    calendar, crew = np.uint64(len(shop.machines)) + resource, schedule.crews.crews[resource]
    schedule.near[calendar] = period = period_at(shop.periods, schedule.near[calendar], tick)
    hours = shop.periods[period]
    return period, free_from(schedule.crews, crew, period, hours, units), hours.closes


@inline
def _take_units(
    shop: ShopArrays, schedule: Schedule, use: int, period: int, start: int, end: int
) -> None:
    crew, opens = schedule.crews.crews[shop.uses[use].picked], shop.periods[period].opens
    for _ in range(shop.uses[use].units):
        take_unit(schedule.crews, crew, period, start - opens, end - opens)


@inline
def _place_with_setters(
    shop: ShopArrays, schedule: Schedule, operation: int, changeover: int, ready: int
) -> tuple[int, int]:
    """The start and end of a simple step that has two parts, or an end of 0 if either would pause."""
    step, detail = shop.steps[operation], shop.details[operation]
    state = schedule.machines[step.machine]
    setting, run = detail.setup + changeover, step.duration - detail.setup
    start = run_start = max(ready, state.worked + state.idle)
    theirs = own = np.uint64(0)
    setter_free = operator_free = 0
    fits = run > 0 and start >= shop.periods[state.period].opens
    if setting:
        theirs, setter_free, closes = _units_from(shop, schedule, step.end_use, start)
        start = max(start, setter_free)
        run_start, fits = start + setting, fits and start + setting <= closes
    if fits and step.first_use < step.end_use:
        own, operator_free, closes = _units_from(shop, schedule, step.first_use, run_start)
        run_start = max(run_start, operator_free)
        fits = run_start + run <= closes
    if not fits or run_start + run > state.limit + state.idle:
        return 0, 0
    if setting:
        _take_units(shop, schedule, step.end_use, theirs, start, start + setting)
    if step.first_use < step.end_use:
        _take_units(shop, schedule, step.first_use, own, run_start, run_start + run)
    detail.run_start, detail.setter_free, step.crew_free = run_start, setter_free, operator_free
    detail.setup_end = start + setting if setting else run_start
    state.worked = run_start + run - state.idle
    state.row = shop.machines[step.machine].table + step.family * shop.families
    return start if setting else run_start, run_start + run


@inline
def place_next(shop: ShopArrays, schedule: Schedule, operation: int, starts: Array | None) -> int:
    """Places the operation and adds it to the totals. Returns its end, and notes its start if asked to.

    Most operations are `simple`, and need only a few sums while no pin is near.
    """
    step, start, end, is_placed = shop.steps[operation], 0, 0, False
    if step.simple:
        state = schedule.machines[step.machine]
        ready = max(schedule.end[step.before] + step.lag, step.earliest)
        setup = shop.changeovers[state.row + step.family]
        if step.crew != NO_CREW:
            if step.crew == TWO_PARTS:
                start, end = _place_with_setters(shop, schedule, operation, setup, ready)
            else:
                start, end = _place_with_crew(
                    shop, schedule, operation, state.worked + setup, ready
                )
            is_placed = end > 0
        else:
            worked = max(state.worked + setup, ready - state.idle) + step.duration
            is_placed = worked <= state.limit
            if is_placed:
                state.worked = worked
                state.row = shop.machines[step.machine].table + step.family * shop.families
            else:
                free = state.worked + setup
                worked, period = fit(
                    shop.periods, state.period, free, ready, step.duration, step.pausable
                )
                is_placed = worked <= shop.pins[state.pin].clear
                if is_placed:
                    set_machine(shop, schedule, step.machine, worked, period, step.family)
            end = worked + state.idle
            if starts is not None and is_placed:
                start = start_tick(shop.periods, state.period, worked - step.duration)
        if is_placed:
            schedule.end[operation] = end
            schedule.totals[total.CHANGEOVER] += setup
    if not is_placed:
        start, end = place(shop, schedule, operation, PLACE)
        if step.initial:
            _account_start(shop, schedule, operation, start)
    if starts is not None:
        starts[operation] = start
    if step.final:
        _account(shop, schedule, operation)
    return end


@inline
def decide(shop: ShopArrays, schedule: Schedule, operation: int, busy_until: Array) -> None:
    """Takes the machine that would end it soonest, if none could start it before it is done."""
    step = shop.steps[operation]
    earliest, best, least = step.earliest, 0, FOREVER
    for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
        machine, duration = shop.option_machine[option], shop.option_duration[option]
        choose(shop, operation, machine, duration)
        step.earliest = max(earliest, min(busy_until[machine], LATEST))
        end = place(shop, schedule, operation, TRY)[1] if duration else 0
        if end < least:
            best, least = np.int64(option), end
    choose(shop, operation, shop.option_machine[best], shop.option_duration[best])
    step.earliest, step.undecided = earliest, False


@kernel
def decode_on(shop: ShopArrays, schedule: Schedule, first: int, last: int, starts: Array) -> None:
    """Places the operations from one position up to another."""
    for position in range(np.uint64(first), np.uint64(last)):
        place_next(shop, schedule, schedule.order[position], starts)


@kernel
def decode(shop: ShopArrays, schedule: Schedule, starts: Array) -> None:
    """Works out the times and totals of the whole order."""
    for index, operation in enumerate(schedule.order):
        schedule.position[operation] = index
    clear(schedule)
    decode_on(shop, schedule, np.int64(0), len(schedule.order), starts)


@kernel
def decode_deciding(shop: ShopArrays, schedule: Schedule, starts: Array, zeros: Array) -> None:
    """`decode` for an order with undecided machines. `zeros` has one for each machine."""
    for index, operation in enumerate(schedule.order):
        schedule.position[operation] = index
    clear(schedule)
    for operation in schedule.order:
        if shop.steps[operation].undecided:
            decide(shop, schedule, operation, zeros)
        place_next(shop, schedule, operation, starts)
