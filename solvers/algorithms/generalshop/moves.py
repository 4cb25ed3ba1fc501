"""Random changes to a schedule. Each keeps the jobs' own order, so none can make a cycle."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.decoder import Schedule
from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import random_below, random_bits, random_fraction
from solvers.model.arrays import Array

_STATE = np.dtype([(name, np.int64) for name in ("first", "last", "reassigned")])
# Cumulative shares of the kinds of move; the rest exchange two whole jobs.
_OVERTAKE, _RELOCATE, _TRADE, _SLIDE = 0.25, 0.55, 0.85, 0.95
_TRIES = 4  # to draw an operation whose waiting costs something
_REACH = 8.0  # the most operations of a machine that one passes
_SCAN = 400  # positions searched for a neighbour on a machine


class Change(NamedTuple):
    """What a move has touched, so that it can be taken back."""

    state: Array
    order: Array  # as it was
    reassigned: Array  # rows of operation, machine and duration as they were


def new_change(shop: ShopArrays) -> Change:
    return Change(
        np.zeros(1, _STATE), np.zeros(len(shop.steps), np.uint32), np.zeros((2, 3), np.int64)
    )


@inline
def touch(change: Change, one: int, other: int) -> None:
    state = change.state[0]
    state.first, state.last = min(state.first, one, other), max(state.last, one, other)


@kernel
def _shift(order: Array, position: Array, source: int, target: int) -> None:
    operation, step = order[source], 1 if target > source else -1
    for index in range(source, target, step):
        order[np.uint64(index)] = other = order[np.uint64(index + step)]
        position[other] = index
    order[target], position[operation] = operation, target


@inline
def _put(schedule: Schedule, change: Change, operation: int, target: int) -> None:
    source = np.int64(schedule.position[operation])
    touch(change, source, target)
    _shift(schedule.order, schedule.position, source, np.int64(target))


@inline
def _along(shop: ShopArrays, operation: int, way: int) -> int:
    """The next step of its job or, if `way` is negative, the one before. -1 where there is none."""
    step = shop.steps[operation]
    if way > 0:
        return -1 if step.last else np.int64(step.next)
    return -1 if step.first else np.int64(step.previous)


@inline
def _carry(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, target: int
) -> None:
    """Move an operation to a position, along with the steps of its job that it would pass."""
    position, leader = schedule.position, np.int64(operation)
    way = 1 if target > position[operation] else -1
    beyond = _along(shop, leader, way)
    while beyond >= 0 and way * (target - position[beyond]) >= 0:
        leader, beyond = beyond, _along(shop, beyond, way)
    while True:
        _put(schedule, change, leader, target)
        if leader == operation:
            break
        leader, target = _along(shop, leader, -way), target - way


@inline
def reassign(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, option: int
) -> None:
    state, step = change.state[0], shop.steps[operation]
    log = change.reassigned[state.reassigned]
    log[0], log[1], log[2] = operation, step.machine, step.duration
    state.reassigned += 1
    step.machine, step.duration = shop.option_machine[option], shop.option_duration[option]
    touch(change, schedule.position[operation], schedule.position[operation])


@inline
def option_on(shop: ShopArrays, operation: int, machine: int) -> int:
    for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
        if shop.option_machine[option] == machine:
            return np.int64(option)
    return -1


@inline
def _neighbour(shop: ShopArrays, order: Array, origin: int, machine: int, offset: int) -> int:
    """The position of the machine's operation that is `offset` away, or of the farthest short of it."""
    way, left, found = 1 if offset > 0 else -1, abs(offset), origin
    end = min(origin + left * _SCAN, len(order)) if way > 0 else max(origin - left * _SCAN, -1)
    for index in range(origin + way, end, way):
        if shop.steps[order[np.uint64(index)]].machine == machine:
            found, left = index, left - 1
            if left == 0:
                break
    return found


@inline
def some_offset(stream: Array) -> int:
    """Mostly 1, and ever less often more, in either direction."""
    distance = int(_REACH ** (random_fraction(stream) ** 2))
    return distance if random_bits(stream) & 1 else -distance


@inline
def _overtake(shop: ShopArrays, schedule: Schedule, change: Change, operation: int) -> None:
    """Swap with the operation before on the machine, where both jobs allow it, so nothing else moves."""
    here = np.int64(schedule.position[operation])
    there = _neighbour(shop, schedule.order, here, shop.steps[operation].machine, -1)
    passed = np.int64(schedule.order[there])
    previous = _along(shop, operation, -1)
    pivot = there if previous < 0 else max(there, schedule.position[previous] + 1)
    if there < here:
        _put(schedule, change, operation, pivot)
        if pivot > there:
            _carry(shop, schedule, change, passed, pivot)


