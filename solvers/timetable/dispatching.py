"""Plays a shop forwards, as a foreman would run it.

Work joins a machine's queue when it arrives, and a free machine takes the lowest rank. But where a plan
has put other work ahead of that, the machine waits for it, unless that is a working day late.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.kernels.heaps import pop, push
from solvers.kernels.structs import by_reference
from solvers.model.arrays import FOREVER, NEVER, NOBODY, Array
from solvers.timetable.decoder import decide
from solvers.timetable.details import IF_THERE, WAITS
from solvers.timetable.hours import calendar_at, fit, period_at, worked_before
from solvers.timetable.loads import add_to, goes_in_a_load, has_room, open_load
from solvers.timetable.placing import PLACE, TRY, place
from solvers.timetable.schedule import Schedule, arrival, clear, has_queue, write_next
from solvers.timetable.shop_arrays import ShopArrays

_SUBJECT_BITS = 18  # an event is its time and then its operation, or its machine after all of those
_RETRIES = 3  # how often an operation that has arrived, but cannot start, may give way
_DAYS_SAMPLED = 56
_GRACE = 8  # a machine waits this part of a day even for work that is long overdue

_TURN = np.dtype(
    [
        ("rank", np.int64),
        ("planned", np.int64),  # its start in the plan, or NOBODY if no machine waits for it
        ("comes", np.int64),  # no sooner than this
        ("waits_for", np.int64),  # how many predecessors; NOBODY once it is placed
        ("retries", np.int64),  # that are left
        ("steps_aside", np.bool_),
        ("has_come", np.bool_),
    ],
    align=True,
)
_QUEUE = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("first", "size"),  # its part of `Dispatch.arrived`, and how much of that is filled
            *("head", "end"),  # its part of `Dispatch.expected` that is still to come
            "wakes",  # when it next looks at its queue
            "since",  # from when it has had work that could start
            "day",  # its working time in a day, or 0 if the shop has no days
        )
    ]
)


@by_reference
class Dispatch(NamedTuple):
    turns: Array  # of each operation
    by_rank: Array
    queues: Array  # of each machine
    arrived: Array  # a heap of ranks for each machine
    expected: Array  # each machine's planned work, by rank
    busy_until: Array  # when each machine would have done all that has arrived
    events: Array  # a heap
    spare: Array  # for the ranks that a load leaves behind
    counts: Array  # of the events, and of the operations that are placed


def new_dispatch(
    shop: ShopArrays, order: Array, planned: Array, comes: Array, steps_aside: Array, day: int
) -> Dispatch:
    """The order gives the ranks. If any work is planned, it must keep the arcs."""
    steps, count = shop.steps, len(shop.machines)
    turns, queues = np.zeros(len(order), _TURN), np.zeros(count, _QUEUE)
    turns["rank"][order], turns["waits_for"] = (
        np.arange(len(order)),
        steps["end_arc"] - steps["first_arc"],
    )
    turns["planned"], turns["comes"] = np.where(steps["undecided"], NOBODY, planned), comes
    turns["steps_aside"], turns["retries"] = steps_aside, _RETRIES

    is_queued = (steps["duration"] > 0) & ~shop.machines["unlimited"][steps["machine"]]
    expected = order[(is_queued & ~steps["begun"] & (turns["planned"] != NOBODY))[order]]
    expected = expected[np.argsort(steps["machine"][expected], kind="stable")]
    edges = np.searchsorted(steps["machine"][expected], np.arange(count + 1))
    room = np.bincount(shop.option_machine, minlength=count)
    queues["first"], queues["head"], queues["end"] = np.cumsum(room) - room, edges[:-1], edges[1:]
    queues["wakes"] = queues["since"] = FOREVER
    queues["day"] = working_days(shop, day)
    events = np.zeros((2 * _RETRIES + 4) * len(order) + count, np.int64)
    arrived, busy_until, counts = (np.zeros(size, np.int64) for size in (room.sum(), count, 2))
    return Dispatch(
        turns,
        order.astype(np.int64),
        queues,
        arrived,
        expected.astype(np.int64),
        busy_until,
        events,
        np.zeros(len(order) * shop.takes_loads, np.int64),
        counts,
    )


def working_days(shop: ShopArrays, day: int) -> Array:
    """Each machine's usual working time on the days ahead on which it works at all."""
    firsts, index = np.unique(shop.calendars[: len(shop.machines)], return_inverse=True)
    found = []
    for first in firsts.tolist() if day else ():
        own = calendar_at(shop.periods, first)
        opens = max(shop.now, own["opens"][np.searchsorted(own["closes"], shop.now, "right")])
        worked = np.diff(worked_before(shop.periods, first, opens + day * np.arange(_DAYS_SAMPLED)))
        found.append(int(np.median(worked[worked > 0])))
    return np.array(found)[index] if day else 0 * index


