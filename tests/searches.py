"""For driving one method of `shop-search` directly, and the kinds of shop that each is for."""

import random
from dataclasses import replace

import numpy as np

from solvers import Job, Machine, Operation, Problem, Resource
from solvers.algorithms.generalshop.context import new_context
from solvers.algorithms.generalshop.settings import Settings
from solvers.model.arrays import NEVER
from solvers.search.island import lone_island
from solvers.timetable.timing import Timetable
from solvers.timetable.wishes import Wishes
from tests.plants import plant
from tests.shops import always_feasible, flow_shop


def timed(problem, order, machine=None, resources=None):
    return Timetable(problem).in_order(order, Wishes(machine, resources))


def random_plan(problem, seed):
    draw, arrays = np.random.default_rng(seed), problem.arrays
    if problem.same_order:
        return timed(problem, arrays.job_by_job(draw.permutation(len(problem.jobs))))
    keys = arrays.pushed_forwards(draw.integers(0, 50, len(arrays)), arrays.arc_lag)
    return timed(problem, arrays.sorted_by(keys))


def workable(problem, seed):
    """Frees each step that would fit nowhere from its people, and lets it pause."""
    problem = always_feasible(problem)
    while (plan := random_plan(problem, seed)).end.max() >= NEVER:
        stuck = np.flatnonzero((plan.start <= NEVER) & (plan.end >= NEVER))
        eased = {
            n: replace(problem.operation(n), pausable=True, uses={}, setup_uses={}) for n in stuck
        }
        problem = problem.with_operations(eased)
    return problem


def context_for(problem, objective, seed=0):
    return new_context(lone_island(problem, (objective,)), Settings(), [random_plan(problem, seed)])


def built(problem, solution):
    """The timetable's plan for a solution."""
    order, machine = solution.order.astype(int), solution.machine.astype(int)
    return timed(problem, order, machine, solution.resources)


def unstaffed_plant(seed, jobs):
    """With every rule that the graph holds exactly: all but resources, overlap and one job order."""
    problem = plant(seed, jobs, people=False)
    jobs = [
        replace(job, operations=[replace(step, send_ahead=None) for step in job.operations])
        for job in problem.jobs
    ]
    return workable(replace(problem, jobs=jobs, same_order=False), seed)


def with_changeovers(problem, seed, families=4):
    draw, names = random.Random(seed), [f"F{number}" for number in range(families)]
    machines = [
        replace(
            machine,
            family=draw.choice(names),
            changeovers={a: {b: draw.randint(0, 40) for b in names if b != a} for a in names},
        )
        for machine in problem.machines
    ]
    jobs = [replace(job, family=draw.choice(names)) for job in problem.jobs]
    return replace(problem, machines=machines, jobs=jobs)


def one_stage(seed, jobs, machines):
    draw, names = random.Random(seed), [f"M{number}" for number in range(machines)]
    orders = [
        Job(
            f"J{number}",
            [Operation({m: draw.randint(1, 60) for m in draw.sample(names, min(machines, 2))})],
            due=draw.randint(0, 30 * jobs // machines),
            weight=draw.randint(0, 5),
        )
        for number in range(jobs)
    ]
    return with_changeovers(Problem([Machine(name) for name in names], orders), seed, 6)


def line(seed, jobs, machines):
    return with_changeovers(replace(flow_shop(seed, jobs, machines), same_order=True), seed)


def project(seed, steps, resources=3):
    draw, names = random.Random(seed), [f"R{number}" for number in range(resources)]
    operations = [
        Operation(
            {"Site": draw.randint(0, 9)},
            lag=draw.choice((0, 0, 2)),
            after=draw.sample(range(1, number + 1), min(number, draw.randint(0, 2))),
            uses={name: draw.randint(1, 5) for name in draw.sample(names, 2)},
        )
        for number in range(steps)
    ]
    crews = [Resource(name, draw.randint(5, 8)) for name in names]
    return Problem([Machine("Site", unlimited=True)], [Job("P", operations)], resources=crews)
