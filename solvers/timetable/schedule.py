"""An order of all operations, with the state that decoding it changes."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline
from solvers.kernels.copying import copy
from solvers.kernels.structs import by_reference
from solvers.model import objectives
from solvers.model.arrays import NOBODY, Array
from solvers.model.limits import MAX_USES
from solvers.timetable.crews import Crews, clear_crews, mark_crews, new_crews, rewind_crews
from solvers.timetable.hours import period_at, worked_by
from solvers.timetable.profiles import (
    Profiles,
    clear_profiles,
    mark_profiles,
    new_profiles,
    rewind_profiles,
)
from solvers.timetable.shop_arrays import NO_BATCHES, STEP, ShopArrays

# The totals of a schedule. The search adds the moves to a decoded order.
COLUMNS = (*objectives.OBJECTIVES, objectives.MOVES, "violation")
MAKESPAN = COLUMNS.index("makespan")
TARDINESS = COLUMNS.index("total_tardiness")
WEIGHTED_TARDINESS = COLUMNS.index("weighted_tardiness")
COMPLETION = COLUMNS.index("weighted_completion")
LATE = COLUMNS.index("late_jobs")
CHANGEOVER = COLUMNS.index("changeover_time")
FLOW = COLUMNS.index("flow_time")  # true only in a shop `with_flow_time`
LOADS = COLUMNS.index("loads")
MOVES = COLUMNS.index(objectives.MOVES)
VIOLATION = COLUMNS.index("violation")  # of pins and deadlines
TOTALS = len(COLUMNS)

MACHINE_STATE = np.dtype(
    [
        ("worked", np.int64),  # the working time at which it is free, in or at the end of `period`
        ("idle", np.int64),  # of that period
        ("limit", np.int64),  # the working time at which that period closes, or a pin comes near
        ("period", np.uint32),
        ("row", np.uint32),  # of the changeovers from the family that it is set up for
        ("pin", np.uint32),  # the next one
        ("last", np.int32),  # operation; `simple` ones do not note themselves here
    ]
)
# Where `place` put an operation, and what held it until then.
PLACEMENT = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("setup_end", np.int64),  # this and the next are its start if it has no setters
        ("run_start", np.int64),
        ("arrival", np.int64),  # when its release and its predecessors let it start
        ("arrives_from", np.int64),  # the predecessor that did so last, or NOBODY
        ("gathered", np.int64),  # when all of its load had arrived
        ("queue_before", np.int64),  # the operation before it on its machine, or NOBODY
        ("unstaffed", np.int64),  # when it could have started, had it needed no resource
        ("overshoot", np.int64),  # by how much it was too long to go ahead of the next pin
        ("gave_up", np.int64),  # whether the search for its people ran out of tries
    ]
)
# `setup` and `run` are the longest among its members. Nothing can join one whose `leader` is NOBODY.
LOAD = np.dtype(
    [
        (name, np.int64)
        for name in (
            "leader",
            "kind",
            "size",
            "setup",
            "run",
            "pausable",
            "start",
            "run_start",
            "end",
        )
    ]
)
SETTING, RUNNING = range(2)  # the rows of `Schedule.parts`
# By how much a pin is overrun, for each of the three ways in which that can happen.
OVERRUN = np.dtype([(name, np.int64) for name in ("hours", "route", "queue")])


@by_reference
class Schedule(NamedTuple):
    """Decoding can be rewound to a mark, so that a trial pays only for what follows that."""

    order: Array
    position: Array  # of each operation in the order
    end: Array  # of each operation, and one more, which is 0
    sent: Array  # when each operation's first batch is done
    overruns: Array  # of each operation
    machines: Array
    totals: Array
    marked_machines: Array
    marked_totals: Array
    booked_machines: Array
    booked_totals: Array
    loads: Array  # the latest on each machine, in a shop that has any
    marked_loads: Array
    booked_loads: Array
    profiles: Profiles
    crews: Crews
    near: Array  # for each calendar, the period that was last looked at
    placement: Array  # one record, for the latest operation that was not `simple`
    load: Array  # one record, for the load that it would open
    parts: Array  # its step once more for each part, with that one's uses and duration
    written: Array  # one number: the positions of the order in which a load may look for members
    tried: Array  # for each use of that operation, the end and the rank of its latest pick
    halted: Array  # one flag. Once another thread sets it, `place` fails at once.
    place: int  # the address of that kernel


def blank_schedule(shop: ShopArrays) -> Schedule:
    """`decoder.new_schedule` gives one that can be used."""
    size, machines = len(shop.steps), np.zeros(len(shop.machines), MACHINE_STATE)
    totals, loads = np.zeros(TOTALS, np.int64), np.zeros(len(machines) * shop.takes_loads, LOAD)
    return Schedule(
        order=np.arange(size, dtype=np.uint32),
        position=np.arange(size, dtype=np.int32),
        end=np.zeros(size + 1, np.int64),
        sent=np.zeros(size, np.int64),
        overruns=np.zeros(size, OVERRUN),
        machines=machines,
        totals=totals,
        marked_machines=machines.copy(),
        marked_totals=totals.copy(),
        booked_machines=machines.copy(),
        booked_totals=totals.copy(),
        loads=loads,
        marked_loads=loads.copy(),
        booked_loads=loads.copy(),
        profiles=new_profiles(shop.level_room),
        crews=new_crews(shop.crews, len(shop.blank_crews)),
        near=shop.calendars.copy(),
        placement=np.zeros(1, PLACEMENT),
        load=np.zeros(1, LOAD),
        parts=np.zeros(2, STEP),
        written=np.zeros(1, np.int64),
        tried=np.zeros((MAX_USES, 2), np.int64),
        halted=np.zeros(1, np.bool_),
        place=0,
    )


@inline
def set_machine(
    shop: ShopArrays, schedule: Schedule, machine: int, worked: int, period: int, family: int
) -> None:
    state, hours = schedule.machines[machine], shop.periods[period]
    state.worked, state.period, state.idle = worked, period, hours.idle
    state.limit = min(hours.closes - hours.idle, shop.pins[state.pin].clear)
    state.row = shop.machines[machine].table + family * shop.families


@inline
def occupy(shop: ShopArrays, schedule: Schedule, operation: int, end: int) -> None:
    """Makes it the last on its machine, which is then free from that tick on, or later if it was so."""
    step, periods = shop.steps[operation], shop.periods
    state = schedule.machines[step.machine]
    period = max(period_at(periods, state.period, end - 1), np.uint64(state.period))
    worked = max(worked_by(periods, period, end), state.worked)
    set_machine(shop, schedule, step.machine, worked, period, step.family)
    state.last = operation


@inline
def mark(schedule: Schedule) -> None:
    copy(schedule.machines, schedule.marked_machines)
    copy(schedule.totals, schedule.marked_totals)
    copy(schedule.loads, schedule.marked_loads)
    mark_profiles(schedule.profiles)
    mark_crews(schedule.crews)


@inline
def rewind(schedule: Schedule) -> None:
    copy(schedule.marked_machines, schedule.machines)
    copy(schedule.marked_totals, schedule.totals)
    copy(schedule.marked_loads, schedule.loads)
    rewind_profiles(schedule.profiles)
    rewind_crews(schedule.crews)


@inline
def clear(schedule: Schedule) -> None:
    """Takes out all but the booked work, and marks that."""
    copy(schedule.booked_machines, schedule.machines)
    copy(schedule.booked_totals, schedule.totals)
    copy(schedule.booked_loads, schedule.loads)
    schedule.written[0] = len(schedule.order)
    clear_profiles(schedule.profiles)
    clear_crews(schedule.crews)
    mark(schedule)


@inline
def write_next(schedule: Schedule, operation: int) -> None:
    """For a rule that makes up the order as it goes."""
    schedule.order[schedule.written[0]], schedule.position[operation] = (
        operation,
        schedule.written[0],
    )
    schedule.written[0] += 1


@inline
def option_on(shop: ShopArrays, operation: int, machine: int) -> int:
    for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
        if shop.option_machine[option] == machine:
            return np.int64(option)
    return -1


@inline
def choose(shop: ShopArrays, operation: int, machine: int, duration: int) -> None:
    step = shop.steps[operation]
    step.machine, step.duration = machine, duration
    step.simple = step.plain and duration > 0 and shop.machines[machine].takes_one


@inline
def has_queue(shop: ShopArrays, operation: int) -> bool:
    step = shop.steps[operation]
    return step.duration > 0 and not shop.machines[step.machine].unlimited


@inline
def arrival(shop: ShopArrays, schedule: Schedule, operation: int) -> tuple[int, int]:
    """When its release and its predecessors let it start, and which of those does so last."""
    step = shop.steps[operation]
    ready, last = np.int64(step.earliest), NOBODY
    for index in range(step.first_arc, step.end_arc):
        arc = shop.arcs[index]
        is_whole = arc.batches == NO_BATCHES or shop.machines[step.machine].capacity > 0
        sent = schedule.end[arc.before] if is_whole else schedule.sent[arc.before]
        if sent + arc.lag >= ready:
            ready, last = sent + arc.lag, np.int64(arc.before)
    return ready, last


@inline
def energy_of(weights: Array, totals: Array) -> float:
    energy = 0.0
    for total in range(TOTALS):
        energy += weights[total] * totals[total]
    return energy