@inline
def _post(dispatch: Dispatch, time: int, subject: int) -> None:
    push(dispatch.events, dispatch.counts[0], min(time, 4 * NEVER) << _SUBJECT_BITS | subject)
    dispatch.counts[0] += 1


@inline
def _wake(dispatch: Dispatch, machine: int, time: int) -> None:
    queue, time = dispatch.queues[machine], min(time, 4 * NEVER)
    if time < queue.wakes:
        queue.wakes = time
        _post(dispatch, time, len(dispatch.turns) + machine)


@inline
def _free_at(schedule: Schedule, machine: int) -> int:
    return schedule.machines[machine].worked + schedule.machines[machine].idle


@inline
def _send(shop: ShopArrays, schedule: Schedule, dispatch: Dispatch, operation: int) -> None:
    turn, ready = dispatch.turns[operation], arrival(shop, schedule, operation)[0]
    turn.comes = max(turn.comes, ready)
    _post(dispatch, ready, operation)


@inline
def _start(
    shop: ShopArrays, schedule: Schedule, dispatch: Dispatch, operation: int, starts: Array
) -> None:
    step = shop.steps[operation]
    starts[operation] = place(shop, schedule, operation, PLACE)[0]
    dispatch.turns[operation].waits_for = NOBODY
    dispatch.counts[1] += 1
    machine = np.int64(step.machine)
    if has_queue(shop, operation) and dispatch.queues[machine].size:
        _wake(dispatch, machine, _free_at(schedule, machine))
    for following in shop.successors[step.first_successor : step.end_successor]:
        dispatch.turns[following].waits_for -= 1
        if dispatch.turns[following].waits_for == 0:
            _send(shop, schedule, dispatch, np.int64(following))


@inline
def _join_queue(
    shop: ShopArrays, schedule: Schedule, dispatch: Dispatch, operation: int, time: int
) -> None:
    machine = np.int64(shop.steps[operation].machine)
    queue, free = dispatch.queues[machine], _free_at(schedule, machine)
    push(dispatch.arrived[queue.first :], queue.size, dispatch.turns[operation].rank)
    queue.since = min(queue.since, time) if queue.size else time
    queue.size, dispatch.turns[operation].has_come = queue.size + 1, True
    since = max(dispatch.busy_until[machine], time)
    dispatch.busy_until[machine] = _after(
        shop, schedule, machine, since, shop.steps[operation].duration
    )
    _wake(dispatch, machine, max(time, free))


@inline
def _after(shop: ShopArrays, schedule: Schedule, machine: int, tick: int, work: int) -> int:
    """When the machine has had that much working time since the tick."""
    period = schedule.near[machine] = period_at(shop.periods, schedule.near[machine], tick)
    worked, period = fit(shop.periods, period, 0, tick, work, True)
    return worked + shop.periods[period].idle


