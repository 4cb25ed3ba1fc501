"""How long operations wait in a plan, and how much lateness no plan could avoid."""

from typing import NamedTuple

import numpy as np

from solvers.analysis.load import working_time
from solvers.model.arrays import NOBODY, Array
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.setting_up import lost_to_shifts, parts_of
from solvers.timetable.timing import Timetable


class Waits(NamedTuple):
    """What each operation waited for, in ticks, in the order in which the waits come."""

    for_material: Array  # from when its job's earlier steps let it start, until its own release
    for_part: Array  # from then until the jobs that it needs are finished
    for_pin: Array  # from then until the time that it is pinned to
    for_load: Array  # from then until the rest of its load has come
    for_machine: Array  # from then until its machine could start it
    for_resource: Array  # from then until it starts
    for_operator: Array  # between its setting up and its running
    for_shifts: Array  # while it runs, since it stays with one person
    in_queue: Array  # the part of the wait for its machine in which that was open
    part: Array  # the job that it waited for, or NOBODY
    resource: Array  # the resource that it waited for, or NOBODY


def waits(problem: Problem, plan: Plan) -> Waits:
    arrays, found = problem.arrays, Timetable(problem).causes(plan)
    ready, staffed_from = np.minimum(found.ready, plan.start), found.unstaffed
    gathered, parts = (
        np.minimum(found.gathered, np.maximum(staffed_from, ready)),
        parts_of(problem, plan),
    )
    before, after = arrays.arc_before, arrays.arc_after
    free, is_part = plan.end[before] + arrays.arc_lag, arrays.job[before] != arrays.job[after]

    by_route = np.maximum(arrays.release, problem.now)[arrays.job]
    np.maximum.at(by_route, after[~is_part], free[~is_part])
    by_route = np.minimum(by_route, ready)
    is_pinned = np.isin(np.arange(len(arrays)), list(arrays.pins))
    by_material = np.clip(arrays.operation_release, by_route, ready)
    by_parts, part = by_material.copy(), np.full(len(arrays), NOBODY)
    np.maximum.at(by_parts, after[is_part], free[is_part])
    is_last = is_part & (free == by_parts[after])
    part[after[is_last]] = arrays.job[before[is_last]]
    return Waits(
        by_material - by_route,
        by_parts - by_material,
        np.where(is_pinned, np.maximum(ready - by_parts, 0), 0),
        gathered - ready,
        staffed_from - gathered,
        plan.start - staffed_from,
        parts.run_start - parts.setup_end,
        lost_to_shifts(problem, plan),
        working_time(problem, plan.machine, gathered, staffed_from),
        part,
        found.lacked,
    )


def unavoidable_tardiness(problem: Problem) -> Array:
    """How late each job would be if it and its parts never had to queue."""
    return np.maximum(
        problem.arrays.job_ends(Timetable(problem).earliest().end) - problem.arrays.due, 0
    )
