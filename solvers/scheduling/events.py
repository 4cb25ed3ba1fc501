"""What happens to a shop while it works to a plan: time passes, a machine breaks, an order comes."""

from dataclasses import replace

import numpy as np

from solvers.model.errors import InputError
from solvers.model.plan import Plan
from solvers.model.problem import Operation, Pin, Problem, longest_changeover
from solvers.scheduling.builder import Builder
from solvers.scheduling.repair import repair


def as_begun(problem: Problem) -> Problem:
    """What work that has started must keep to. It has started whether deadlines can be met or not."""
    jobs = tuple(replace(job, deadline=None) for job in problem.jobs)
    return with_interruptions(replace(problem, jobs=jobs))


def with_work_begun(problem: Problem, draft: Plan, now: int) -> Problem:
    """Pins what the plan starts before `now`. A plan that the shop has outgrown is repaired first."""
    plan, arrays = repair(as_begun(problem), draft, hold=True), problem.arrays
    # A step that the plan never had has not begun, and neither has any that waits for it.
    is_waiting = ((draft.machine < 0) | (plan.start >= now)).astype(np.int64)
    is_waiting = arrays.pushed_forwards(is_waiting, np.zeros_like(arrays.arc_lag))
    pinned = {
        step: replace(
            problem.operation(step),
            pin=Pin(problem.machines[plan.machine[step]].name, int(plan.start[step])),
        )
        for step in np.flatnonzero(is_waiting == 0).tolist()
    }
    return replace(problem.with_operations(pinned), now=now)


def turned_back(problem: Problem, now: int) -> Problem:
    """Undoes a `now` that was set too late: what counted as started since then is free again."""
    if now >= problem.now:
        return problem
    freed = {
        step: replace(problem.operation(step), pin=None)
        for step, pin in problem.arrays.pins.items()
        if now <= pin.start < problem.now
    }
    return replace(problem.with_operations(freed), now=now)


def with_breakdown(problem: Problem, name: str, start: int, end: int) -> Problem:
    """Pins are let go where it overruns them, or where the work that it interrupts does."""
    index, machines = problem.arrays.machine_index[name], list(problem.machines)
    closed = tuple(sorted({*machines[index].closed, (start, end)}))
    machines[index] = replace(machines[index], closed=closed)
    broken = replace(problem, machines=tuple(machines))
    before, after = Builder(with_interruptions(problem)), Builder(with_interruptions(broken))
    changeover, busy_until = longest_changeover(machines[index]), end
    freed: dict[int, Operation] = {}
    for step, (machine, begins, ends) in sorted(before.pinned.items(), key=lambda pin: pin[1][1]):
        if machine != index or ends <= start:
            continue
        if begins < problem.now:
            busy_until = max(busy_until, after.pinned[step][2])
        elif begins < after.work(index, busy_until, changeover)[1]:
            freed[step] = replace(problem.operation(step), pin=None)
    return broken.with_operations(freed)


def with_interruptions(problem: Problem) -> Problem:
    """As a run is to solve it: started work pauses over downtime, even if it may not pause."""
    started = {
        step: pin
        for step, pin in problem.arrays.pins.items()
        if pin.start < problem.now and not problem.operation(step).pausable
    }
    if not started:
        return problem
    builder, caught = Builder(problem), {}
    for step, pin in started.items():
        operation = problem.operation(step)
        machine = problem.arrays.machine_index[pin.machine]
        length = dict(problem.arrays.options[step])[machine]
        start, end = builder.work(machine, pin.start, length)
        if end - start > length:
            caught[step] = replace(operation, pausable=True)
    return problem.with_operations(caught) if caught else problem


def with_rush_order(
    problem: Problem, name: str, like: str, due: int | None, weight: int
) -> Problem:
    """Adds an order with the route of another, released now. Its parts and material are at hand."""
    model = next((job for job in problem.jobs if job.name == like), None)
    if model is None:
        raise InputError(f"There is no order named {like} to take the route from.")
    operations = tuple(replace(step, pin=None, needs=(), release=0) for step in model.operations)
    rush = replace(
        model,
        name=name,
        operations=operations,
        weight=weight,
        release=problem.now,
        due=due,
        deadline=None,
    )
    return replace(problem, jobs=(*problem.jobs, rush))
