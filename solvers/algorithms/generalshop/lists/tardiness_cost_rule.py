"""Dispatching by apparent tardiness cost with changeovers, with a rule whose weights can be tuned."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.lists.picks import may_pick
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.structs import by_reference
from solvers.model.arrays import Array
from solvers.timetable.decoder import place_next
from solvers.timetable.details import IF_THERE, WAITS
from solvers.timetable.hours import fit
from solvers.timetable.loads import add_to, goes_in_a_load, has_room, open_load
from solvers.timetable.placing import TRY, place
from solvers.timetable.schedule import Schedule, arrival, choose, clear, write_next
from solvers.timetable.shop_arrays import FAR, ShopArrays

_MAX_CONSIDERED = 1000  # of a machine's queue, from its front
_FILLING = 0.3  # of its run, for which a load waits for one more
_URGENT, _IN_THE_WAY = 1e15, -1e15


class Rule(NamedTuple):
    """An operation's score is its merit, less these costs for each tick."""

    merit: Array
    start_by: Array  # to make its job's due date
    slack: float
    changeover: float
    waiting: float
    slowness: float  # against its fastest machine


@by_reference
class Queues(NamedTuple):
    """For each machine, the options of the operations that are next in their jobs."""

    start: Array
    size: Array
    options: Array
    wakes: Array  # the earliest that it could start one of them
    operation_of: Array  # each option
    shortest: Array  # for each operation
    pressing: Array  # for each operation, the start that a deadline or a pin needs, or FAR
    ready: Array
    waits_for: Array  # how many of each operation's predecessors; -1 once it is placed


@inline
def _enqueue(shop: ShopArrays, schedule: Schedule, queues: Queues, operation: int) -> None:
    queues.ready[operation] = ready = arrival(shop, schedule, operation)[0]
    for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
        machine = shop.option_machine[option]
        queues.options[queues.start[machine] + queues.size[machine]] = option
        queues.size[machine] += 1
        queues.wakes[machine] = min(queues.wakes[machine], _free_at(shop, schedule, machine, ready))


@inline
def _free_at(shop: ShopArrays, schedule: Schedule, machine: int, ready: int) -> int:
    machine_state = schedule.machines[machine]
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
        if queues.waits_for[operation] == 0:
            kept += 1
            soonest = min(soonest, queues.ready[operation])
    queues.size[machine] = kept
    queues.wakes[machine] = _free_at(shop, schedule, machine, soonest) if kept else 2**62


@inline
def _best_option(
    shop: ShopArrays, schedule: Schedule, queues: Queues, rule: Rule, machine: int, now: int
) -> tuple[float, int]:
    machine_state, start = schedule.machines[machine], queues.start[machine]
    pin = shop.pins[machine_state.pin].operation
    best, chosen = -np.inf, 0
    for option in queues.options[start : start + min(queues.size[machine], _MAX_CONSIDERED)]:
        operation, duration = queues.operation_of[option], shop.option_duration[option]
        step = shop.steps[operation]
        ready = max(queues.ready[operation], now)
        setup = shop.changeovers[machine_state.row + step.family]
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
            row = shop.machines[machine].table + step.family * shop.families
            back = shop.changeovers[row + shop.steps[pin].family]
            if operation == pin:
                score = _IN_THE_WAY / 2
            elif (
                step.pinned or worked + back + shop.periods[period].idle > shop.steps[pin].earliest
            ):
                score += 3 * _IN_THE_WAY
        if score > best:
            best, chosen = score, option
    return best, chosen


@inline
def _staffed_at(shop: ShopArrays, schedule: Schedule, queues: Queues, option: int) -> int:
    """When the crews that an option needs would let it start, or 0 if they do not hold it up."""
    operation, machine = queues.operation_of[option], shop.option_machine[option]
    step = shop.steps[operation]
    if step.first_use == step.end_team or step.pinned or may_pick(shop, step):
        return 0
    choose(shop, operation, machine, shop.option_duration[option])
    start = place(shop, schedule, operation, TRY)[0]
    return start if start > schedule.placement[0].unstaffed else 0


