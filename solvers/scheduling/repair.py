"""Carries a plan over to a problem that has changed, keeping its order, machines and people if it can.

Work that shifts keeps its people only while they can do it without delay. Where the caller allows it,
work that must wait for over a working day steps aside for work that can start.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from solvers.checking.checker import check
from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.model.baseline import GONE, Baseline
from solvers.model.errors import InvalidPlanError, NoPlanError
from solvers.model.loads import load_leaders
from solvers.model.matching import counterparts, use_counterparts
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.model.working_time import day_length
from solvers.timetable.timing import Timed, Timetable
from solvers.timetable.wishes import Wishes

_STRETCH = 2  # the time that passes for each tick of a new order's work


def translated(old: Problem, plan: Plan, new: Problem) -> Plan:
    """The plan in the new problem's numbering. What has no counterpart has NOBODY for a machine."""
    source = counterparts(old, new)
    machines = np.array(
        [new.arrays.machine_index.get(machine.name, GONE) for machine in old.machines]
    )
    machine = np.where(source >= 0, machines[plan.machine[source]], NOBODY)
    known = new.arrays.names.resources
    numbers = np.array([known.get(each.name, NOBODY) for each in old.resources], np.int64)
    resources = np.append(numbers[plan.resources], NOBODY)[use_counterparts(old, new, source)]
    return Plan(machine, plan.start[source], plan.end[source], resources=resources)


def _ahead_and_behind(problem: Problem, plan: Plan) -> tuple[Array, Array]:
    """Unstarted neighbours in the queues. All of a load are ahead of all of the next."""
    arrays, leaders = problem.arrays, load_leaders(problem, plan)
    earlier, later = plan.machine_neighbours(arrays.unlimited)
    binds = ~(arrays.begun[earlier] | arrays.begun[later]) & (leaders[earlier] != leaders[later])
    if not arrays.may_load.any():
        return earlier[binds], later[binds]
    members = defaultdict(list)
    for step, leader in enumerate(leaders.tolist()):
        members[leader].append(step)
    loads = zip(leaders[earlier[binds]].tolist(), leaders[later[binds]].tolist(), strict=True)
    pairs = np.array([pair for a, b in loads for pair in product(members[a], members[b])], np.int64)
    return pairs.reshape(-1, 2)[:, 0], pairs.reshape(-1, 2)[:, 1]


def job_places(problem: Problem, plan: Plan) -> Array:
    """Ranks that every machine follows. First starts alone mislead, as jobs may skip machines."""
    arrays = problem.arrays
    place = arrays.job_starts(plan.start).argsort(kind="stable").argsort()
    earlier, later = (arrays.job[steps] for steps in _ahead_and_behind(problem, plan))
    for _ in problem.jobs:
        behind = (earlier != later) & (place[later] <= place[earlier])
        if not behind.any():
            break
        np.maximum.at(place, later[behind], place[earlier[behind]] + 1)
    return place


def order_of(problem: Problem, plan: Plan) -> Array:
    """The operations in an order from which the timetable makes that plan, or one with earlier starts."""
    if problem.same_order:
        return problem.arrays.job_by_job(job_places(problem, plan))
    # A plan that breaks a pin may start an operation before its predecessor.
    return order_by(problem, np.where(problem.arrays.begun, -NEVER, plan.start))


def _with_new_work(problem: Problem, draft: Plan, not_before: int) -> Array:
    """Each operation's old start. A new one gets a start that should keep its date, or else the end."""
    arrays, known = problem.arrays, draft.machine != NOBODY
    if known.all():
        return draft.start.copy()
    date = -arrays.inherited(-np.minimum(arrays.due, arrays.deadline))
    wanted = np.minimum(date - _STRETCH * (arrays.work_after + arrays.shortest), draft.end.max())
    wanted = np.maximum(np.maximum(wanted, arrays.operation_release), max(problem.now, not_before))
    gaps = _STRETCH * arrays.start_gaps * ~known[arrays.arc_after]
    wanted = arrays.pushed_forwards(np.where(known, draft.start, wanted), gaps)
    latest = -arrays.pushed_backwards(np.where(known, -draft.start, -NEVER), 0 * gaps)
    return np.where(known, draft.start, np.minimum(wanted, latest - 1))


