"""Fills the kernel cache by solving tiny problems, beginning with what a first plan needs.

The papers' solvers are left to be compiled when they are first used.
"""

import gc
import os
import random
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np

from solvers import Job, Machine, Operation, Problem, Resource, Stop, solve
from solvers.kernels.caching import cache_folder, digest, fingerprint
from solvers.kernels.compiling import KERNELS
from solvers.timetable.timing import Timetable
from solvers.what_if import promising


def _sample_problems() -> list[Problem]:
    draw = random.Random(1)
    names = list("ABCDEFGH")
    routes = [
        tuple(Operation({name: draw.randint(1, 99)}) for name in draw.sample(names, len(names)))
        for _ in range(10)
    ]
    jobs = tuple(Job(f"J{number}", route) for number, route in enumerate(routes))
    machines = tuple(map(Machine, names))
    in_line = tuple(
        Job(job.name, tuple(sorted(job.operations, key=lambda step: [*step.machines])), due=600)
        for job in jobs
    )
    steps = [Operation({"A": draw.randint(10, 99)}) for _ in range(20)]
    timed = tuple(Job(f"J{n}", (step,), deadline=100 * n + 100) for n, step in enumerate(steps))
    dated = tuple(Job(f"J{n}", (step,), due=40 * n) for n, step in enumerate(steps))
    return [
        Problem(machines, jobs),
        Problem(machines, in_line, same_order=True),
        Problem(machines[:1], timed),
        Problem(machines[:1], dated),
    ]


def _samples_of_methods(problems: list[Problem]) -> list[tuple[Problem, str]]:
    """Together they give every method of `shop-search` a turn."""
    job_shop, flow_shop, _, one_machine = problems
    staffed = [
        replace(job, operations=tuple(replace(step, uses={"Crew": 1}) for step in job.operations))
        for job in job_shop.jobs
    ]
    with_crew = replace(job_shop, jobs=tuple(staffed), resources=(Resource("Crew", 5),))
    set_up = Operation({"A": 5}, setup=2, setup_uses={"Crew": 1})
    with_setters = replace(with_crew, jobs=(*staffed, Job("Set up", (set_up,))))
    in_families = tuple(replace(job, family="xy"[n % 2]) for n, job in enumerate(one_machine.jobs))
    press = Machine("A", changeovers={"x": {"y": 9}, "y": {"x": 9}})
    with_changeovers = Problem((press,), in_families)
    copies = product(range(4), job_shop.jobs)
    crowded = tuple(replace(job, name=f"{job.name}-{number}") for number, job in copies)
    long = tuple(replace(job, operations=2 * job.operations) for job in crowded)
    return [
        (replace(job_shop, jobs=crowded), "weighted_completion"),
        (replace(job_shop, jobs=long), "weighted_completion"),
        *product((with_crew, with_changeovers), ("makespan", "weighted_completion")),
        (job_shop, "weighted_completion"),
        (flow_shop, "makespan"),
        (with_setters, "weighted_completion"),
    ]


@cache
def _receipt() -> Path:
    own = (each for each in KERNELS if each.__module__.startswith("solvers."))
    return cache_folder() / f"complete-{digest(*sorted(map(fingerprint, own)))}"


def is_precompiled() -> bool:
    return _receipt().exists()


def load_timetable() -> None:
    """All that the pages need. It takes a moment once the kernels have been compiled."""
    problem = Problem((Machine("A"),), (Job("J", (Operation({"A": 1}),)),))
    timetable, order = Timetable(problem), np.arange(1)
    timetable.earliest()
    timetable.causes(timetable.dispatched(order))
    timetable.in_order(order)


def _turns() -> list[list[Callable[[], object]]]:
    """For two processes. Each begins with its half of the kernels that a plant's first search needs."""
    problems, brief = _sample_problems(), partial(solve, stop=Stop(time_limit=0.3))
    search = partial(brief, solver="shop-search", workers=1)
    methods = [partial(search, *sample) for sample in _samples_of_methods(problems)]
    defaults = [partial(brief, problem, workers=2) for problem in problems]

    def replan() -> None:
        [plan] = solve(problems[0], solver="dispatch").plans
        search(problems[0], from_plan=plan, max_moves=3)

    # A front of a line is annealed at once, with no dispatch rule and no other method before that.
    annealing = partial(search, problems[1], ("makespan", "total_tardiness"))
    return [
        [load_timetable, *methods, *defaults],
        [annealing, replan, promising.warm_up, *defaults[::-1], *methods[::-1]],
    ]


def precompile(half: int = 0) -> None:
    """Two processes can share the work. Each begins with its `half`, and then finds the other done."""
    if is_precompiled():
        return
    first, second = _turns()
    for search in (*second, *first) if half else (*first, *second):
        search()
    with suppress(OSError):
        _receipt().touch()


if __name__ == "__main__":
    os.nice(10)
    gc.set_threshold(50_000, 20, 20)  # compiling makes millions of small objects
    precompile(int(sys.argv[1]) if sys.argv[1:] else 0)
