"""What happens to a shop while it works to a plan: time passes, a machine breaks, an order comes."""

from dataclasses import replace

from solvers.model.arrays import NEVER
from solvers.model.calendar import Calendars, team_of
from solvers.model.errors import InputError
from solvers.model.problem import Problem, StepProgress
from solvers.timetable.timing import Timetable


def progress_of_pins(problem: Problem) -> dict[int, StepProgress]:
    """A pin before `now` says that the work began then. This is the same as progress."""
    past = {step: pin for step, pin in problem.arrays.pins.items() if pin.start < problem.now}
    if not past:
        return {}
    booked, calendars, found = (
        Timetable(with_interruptions(problem)).booked().plan,
        Calendars(problem),
        {},
    )
    for step, pin in past.items():
        if (end := int(booked.end[step])) <= problem.now:
            found[step] = StepProgress(pin.machine, pin.start, end=end)
        elif end < NEVER:
            hours = calendars.together(int(booked.machine[step]), team_of(problem, booked, step))
            left = sum(until - since for since, until in hours.stretches(problem.now, end))
            found[step] = StepProgress(pin.machine, pin.start, left=left)
    return found


def with_breakdown(problem: Problem, name: str, start: int, end: int) -> Problem:
    if name not in problem.arrays.machine_index:
        raise InputError(f"There is no machine {name!r}.")
    index, machines = problem.arrays.machine_index[name], list(problem.machines)
    closed = tuple(sorted({*machines[index].closed, (start, end)}))
    machines[index] = replace(machines[index], closed=closed)
    return replace(problem, machines=tuple(machines))


def with_interruptions(problem: Problem) -> Problem:
    """As a run is to solve it: started work pauses over downtime, even if it may not pause."""
    started = {
        step: pin
        for step, pin in problem.arrays.pins.items()
        if pin.start < problem.now and not problem.operation(step).pausable
    }
    if not started:
        return problem
    calendars, caught = Calendars(problem), {}
    for step, pin in started.items():
        operation = problem.operation(step)
        machine = problem.arrays.machine_index[pin.machine]
        length = dict(problem.arrays.options[step])[machine]
        start, end = calendars.together(machine, ()).place(pin.start, length) if length else (0, 0)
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
    operations = tuple(
        replace(step, pin=None, progress=None, needs=(), release=0) for step in model.operations
    )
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
