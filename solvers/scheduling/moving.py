"""Moves one operation of a plan by hand. All other work keeps its order, and shifts only if it must."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import NEVER, Array
from solvers.model.errors import InputError, NoPlanError
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import fault_in, in_order, job_places
from solvers.timetable.timing import Timetable, Wishes

_FAR = 4 * NEVER


class Move(NamedTuple):
    """Puts the operation ahead of `before` on the machine, or else last."""

    step: int
    machine: int
    before: int | None


def moved(problem: Problem, plan: Plan, move: Move) -> Plan:
    """The valid plan after the move, which is the same plan if the operation stands there already.

    Raises `NoPlanError` with the rule that it would break.
    """
    step, machine, before = move
    _refuse_if_fixed(problem, step, machine)
    ahead, behind = _around(problem, plan, step, machine, before)
    if _stands_between(problem, plan, step, machine, ahead, behind):
        return plan
    arrays, timetable = problem.arrays, Timetable(problem)
    order = arrays.sorted_by(_keys(problem, plan, step, machine, ahead, behind))
    machines, keeps_until = plan.machine.copy(), plan.end.copy()
    machines[step], keeps_until[step] = machine, 0

    # Work that the plan leaves waiting for no reason stays, unless the move concerns it.
    causes = timetable.causes(plan)
    earlier, later = plan.machine_neighbours(arrays.unlimited)
    stays = causes.is_idle & (arrays.job != arrays.job[step])
    stays[later[earlier == step]] = False
    floors = np.where(stays | (arrays.begun & (plan.end > problem.now)), causes.resumes, 0)
    found = in_order(timetable, order, Wishes(machines, plan.resources, keeps_until, floors))

    is_late = ~arrays.begun & (found.end > arrays.deadline[arrays.job])
    is_doubtful = (
        problem.same_order or is_late.any() or found.misses_pins or found.end.max() >= NEVER
    )
    if is_doubtful and (fault := fault_in(problem, found)):
        raise NoPlanError(f"Then {fault}")
    return found


def takes_back(problem: Problem, plan: Plan, move: Move, earlier: Plan, dragged: int) -> bool:
    """Whether the move undoes that of the `dragged` operation, which made the plan of the earlier one."""
    step, machine, before = move
    if machine != earlier.machine[dragged] or (
        step != dragged and plan.machine[[step, dragged]].tolist() != [machine] * 2
    ):
        return False
    ahead, behind = _around(problem, plan, step, machine, before)
    if _stands_between(problem, plan, step, machine, ahead, behind):
        return False
    old = _queue(problem, earlier, machine, step)
    was_ahead, was_behind = np.split(
        old, [np.searchsorted(earlier.start[old], earlier.start[step])]
    )
    if step != dragged:
        return np.array_equal(ahead, was_ahead) and np.array_equal(behind, was_behind)
    # The steps that came along may have changed places too, so one of its neighbours is enough.
    return (
        problem.arrays.unlimited[machine]
        or np.array_equal(ahead[-1:], was_ahead[-1:])
        or np.array_equal(behind[:1], was_behind[:1])
    )


def _queue(problem: Problem, plan: Plan, machine: int, without: int) -> Array:
    """The work that waits at the machine, in its order."""
    is_waiting = ~problem.arrays.begun & (plan.start >= problem.now) & (plan.end > plan.start)
    queue = np.flatnonzero(is_waiting & (plan.machine == machine))
    return (queue := queue[queue != without])[np.argsort(plan.start[queue], kind="stable")]


def _around(
    problem: Problem, plan: Plan, step: int, machine: int, before: int | None
) -> tuple[Array, Array]:
    """What would stand ahead of the operation, and behind it."""
    queue = _queue(problem, plan, machine, step)
    if before is not None and before not in queue:
        raise InputError("That place is no longer in the machine's queue.")
    place = len(queue) if before is None else int(np.flatnonzero(queue == before)[0])
    return queue[:place], queue[place:]


def _stands_between(
    problem: Problem, plan: Plan, step: int, machine: int, ahead: Array, behind: Array
) -> bool:
    """Whether the plan has the operation there already. A vendor has no places."""
    start = plan.start[step]
    is_between = (plan.start[ahead] < start).all() and (plan.start[behind] >= start).all()
    return plan.machine[step] == machine and bool(is_between or problem.arrays.unlimited[machine])


def _keys(
    problem: Problem, plan: Plan, step: int, machine: int, ahead: Array, behind: Array
) -> Array:
    """Of an order that keeps the arcs. The job's other steps come along as far as they must."""
    arrays = problem.arrays
    # Doubled, so that there is room between two starts.
    keys = np.where(arrays.begun, -_FAR, 2 * plan.start)
    if problem.same_order:
        places = job_places(problem, replace(plan, start=keys, end=keys + 1 - arrays.begun))
        places = 2 * places.argsort(kind="stable").argsort()
        if len(ahead) + len(behind) and not arrays.unlimited[machine]:
            neighbour, side = (behind[0], -1) if len(behind) else (ahead[-1], 1)
            places[arrays.job[step]] = places[arrays.job[neighbour]] + side
        keys = arrays.job_by_job(places).argsort()
        if len(behind) and keys[behind[0]] < keys[step] and not arrays.unlimited[machine]:
            raise InputError(
                "No order overtakes another here, and that work has to come before it."
            )
    elif not arrays.unlimited[machine]:
        lowest = 2 * plan.end[ahead[-1]] - 1 if len(ahead) else 2 * problem.now - 1
        key = min(max(keys[step], lowest), keys[behind[0]] - 1 if len(behind) else _FAR)
        keys = _carried(problem, keys, step, int(key), (ahead[-1:], behind[:1]))
    return keys


def _refuse_if_fixed(problem: Problem, step: int, machine: int) -> None:
    pin, name = problem.operation(step).pin, problem.machines[machine].name
    if problem.arrays.started[step]:
        raise InputError("That work has started, so it stays where it is.")
    if pin and (pin.start is not None or pin.machine != name):
        raise InputError(f"It is pinned to {pin.machine}. Unpin it first.")
    if machine not in dict(problem.arrays.options[step]):
        raise InputError(f"{name} cannot do that operation.")


def _carried(
    problem: Problem, keys: Array, step: int, key: int, neighbours: tuple[Array, Array]
) -> Array:
    arrays, is_step = problem.arrays, np.arange(len(keys)) == step
    gaps = 2 * arrays.start_gaps
    earliest = arrays.pushed_forwards(np.where(is_step, key, -2 * _FAR), gaps)
    latest = -arrays.pushed_backwards(np.where(is_step, -key, -2 * _FAR), gaps)
    for others, is_tied, word in zip(
        neighbours, (earliest > -_FAR, latest < _FAR), ("after", "before"), strict=True
    ):
        for other in others[is_tied[others]]:
            job, number = problem.jobs[arrays.job[other]].name, arrays.step_number(other)
            raise InputError(f"Step {number} of {job} has to come {word} it.")
    return np.where(arrays.begun, keys, np.minimum(np.maximum(keys, earliest), latest))
