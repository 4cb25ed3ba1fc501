"""Moves one operation or load by hand. All other work keeps its order, and shifts only if it must."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.model.errors import InputError, NoPlanError
from solvers.model.loads import load_leaders, load_of, why_not_together
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.repair import fault_in, in_order, job_places
from solvers.timetable.timing import Timetable
from solvers.timetable.wishes import Wishes

_FAR = 4 * NEVER


class Move(NamedTuple):
    """Puts the operation ahead of `before` on the machine, or else last.

    Attributes:
        joins: Whether it goes into the load of `before` instead.
        with_load: Whether the rest of its own load comes along.
    """

    step: int
    machine: int
    before: int | None
    joins: bool = False
    with_load: bool = False


def moved(problem: Problem, plan: Plan, move: Move) -> Plan:
    """The valid plan after the move, which is the same plan if the operation stands there already.

    Raises `NoPlanError` with the rule that it would break.
    """
    arrays, timetable, (step, machine, before, *_) = problem.arrays, Timetable(problem), move
    load = load_of(problem, plan, step)
    movers = load if move.with_load else [step]
    for each in movers:
        _refuse_if_fixed(problem, each, machine)
    ahead, behind = _around(problem, plan, movers, machine, before)
    hosts = _hosts(problem, plan, move, movers, behind)
    if {*hosts, *movers} == {*load} and _stands_between(
        problem, plan, step, machine, ahead, behind[len(hosts) :]
    ):
        return plan
    keys = _keys(problem, plan, movers, machine, ahead, behind, len(hosts))
    order = arrays.sorted_by(arrays.loads_last(keys))
    machines, keeps_until = plan.machine.copy(), plan.end.copy()
    machines[movers], keeps_until[movers] = machine, 0
    # Work that the plan leaves waiting for no reason stays, unless the move concerns it.
    causes = timetable.causes(plan)
    earlier, later = plan.machine_neighbours(arrays.unlimited)
    is_others = ~np.isin(arrays.job, arrays.job[[*load, *hosts]])
    is_others[later[np.isin(earlier, movers)]] = False
    stays = (causes.is_idle & is_others) | (arrays.begun & (plan.end > problem.now))
    wishes = Wishes.like(problem, plan, machine=machines, keeps_until=keeps_until)
    wishes = replace(
        wishes, not_before=causes.resumes * stays, runs_from=wishes.runs_from * is_others
    )
    if wishes.planned_runs is not None:
        wishes.planned_runs[~is_others] = 0
    if wishes.loads is not None:
        own = NEVER if arrays.takes_loads[machine] else NOBODY
        wishes.loads[movers] = wishes.loads[hosts[0]] if hosts else own
    found = in_order(timetable, order, wishes)
    if hosts and np.ptp(found.start[[*hosts, *movers]]):
        raise NoPlanError("That load cannot wait for it, or last as long as it needs.")
    is_late = ~arrays.begun & (found.end > arrays.deadline[arrays.job])
    is_doubtful = (
        problem.same_order or is_late.any() or found.misses_pins or found.end.max() >= NEVER
    )
    if is_doubtful and (fault := fault_in(problem, found)):
        raise NoPlanError(f"Then {fault}")
    return found


def takes_back(problem: Problem, plan: Plan, move: Move, earlier: Plan, dragged: int) -> bool:
    """Whether the move undoes that of the `dragged` operation, which made the plan of the earlier one."""
    step, machine, before, *_ = move
    if problem.arrays.takes_loads[[machine, plan.machine[step]]].any():
        return False
    if machine != earlier.machine[dragged] or (
        step != dragged and plan.machine[[step, dragged]].tolist() != [machine] * 2
    ):
        return False
    ahead, behind = _around(problem, plan, [step], machine, before)
    if _stands_between(problem, plan, step, machine, ahead, behind):
        return False
    old = _queue(problem, earlier, machine, [step])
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


def _queue(problem: Problem, plan: Plan, machine: int, without: list[int]) -> Array:
    """The work that waits at the machine, in its order."""
    is_waiting = ~problem.arrays.begun & (plan.start >= problem.now) & (plan.end > plan.start)
    queue = np.flatnonzero(is_waiting & (plan.machine == machine))
    return (queue := queue[~np.isin(queue, without)])[np.argsort(plan.start[queue], kind="stable")]


def _around(
    problem: Problem, plan: Plan, movers: list[int], machine: int, before: int | None
) -> tuple[Array, Array]:
    """What would stand ahead of them, and behind them. A load is not parted."""
    queue = _queue(problem, plan, machine, movers)
    if before is not None and before not in queue:
        raise InputError("That place is no longer in the machine's queue.")
    leaders = load_leaders(problem, plan)
    place = len(queue) if before is None else int((leaders[queue] == leaders[before]).argmax())
    return queue[:place], queue[place:]


def _hosts(problem: Problem, plan: Plan, move: Move, movers: list[int], behind: Array) -> list[int]:
    """Those whose load the movers are to join."""
    machine = problem.machines[move.machine]
    if move.joins and not (machine.load_capacity and len(behind)):
        raise InputError(f"There is no load on {machine.name} to join there.")
    hosts = behind[plan.start[behind] == plan.start[behind[0]]].tolist() if move.joins else []
    if machine.load_capacity and (why := why_not_together(problem, [*hosts, *movers], machine)):
        raise InputError(f"They cannot share a load: {why}.")
    return hosts


def _stands_between(
    problem: Problem, plan: Plan, step: int, machine: int, ahead: Array, behind: Array
) -> bool:
    """Whether the plan has the operation there already. A vendor has no places."""
    start = plan.start[step]
    is_between = (plan.start[ahead] < start).all() and (plan.start[behind] >= start).all()
    return plan.machine[step] == machine and bool(is_between or problem.arrays.unlimited[machine])


def _keys(
    problem: Problem,
    plan: Plan,
    movers: list[int],
    machine: int,
    ahead: Array,
    behind: Array,
    hosts: int,
) -> Array:
    """Of an order that keeps the arcs. Their jobs' other steps come along as far as they must.

    They start with the first `hosts` of those behind.
    """
    arrays, step = problem.arrays, movers[0]
    # Doubled, so that there is room between two starts.
    keys = np.where(arrays.begun, -_FAR, 2 * plan.start)
    if problem.same_order:
        places = job_places(problem, replace(plan, start=keys, end=keys + 1 - arrays.begun))
        places = 2 * places.argsort(kind="stable").argsort()
        if len(ahead) + len(behind) and not arrays.unlimited[machine]:
            neighbour, side = (behind[0], -1) if len(behind) else (ahead[-1], 1)
            places[arrays.job[movers]] = places[arrays.job[neighbour]] + side
        keys = arrays.job_by_job(places).argsort()
        if len(behind) and keys[behind[0]] < keys[step] and not arrays.unlimited[machine]:
            raise InputError(
                "No order overtakes another here, and that work has to come before it."
            )
    elif not arrays.unlimited[machine]:
        lowest = 2 * plan.end[ahead[-1]] - 1 if len(ahead) else 2 * problem.now - 1
        key = min(max(keys[step], lowest), keys[behind[0]] - 1 if len(behind) else _FAR)
        key = keys[behind[0]] if hosts else key
        last = ahead[np.isin(plan.start[ahead], plan.start[ahead[-1:]])]
        following = behind[np.isin(plan.start[behind], plan.start[behind[:1]])]
        keys = _carried(problem, keys, movers, int(key), (np.r_[last, behind[:hosts]], following))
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
    problem: Problem, keys: Array, movers: list[int], key: int, neighbours: tuple[Array, Array]
) -> Array:
    arrays, is_step = problem.arrays, np.isin(np.arange(len(keys)), movers)
    gaps = 2 * arrays.start_gaps
    earliest = arrays.pushed_forwards(np.where(is_step, key, -2 * _FAR), gaps)
    latest = -arrays.pushed_backwards(np.where(is_step, -key, -2 * _FAR), gaps)
    for others, is_tied, word in zip(
        neighbours, (earliest > -_FAR, latest < _FAR), ("after", "before"), strict=True
    ):
        for other in others[is_tied[others]]:
            job = problem.jobs[arrays.job[other]].name
            number = problem.operation(other).number or arrays.step_number(other)
            raise InputError(f"Step {number} of {job} has to come {word} it.")
    return np.where(arrays.begun, keys, np.minimum(np.maximum(keys, earliest), latest))
