"""Dispatching by apparent tardiness cost with changeovers, with a rule whose weights can be tuned."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.decoder import Schedule, changeover, decode_one, fit, rewind
from solvers.algorithms.generalshop.shop_arrays import FAR, Floor
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array

_MOST_CONSIDERED = 1000  # of a machine's queue, from its front
_URGENT, _IN_THE_WAY = 1e15, -1e15


class Rule(NamedTuple):
    """An operation's score is its merit, less these costs for each tick."""

    merit: Array
    start_by: Array  # to make its job's due date
    slack: float
    changeover: float
    waiting: float
    slowness: float  # against its fastest machine


class Queues(NamedTuple):
    """For each machine, the options of the operations that are next in their jobs."""

    start: Array
    size: Array
    options: Array
    wakes: Array  # the earliest that it could start one of them
    operation_of: Array  # each option
    shortest: Array  # for each operation
    pressing: Array  # for each operation, the start that a deadline or a pin needs, or FAR
    done: Array
    pins: Array  # the pinned operations by machine and start, each machine's followed by -1
    next_pin: Array


@inline
def _enqueue(floor: Floor, schedule: Schedule, queues: Queues, operation: int) -> None:
    ready = max(schedule.ready[operation], floor.steps[operation].earliest)
    for option in range(floor.option_start[operation], floor.option_start[operation + 1]):
        machine = floor.option_machine[option]
        queues.options[queues.start[machine] + queues.size[machine]] = option
        queues.size[machine] += 1
        queues.wakes[machine] = min(
            queues.wakes[machine], _free_at(floor, schedule, machine, ready)
        )


@inline
def _free_at(floor: Floor, schedule: Schedule, machine: int, ready: int) -> int:
    station = schedule.stations[machine]
    worked, period = fit(floor.periods, station.period, station.worked, ready, 1, True)
    return worked - 1 + floor.periods[period].idle


@inline
def _tidy(floor: Floor, schedule: Schedule, queues: Queues, machine: int) -> None:
    """Drop what other machines have taken, and find when this one can go on."""
    queue = queues.options[queues.start[machine] : queues.start[machine] + queues.size[machine]]
    kept, soonest = 0, 4 * FAR
    for option in queue:
        operation = queues.operation_of[option]
        queue[kept] = option
        if not queues.done[operation]:
            kept += 1
            soonest = min(soonest, max(schedule.ready[operation], floor.steps[operation].earliest))
    queues.size[machine] = kept
    queues.wakes[machine] = _free_at(floor, schedule, machine, soonest) if kept else 2**62


@inline
def _best_option(floor: Floor, schedule: Schedule, queues: Queues, rule: Rule, machine: int) -> int:
    now, station, start = queues.wakes[machine], schedule.stations[machine], queues.start[machine]
    pin = queues.pins[queues.next_pin[machine]]
    best, chosen = -np.inf, 0
    for option in queues.options[start : start + min(queues.size[machine], _MOST_CONSIDERED)]:
        operation, duration = queues.operation_of[option], floor.option_duration[option]
        step = floor.steps[operation]
        ready, setup = (
            max(schedule.ready[operation], step.earliest, now),
            changeover(floor, machine, station, step),
        )
        score = (
            rule.merit[operation]
            - rule.slack * max(rule.start_by[operation] - now, 0)
            - rule.changeover * setup
            - rule.waiting * (ready - now)
            - rule.slowness * (duration - queues.shortest[operation])
        )
        if queues.pressing[operation] <= now and ready == now:
            score = _URGENT - queues.pressing[operation]
        if pin >= 0 and duration > 0:
            worked, period = fit(
                floor.periods,
                station.period,
                station.worked + setup,
                ready,
                duration,
                step.pausable,
            )
            back = floor.changeovers[
                floor.changeover_table[machine], step.family, floor.steps[pin].family
            ]
            if operation == pin:
                score = _IN_THE_WAY / 2
            elif (
                step.pinned
                or worked + back + floor.periods[period].idle > floor.steps[pin].earliest
            ):
                score += 3 * _IN_THE_WAY
        if score > best:
            best, chosen = score, option
    return chosen


@kernel
def dispatch(
    floor: Floor, schedule: Schedule, queues: Queues, rule: Rule, firsts: Array, first_pins: Array
) -> None:
    """Write an order and its machines. The machine that can go on soonest takes its best score."""
    rewind(schedule, 0)
    queues.size[:], queues.done[:], queues.wakes[:] = 0, False, 2**62
    for machine, pin in enumerate(first_pins):
        queues.next_pin[machine] = pin
    for operation in firsts:
        _enqueue(floor, schedule, queues, operation)
    placed = 0
    while placed < len(schedule.order):
        machine = 0
        for other, wakes in enumerate(queues.wakes):
            machine = other if wakes < queues.wakes[machine] else machine
        believed = queues.wakes[machine]
        _tidy(floor, schedule, queues, machine)
        if queues.wakes[machine] > believed:
            continue
        option = _best_option(floor, schedule, queues, rule, machine)
        operation = queues.operation_of[option]
        step = floor.steps[operation]
        step.machine, step.duration = machine, floor.option_duration[option]
        decode_one(floor, schedule, operation)
        schedule.order[placed], queues.done[operation] = operation, True
        placed += 1
        queues.wakes[machine] = _free_at(floor, schedule, machine, 0)
        while (
            queues.pins[queues.next_pin[machine]] >= 0
            and queues.done[queues.pins[queues.next_pin[machine]]]
        ):
            queues.next_pin[machine] += 1
        if not step.last:
            _enqueue(floor, schedule, queues, np.int64(operation + 1))
