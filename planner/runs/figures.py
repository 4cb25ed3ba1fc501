"""The figures that are stored with each plan."""

import numpy as np

from solvers import Plan, Problem
from solvers.analysis.load import utilisation
from solvers.model.baseline import Baseline
from solvers.model.objectives import MOVES, OBJECTIVES, evaluate, open_jobs, tardiness
from solvers.relaxing.promises import Promised, broken

BROKEN = "broken_promises"


def plan_figures(
    problem: Problem, plan: Plan, baseline: Baseline | None = None, promised: Promised | None = None
) -> dict[str, float]:
    figures, arrays = evaluate(problem, plan, OBJECTIVES), problem.arrays
    if baseline:
        figures[MOVES] = int(baseline.moved(problem, plan).sum())
    if promised:
        figures[BROKEN] = len(broken(problem, plan, promised))
    if arrays.progress:  # a finished order may still be in the problem, and is no longer a worry
        figures["open_late"] = int(np.count_nonzero(tardiness(problem, plan) * open_jobs(problem)))
    return {**figures, "utilisation": round(utilisation(problem, plan), 4)}
