"""Moves that change which operations share a load, or that move a load as one."""

import numpy as np

from solvers.algorithms.generalshop.lists.changes import (
    MOST_REASSIGNED,
    Change,
    carry,
    reassign,
    rejoin,
)
from solvers.algorithms.generalshop.lists.moves import Carries, few, nothing, other_option
from solvers.kernels.compiling import inline
from solvers.kernels.randomness import random_below
from solvers.model.arrays import NOBODY, Array
from solvers.timetable.details import OPENS, WAITS
from solvers.timetable.loads import add_to, goes_in_a_load, has_room, kind_on, open_load
from solvers.timetable.schedule import Schedule, option_on
from solvers.timetable.shop_arrays import ShopArrays

_STYLES = 7
_FLIP, _FETCH, _SEND, _SWAP = range(4)  # of one operation
_MERGE, _DELAY, _RELOCATE = range(
    4, _STYLES
)  # of a load: into another, behind the next, or elsewhere


@inline
def mark_loads(shop: ShopArrays, schedule: Schedule, starts: Array) -> None:
    """Sets each `joins` so that the loads stay as they are, in any order that is sorted by those starts.

    Only an operation that would otherwise join the load before it `OPENS` one, so moves can merge the rest.
    """
    for load in schedule.loads:
        load.leader = NOBODY
    for operation in schedule.order:
        step = shop.steps[operation]
        if goes_in_a_load(shop, operation):
            load, step.joins = schedule.loads[step.machine], WAITS
            if load.leader != NOBODY and starts[load.leader] == starts[operation]:
                add_to(shop, load, operation)
                continue
            if load.leader != NOBODY and has_room(shop, load, operation, step.machine):
                step.joins = OPENS
            open_load(shop, load, operation)


@inline
def _alike(shop: ShopArrays, order: Array, here: int, starts: Array, count: int) -> int:
    """The position of a later operation of another load, which could share one with it. Else `here`."""
    own, found = order[here], here
    machine = shop.steps[own].machine
    for index in range(here + 1, len(order)):
        other = order[np.uint64(index)]
        if not goes_in_a_load(shop, other) or kind_on(shop, other, machine) != kind_on(
            shop, own, machine
        ):
            continue
        if starts[other] != starts[own] or shop.steps[other].machine != machine:
            found, count = index, count - 1
            if count == 0:
                break
    return found


@inline
def _go_to(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, machine: int
) -> bool:
    option = option_on(shop, operation, machine)
    if option != NOBODY and shop.steps[operation].machine != machine:
        reassign(shop, schedule, change, operation, option)
    return option != NOBODY


@inline
def _load_end(shop: ShopArrays, order: Array, first: int, starts: Array) -> tuple[int, int]:
    """The position of the last of that one's load, and of the first of the next or else NOBODY."""
    machine, last = shop.steps[order[first]].machine, first
    for index in range(first + 1, len(order)):
        if shop.steps[order[np.uint64(index)]].machine == machine:
            if starts[order[np.uint64(index)]] != starts[order[first]]:
                return last, index
            last = index
    return last, NOBODY


@inline
def _move_load(
    shop: ShopArrays,
    schedule: Schedule,
    change: Change,
    span: tuple[int, int],
    machine: int,
    target: int,
) -> None:
    """The members at those positions go to the machine and, unless it is NOBODY, behind the target."""
    home, left = shop.steps[schedule.order[span[0]]].machine, MOST_REASSIGNED - 2
    for index in range(span[1], span[0] - 1, -1):
        member = np.int64(schedule.order[np.uint64(index)])
        if (
            left
            and shop.steps[member].machine == home
            and _go_to(shop, schedule, change, member, machine)
        ):
            left -= 1
            if target > index:
                carry(shop, schedule, change, member, target)
                target = schedule.position[member] - 1


@inline
def repack(
    shop: ShopArrays,
    schedule: Schedule,
    change: Change,
    order: Array,
    here: int,
    starts: Array,
    stream: Array,
) -> Carries:
    """It begins at the next operation that is in a load: at the first of one, for some styles."""
    style = random_below(stream, _STYLES)
    needs_first = style == _FETCH or style >= _MERGE
    while not goes_in_a_load(shop, order[here]) or (
        needs_first and shop.details[order[here]].has_joined
    ):
        here += 1
        if here == len(order):
            return nothing()
    own = np.int64(order[here])
    step, machine, joins = shop.steps[own], np.int64(shop.steps[own].machine), shop.steps[own].joins
    if style == _FLIP:
        rejoin(shop, schedule, change, own, OPENS if joins == WAITS else WAITS)
        return nothing()
    there = _alike(shop, order, here, starts, few(stream) + random_below(stream, 3))
    other = np.int64(order[np.uint64(there)])
    away, theirs = np.int64(shop.steps[other].machine), shop.steps[other].joins
    if style >= _MERGE:
        last, following = _load_end(shop, order, here, starts)
        if style == _RELOCATE:
            option, there = other_option(shop, own, stream), NOBODY
            away = machine if option == NOBODY else np.int64(shop.option_machine[option])
        elif style == _DELAY:
            away, there = (
                machine,
                _load_end(shop, order, following, starts)[0] if following > 0 else NOBODY,
            )
        elif there > last:
            rejoin(shop, schedule, change, own, WAITS)
        if not (shop.same_order or step.pinned):
            _move_load(shop, schedule, change, (here, last), away, there)
        return nothing()
    if there == here or (style == _SWAP and option_on(shop, own, away) == NOBODY):
        return nothing()
    if style != _SEND and not _go_to(shop, schedule, change, other, machine):
        return nothing()
    if style != _FETCH and not _go_to(shop, schedule, change, own, away):
        return nothing()
    rejoin(shop, schedule, change, own, theirs if style == _SWAP else WAITS)
    if style == _SEND:
        return own, there, NOBODY, 0
    rejoin(shop, schedule, change, other, joins)
    return other, here, own if style == _SWAP else NOBODY, there