@inline
def _patience(
    shop: ShopArrays, schedule: Schedule, dispatch: Dispatch, machine: int, operation: int
) -> int:
    """Until when the machine waits for the operation, while it has other work that could start."""
    queue, turn = dispatch.queues[machine], dispatch.turns[operation]
    if not (turn.steps_aside and queue.day):
        return FOREVER
    since = max(queue.since, _free_at(schedule, machine))
    due = since if turn.planned == NOBODY else turn.planned
    overdue = _after(shop, schedule, machine, due, queue.day + 1)
    return max(overdue, _after(shop, schedule, machine, since, queue.day // _GRACE + 1)) - 1


@inline
def _awaits_its_load(
    shop: ShopArrays, schedule: Schedule, dispatch: Dispatch, machine: int, first: int, time: int
) -> bool:
    """Whether the machine waits, for up to a working day, for the rest of its planned load."""
    queue, planned = dispatch.queues[machine], dispatch.turns[first].planned
    since = max(queue.since, _free_at(schedule, machine), planned)
    until = _after(shop, schedule, machine, since, queue.day + 1) - 1
    for awaited in dispatch.expected[queue.head : queue.end]:
        turn = dispatch.turns[awaited]
        if turn.planned > planned:
            break
        is_missing = (
            not turn.has_come and turn.waits_for != NOBODY and not shop.steps[awaited].pinned
        )
        if turn.planned == planned and is_missing and max(turn.comes, time) <= until:
            _wake(dispatch, machine, until + 1)
            return True
    return False


@inline
def _write_turns(shop: ShopArrays, schedule: Schedule, dispatch: Dispatch, first: int) -> None:
    """Adds it to the order, with all in the queue that go into its load. Planned loads stay apart."""
    step, load, planned = shop.steps[first], schedule.load[0], dispatch.turns[first].planned
    queue, left = dispatch.queues[step.machine], 0
    heap, step.joins = dispatch.arrived[queue.first :], IF_THERE
    write_next(schedule, first)
    if step.pinned or step.begun or not goes_in_a_load(shop, first):
        return
    open_load(shop, load, first)
    for size in range(queue.size, 0, -1):
        rank = pop(heap, size)
        other = dispatch.by_rank[rank]
        if dispatch.turns[other].planned in (planned, NOBODY) and has_room(
            shop, load, other, step.machine
        ):
            add_to(shop, load, other)
            write_next(schedule, other)
            shop.steps[other].joins = WAITS
        else:
            dispatch.spare[left], left = rank, left + 1
    queue.size = left
    for index in range(left):  # rising ranks are a heap
        heap[index] = dispatch.spare[index]


@inline
def _choose(
    shop: ShopArrays, schedule: Schedule, dispatch: Dispatch, machine: int, time: int
) -> int:
    """Takes what the machine is to do next out of its queue. Returns NOBODY if it has to wait."""
    queue = dispatch.queues[machine]
    heap = dispatch.arrived[queue.first :]
    while queue.size:
        while (
            queue.head < queue.end and dispatch.turns[dispatch.expected[queue.head]].rank < heap[0]
        ):
            awaited = dispatch.expected[queue.head]
            if dispatch.turns[awaited].waits_for != NOBODY:
                until = _patience(shop, schedule, dispatch, machine, awaited)
                if max(dispatch.turns[awaited].comes, time) <= until:
                    if until < FOREVER:
                        _wake(dispatch, machine, until + 1)
                    return NOBODY
            queue.head += 1
        operation = dispatch.by_rank[heap[0]]
        if goes_in_a_load(shop, operation) and _awaits_its_load(
            shop, schedule, dispatch, machine, operation, time
        ):
            return NOBODY
        pop(heap, queue.size)
        turn, queue.size = dispatch.turns[operation], queue.size - 1
        if not turn.retries:
            return operation
        # It may yet have to wait for its people, for a shift that is long enough, or for a pin.
        start = place(shop, schedule, operation, TRY)[0]
        is_in_the_way = turn.planned == NOBODY and schedule.placement[0].overshoot > 0
        if not is_in_the_way and start <= _patience(shop, schedule, dispatch, machine, operation):
            return operation
        turn.comes, turn.retries = start, turn.retries - 1
        _post(dispatch, start, operation)
    return NOBODY


@kernel
def play(shop: ShopArrays, schedule: Schedule, dispatch: Dispatch, starts: Array) -> None:
    """Places all operations, and writes the order in which it did so."""
    size = len(shop.steps)
    clear(schedule)
    schedule.written[0] = 0
    for operation in range(size):
        if dispatch.turns[operation].waits_for == 0:
            _send(shop, schedule, dispatch, operation)
    while dispatch.counts[0]:
        event = pop(dispatch.events, dispatch.counts[0])
        time, operation = event >> _SUBJECT_BITS, event & (1 << _SUBJECT_BITS) - 1
        dispatch.counts[0] -= 1
        if operation >= size:
            machine = operation - size
            if time != dispatch.queues[machine].wakes:
                continue
            dispatch.queues[machine].wakes = FOREVER
            operation = _choose(shop, schedule, dispatch, machine, time)
        else:
            step = shop.steps[operation]
            if step.undecided:
                decide(shop, schedule, operation, dispatch.busy_until)
            if has_queue(shop, operation) and not (step.pinned or step.begun):
                _join_queue(shop, schedule, dispatch, operation, time)
                continue
        if operation != NOBODY:
            _write_turns(shop, schedule, dispatch, operation)
        while dispatch.counts[1] < schedule.written[0]:
            _start(shop, schedule, dispatch, np.int64(schedule.order[dispatch.counts[1]]), starts)
