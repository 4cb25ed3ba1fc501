"""The objectives, computed from a plan alone. Less is better for all of them."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import NOBODY, Array
from solvers.model.changeovers import has_changeovers
from solvers.model.errors import InputError
from solvers.model.loads import firings, load_leaders
from solvers.model.plan import Plan
from solvers.model.problem import Problem


def completions(problem: Problem, plan: Plan) -> Array:
    return problem.arrays.job_ends(plan.end)


def open_jobs(problem: Problem) -> Array:
    """Whether each job has a step that is not finished."""
    is_open = np.ones(len(problem.arrays), bool)
    is_open[[step for step, fact in problem.arrays.progress.items() if fact.end is not None]] = (
        False
    )
    return np.maximum.reduceat(is_open, problem.arrays.first)


def tardiness(problem: Problem, plan: Plan) -> Array:
    return np.maximum(completions(problem, plan) - problem.arrays.due, 0)


def changeovers(problem: Problem, plan: Plan) -> Array:
    """The changeover that each operation needs before it. A load has its own at its first."""
    arrays, needed = problem.arrays, np.zeros(len(plan.start), np.int64)
    is_first = load_leaders(problem, plan) == np.arange(len(needed))
    is_first &= plan.machine >= 0
    some = np.flatnonzero(
        arrays.has_changeovers[plan.machine.clip(0)]
        & (plan.end > plan.start)
        & ~arrays.begun
        & is_first
    )
    if len(some):
        earlier, later = plan.machine_neighbours()
        before = np.full(len(needed), NOBODY)
        before[later] = earlier
        rows = np.column_stack((plan.machine[some], before[some], some)).tolist()
        needed[some] = [arrays.changeover(*row) for row in rows]
    return needed


def _has_dates(problem: Problem) -> bool:
    return any(job.due is not None for job in problem.jobs)


class Objective(NamedTuple):
    """All that the solvers and the pages may assume of one."""

    measure: Callable[[Problem, Plan], int]
    differs: Callable[[Problem], bool] = lambda problem: True  # between the plans of that problem
    is_lateness: bool = False
    is_sum: bool = False  # a weighted tardiness, given the right dates and weights
    is_regular: bool = True  # it follows from the jobs' ends, and an earlier one is never worse


DECLARED = {
    "makespan": Objective(lambda problem, plan: plan.end.max()),
    "total_tardiness": Objective(
        lambda problem, plan: tardiness(problem, plan).sum(),
        _has_dates,
        is_lateness=True,
        is_sum=True,
    ),
    "weighted_tardiness": Objective(
        lambda problem, plan: int(problem.arrays.weight @ tardiness(problem, plan)),
        _has_dates,
        is_lateness=True,
        is_sum=True,
    ),
    "weighted_completion": Objective(
        lambda problem, plan: int(problem.arrays.weight @ completions(problem, plan)), is_sum=True
    ),
    "late_jobs": Objective(
        lambda problem, plan: int(np.count_nonzero(tardiness(problem, plan))),
        _has_dates,
        is_lateness=True,
    ),
    "changeover_time": Objective(
        lambda problem, plan: changeovers(problem, plan).sum(),
        lambda problem: any(map(has_changeovers, problem.machines)),
        is_regular=False,
    ),
    "flow_time": Objective(
        lambda problem, plan: (
            completions(problem, plan) - problem.arrays.job_starts(plan.start)
        ).sum(),
        is_regular=False,
    ),
    "loads": Objective(
        lambda problem, plan: firings(problem, plan).sum(),
        lambda problem: bool(problem.arrays.may_load.any()),
        is_regular=False,
    ),
}
OBJECTIVES = tuple(DECLARED)
SUMS = tuple(name for name, each in DECLARED.items() if each.is_sum)
LATENESS = tuple(name for name, each in DECLARED.items() if each.is_lateness)
MOVES = "moves"  # one more, which needs the plan that the floor works to; see baseline.py
EARLY_FINISHES = "weighted_completion"


def dues_and_weights(problem: Problem, name: str) -> tuple[Array, Array]:
    """With these, which fit in 32 bits, each of the SUMS is a weighted tardiness."""
    arrays = problem.arrays
    due = (
        np.zeros_like(arrays.due)
        if name == "weighted_completion"
        else np.minimum(arrays.due, 2**30)
    )
    return due, np.ones_like(arrays.weight) if name == "total_tardiness" else arrays.weight


def evaluate(problem: Problem, plan: Plan, objectives: Iterable[str]) -> dict[str, int]:
    return {name: int(DECLARED[name].measure(problem, plan)) for name in objectives}


def known_objectives(names: str | Iterable[str]) -> tuple[str, ...]:
    chosen = (names,) if isinstance(names, str) else tuple(names)
    for name in chosen:
        if name not in (*OBJECTIVES, MOVES):
            raise InputError(
                f"There is no objective {name!r}. Choose from {', '.join(OBJECTIVES)}, {MOVES}."
            )
    return chosen


def choose_objectives(problem: Problem, names: str | Sequence[str] | None) -> tuple[str, ...]:
    """The objectives asked for, checked; without any, those that suit the problem."""
    if not names:
        return _default_objectives(problem)
    chosen = known_objectives(names)
    if len(chosen) > 3 or len(set(chosen)) < len(chosen):
        raise InputError("Choose one, two or three different objectives.")
    return chosen


def _default_objectives(problem: Problem) -> tuple[str, ...]:
    if _has_dates(problem):
        return ("makespan", "total_tardiness") if problem.same_order else ("weighted_tardiness",)
    return ("weighted_completion",) if len(problem.machines) == 1 else ("makespan",)


def meaningful_objectives(problem: Problem) -> list[str]:
    """Leaves out those that are 0 for every plan of this problem."""
    return [name for name, each in DECLARED.items() if each.differs(problem)]


def usual_rank(problem: Problem, objectives: Sequence[str]) -> tuple[str, ...]:
    """What decides between plans that tie in those: lateness, changeovers, loads, and early finishes."""
    lateness = [] if {*LATENESS} & {*objectives} else ["weighted_tardiness"]
    names = *lateness, "changeover_time", "loads", EARLY_FINISHES
    return tuple(n for n in names if n not in objectives and DECLARED[n].differs(problem))
