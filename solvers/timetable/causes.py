"""Says what held each operation of a valid plan, by placing the operations again in turn."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import NOBODY, Array
from solvers.model.objectives import changeovers
from solvers.model.plan import Plan
from solvers.model.problem import Problem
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
    hold: Array
    held_by: Array  # the operation that the hold is about, or NOBODY
    unstaffed: Array  # when it could have started, had it needed no resource
    lacked: Array  # the resource that it waited for from then on, or NOBODY
    is_idle: Array  # whether it could have started sooner, with nothing else changed
    resumes: Array  # its start or, if it is under way, when it goes on
    changeovers: list[tuple[int, int, int]]  # machine, start and end; each as early as can be
    held: list[tuple[list[int], list[int]]]  # by resource: ticks, and the units held from each on


@inline
def _start_with(
    shop: ShopArrays, schedule: Schedule, operation: int, team: Array, resource: int
) -> int:
    """When it could start if it needed only that one of its team."""
    step = shop.steps[operation]
    for index in range(step.first_use, step.end_use):
        shop.uses[index].wanted = resource if team[index] == resource else shop.stand_in
    start = place(shop, schedule, operation, TRY)[0]
    for index in range(step.first_use, step.end_use):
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
    for operation in schedule.order:
        step = shop.steps[operation]
        start = place(shop, schedule, operation, TRY)[0]
        placements[operation] = schedule.placement[0]
        if start > placements[operation].unstaffed and step.first_use < step.end_use:
            latest = _start_with(shop, schedule, operation, team, shop.stand_in)
            placements[operation].unstaffed = min(latest, start)
            for resource in team[step.first_use : step.end_use]:
                alone = _start_with(shop, schedule, operation, team, resource)
                if alone > latest and start > placements[operation].unstaffed:
                    lacked[operation], latest = resource, alone
        step.earliest = max(step.earliest, min(starts[operation], LATEST))
        place(shop, schedule, operation, PLACE)


def read_causes(
    problem: Problem, plan: Plan, shop: ShopArrays, schedule: Schedule, found: Array, lacked: Array
) -> Causes:
    """From the placements that `replay` has `found`."""
    arrays, held_by = problem.arrays, found["arrives_from"].copy()
    is_fixed = shop.steps["begun"] | shop.steps["pinned"]
    ready = np.where(arrays.begun, plan.start, np.minimum(found["arrival"], plan.start))
    hold = np.where(held_by == NOBODY, Hold.RELEASE, Hold.ROUTE)

    before = found["queue_before"]
    by_machine = (before != NOBODY) & (plan.end[before] > ready)
    held_by[by_machine], hold[by_machine] = before[by_machine], Hold.MACHINE

    unstaffed = np.where(lacked == NOBODY, plan.start, found["unstaffed"])
    for resource in np.unique(lacked[lacked != NOBODY]).tolist():
        holders, waiting = (
            arrays.use_operation[plan.resources == resource],
            np.flatnonzero(lacked == resource),
        )
        holders = holders[(plan.end > plan.start)[holders]]
        holders = holders[np.argsort(plan.end[holders], kind="stable")]
        last = holders[np.searchsorted(plan.end[holders], plan.start[waiting], "right") - 1]
        freed = (unstaffed[waiting] < plan.end[last]) & (plan.end[last] <= plan.start[waiting])
        held_by[waiting[freed]], hold[waiting[freed]] = last[freed], Hold.RESOURCE

    is_under_way = arrays.begun & (shop.steps["duration"] > 0)
    return Causes(
        ready,
        hold,
        held_by,
        unstaffed,
        lacked,
        ~is_fixed & (found["start"] < plan.start),
        np.where(is_under_way, shop.steps["earliest"], plan.start),
        _changeovers(problem, plan, shop),
        [schedule.profiles.held(resource) for resource in range(len(problem.resources))],
    )


def _changeovers(problem: Problem, plan: Plan, shop: ShopArrays) -> list[tuple[int, int, int]]:
    needed, free = changeovers(problem, plan), np.zeros_like(plan.end)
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
