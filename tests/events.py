"""Seeded random things that happen to a shop while it works to a plan."""

import random
from dataclasses import replace

import numpy as np

from solvers import Job, Machine, Operation, Overtime, Pin, StepProgress
from solvers.model.calendar import Calendars, team_of
from solvers.scheduling.events import with_breakdown


def as_planned_until(problem, plan, now):
    """The shop at that time, if the floor has kept to the plan."""
    calendars, begun = Calendars(problem), {}
    for step in np.flatnonzero((plan.start < now) & ~problem.arrays.begun).tolist():
        machine, start, end = int(plan.machine[step]), int(plan.start[step]), int(plan.end[step])
        hours = calendars.together(machine, team_of(problem, plan, step))
        left = sum(b - a for a, b in hours.stretches(now, end))
        fact = {"left": left} if end > now else {"end": end}
        progress = StepProgress(problem.machines[machine].name, start, **fact)
        begun[step] = replace(problem.operation(step), progress=progress)
    return problem.with_operations(begun, now=now)


def committed(problem, plan, draw):
    """With pins and tight deadlines, all of which the plan keeps."""
    arrays, ends = problem.arrays, problem.arrays.job_ends(plan.end).tolist()
    pinned = {
        step: replace(
            problem.operation(step),
            pin=Pin(
                problem.machines[plan.machine[step]].name,
                draw.choice((None, *[int(plan.start[step])] * 3)),
            ),
        )
        for step in range(len(arrays))
        if draw.random() < 0.25 and not arrays.begun[step]
    }
    problem = problem.with_operations(pinned)
    jobs = [
        replace(job, deadline=end + draw.randint(0, 3)) if draw.random() < 0.4 else job
        for job, end in zip(problem.jobs, ends, strict=True)
    ]
    return replace(problem, jobs=jobs)


def _a_step(problem, draw, **changes):
    step = draw.randrange(len(problem.arrays))
    return problem.with_operations({step: replace(problem.operation(step), **changes)})


def _a_resource(problem, draw, change):
    resources = list(problem.resources)
    if resources:
        resources[index] = change(resources[index := draw.randrange(len(resources))])
    return replace(problem, resources=resources)


def breakdown(problem, draw):
    start = problem.now + draw.randint(0, 12)
    return with_breakdown(
        problem, draw.choice(problem.machines).name, start, start + draw.randint(1, 90)
    )


def leave(problem, draw):
    away = (problem.now, problem.now + draw.randint(1, 90))
    return _a_resource(problem, draw, lambda each: replace(each, closed=[*each.closed, away]))


def only_overtime(problem, draw):
    """Someone's shifts shrink to an hour a week, but for one long stretch of overtime."""

    def change(resource):
        shifts = [
            replace(each, days=["wed"], start="03:00", end="04:00") for each in resource.shifts[:1]
        ]
        extra = [Overtime(problem.now + 2, problem.now + draw.randint(5, 20))]
        return replace(resource, shifts=shifts, overtime=extra)

    return _a_resource(problem, draw, change)


def late_material(problem, draw):
    return _a_step(problem, draw, release=problem.now + draw.randint(1, 200))


def work_under_way(problem, draw):
    """On any machine, and for any time."""
    machine = draw.choice(problem.machines).name
    return _a_step(
        problem, draw, progress=StepProgress(machine, problem.now, left=draw.randint(1, 30))
    )


def time_passes(problem, draw):
    return replace(problem, now=problem.now + draw.randint(1, 30))


def rush_order(problem, draw):
    step = Operation(
        {draw.choice(problem.machines).name: draw.randint(1, 40)}, pausable=draw.random() < 0.5
    )
    due = problem.now + draw.randint(1, 30)
    rush = Job(f"Rush {len(problem.jobs)}", [step], deadline=due, weight=draw.randint(0, 9))
    return replace(problem, jobs=[*problem.jobs, rush])


def machine_replaced(problem, draw):
    """A step loses the machine that it was planned on."""
    name = f"New {len(problem.machines)}"
    problem = replace(problem, machines=[*problem.machines, Machine(name)])
    return _a_step(problem, draw, machines={name: 9}, pin=None, setup=0)


EVENTS = (
    breakdown,
    leave,
    only_overtime,
    late_material,
    work_under_way,
    time_passes,
    rush_order,
    machine_replaced,
)


def eventful(problem, seed, count=3):
    draw = random.Random(seed)
    for _ in range(count):
        problem = draw.choice(EVENTS)(problem, draw)
    return problem
