"""Forms the loads of an oven. Their members follow each other in its queue.

The first looks ahead in the order for those that it is to wait for, and takes the machine and the people
for all. Each of the others then only joins.
"""

from typing import Any

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import NOBODY
from solvers.timetable.details import OPENS, WAITS
from solvers.timetable.schedule import LOADS, Schedule, arrival, has_queue, option_on
from solvers.timetable.shop_arrays import ShopArrays
from solvers.timetable.staffing import share_team


@inline
def goes_in_a_load(shop: ShopArrays, operation: int) -> bool:
    return shop.machines[shop.steps[operation].machine].capacity > 0 and has_queue(shop, operation)


@inline
def kind_on(shop: ShopArrays, operation: int, machine: int) -> int:
    return np.int64(shop.load_kinds[shop.machines[machine].load_row, shop.details[operation].kind])


@inline
def open_load(shop: ShopArrays, load: Any, operation: int) -> None:
    """Makes the record a load of that operation alone."""
    load.leader, load.kind = operation, kind_on(shop, operation, shop.steps[operation].machine)
    load.size = load.setup = load.run = 0
    load.pausable = True
    add_to(shop, load, operation)


@inline
def add_to(shop: ShopArrays, load: Any, operation: int) -> None:
    step, detail = shop.steps[operation], shop.details[operation]
    load.size, load.pausable = load.size + detail.size, load.pausable and step.pausable
    load.setup, load.run = (
        max(load.setup, detail.setup),
        max(load.run, step.duration - detail.setup),
    )


@inline
def has_room(shop: ShopArrays, load: Any, operation: int, machine: int) -> bool:
    """Whether the operation agrees with the load on that machine, and fits in."""
    fits = load.size + shop.details[operation].size <= shop.machines[machine].capacity
    return fits and load.kind == kind_on(shop, operation, machine)


@inline
def open_booked_load(shop: ShopArrays, load: Any, leader: int) -> None:
    """With all that are pinned to it. Of one that is under way, the leader has the most left."""
    open_load(shop, load, leader)
    member = NOBODY if shop.steps[leader].begun else np.int64(shop.details[leader].next_member)
    while member != NOBODY:
        add_to(shop, load, member)
        member = np.int64(shop.details[member].next_member)


@inline
def gather(shop: ShopArrays, schedule: Schedule, leader: int) -> None:
    """Adds to the schedule's `load` all that it waits for, and notes when the last of them arrives."""
    order, load, found = schedule.order, schedule.load[0], schedule.placement[0]
    machine, position = shop.steps[leader].machine, np.int64(schedule.position[leader])
    if position >= schedule.written[0] or order[position] != leader:
        return
    for other in order[position + 1 : schedule.written[0]]:
        step = shop.steps[other]
        if step.undecided and option_on(shop, other, machine) != NOBODY:
            return
        if step.machine != machine or step.undecided or step.begun or step.duration == 0:
            continue
        if step.joins != WAITS or step.pinned or not has_room(shop, load, other, machine):
            return
        for arc in range(step.first_arc, step.end_arc):
            if schedule.position[shop.arcs[arc].before] >= position:
                return
        add_to(shop, load, other)
        comes, sender = arrival(shop, schedule, other)
        if comes > found.gathered:
            found.gathered, found.arrives_from = comes, sender


@inline
def can_join(shop: ShopArrays, schedule: Schedule, operation: int, ready: int) -> bool:
    """Whether it goes into its machine's latest load, as that is."""
    step, setup = shop.steps[operation], shop.details[operation].setup
    load = schedule.loads[step.machine]
    return (
        step.joins != OPENS
        and load.leader != NOBODY
        and ready <= load.start
        and setup <= load.setup
        and step.duration - setup <= load.run
        and (step.pausable or not load.pausable or load.end - load.start == load.setup + load.run)
        and has_room(shop, load, operation, step.machine)
    )


@inline
def join(shop: ShopArrays, schedule: Schedule, operation: int, leader: int, end: int) -> None:
    schedule.end[operation] = schedule.sent[operation] = end
    detail, theirs = shop.details[operation], shop.details[leader]
    detail.setup_end, detail.run_start = theirs.setup_end, theirs.run_start
    detail.has_joined = True
    share_team(shop, shop.steps[operation], shop.steps[leader])


@inline
def note_load(shop: ShopArrays, schedule: Schedule, load: Any, start: int, end: int) -> None:
    """Counts a load that has become its machine's latest. One that is too large is fired several times."""
    capacity = shop.machines[shop.steps[load.leader].machine].capacity
    load.start, load.run_start, load.end = start, shop.details[load.leader].run_start, end
    shop.details[load.leader].has_joined = False
    schedule.totals[LOADS] += max((load.size + capacity - 1) // capacity, 1)