@inline
def _next_option(
    shop: ShopArrays, schedule: Schedule, queues: Queues, rule: Rule, machine: int
) -> int:
    """The machine's best. If that must wait for a crew, all machines that are free by then compete."""
    _, chosen = _best_option(shop, schedule, queues, rule, machine, queues.wakes[machine])
    now, best = _staffed_at(shop, schedule, queues, chosen) if len(shop.uses) else 0, -np.inf
    for other in range(len(queues.wakes) if now else 0):
        if queues.wakes[other] <= now:
            _tidy(shop, schedule, queues, other)
        if queues.wakes[other] <= now:
            score, option = _best_option(shop, schedule, queues, rule, other, now)
            best, chosen = (score, option) if score > best else (best, chosen)
    return chosen


@inline
def _take(shop: ShopArrays, schedule: Schedule, queues: Queues, option: int, joins: int) -> int:
    operation = np.int64(queues.operation_of[option])
    choose(shop, operation, shop.option_machine[option], shop.option_duration[option])
    write_next(schedule, operation)
    queues.waits_for[operation], shop.steps[operation].joins = -1, joins
    return operation


@inline
def _fill_load(
    shop: ShopArrays, schedule: Schedule, queues: Queues, rule: Rule, leader: int
) -> None:
    """With the most pressing that fit in, and that come in time."""
    machine, load = np.int64(shop.steps[leader].machine), schedule.load[0]
    start, now = queues.start[machine], _free_at(shop, schedule, machine, queues.ready[leader])
    open_load(shop, load, leader)
    while True:
        best, chosen = -np.inf, 0
        for option in queues.options[start : start + min(queues.size[machine], _MAX_CONSIDERED)]:
            other = queues.operation_of[option]
            is_there = (
                queues.waits_for[other] == 0 and queues.ready[other] <= now + _FILLING * load.run
            )
            if is_there and has_room(shop, load, other, machine) and not shop.steps[other].pinned:
                score = rule.merit[other] - rule.slack * max(rule.start_by[other] - now, 0)
                if score > best and shop.option_duration[option] > 0:
                    best, chosen = score, option
        if best == -np.inf:
            return
        add_to(shop, load, _take(shop, schedule, queues, chosen, WAITS))


@kernel
def dispatch(
    shop: ShopArrays,
    schedule: Schedule,
    queues: Queues,
    rule: Rule,
    firsts: Array,
) -> None:
    """Write an order and its machines. The machine that can go on soonest takes its best score."""
    clear(schedule)
    queues.size[:], queues.wakes[:] = 0, 2**62
    for operation, step in enumerate(shop.steps):
        queues.waits_for[operation] = step.end_arc - step.first_arc
    for operation in firsts:
        _enqueue(shop, schedule, queues, operation)
    placed = schedule.written[0] = 0
    while placed < len(schedule.order):
        machine = 0
        for other, wakes in enumerate(queues.wakes):
            machine = other if wakes < queues.wakes[machine] else machine
        believed = queues.wakes[machine]
        _tidy(shop, schedule, queues, machine)
        if queues.wakes[machine] > believed:
            continue
        option = _next_option(shop, schedule, queues, rule, machine)
        first, machine = (
            _take(shop, schedule, queues, option, IF_THERE),
            np.int64(shop.option_machine[option]),
        )
        if goes_in_a_load(shop, first) and not shop.steps[first].pinned:
            _fill_load(shop, schedule, queues, rule, first)
        for operation in schedule.order[placed : schedule.written[0]]:
            place_next(shop, schedule, operation, None)
            queues.wakes[machine], step = (
                _free_at(shop, schedule, machine, 0),
                shop.steps[operation],
            )
            for following in shop.successors[step.first_successor : step.end_successor]:
                queues.waits_for[following] -= 1
                if queues.waits_for[following] == 0:
                    _enqueue(shop, schedule, queues, np.int64(following))
        placed = schedule.written[0]
