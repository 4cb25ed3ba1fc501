"""Dispatching by apparent tardiness cost with changeovers, with a rule whose weights can be tuned."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.decoder import Schedule, changeover, decode_one, fit, rewind
from solvers.algorithms.generalshop.shop_arrays import FAR, ShopArrays
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array

_MAX_CONSIDERED = 1000  # of a machine's queue, from its front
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
def _enqueue(shop: ShopArrays, schedule: Schedule, queues: Queues, operation: int) -> None:
    ready = max(schedule.ready[operation], shop.steps[operation].earliest)
    for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
        machine = shop.option_machine[option]
        queues.options[queues.start[machine] + queues.size[machine]] = option
        queues.size[machine] += 1
        queues.wakes[machine] = min(queues.wakes[machine], _free_at(shop, schedule, machine, ready))


@inline
def _free_at(shop: ShopArrays, schedule: Schedule, machine: int, ready: int) -> int:
    machine_state = schedule.machine_states[machine]
    worked, period = fit(shop.periods, machine_state.period, machine_state.worked, ready, 1, True)
    return worked - 1 + shop.periods[period].idle


@inline
def _tidy(shop: ShopArrays, schedule: Schedule, queues: Queues, machine: int) -> None:
    """Drop what other machines have taken, and find when this one can go on."""
    queue = queues.options[queues.start[machine] : queues.start[machine] + queues.size[machine]]
    kept, soonest = 0, 4 * FAR
    for option in queue:
        operation = queues.operation_of[option]
        queue[kept] = option
        if not queues.done[operation]:
            kept += 1
            soonest = min(soonest, max(schedule.ready[operation], shop.steps[operation].earliest))
    queues.size[machine] = kept
    queues.wakes[machine] = _free_at(shop, schedule, machine, soonest) if kept else 2**62


@inline
def _best_option(
    shop: ShopArrays, schedule: Schedule, queues: Queues, rule: Rule, machine: int
) -> int:
    now, machine_state, start = (
        queues.wakes[machine],
        schedule.machine_states[machine],
        queues.start[machine],
    )
    pin = queues.pins[queues.next_pin[machine]]
    best, chosen = -np.inf, 0
    for option in queues.options[start : start + min(queues.size[machine], _MAX_CONSIDERED)]:
        operation, duration = queues.operation_of[option], shop.option_duration[option]
        step = shop.steps[operation]
        ready, setup = (
            max(schedule.ready[operation], step.earliest, now),
            changeover(shop, machine, machine_state, step),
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
                shop.periods,
                machine_state.period,
                machine_state.worked + setup,
                ready,
                duration,
                step.pausable,
            )
            back = shop.changeovers[
                shop.changeover_table[machine], step.family, shop.steps[pin].family
            ]
            if operation == pin:
                score = _IN_THE_WAY / 2
            elif (
                step.pinned or worked + back + shop.periods[period].idle > shop.steps[pin].earliest
            ):
                score += 3 * _IN_THE_WAY
        if score > best:
            best, chosen = score, option
    return chosen


@kernel
def dispatch(
    shop: ShopArrays,
    schedule: Schedule,
    queues: Queues,
    rule: Rule,
    firsts: Array,
    first_pins: Array,
) -> None:
    """Write an order and its machines. The machine that can go on soonest takes its best score."""
    rewind(schedule, 0)
    queues.size[:], queues.done[:], queues.wakes[:] = 0, False, 2**62
    for machine, pin in enumerate(first_pins):
        queues.next_pin[machine] = pin
    for operation in firsts:
        _enqueue(shop, schedule, queues, operation)
    placed = 0
    while placed < len(schedule.order):
        machine = 0
        for other, wakes in enumerate(queues.wakes):
            machine = other if wakes < queues.wakes[machine] else machine
        believed = queues.wakes[machine]
        _tidy(shop, schedule, queues, machine)
        if queues.wakes[machine] > believed:
            continue
        option = _best_option(shop, schedule, queues, rule, machine)
        operation = queues.operation_of[option]
        step = shop.steps[operation]
        step.machine, step.duration = machine, shop.option_duration[option]
        decode_one(shop, schedule, operation)
        schedule.order[placed], queues.done[operation] = operation, True
        placed += 1
        queues.wakes[machine] = _free_at(shop, schedule, machine, 0)
        while (
            queues.pins[queues.next_pin[machine]] >= 0
            and queues.done[queues.pins[queues.next_pin[machine]]]
        ):
            queues.next_pin[machine] += 1
        if not step.last:
            _enqueue(shop, schedule, queues, np.int64(step.next))
