"""The machines' queues as runs of slots, with what a change to one costs. Times are working time.

A queue begins with a slot for the machine's first state. It closes with one for the next pin, which is
late if the queue is too long, or else with one that costs nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.algorithms.generalshop.queues.gaps import Gaps
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.structs import by_reference
from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.model.objectives import SUMS, dues_and_weights
from solvers.model.problem import Problem
from solvers.timetable.hours import period_at, worked_by
from solvers.timetable.schedule import option_on
from solvers.timetable.shop_arrays import ShopArrays

_EXCESS_WEIGHT = 2  # of load beyond the capacity, on top of that of all load
_MOST_PIN_CHOICES = 2_000_000  # of a gap, over all operations

SLOT = np.dtype(
    [
        ("operation", np.uint32),
        ("row", np.uint32),  # of the changeovers from its family
        ("family", np.uint32),
        ("setup", np.int32),
        ("duration", np.int64),
        ("end", np.int64),
        ("due", np.int64),
        ("weight", np.int64),
        ("late_weight", np.int64),  # of the late operations in the queue, up to this one
    ]
)
LINE = np.dtype(
    [
        ("first", np.int64),
        ("last", np.int64),
        ("capacity", np.int64),  # the load that would beat the best makespan, or reach the pin
        ("closes", np.int64),  # when the pin starts, or NEVER
        ("closing_family", np.int64),
        ("tardiness", np.int64),
        ("longest_setup", np.int64),
        ("near", np.int64),  # a period of its calendar
    ]
)


@by_reference
class Lines(NamedTuple):
    """For the makespan and for changeovers, the loads count. Otherwise the tardiness does."""

    slots: Array  # the last one is spare
    lines: Array
    slot_of: Array  # each operation
    machine_of: Array
    due: Array
    weight: Array
    option_duration: Array  # all 0 where only the changeovers count
    counts_load: bool
    has_pins: bool
    pin_weight: Array  # one number: what each tick costs by which a queue overruns its pin


def stand_alone(problem: Problem) -> bool:
    """Whether every job is one operation that waits for no other, takes time and has a queue."""
    arrays = problem.arrays
    all_queue = arrays.shortest.all() and not arrays.unlimited[arrays.option_machine].any()
    has_choices = (
        len(arrays) > len(arrays.pins) and len(arrays.pins) + len(problem.machines) < 2**16
    )
    is_few = len(arrays.pins) * len(arrays) <= _MOST_PIN_CHOICES
    is_flat = len(arrays) == len(problem.jobs) and not len(arrays.arc_lag)
    return bool(is_flat and all_queue and has_choices and is_few)


def new_lines(gaps: Gaps, problem: Problem, objective: str) -> Lines:
    shop, (due, weight) = gaps.shop, dues_and_weights(problem, objective)
    pin_weight = np.array([weight.sum() + 1]) * (objective in SUMS)
    due, weight = due[gaps.operations], weight[gaps.operations] * (objective in SUMS)
    durations = shop.option_duration * np.int32(objective != "changeover_time")
    room = np.bincount(shop.option_machine, minlength=len(shop.machines)) + 2
    lines, slots = np.zeros(len(room), LINE), np.zeros(room.sum() + 1, SLOT)
    lines["first"], lines["near"] = np.cumsum(room) - room, shop.calendars
    lines["closes"], lines["closing_family"] = gaps.rows["closes"], gaps.rows["last_family"]
    slots["row"][lines["first"]] = (
        shop.machines["table"] + gaps.rows["first_family"] * shop.families
    )
    slots["end"][lines["first"]] = gaps.rows["opens"]
    places, has_pins = np.zeros((2, len(due)), np.int64), bool((lines["closes"] < NEVER).any())
    return Lines(
        slots, lines, *places, due, weight, durations, objective not in SUMS, has_pins, pin_weight
    )


@inline
def at(lines: Lines, slot: int) -> Any:
    return lines.slots[np.uint64(slot)]


@inline
def working_time(shop: ShopArrays, line: Any, tick: int) -> int:
    line.near = period = period_at(shop.periods, line.near, tick)
    return worked_by(shop.periods, period, tick)


@inline
def renew(shop: ShopArrays, lines: Lines, machine: int) -> None:
    """Works out a queue's times after a change."""
    line = lines.lines[machine]
    line.tardiness = line.longest_setup = 0
    for index in range(line.first + 1, line.last + 1):
        before, slot = at(lines, index - 1), at(lines, index)
        slot.setup = shop.changeovers[before.row + slot.family]
        slot.end = before.end + slot.setup + slot.duration
        slot.late_weight = before.late_weight + slot.weight * (slot.end > slot.due)
        line.tardiness += slot.weight * max(slot.end - slot.due, 0)
        line.longest_setup = max(line.longest_setup, slot.setup)
        if index < line.last:
            lines.slot_of[slot.operation] = index


@inline
def swap_slots(lines: Lines, one: int, other: int) -> None:
    slots, spare = lines.slots, np.uint64(len(lines.slots) - 1)
    slots[spare] = at(lines, one)
    slots[np.uint64(one)] = at(lines, other)
    slots[np.uint64(other)] = slots[spare]


