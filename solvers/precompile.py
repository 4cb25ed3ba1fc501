"""Fills the kernel cache, by running every solver on a tiny problem that it takes."""

import os
import random

from solvers import Job, Machine, Operation, Problem, Stop, solve
from solvers.objectives import choose_objectives
from solvers.registry import SOLVERS


def _sample_problems() -> list[Problem]:
    draw = random.Random(1)
    names = list("ABCDEFGH")
    routes = [
        tuple(Operation({name: draw.randint(1, 99)}) for name in draw.sample(names, len(names)))
        for _ in range(10)
    ]
    jobs = tuple(Job(f"J{number}", route) for number, route in enumerate(routes))
    return [Problem(tuple(map(Machine, names)), jobs)]


def precompile() -> None:
    problems = _sample_problems()
    for solver in SOLVERS.values():
        if solver.name == "cp-sat":
            continue  # it has no kernels, and is slow to load
        for problem in problems:
            if not solver.refusal(problem, choose_objectives(problem, None)):
                solve(problem, solver=solver.name, stop=Stop(time_limit=0.1), workers=1)
                break


if __name__ == "__main__":
    os.nice(10)
    precompile()
