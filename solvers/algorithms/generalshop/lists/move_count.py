"""Counts the moves that turn the floor's queues into those of the order.

On each machine, the operations of a longest run in the old order stay, and the rest have moved. A
trial counts only its window, and takes those that stay outside it as given. That can only overcount.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.kernels.structs import by_reference
from solvers.model.arrays import NOBODY, Array
from solvers.model.baseline import Baseline
from solvers.model.problem import Problem
from solvers.timetable.loads import goes_in_a_load
from solvers.timetable.schedule import MOVES, VIOLATION, Schedule
from solvers.timetable.shop_arrays import ShopArrays

THAWED = 2**40  # the count of an order that disturbs the frozen window

_OLD = np.dtype(
    [
        ("machine", np.int32),  # NOBODY if its moves are free
        ("place", np.int32),  # in its queue, or NOBODY
        ("length", np.int32),  # of the longest run before it, or NOBODY if it is in none
        ("frozen", np.bool_),
        ("stays", np.bool_),
    ],
    align=True,
)
_QUEUE = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("first_tail", "tails"),  # its part of `Floor.tails`, and how much of that is filled
            *("frozen", "passed", "met"),  # all, those before the window, and those so far
            *("low", "high"),  # the places between which an operation of the window can stay
            "last",  # the position of its latest load's last member
        )
    ]
)


@by_reference
class Floor(NamedTuple):
    """The plan that the floor works to. Without one, the arrays are empty."""

    operations: Array
    queues: Array
    tails: Array  # for each length of run, the least place that such a run ends with
    order: Array  # the schedule's, with the members of each load in their old order
    before: Array  # for each position in that, the one before in its load, or NOBODY


def _load_space(size: int) -> tuple[Array, Array]:
    return np.zeros(size, np.uint32), np.zeros(size, np.int64)


def new_floor(problem: Problem, baseline: Baseline | None) -> Floor:
    if baseline is None:
        return Floor(np.zeros(0, _OLD), np.zeros(0, _QUEUE), np.zeros(0, np.int32), *_load_space(0))
    old, queues = np.zeros(len(problem.arrays), _OLD), np.zeros(len(problem.machines), _QUEUE)
    old["machine"] = np.where(baseline.movable(problem), baseline.plan.machine, NOBODY)
    old["place"], old["frozen"] = baseline.places(problem), baseline.frozen(problem)
    queued = old[old["place"] != NOBODY]
    sizes = np.bincount(queued["machine"], minlength=len(queues))
    queues["first_tail"] = np.cumsum(sizes) - sizes
    queues["frozen"] = np.bincount(queued["machine"], queued["frozen"], len(queues))
    # Work that is pinned in the past stands ahead of the frozen window.
    old["frozen"][
        [step for step, pin in problem.arrays.pins.items() if pin.start < problem.now]
    ] = True
    return Floor(
        old,
        queues,
        np.zeros(len(old), np.int32),
        *_load_space(len(old) * problem.arrays.may_load.any()),
    )


@inline
def count_window(shop: ShopArrays, order: Array, floor: Floor, first: int, limit: int) -> int:
    """The moves of the operations at those positions, once `open_window` has been called for them."""
    moves = 0
    for queue in floor.queues:
        queue.tails, queue.met = 0, queue.passed
    for operation in order[first:limit]:
        step, old = shop.steps[operation], floor.operations[operation]
        queue, is_home = floor.queues[step.machine], old.machine == step.machine
        if old.frozen:
            if old.machine != NOBODY and not (is_home and old.place in (queue.met, NOBODY)):
                return THAWED
            queue.met += old.place != NOBODY
        elif queue.met < queue.frozen and step.duration > 0:
            return THAWED
        old.length = NOBODY
        if not (is_home and queue.low < old.place < queue.high):
            moves += old.machine != NOBODY and not (is_home and old.place == NOBODY)
            continue
        slot = end = np.uint64(queue.first_tail + queue.tails)
        while slot > queue.first_tail and floor.tails[slot - np.uint64(1)] > old.place:
            slot -= np.uint64(1)
        floor.tails[slot], old.length = old.place, np.int64(slot) - queue.first_tail
        queue.tails += slot == end
        moves += slot != end
    return moves


@inline
def open_window(shop: ShopArrays, order: Array, floor: Floor, first: int, limit: int) -> None:
    """Notes what stays before and after those positions."""
    for queue in floor.queues:
        queue.passed, queue.low, queue.high = 0, NOBODY, len(order)
    for operation in order[:first]:
        old, queue = floor.operations[operation], floor.queues[shop.steps[operation].machine]
        if old.stays:
            queue.low = old.place
            queue.passed += old.frozen
    for operation in order[limit:]:
        old, queue = floor.operations[operation], floor.queues[shop.steps[operation].machine]
        if old.stays:
            queue.high = min(queue.high, old.place)


@inline
def _old_place(shop: ShopArrays, floor: Floor, operation: int) -> int:
    old = floor.operations[operation]
    is_home = old.machine == shop.steps[operation].machine and old.place != NOBODY
    return np.int64(old.place) if is_home else len(floor.order)


@inline
def _sort_loads(shop: ShopArrays, schedule: Schedule, floor: Floor) -> None:
    """Those of one load start together, so none of them overtakes another."""
    order = floor.order
    for queue in floor.queues:
        queue.last = NOBODY
    for position, operation in enumerate(schedule.order):
        order[position], queue = operation, floor.queues[shop.steps[operation].machine]
        if goes_in_a_load(shop, operation):
            is_joined = (
                queue.last != NOBODY and schedule.end[order[queue.last]] == schedule.end[operation]
            )
            floor.before[position], queue.last = queue.last if is_joined else NOBODY, position
            slot, place = position, _old_place(shop, floor, operation)
            while (
                floor.before[slot] != NOBODY
                and _old_place(shop, floor, order[floor.before[slot]]) > place
            ):
                order[slot], slot = order[floor.before[slot]], floor.before[slot]
            order[slot] = operation


@kernel
def count_moves(shop: ShopArrays, schedule: Schedule, floor: Floor) -> None:
    """Adds the exact count to the totals of a decoded order, and marks the operations that stay."""
    order = floor.order if shop.takes_loads else schedule.order
    if shop.takes_loads:
        _sort_loads(shop, schedule, floor)
    open_window(shop, order, floor, 0, len(order))
    moves = count_window(shop, order, floor, 0, len(order))
    schedule.totals[MOVES] = min(moves, len(order))
    schedule.totals[VIOLATION] += THAWED * (moves == THAWED)
    for position in range(len(order) - 1, -1, -1):
        operation = order[position]
        old, queue = floor.operations[operation], floor.queues[shop.steps[operation].machine]
        old.stays = old.length != NOBODY and old.length == queue.tails - 1
        queue.tails -= old.stays
