"""Seeded random problems."""

import json
import random
from dataclasses import replace
from datetime import datetime
from itertools import accumulate

from solvers import Clock, Job, Machine, Operation, Pin, Problem, Shift
from solvers.formats.problem_json import problem_to_data


def build(routes, **fields):
    """A problem from routes of {machine: duration}. Lists among the fields belong to the jobs."""
    of_jobs = {
        key: fields.pop(key) for key, value in list(fields.items()) if isinstance(value, list)
    }
    jobs = [
        Job(
            f"J{index + 1}",
            [step if isinstance(step, Operation) else Operation(step) for step in route],
            **{key: values[index] for key, values in of_jobs.items()},
        )
        for index, route in enumerate(routes)
    ]
    names = sorted({name for job in jobs for step in job.operations for name in step.machines})
    return Problem(
        fields.pop("machines", None) or [Machine(name) for name in names], jobs, **fields
    )


def job_shop(seed, jobs, machines):
    draw = random.Random(seed)
    names = [f"M{number + 1}" for number in range(machines)]
    return build(
        [
            [{name: draw.randint(1, 99)} for name in draw.sample(names, machines)]
            for _ in range(jobs)
        ]
    )


def awkward_shop(seed, jobs=4, steps=3, machines=3, choices=1):
    """With revisits, steps of length 0, release dates, many ties and an idle machine."""
    draw = random.Random(seed)
    names = [f"M{number + 1}" for number in range(machines)]

    def step():
        eligible = draw.sample(names, draw.randint(1, choices))
        return {name: draw.choice((0, 1, 1, 2, 2, 3, 3, 4, 5, 7, 9)) for name in eligible}

    routes = [[step() for _ in range(draw.randint(1, steps))] for _ in range(jobs)]
    releases = [draw.choice((0, 0, draw.randint(0, 9))) for _ in routes]
    problem = build(routes, release=releases, now=draw.choice((0, 0, 2)))
    return replace(problem, machines=(*problem.machines, Machine("Idle")))


def full_shop(seed, jobs=4):
    """Every feature of the model at random, in hours, over a change of the clocks."""
    draw = random.Random(seed)
    base = awkward_shop(seed, jobs=jobs, choices=2)

    def sometimes(value, otherwise=None, chance=0.3):
        return value if draw.random() < chance else otherwise

    def machine(name):
        hours = draw.choice((("06:00", "22:00"), ("22:00", "08:00"), ("00:00", "24:00")))
        closes = draw.randint(0, 20)
        return Machine(
            name,
            sometimes([Shift(["mon", "tue", "thu", "fri", "sat", "sun"], *hours)], ()),
            sometimes([(closes, closes + draw.randint(1, 6))], ()),
            sometimes({a: {b: draw.randint(0, 6) for b in "xyz"} for a in "xy"}, {}, 0.6),
        )

    def step(operation, number):
        pin = sometimes(
            Pin(next(iter(operation.machines)), 15 * number + draw.randint(5, 20)),
            chance=0.3 / jobs,
        )
        return replace(
            operation,
            lag=sometimes(draw.randint(1, 5), 0),
            pausable=sometimes(False, True),
            pin=pin,
        )

    def job(plain):
        return replace(
            plain,
            operations=[
                step(operation, number) for number, operation in enumerate(plain.operations)
            ],
            family=draw.choice(("x", "y", "z", None)),
            due=sometimes(draw.randint(-3, 25), chance=0.8),
            deadline=sometimes(draw.randint(15, 70), chance=0.2),
            weight=draw.randint(0, 4),
        )

    clock = Clock(datetime(2027, 3, 27, 8), "Europe/Berlin", "hour")
    machines = [machine(each.name) for each in base.machines]
    return Problem(
        machines,
        list(map(job, base.jobs)),
        clock=clock,
        now=base.now,
        same_order=sometimes(True, False, 0.2),
    )


def always_feasible(problem):
    """Without pins and deadlines, any order gives a valid plan, if all work fits some shift."""
    jobs = [
        replace(job, deadline=None, operations=[replace(step, pin=None) for step in job.operations])
        for job in problem.jobs
    ]
    return replace(problem, jobs=jobs)


def flow_shop(seed, jobs, machines, longest=99):
    draw = random.Random(seed)
    routes = [
        [{f"M{m + 1:02}": draw.randint(1, longest)} for m in range(machines)] for _ in range(jobs)
    ]
    dues = [draw.randint(0, longest * (jobs + machines) // 2) for _ in routes]
    return build(
        routes, same_order=True, due=dues, weight=[draw.randint(1, longest) for _ in routes]
    )


def one_machine(seed, jobs, deadlines=False):
    """The deadlines can always be met."""
    draw, now = random.Random(seed), seed % 3 * 40
    durations = [draw.randint(1, 99) for _ in range(jobs)]
    ends = list(accumulate(durations, initial=now))[1:]
    return build(
        [[{"Oven": duration}] for duration in durations],
        now=now,
        weight=[draw.randint(1, 10) for _ in ends],
        due=[draw.randint(0, ends[-1] * 2 // 3) for _ in ends],
        deadline=[end + draw.randint(0, ends[-1] // 2) if deadlines else None for end in ends],
    )


def standard_text(problem):
    index = problem.arrays.machine_index
    rows = (
        " ".join(
            f"{index[name]} {time}"
            for step in job.operations
            for name, time in step.machines.items()
        )
        for job in problem.jobs
    )
    return "\n".join([f"{len(problem.jobs)} {len(problem.machines)}", *rows]) + "\n"


def paint_line(orders=12):
    """Each order is due in turn and has another colour, so being on time takes much washing."""
    colours = ["red", "blue", "white"]
    washing = {one: {other: 10 for other in colours if other != one} for one in colours}
    jobs = (
        Job(
            f"O{n}",
            (Operation({"Booth": 10}),),
            colours[n % 3],
            due=20 * n + 10,
            customer=f"=C{n % 4}",
        )
        for n in range(orders)
    )
    return Problem((Machine("Booth", changeovers=washing),), tuple(jobs))


def json_text(problem):
    return json.dumps(problem_to_data(problem))
