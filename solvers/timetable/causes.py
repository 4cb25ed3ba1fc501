"""Says what held each operation of a valid plan, by placing the operations again in turn."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import NOBODY, Array
from solvers.model.loads import load_leaders
from solvers.model.objectives import changeovers
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.setting_up import parts_of
from solvers.timetable.hours import calendar_at, worked_before
from solvers.timetable.placing import PLACE, TRY, place
from solvers.timetable.schedule import Schedule, clear
from solvers.timetable.shop_arrays import LATEST, ShopArrays


class Hold(IntEnum):
    """What an operation waited for last."""

    RELEASE = 0  # its own release, its pin, or the problem's `now`
    ROUTE = 1  # an operation that it must follow
    MACHINE = 2  # the operation before it on its machine
    RESOURCE = 3  # an operation that held one of its resources


class Causes(NamedTuple):
    """Why a plan's operations are where they are. Each column has a row an operation."""

    ready: Array  # when it could have started, had its machine and resources been free and open
    gathered: Array  # the same for its whole load
    hold: Array
    held_by: Array  # the operation that the hold is about, or NOBODY
    unstaffed: Array  # when it could have started, had it needed no resource
    lacked: Array  # the resource that it waited for from then on, or NOBODY
    is_idle: Array  # whether it could have started sooner, with nothing else changed
    resumes: Array  # its start or, if it is under way, when it goes on
    changeovers: list[tuple[int, int, int]]  # machine, start and end; each as early as can be
    held: list[tuple[list[int], list[float]]]  # by resource: ticks, and the units held from each on


@inline
def _start_with(
    shop: ShopArrays, schedule: Schedule, operation: int, team: Array, resource: int
) -> int:
    """When it could start if it needed only that one of its team."""
    step = shop.steps[operation]
    for index in range(step.first_use, step.end_team):
        shop.uses[index].wanted = resource if team[index] == resource else shop.stand_in
    start = place(shop, schedule, operation, TRY)[0]
    for index in range(step.first_use, step.end_team):
        shop.uses[index].wanted = team[index]
    return start


@kernel
def replay(
    shop: ShopArrays,
    schedule: Schedule,
    starts: Array,
    team: Array,
    placements: Array,
    lacked: Array,
) -> None:
    """Notes where each operation could have gone, and then puts it at its start in the plan."""
    clear(schedule)
    for position, operation in enumerate(schedule.order):
        schedule.position[operation] = position
    for operation in schedule.order:
        step = shop.steps[operation]
        start = place(shop, schedule, operation, TRY)[0]
        placements[operation] = schedule.placement[0]
        if start > placements[operation].unstaffed and step.first_use < step.end_team:
            latest = _start_with(shop, schedule, operation, team, shop.stand_in)
            placements[operation].unstaffed = min(latest, start)
            for resource in team[step.first_use : step.end_team]:
                alone = _start_with(shop, schedule, operation, team, resource)
                if alone > latest and start > placements[operation].unstaffed:
                    lacked[operation], latest = resource, alone
        step.earliest = max(step.earliest, min(starts[operation], LATEST))
        place(shop, schedule, operation, PLACE)


def read_causes(
    problem: Problem, plan: Plan, shop: ShopArrays, schedule: Schedule, found: Array, lacked: Array
) -> Causes:
    """From the placements that `replay` has `found`."""
    arrays, arrival = problem.arrays, found["arrival"]
    # What held the first of a load has held all of it.
    firsts = np.arange(len(arrays))
    if shop.takes_loads:
        leaders = load_leaders(problem, plan)
        firsts[leaders[schedule.order[::-1]]] = schedule.order[::-1]
        firsts = firsts[leaders]
    found, lacked = found[firsts], lacked[firsts]
    held_by, parts = found["arrives_from"].copy(), parts_of(problem, plan)
    is_fixed = shop.steps["begun"] | shop.steps["pinned"]
    ready = np.where(arrays.begun, plan.start, np.minimum(arrival, plan.start))
    gathered = np.clip(found["gathered"], ready, plan.start)
    hold = np.where(held_by == NOBODY, Hold.RELEASE, Hold.ROUTE)

    before = found["queue_before"]
    by_machine = (before != NOBODY) & (plan.end[before] > gathered)
    held_by[by_machine], hold[by_machine] = before[by_machine], Hold.MACHINE

    unstaffed = np.where(lacked == NOBODY, plan.start, found["unstaffed"])
    for resource in np.unique(lacked[lacked != NOBODY]).tolist():
        uses, waiting = (
            np.flatnonzero(plan.resources == resource),
            np.flatnonzero(lacked == resource),
        )
        holders = arrays.use_operation[uses]
        ends = np.where(arrays.use_is_setup[uses], parts.setup_end[holders], plan.end[holders])
        rising = np.flatnonzero(ends > plan.start[holders])
        if not len(rising := rising[np.argsort(ends[rising], kind="stable")]):
            continue
        turn = rising[np.searchsorted(ends[rising], plan.start[waiting], "right") - 1]
        last, freed = (
            holders[turn],
            (unstaffed[waiting] < ends[turn]) & (ends[turn] <= plan.start[waiting]),
        )
        held_by[waiting[freed]], hold[waiting[freed]] = last[freed], Hold.RESOURCE

    is_under_way = arrays.begun & (shop.steps["duration"] > 0)
    return Causes(
        ready,
        gathered,
        hold,
        held_by,
        unstaffed,
        lacked,
        ~is_fixed & (found["start"] < plan.start),
        np.where(is_under_way, shop.steps["earliest"], plan.start),
        _changeovers(problem, plan, shop),
        [_held(schedule, *each) for each in enumerate(arrays.parts_a_unit.tolist())],
    )


def _held(schedule: Schedule, resource: int, parts_a_unit: int) -> tuple[list[int], list[float]]:
    ticks, parts = schedule.profiles.held(resource)
    return ticks, [
        each / parts_a_unit if each % parts_a_unit else each // parts_a_unit for each in parts
    ]


def _changeovers(problem: Problem, plan: Plan, shop: ShopArrays) -> list[tuple[int, int, int]]:
    """But for those that setters do, which are a part of their operations."""
    needed, free = changeovers(problem, plan) * ~problem.arrays.has_setters, np.zeros_like(plan.end)
    earlier, later = plan.machine_neighbours(problem.arrays.unlimited)
    free[later] = np.maximum(plan.end[earlier], 0)
    steps = np.flatnonzero(needed)
    spans, firsts = np.zeros((len(steps), 2), np.int64), shop.calendars[plan.machine[steps]]
    for first in np.unique(firsts).tolist():
        here, periods = firsts == first, calendar_at(shop.periods, first)
        begins = worked_before(shop.periods, first, free[steps[here]])
        worked = np.column_stack((begins, begins + needed[steps[here]] - 1))
        ends = periods["closes"] - periods["idle"]
        spans[here] = worked + periods["idle"][np.searchsorted(ends, worked, "right")] + [0, 1]
    return list(zip(plan.machine[steps].tolist(), *spans.T.tolist(), strict=True))
