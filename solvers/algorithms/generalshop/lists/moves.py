"""Random moves of single operations. Each begins at one operation and reaches only forwards."""

import numpy as np

from solvers.algorithms.generalshop.lists.changes import (
    MOST_REASSIGNED,
    Change,
    hold,
    reassign,
    repick,
    want_anyone,
)
from solvers.algorithms.generalshop.lists.prices import shares_a_resource
from solvers.kernels.compiling import inline
from solvers.kernels.randomness import random_below, random_bits, random_fraction
from solvers.model.arrays import NOBODY, Array
from solvers.timetable.hours import period_at
from solvers.timetable.schedule import Schedule, option_on
from solvers.timetable.shop_arrays import ANYONE, LATEST, ShopArrays

# A move says up to two operations, each with the position that it is to be carried to.
Carries = tuple[int, int, int, int]


@inline
def few(stream: Array) -> int:
    """Mostly 1, and ever less often up to 8."""
    share = random_bits(stream) >> 16
    return 1 + (((share * share) >> 16) * ((share * share) >> 16) >> 29)


@inline
def nothing() -> Carries:
    return NOBODY, 0, NOBODY, 0


@inline
def _next_on(shop: ShopArrays, order: Array, here: int, machine: int, count: int) -> int:
    """The position of the machine's operation that is `count` on, or of the farthest short of it."""
    found = here
    for index in range(here + 1, len(order)):
        if shop.steps[order[np.uint64(index)]].machine == machine:
            found, count = index, count - 1
            if count == 0:
                break
    return found


@inline
def _rival(shop: ShopArrays, order: Array, here: int, stream: Array) -> int:
    """The position of a later operation on the same machine, or with the same resource."""
    step, count = shop.steps[order[here]], few(stream)
    has_queue = not shop.machines[step.machine].unlimited
    if step.first_use == step.end_team or (has_queue and random_bits(stream) & 1):
        return _next_on(shop, order, here, step.machine, count)
    found, count = here, count * few(stream) + random_below(stream, 3)
    for index in range(here + 1, len(order)):
        if shares_a_resource(shop, step, shop.steps[order[np.uint64(index)]]):
            found, count = index, count - 1
            if count == 0:
                break
    return found


@inline
def reorder(
    shop: ShopArrays, schedule: Schedule, order: Array, here: int, stream: Array
) -> Carries:
    """Goes behind a rival, brings it in front, meets it on the way, or swaps with it."""
    there, style = _rival(shop, order, here, stream), random_below(stream, 4)
    own, other = np.int64(order[here]), np.int64(order[np.uint64(there)])
    if style == 0:
        return own, there, NOBODY, 0
    if style == 1:
        return other, here, NOBODY, 0
    if style == 2:
        return other, here, own, there
    pivot, step = here, shop.steps[other]
    for arc in range(step.first_arc, step.end_arc):
        pivot = max(pivot, schedule.position[shop.arcs[arc].before] + 1)
    return other, pivot, own, pivot


@inline
def other_option(shop: ShopArrays, operation: int, stream: Array) -> int:
    first, end = np.int64(shop.option_start[operation]), np.int64(shop.option_start[operation + 1])
    if end - first == 1:
        return NOBODY
    option = first + random_below(stream, end - first - 1)
    return option if shop.option_machine[option] != shop.steps[operation].machine else end - 1


@inline
def relocate(
    shop: ShopArrays, schedule: Schedule, change: Change, order: Array, here: int, stream: Array
) -> Carries:
    """Goes to another machine, at the same time or a little later."""
    own = np.int64(order[here])
    option = other_option(shop, own, stream)
    if option == NOBODY:
        return nothing()
    reassign(shop, schedule, change, own, option)
    want_anyone(shop, schedule, change, own)
    if random_bits(stream) & 1:
        return nothing()
    return own, _next_on(shop, order, here, shop.option_machine[option], few(stream)), NOBODY, 0


@inline
def fetch(
    shop: ShopArrays, schedule: Schedule, change: Change, order: Array, here: int, stream: Array
) -> Carries:
    """Takes a later operation from another machine, and puts it in front of itself."""
    machine, count = shop.steps[order[here]].machine, few(stream)
    for index in range(here + 1, len(order)):
        other = np.int64(order[np.uint64(index)])
        option = option_on(shop, other, machine)
        if option != NOBODY and shop.steps[other].machine != machine:
            count -= 1
            if count == 0:
                reassign(shop, schedule, change, other, option)
                want_anyone(shop, schedule, change, other)
                return other, here, NOBODY, 0
    return nothing()