@inline
def _relocate(
    shop: ShopArrays,
    schedule: Schedule,
    change: Change,
    operation: int,
    stream: Array,
    trade: bool,
) -> None:
    """Go to another place, perhaps on another machine; with `trade`, what stood there comes here."""
    first, last = shop.option_start[operation], shop.option_start[operation + 1]
    option, home = first + random_below(stream, last - first), shop.steps[operation].machine
    machine, here = shop.option_machine[option], np.int64(schedule.position[operation])
    there = _neighbour(shop, schedule.order, here, machine, some_offset(stream))
    other = np.int64(schedule.order[there])
    if machine != home:
        reassign(shop, schedule, change, operation, option)
        way_home = option_on(shop, other, home)
        if trade and other != operation and way_home >= 0:
            reassign(shop, schedule, change, other, way_home)
    if shop.same_order or there == here:
        return
    if machine != home and not trade and random_bits(stream) & 1:
        there += 1 if there < here else -1
    if there != here:
        _carry(shop, schedule, change, operation, there)
    if trade and schedule.position[other] != here:
        _carry(shop, schedule, change, other, here)


@inline
def _route_of(shop: ShopArrays, operation: int) -> tuple[int, int]:
    first = last = np.int64(operation)
    while not shop.steps[first].first:
        first = np.int64(shop.steps[first].previous)
    while not shop.steps[last].last:
        last = np.int64(shop.steps[last].next)
    return first, last


@inline
def _slide_job(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, distance: int
) -> None:
    """Shift a whole job by some positions, on all its machines at once."""
    first, last = _route_of(shop, operation)
    way, edge = (1, len(schedule.order) - 1) if distance > 0 else (-1, 0)
    leader = last if distance > 0 else first
    if shop.same_order:
        # The order holds job after job, so the target must be the far end of another job.
        goal = schedule.order[
            min(max(schedule.position[leader] + distance, 0), len(schedule.order) - 1)
        ]
        distance = (
            schedule.position[_route_of(shop, goal)[1 if way > 0 else 0]]
            - schedule.position[leader]
        )
    moved = leader
    while moved >= 0:
        target = schedule.position[moved] + distance
        target = min(target, edge) if way > 0 else max(target, edge)
        _put(schedule, change, moved, target)
        moved, edge = _along(shop, moved, -way), target - way


@inline
def make_random_move(shop: ShopArrays, schedule: Schedule, change: Change, stream: Array) -> None:
    state, size = change.state[0], len(schedule.order)
    state.first, state.last, state.reassigned = size, -1, 0
    operation = random_below(stream, size)
    for _ in range(_TRIES):
        if schedule.timing[operation].critical and schedule.timing[operation].waited:
            break
        operation = random_below(stream, size)

    kind = random_fraction(stream)
    if kind < _OVERTAKE and not shop.same_order:
        _overtake(shop, schedule, change, operation)
    elif _OVERTAKE <= kind < _TRADE and not (shop.same_order and len(shop.option_machine) == size):
        _relocate(shop, schedule, change, operation, stream, kind >= _RELOCATE)
    else:
        distance = int(size ** np.sqrt(random_fraction(stream))) * (
            1 if random_bits(stream) & 1 else -1
        )
        other = np.int64(
            schedule.order[min(max(schedule.position[operation] + distance, 0), size - 1)]
        )
        for turn in range(2 if kind >= _SLIDE else 1):
            _slide_job(
                shop,
                schedule,
                change,
                other if turn else operation,
                -distance if turn else distance,
            )


@inline
def keep_change(schedule: Schedule, change: Change) -> None:
    for index in range(change.state[0].first, change.state[0].last + 1):
        change.order[np.uint64(index)] = schedule.order[np.uint64(index)]


@inline
def undo_change(shop: ShopArrays, schedule: Schedule, change: Change) -> None:
    state = change.state[0]
    for index in range(state.first, state.last + 1):
        schedule.order[np.uint64(index)] = operation = change.order[np.uint64(index)]
        schedule.position[operation] = index
    for entry in range(state.reassigned):
        step = shop.steps[change.reassigned[entry, 0]]
        step.machine, step.duration = change.reassigned[entry, 1], change.reassigned[entry, 2]
