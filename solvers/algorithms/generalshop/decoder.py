"""Turns an order of all operations into times: each goes next on its machine, as early as it can.

That is best for all six objectives. Pins and deadlines are not enforced, but measured as violation.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import NOBODY, Array

# The first six are the objectives, in the order of solvers.model.objectives.OBJECTIVES.
(
    MAKESPAN,
    TARDINESS,
    WEIGHTED_TARDINESS,
    COMPLETION,
    LATE,
    CHANGEOVER,
    VIOLATION,
    LATE_WEIGHT,
    WEIGHT,
) = range(9)

# `worked` is the working time at which the machine is free, in or at the end of `period`.
MACHINE_STATE = np.dtype(
    [("worked", np.int64), ("period", np.uint32), ("family", np.uint16)], align=True
)
TIMING = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("ready", np.int64),
        ("before", np.int32),
        ("waited", np.bool_),
        ("critical", np.bool_),
    ],
    align=True,
)


class Schedule(NamedTuple):
    """A solution, with a checkpoint every `stride` positions from which a change can be tried."""

    order: Array
    position: Array
    resources: Array  # the one that each use has picked
    timing: Array
    machine_states_at: Array
    totals_at: Array  # the last row is for the whole order
    stride: int
    # What a trial works on.
    machine_states: Array
    totals: Array
    ready: Array
    last_on: Array


def new_schedule(shop: ShopArrays, uses: int) -> Schedule:
    size, machines = len(shop.steps), len(shop.first_period)
    stride = max(16, 2 * machines)
    checkpoints = -(-size // stride) + 1
    machine_states_at = np.zeros((checkpoints, machines), MACHINE_STATE)
    machine_states_at["period"], machine_states_at["family"] = shop.first_period, shop.first_family
    return Schedule(
        order=np.arange(size, dtype=np.uint32),
        position=np.arange(size, dtype=np.int32),
        resources=np.zeros(uses, np.int64),
        timing=np.zeros(size, TIMING),
        machine_states_at=machine_states_at,
        totals_at=np.zeros((checkpoints, WEIGHT + 1), np.int64),
        stride=stride,
        machine_states=machine_states_at[0].copy(),
        totals=np.zeros(WEIGHT + 1, np.int64),
        ready=np.zeros(size, np.int64),
        last_on=np.zeros(machines, np.int32),
    )


@inline
def changeover(shop: ShopArrays, machine: int, machine_state: Any, step: Any) -> int:
    return shop.changeovers[shop.changeover_table[machine], machine_state.family, step.family]


@inline
def fit(
    periods: Array, period: int, worked: int, ready: int, duration: int, pausable: bool
) -> tuple[int, int]:
    """The working time at which an operation can end, and the period that is in."""
    while periods[period].closes <= ready:
        period = np.uint32(period + 1)
    worked = max(worked, max(ready, periods[period].opens) - periods[period].idle)
    while periods[period].closes - periods[period].idle < worked + duration:
        period = np.uint32(period + 1)
        if not pausable:
            worked = max(worked, periods[period].opens - periods[period].idle)
    return worked + duration, period


@inline
def book(shop: ShopArrays, machine_state: Any, step: Any, ready: int, setup: int) -> int:
    """Put an operation of positive length next on its machine, and return its end."""
    worked, period = fit(
        shop.periods,
        machine_state.period,
        machine_state.worked + setup,
        ready,
        step.duration,
        step.pausable,
    )
    machine_state.worked, machine_state.period, machine_state.family = worked, period, step.family
    return worked + shop.periods[period].idle


@inline
def _account(totals: Array, step: Any, end: int) -> None:
    totals[VIOLATION] += max(end - step.latest, 0)
    if step.last:
        late = max(end - step.due, 0)
        totals[MAKESPAN] = max(totals[MAKESPAN], end)
        totals[TARDINESS] += late
        totals[WEIGHTED_TARDINESS] += step.weight * late
        totals[COMPLETION] += step.weight * end
        totals[LATE] += late > 0
        totals[LATE_WEIGHT] += step.weight * (late > 0)
        totals[WEIGHT] += step.weight


@inline
def decode_one(shop: ShopArrays, schedule: Schedule, operation: int) -> int:
    step = shop.steps[operation]
    end = max(schedule.ready[operation], step.earliest)
    if shop.plain:
        machine_state = schedule.machine_states[step.machine]
        machine_state.worked = end = max(end, machine_state.worked) + step.duration
    elif step.duration > 0:
        machine_state = schedule.machine_states[step.machine]
        setup = changeover(shop, step.machine, machine_state, step)
        schedule.totals[CHANGEOVER] += setup
        end = book(shop, machine_state, step, end, setup)
    if not step.last:
        schedule.ready[step.next] = end + step.lag
    if step.last or step.pinned:
        _account(schedule.totals, step, end)
    return end


@inline
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def rewind(schedule: Schedule, checkpoint: int) -> None:
    _copy(schedule.machine_states_at[checkpoint], schedule.machine_states)
    _copy(schedule.totals_at[checkpoint], schedule.totals)


@inline
def _start_of(shop: ShopArrays, machine_state: Any, step: Any) -> int:
    worked, period = machine_state.worked - step.duration, machine_state.period
    while shop.periods[period].opens - shop.periods[period].idle > worked:
        period = np.uint32(period - 1)
    return worked + shop.periods[period].idle


@kernel
def decode_from(shop: ShopArrays, schedule: Schedule, changed_from: int) -> None:
    """Make the order the current solution, given that nothing before a position has changed."""
    first, stride = changed_from // schedule.stride, schedule.stride
    rewind(schedule, first)
    for checkpoint in range(first + 1, len(schedule.totals_at)):
        for operation in schedule.order[(checkpoint - 1) * stride : checkpoint * stride]:
            step, timing = shop.steps[operation], schedule.timing[operation]
            timing.ready = schedule.ready[operation]
            machine_state = schedule.machine_states[step.machine]
            free = machine_state.worked + changeover(shop, step.machine, machine_state, step)
            timing.start = timing.end = decode_one(shop, schedule, operation)
            timing.waited = step.duration > 0 and machine_state.worked - step.duration == free
            if step.duration > 0:
                timing.start = _start_of(shop, machine_state, step)
        _copy(schedule.machine_states, schedule.machine_states_at[checkpoint])
        _copy(schedule.totals, schedule.totals_at[checkpoint])


@inline
def sort_by_start(shop: ShopArrays, schedule: Schedule) -> None:
    """It is nearly sorted already. Under `same_order` it holds job after job, and stays so."""
    order, timing = schedule.order, schedule.timing
    for index in range(0 if shop.same_order else len(order)):
        operation, slot = order[index], index
        while slot > 0 and timing[order[slot - 1]].start > timing[operation].start:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = operation


@kernel
def sort_and_mark_critical(shop: ShopArrays, schedule: Schedule, weights: Array) -> None:
    """Sort the order by start, and mark the operations whose delay is passed on to a cost."""
    order, timing = schedule.order, schedule.timing
    sort_by_start(shop, schedule)
    decode_from(shop, schedule, 0)

    schedule.last_on[:] = NOBODY
    makespan, lateness_counts = (
        schedule.totals[MAKESPAN],
        weights[TARDINESS] + weights[WEIGHTED_TARDINESS] + weights[LATE] > 0,
    )
    for index, operation in enumerate(order):
        step, own = shop.steps[operation], timing[operation]
        schedule.position[operation], own.before = index, schedule.last_on[step.machine]
        if step.duration > 0:
            schedule.last_on[step.machine] = operation
        costly = (lateness_counts and own.end > step.due) or (
            weights[MAKESPAN] > 0 and own.end == makespan
        )
        own.critical = own.end > step.latest or (step.last and (costly or not lateness_counts))
    for index in range(len(order) - 1, -1, -1):
        operation = order[index]
        if timing[operation].critical:
            if timing[operation].waited and timing[operation].before != NOBODY:
                timing[timing[operation].before].critical = True
            elif not shop.steps[operation].first:
                timing[shop.steps[operation].previous].critical = True