@inline
def trade(
    shop: ShopArrays, schedule: Schedule, change: Change, order: Array, here: int, stream: Array
) -> Carries:
    """Swaps machines and places with an operation on another machine."""
    own = np.int64(order[here])
    option, home = other_option(shop, own, stream), shop.steps[own].machine
    if option == NOBODY:
        return nothing()
    there = _next_on(shop, order, here, shop.option_machine[option], few(stream))
    other = np.int64(order[np.uint64(there)])
    way_home = option_on(shop, other, home)
    if there == here or way_home == NOBODY:
        return nothing()
    reassign(shop, schedule, change, own, option)
    reassign(shop, schedule, change, other, way_home)
    return (other, here, own, there) if random_below(stream, 4) else nothing()


@inline
def cross(
    shop: ShopArrays, schedule: Schedule, change: Change, order: Array, here: int, stream: Array
) -> Carries:
    """For a while, two machines do each other's work as far as they can."""
    own = np.int64(order[here])
    option, home = other_option(shop, own, stream), shop.steps[own].machine
    if option == NOBODY:
        return nothing()
    away, count = shop.option_machine[option], min(1 + few(stream) * few(stream), MOST_REASSIGNED)
    for index in range(here, len(order)):
        other = np.int64(order[np.uint64(index)])
        machine = shop.steps[other].machine
        if (machine == home) | (machine == away):
            option, count = option_on(shop, other, home + away - machine), count - 1
            if option != NOBODY:
                reassign(shop, schedule, change, other, option)
            if count == 0:
                break
    return nothing()


@inline
def restaff(
    shop: ShopArrays, schedule: Schedule, change: Change, order: Array, here: int, stream: Array
) -> Carries:
    """Asks for a certain resource for one of its skills, or for anyone."""
    own = np.int64(order[here])
    step = shop.steps[own]
    if step.first_use < step.end_team and not step.pinned:
        use = np.int64(step.first_use) + random_below(
            stream, np.int64(step.end_team - step.first_use)
        )
        able = shop.candidates[shop.uses[use].first_candidate : shop.uses[use].end_candidate]
        if len(able) > 1:
            index = random_below(stream, len(able) + 1)
            wanted = np.int64(able[index]) if index < len(able) else ANYONE
            repick(shop, schedule, change, own, use, wanted)
    return nothing()


@inline
def _new_start(
    shop: ShopArrays, schedule: Schedule, starts: Array, operation: int, stream: Array
) -> int:
    """Just in time for its next step, at an edge of its shift, at its release, or anywhere near."""
    step, style = shop.steps[operation], random_below(stream, 8)
    start = max(starts[operation], step.earliest) if style % 2 else starts[operation]
    if style < 3 and step.first_successor < step.end_successor:
        following = shop.successors[step.first_successor]
        return starts[following] - shop.steps[following].lag - step.duration
    period = period_at(shop.periods, schedule.machines[step.machine].period, start)
    if style == 3 and shop.periods[period].closes < LATEST:
        if random_bits(stream) & 1:
            return shop.periods[period + np.uint64(1)].opens
        return shop.periods[period].closes - step.duration
    if style == 4:
        return 0
    distance = int((20.0 * step.duration + 20) ** random_fraction(stream))
    return start + distance if random_below(stream, 3) else start - distance


@inline
def hold_back(
    shop: ShopArrays,
    schedule: Schedule,
    change: Change,
    order: Array,
    here: int,
    times: tuple[Array, Array],
    stream: Array,
) -> Carries:
    """Gives the next step that begins a job another earliest start. `times` are the releases and starts."""
    releases, starts = times
    while here < len(order) - 1 and not shop.steps[order[here]].initial:
        here += 1
    own = np.int64(order[here])
    if not shop.steps[own].initial or shop.steps[own].pinned:
        return nothing()
    tick = min(max(_new_start(shop, schedule, starts, own, stream), releases[own]), LATEST - 1)
    hold(shop, schedule, change, own, tick)
    while here < len(order) - 1 and starts[order[here + 1]] < tick:
        here += 1
    return (own, here, NOBODY, 0) if random_bits(stream) & 1 else nothing()
