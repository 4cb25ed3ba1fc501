"""Fills the kernel cache, by running every solver on a tiny problem that it takes."""

import os
import random
from dataclasses import replace
from pathlib import Path

from solvers import Job, Machine, Operation, Problem, Stop, solve
from solvers.kernels.compiling import cache_folder
from solvers.model.objectives import choose_objectives
from solvers.registry import SOLVERS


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


def _receipt() -> Path:
    return cache_folder() / "complete"


def is_precompiled() -> bool:
    return _receipt().exists()


def precompile() -> None:
    if is_precompiled():
        return
    problems = _sample_problems()
    for solver in SOLVERS.values():
        if solver.name == "cp-sat":
            continue  # it has no kernels, and is slow to load
        for problem in problems:
            if not solver.why_unsupported(problem, choose_objectives(problem, None)):
                solve(problem, solver=solver.name, stop=Stop(time_limit=0.3), workers=2)
                break
    solve(
        problems[0], "weighted_completion", stop=Stop(time_limit=0.3)
    )  # shop-search's other kernel
    vendor = replace(problems[0].machines[0], unlimited=True)
    network = replace(problems[0], machines=(vendor, *problems[0].machines[1:]))
    solve(network, stop=Stop(iterations=10), workers=1)
    _receipt().touch()


if __name__ == "__main__":
    os.nice(10)
    precompile()
