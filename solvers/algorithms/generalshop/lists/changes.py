"""The edits that moves are made of. Each keeps the order topological, and can be taken back."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline
from solvers.kernels.structs import by_reference
from solvers.model.arrays import NOBODY, Array
from solvers.model.limits import MAX_USES
from solvers.timetable.schedule import Schedule, choose
from solvers.timetable.shop_arrays import ANYONE, ShopArrays

MOST_REASSIGNED = 24

# The positions that it may touch, those that it has touched, the rows in the logs, and the
# operation that it has held back, with the earliest start that this had.
_STATE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "cursor",
            "limit",
            "first",
            "last",
            "reassigned",
            "repicked",
            "rejoined",
            "held",
            "earliest",
        )
    ]
)


@by_reference
class Change(NamedTuple):
    """What a move has touched."""

    state: Array  # one record of _STATE
    order: Array  # as it was
    reassigned: Array  # rows of an operation, with the machine and duration that it had
    repicked: Array  # rows of a use, with the resource that it wanted
    rejoined: Array  # rows of an operation, with the `joins` that it had
    job: Array  # of each operation
    marked: Array  # all false between edits
    carried: Array


def new_change(job: Array) -> Change:
    return Change(
        state=np.zeros(1, _STATE),
        order=np.zeros(len(job), np.uint32),
        reassigned=np.zeros((MOST_REASSIGNED, 3), np.int64),
        repicked=np.zeros((3 * MAX_USES, 2), np.int64),
        rejoined=np.zeros((MOST_REASSIGNED, 2), np.int64),
        job=np.append(job, NOBODY),
        marked=np.zeros(len(job), np.bool_),
        carried=np.zeros(len(job), np.uint32),
    )


@inline
def begin(change: Change, cursor: int, limit: int) -> None:
    state = change.state[0]
    state.cursor, state.limit = cursor, limit
    state.first, state.last, state.reassigned, state.repicked = len(change.order), -1, 0, 0
    state.held, state.rejoined = NOBODY, 0


@inline
def _touch(change: Change, one: int, other: int) -> None:
    state = change.state[0]
    state.first, state.last = min(state.first, one, other), max(state.last, one, other)


@inline
def _mark(change: Change, count: int, operation: int) -> int:
    if change.marked[operation]:
        return count
    change.marked[operation], change.carried[np.uint64(count)] = True, operation
    return count + 1


@inline
def _mark_tied(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, target: int, way: int
) -> None:
    """Marks the operation and all that the arcs, or `same_order`, tie to it as far as the target."""
    count, done, position = _mark(change, 0, operation), 0, schedule.position
    while done < count:
        own = change.carried[np.uint64(done)]
        step, done = shop.steps[own], done + 1
        if way > 0:
            for index in range(step.first_successor, step.end_successor):
                if position[shop.successors[index]] <= target:
                    count = _mark(change, count, shop.successors[index])
        else:
            for index in range(step.first_arc, step.end_arc):
                if position[shop.arcs[index].before] >= target:
                    count = _mark(change, count, shop.arcs[index].before)
        if shop.same_order:
            for neighbour in (own - 1, own + 1):
                if change.job[neighbour] == change.job[own]:
                    count = _mark(change, count, neighbour)


@inline
def job_edge(schedule: Schedule, change: Change, position: int, way: int) -> int:
    """Under `same_order` the order holds job after job. This is the far end of the one at a position."""
    order, job = schedule.order, change.job
    while 0 <= position + way < len(order) and job[order[position + way]] == job[order[position]]:
        position += way
    return position


@inline
def carry(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, target: int
) -> None:
    """Moves an operation to a position, along with all that is tied to it on the way."""
    order, position = schedule.order, schedule.position
    source: int = np.int64(position[operation])
    if source == target:
        return
    way = 1 if target > source else -1
    if shop.same_order:
        source = job_edge(schedule, change, source, -way)
        target = job_edge(schedule, change, target, way)
        if (
            min(source, target) < change.state[0].cursor
            or max(source, target) >= change.state[0].limit
        ):
            return
    _touch(change, source, target)
    _mark_tied(shop, schedule, change, operation, target, way)
    slot, count = source, 0
    for index in range(source, target + way, way):
        other = order[np.uint64(index)]
        # Writing it to both places and advancing one avoids a branch.
        is_carried = change.marked[other]
        change.carried[np.uint64(count)] = order[np.uint64(slot)] = other
        position[other] = slot
        count, slot = count + is_carried, slot + way - way * is_carried
    for index in range(count):
        order[np.uint64(slot)] = other = change.carried[index]
        position[other], change.marked[other] = slot, False
        slot += way


@inline
def reassign(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, option: int
) -> None:
    state, step = change.state[0], shop.steps[operation]
    row = np.uint64(state.reassigned)
    change.reassigned[row, 0], change.reassigned[row, 1] = operation, step.machine
    change.reassigned[row, 2] = step.duration
    state.reassigned += 1
    choose(shop, operation, shop.option_machine[option], shop.option_duration[option])
    _touch(change, schedule.position[operation], schedule.position[operation])


@inline
def repick(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, use: int, wanted: int
) -> None:
    state = change.state[0]
    if shop.uses[use].wanted != wanted:
        change.repicked[state.repicked, 0] = use
        change.repicked[state.repicked, 1] = shop.uses[use].wanted
        state.repicked += 1
        shop.uses[use].wanted = wanted
        _touch(change, schedule.position[operation], schedule.position[operation])


@inline
def rejoin(
    shop: ShopArrays, schedule: Schedule, change: Change, operation: int, joins: int
) -> None:
    state, step = change.state[0], shop.steps[operation]
    if step.joins != joins:
        change.rejoined[state.rejoined, 0], change.rejoined[state.rejoined, 1] = (
            operation,
            step.joins,
        )
        state.rejoined, step.joins = state.rejoined + 1, joins
        _touch(change, schedule.position[operation], schedule.position[operation])


@inline
def hold(shop: ShopArrays, schedule: Schedule, change: Change, operation: int, tick: int) -> None:
    state, step = change.state[0], shop.steps[operation]
    state.held, state.earliest, step.earliest = operation, step.earliest, tick
    _touch(change, schedule.position[operation], schedule.position[operation])


@inline
def want_anyone(shop: ShopArrays, schedule: Schedule, change: Change, operation: int) -> None:
    for use in range(shop.steps[operation].first_use, shop.steps[operation].end_team):
        repick(shop, schedule, change, operation, use, ANYONE)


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
    for row in range(state.reassigned - 1, -1, -1):
        log = change.reassigned
        choose(shop, np.uint64(log[row, 0]), np.uint64(log[row, 1]), log[row, 2])
    for row in range(state.repicked - 1, -1, -1):
        shop.uses[change.repicked[row, 0]].wanted = change.repicked[row, 1]
    for row in range(state.rejoined - 1, -1, -1):
        shop.steps[change.rejoined[row, 0]].joins = change.rejoined[row, 1]
    if state.held != NOBODY:
        shop.steps[state.held].earliest = state.earliest