@inline
def remove(lines: Lines, machine: int, index: int) -> None:
    line = lines.lines[machine]
    for later in range(index, line.last):
        lines.slots[np.uint64(later)] = at(lines, later + 1)
    line.last -= 1


@inline
def insert(shop: ShopArrays, lines: Lines, operation: int, option: int, index: int) -> None:
    machine, family = shop.option_machine[option], shop.steps[operation].family
    line, slot = lines.lines[machine], at(lines, index)
    line.last += 1
    for later in range(line.last, index, -1):
        lines.slots[np.uint64(later)] = at(lines, later - 1)
    slot.operation, slot.family, slot.duration = operation, family, lines.option_duration[option]
    slot.row = shop.machines[machine].table + family * shop.families
    slot.due, slot.weight = working_time(shop, line, lines.due[operation]), lines.weight[operation]
    lines.machine_of[operation] = machine


@kernel
def load(shop: ShopArrays, lines: Lines, order: Array, firsts: Array) -> None:
    """Each operation goes last on its machine, whose first gap is given. A full gap is left behind."""
    for line in lines.lines:
        line.last, line.capacity, closing = line.first + 1, line.closes, at(lines, line.first + 1)
        closing.family, closing.duration = line.closing_family, 0
        closing.due, closing.weight = line.closes, lines.pin_weight[0]
    for operation in order:
        machine = np.int64(firsts[operation])
        while lines.lines[machine].capacity < 0:
            machine += 1
        while True:
            line, option = lines.lines[machine], option_on(shop, operation, machine)
            insert(shop, lines, operation, option, line.last)
            before, slot = at(lines, line.last - 2), at(lines, line.last - 1)
            slot.end = before.end + shop.changeovers[before.row + slot.family] + slot.duration
            back = shop.changeovers[slot.row + line.closing_family]
            if slot.end + back <= line.closes or line.closes == NEVER:
                break
            remove(lines, machine, line.last - 1)
            line.capacity, machine = -1, machine + 1
    for line in lines.lines:
        line.capacity = line.closes
    for machine in range(len(lines.lines)):
        renew(shop, lines, machine)


@inline
def write_out(lines: Lines, order: Array, machines: Array) -> None:
    """Queue after queue."""
    done = 0
    for machine, line in enumerate(lines.lines):
        for index in range(line.first + 1, line.last):
            order[done] = operation = at(lines, index).operation
            machines[operation], done = machine, done + 1


@inline
def load_cost(lines: Lines, line: Any, added: int) -> int:
    """What it costs to make a queue that much longer."""
    over = at(lines, line.last).end - line.capacity
    return (added + _EXCESS_WEIGHT * (max(over + added, 0) - max(over, 0))) * lines.counts_load


@inline
def least_shift_cost(lines: Lines, first: int, end: int, delay: int) -> int:
    """A bound on `shift_cost`, in constant time: only those that are late now feel the delay."""
    return delay * (at(lines, end - 1).late_weight - at(lines, first - 1).late_weight)


@inline
def end_cost(slot: Any, end: int) -> int:
    """The tardiness that it adds to end a slot at another time."""
    return slot.weight * (max(end - slot.due, 0) - max(slot.end - slot.due, 0))


@inline
def shift_cost(lines: Lines, first: int, end: int, delay: int) -> int:
    """The tardiness that it adds to delay a range of slots."""
    cost = 0
    for index in range(first, first if lines.counts_load else end):
        cost += end_cost(at(lines, index), at(lines, index).end + delay)
    return cost


@inline
def closing_up(shop: ShopArrays, lines: Lines, out: int) -> int:
    """How much later the rest of a queue ends without one of its slots."""
    before, after = at(lines, out - 1), at(lines, out + 1)
    return before.end + shop.changeovers[before.row + after.family] + after.duration - after.end


@inline
def edit_cost(
    shop: ShopArrays, lines: Lines, machine: int, out: int, operation: int, option: int, index: int
) -> int:
    """The cost of taking a slot out, of putting an operation in before a slot, or of both.

    `out` or `option` may be NOBODY. If `index` is `out`, the operation takes that place.
    """
    line, cost, shorter = lines.lines[machine], 0, 0
    if out != NOBODY:
        cost = end_cost(at(lines, out), 0)
        shorter = closing_up(shop, lines, out) if option == NOBODY or index != out else 0
    if option == NOBODY:
        return (
            cost
            + shift_cost(lines, out + 1, line.last + 1, shorter)
            + load_cost(lines, line, shorter)
        )

    following, family = index + (index == out), shop.steps[operation].family
    before, after = at(lines, index - 1), at(lines, following)
    end = before.end + shop.changeovers[before.row + family] + lines.option_duration[option]
    setup = shop.changeovers[shop.machines[machine].table + family * shop.families + after.family]
    longer = end + setup + after.duration - after.end
    if out > index:
        cost += shift_cost(lines, index, out, longer)
        following = out + 1
    elif NOBODY < out < index:
        cost, end = cost + shift_cost(lines, out + 1, index, shorter), end + shorter
    if not lines.counts_load:
        cost += lines.weight[operation] * max(
            end - working_time(shop, line, lines.due[operation]), 0
        )
    added = longer + shorter
    return cost + shift_cost(lines, following, line.last + 1, added) + load_cost(lines, line, added)