def _orders(timetable: Timetable, draft: Plan, freeze_until: int | None) -> Iterator[Array]:
    """What leads up to a pin goes no sooner than it must; failing that, it goes first of all."""
    problem, arrays = timetable.problem, timetable.problem.arrays
    known = (draft.machine != NOBODY) & ~arrays.begun
    starts = np.where(arrays.begun, -NEVER, _with_new_work(problem, draft, freeze_until or 0))
    for step, pin in timetable.pins.items():
        # With no queue its turn does not matter, and a late one would hold back the turns that follow it.
        has_queue = not arrays.unlimited[arrays.machine_index[pin.machine]]
        starts[step] = pin.start if has_queue else min(pin.start, starts[step])
    if problem.same_order and (starts == draft.start)[known].all():
        as_it_was = Plan(draft.machine, starts, np.where(known, draft.end, starts))
        yield arrays.job_by_job(job_places(problem, as_it_was))
    needed_by = arrays.needed_by_pins(timetable.pins) - arrays.shortest
    urgent = needed_by < NEVER // 2
    yield order_by(problem, np.minimum(starts, needed_by))
    if urgent.any():
        yield order_by(problem, np.where(urgent, needed_by - NEVER, starts))


def order_by(problem: Problem, keys: Array) -> Array:
    """The operations by rising key, as far as the arcs and `same_order` allow."""
    arrays = problem.arrays
    if (keys[arrays.arc_before] > keys[arrays.arc_after]).any():
        keys = arrays.pushed_forwards(keys, np.zeros_like(arrays.arc_lag))
    return (
        arrays.job_by_job(arrays.job_starts(keys))
        if problem.same_order
        else arrays.sorted_by(arrays.loads_last(keys))
    )


def in_order(timetable: Timetable, order: Array, wishes: Wishes) -> Timed:
    """Keeps work ahead of a pin wherever that can be done, also where other work must come between.

    A run that comes sooner may take the operator of work that is set up after it. So runs come
    sooner than they were planned only where that adds no delay.
    """

    def delay(plan: Timed) -> int:
        return int(np.maximum(plan.end - wishes.keeps_until, 0).sum())

    plan = timetable.in_order(order, bridging := replace(wishes, bridges=True))
    if plan.overruns["queue"].any():
        plan = timetable.in_order(order, bridging := wishes)
    if wishes.planned_runs is None or not wishes.planned_runs.any():
        return plan
    floors: list[Array | int] = [0] if np.any(wishes.runs_from) else []
    floors += [wishes.planned_runs] * bool(delay(plan))
    others = [timetable.in_order(order, replace(bridging, runs_from=each)) for each in floors]
    return min([plan, *others], key=lambda each: (each.misses_pins, delay(each), each.end.sum()))


def attempts(
    timetable: Timetable, draft: Plan, freeze_until: int | None = None, steps_aside: bool = False
) -> Iterator[Timed]:
    """Plans close to a `translated` one, the closest first."""
    wishes = Wishes.like(timetable.problem, draft)
    for order in _orders(timetable, draft, freeze_until):
        plan = in_order(timetable, order, wishes)
        if (is_stuck := plan.end >= NEVER).any():  # its machine and its people may no longer meet
            machine = np.where(is_stuck, _with_a_way(timetable, plan), draft.machine)
            plan = in_order(timetable, order, replace(wishes, machine=machine))
        if played := _played(timetable, draft, plan, freeze_until, steps_aside):
            yield played
        yield plan


def _with_a_way(timetable: Timetable, plan: Timed) -> Array:
    """The plan's machines, but NOBODY for an operation that could never be done on its own."""
    problem = timetable.problem
    alone = Timetable(problem, {}).staffed_alone(plan.machine).end
    return np.where(alone >= NEVER, NOBODY, plan.machine)


