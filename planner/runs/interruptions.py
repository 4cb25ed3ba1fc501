"""Lets work that a breakdown has caught go on afterwards, without changing its order's route."""

from dataclasses import replace

from solvers import Problem
from solvers.scheduling.calendar import calendars_of, place_on


def with_interruptions(problem: Problem) -> Problem:
    """As a run is to solve it: started work pauses over downtime, even if it may not pause."""
    started = {
        step: pin
        for step, pin in problem.arrays.pins.items()
        if pin.start < problem.now and not problem.operation(step).pausable
    }
    if not started:
        return problem
    calendars, caught = calendars_of(problem), {}
    for step, pin in started.items():
        operation = problem.operation(step)
        calendar, length = (
            calendars[problem.arrays.machine_index[pin.machine]],
            operation.machines[pin.machine],
        )
        start, end = place_on(calendar, pin.start, length)
        if end - start > length:
            caught[step] = replace(operation, pausable=True)
    return problem.with_operations(caught) if caught else problem
