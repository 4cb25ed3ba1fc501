"""Where setting up ends and running starts. That follows from a plan, and so is not stored in it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solvers.model.arrays import NEVER, Array
from solvers.model.loads import load_leaders, longest_in_load
from solvers.model.objectives import changeovers
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.working_time import Hours, WorkingTime, hours_key


class Parts(NamedTuple):
    """For each operation. One that has no setters has its start in the first three.

    The rest of a setup that is under way is done in the last of its setters' hours before the run.
    """

    setup_start: Array
    setup_end: Array
    run_start: Array
    setting: Array  # the working time of its setting up, with the changeover
    idle: Array  # the time between the two parts in which it could have run, but for others' work


def parts_of(problem: Problem, plan: Plan) -> Parts:
    """They are kept for as long as the plan lives. Of a plan that does not fit, they are a guess."""
    known = problem.arrays.derived.setdefault(Parts, WeakKeyDictionary())
    if plan not in known:
        known[plan] = _parts(problem, plan)
    return known[plan]


def _parts(problem: Problem, plan: Plan) -> Parts:
    arrays, nothing = problem.arrays, np.zeros(len(plan.start), np.int64)
    found = Parts(plan.start.copy(), plan.start.copy(), plan.start.copy(), nothing, nothing.copy())
    if not arrays.has_setters.any() or len(plan.resources) != len(arrays.use_name):
        return found
    leaders, whole = load_leaders(problem, plan), arrays.durations_on(plan.machine)
    is_set = arrays.has_setters & (whole > 0) & (plan.end > plan.start.clip(0)) & (plan.end < NEVER)
    is_set[arrays.use_operation[~arrays.can_serve(plan.resources)]] = False
    own = arrays.setup, whole - arrays.setup
    setup, run = (np.where(arrays.begun, each, longest_in_load(leaders, each)) for each in own)
    found.setting[:] = (setup + changeovers(problem, plan)[leaders]) * is_set
    steps = np.flatnonzero(found.setting)
    running = list(_by_hours(problem, plan, steps, arrays.uses))
    for hours, some in running:
        found.run_start[some] = hours.start_for(plan.end[some], run[some])
    for hours, some in _by_hours(problem, plan, steps, arrays.setup_uses):
        begun = some[arrays.begun[some]]
        found.setup_start[begun] = hours.start_for(found.run_start[begun], found.setting[begun])
        found.setup_end[some] = hours.end_of(found.setup_start[some], found.setting[some])
    for hours, some in running:
        found.idle[some] = hours.between(found.setup_end[some], found.run_start[some]).clip(0)
    for rider, leader in arrays.rides_with.items():
        for column in found:
            column[rider] = column[leader]
    return found


def _by_hours(
    problem: Problem, plan: Plan, steps: Array, uses: dict[int, range]
) -> Iterator[tuple[WorkingTime, Array]]:
    """The operations, by the time in which their machines and the resources of those uses all work."""
    machines, resources = plan.machine.tolist(), plan.resources.tolist()
    teams: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for step in steps.tolist():
        teams[machines[step], *(resources[use] for use in uses.get(step, ()))].append(step)
    alike: dict[object, tuple[list[Hours], list[int]]] = {}
    for (machine, *team), some in teams.items():
        owners: list[Hours] = [problem.machines[machine], *(problem.resources[n] for n in team)]
        alike.setdefault(frozenset(map(hours_key, owners)), (owners, []))[1].extend(some)
    for (first, *others), some in alike.values():
        yield WorkingTime(first, problem.clock, int(plan.end[some].max()), *others), np.array(some)


def waits_for_other_work(problem: Problem, plan: Plan) -> Array:
    """Whether each operation stands idle after its setup until other work frees one of its operators.

    In a plan that no longer fits, one that has become shorter only seems to stand idle.
    """
    arrays, parts = problem.arrays, parts_of(problem, plan)
    found, owners = np.zeros(len(plan.start), bool), arrays.use_operation
    steps = np.flatnonzero(parts.idle > 0)
    if not len(steps):
        return found
    frees = np.where(arrays.use_is_setup, parts.setup_end[owners], plan.end[owners])
    for hours, some in _by_hours(problem, plan, steps, arrays.uses):
        last_worked = hours.start_for(parts.run_start[some], np.ones(len(some), np.int64))
        for step, since in zip(some.tolist(), last_worked.tolist(), strict=True):
            is_then = (since < frees) & (frees <= parts.run_start[step]) & (owners != step)
            team = plan.resources[arrays.uses.get(step, range(0))]
            found[step] = not set(team.tolist()).isdisjoint(plan.resources[is_then].tolist())
    return found


def lost_to_shifts(problem: Problem, plan: Plan) -> Array:
    """How much later each run ends because the person picked for it works fewer hours than its machine."""
    arrays, parts = problem.arrays, parts_of(problem, plan)
    lost, run = np.zeros(len(plan.start), np.int64), arrays.durations_on(plan.machine)
    run = run - arrays.setup * arrays.has_setters
    has_a_choice = [
        step
        for step, uses in arrays.uses.items()
        if any(len(arrays.use_candidates[use]) > 1 for use in uses)
    ]
    steps = np.array(has_a_choice, np.int64)
    steps = steps[((run > 0) & ~arrays.begun & ~arrays.may_load)[steps]]
    for hours, some in _by_hours(problem, plan, steps, {}):
        lost[some] = plan.end[some] - hours.end_of(parts.run_start[some], run[some])
    return lost
