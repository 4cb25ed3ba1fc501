"""How long operations wait in a plan, and how much lateness no plan could avoid."""

from typing import NamedTuple

import numpy as np

from solvers.analysis.load import working_time
from solvers.model.arrays import Array
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.scheduling.builder import Builder


class Waits(NamedTuple):
    """From when each operation is ready until it starts."""

    total: Array
    in_queue: Array  # the part of that in which its machine was open


def waits(problem: Problem, plan: Plan) -> Waits:
    ready = np.minimum(Builder(problem).trace(plan).ready, plan.start)
    return Waits(plan.start - ready, working_time(problem, plan.machine, ready, plan.start))


def unavoidable_tardiness(problem: Problem) -> Array:
    """How late each job would be if it had the shop to itself."""
    _, end = Builder(problem).alone()
    return np.maximum(problem.arrays.job_ends(end) - problem.arrays.due, 0)
