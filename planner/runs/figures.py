"""The figures that are stored with each plan."""

from solvers import Plan, Problem
from solvers.analysis.load import utilisation
from solvers.model.objectives import OBJECTIVES, evaluate


def plan_figures(problem: Problem, plan: Plan) -> dict[str, float]:
    figures = evaluate(problem, plan, OBJECTIVES)
    return {**figures, "utilisation": round(utilisation(problem, plan), 4)}