def _played(
    timetable: Timetable, draft: Plan, kept: Timed, freeze_until: int | None, steps_aside: bool
) -> Timed | None:
    """The plan in which no machine waits for new work, nor for long for any that steps aside.

    It is None if the plan that has `kept` the order has no such wait.
    """
    problem, arrays = timetable.problem, timetable.problem.arrays
    is_new, day = (draft.machine != kept.machine) & ~arrays.begun, day_length(problem.clock)
    is_frozen = ~is_new & (draft.start < (-NEVER if freeze_until is None else freeze_until))
    if problem.same_order:
        is_frozen = np.maximum.reduceat(is_frozen & ~arrays.begun, arrays.first)[arrays.job]
    is_delayed = (kept.start - draft.start >= day) & (steps_aside and day > 0)
    yields = is_new | (is_delayed & ~is_frozen)
    if not yields.any():
        return None
    wishes = Wishes.like(problem, draft, machine=kept.machine)
    planned = np.where(is_new & (not problem.same_order), NOBODY, np.maximum(draft.start, 0))
    played = timetable.dispatched(kept.order, wishes, planned, yields)

    # Whoever was overtaken goes behind the last that did so. All else keeps its turn, also for people.
    turns = kept.order.argsort()
    earlier, later = played.machine_neighbours(arrays.unlimited)
    earlier, later = (steps[~arrays.begun[earlier]] for steps in (earlier, later))
    if (turns[earlier] < turns[later])[played.start[earlier] < played.start[later]].all():
        return None
    if problem.same_order:
        places = np.minimum.reduceat(turns, arrays.first)
        for ahead, behind in zip(arrays.job[earlier], arrays.job[later], strict=True):
            places[behind] = max(places[behind], places[ahead] + (ahead != behind))
        return in_order(timetable, arrays.job_by_job(places), wishes)
    before, queues = np.full(len(turns), NOBODY), np.r_[earlier, later]
    queues = played.order[np.isin(played.order, queues)]  # in which a load has its members in turn
    queues = queues[np.argsort(played.machine[queues], kind="stable")]
    is_next = np.diff(played.machine[queues]) == 0
    before[queues[1:][is_next]] = queues[:-1][is_next]
    keys, predecessors = [*turns.tolist(), NOBODY], arrays.predecessors
    for step, ahead in zip(played.order.tolist(), before[played.order].tolist(), strict=True):
        keys[step] = max(keys[step], keys[ahead], *(keys[each] for each, _ in predecessors[step]))
    order = played.order[np.argsort(np.array(keys)[played.order], kind="stable")]
    return in_order(timetable, order, wishes)


def fault_in(problem: Problem, plan: Plan) -> str | None:
    """The rule that the plan breaks, if any."""
    if plan.end.max() >= NEVER:
        name = problem.describe_operation(int((plan.end >= NEVER).argmax()))
        return f"{name} fits into no shift of its machine and its people."
    try:
        check(problem, plan)
    except InvalidPlanError as error:
        return str(error)
    return None


def repair(
    problem: Problem, draft: Plan, freeze_until: int | None = None, steps_aside: bool = False
) -> Plan:
    """The first of the `attempts` that is valid. New work goes behind the frozen window.

    Raises `NoPlanError` if the rest cannot be fitted around the deadlines and pins in that order.
    """
    for plan in attempts(Timetable(problem), draft, freeze_until, steps_aside):
        if not (fault := fault_in(problem, plan)):
            return plan
    raise NoPlanError(f"The rest could not be fitted around that: {fault}")


def still_fits(problem: Problem, draft: Plan) -> bool:
    """Whether a `translated` plan is valid as it is."""
    return bool((draft.machine >= 0).all()) and not fault_in(problem, draft)


def with_forced_moves(problem: Problem, baseline: Baseline) -> tuple[Baseline, Array]:
    """Counts the moves that long waits force, and marks the operations that make them."""
    timetable, old, until = Timetable(problem), baseline.plan, baseline.freeze_until
    moved = np.zeros(len(problem.arrays), bool)
    if problem.clock and baseline.max_moves != 0:
        kept, eased = (next(attempts(timetable, old, until, aside)) for aside in (False, True))
        moved = baseline.moved(problem, eased) & ~baseline.moved(problem, kept)
    return replace(baseline, forced=int(moved.sum())), moved
