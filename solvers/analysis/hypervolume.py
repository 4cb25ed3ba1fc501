"""One number for the quality of a front, on a scale that depends on the problem alone."""

from collections.abc import Sequence

import moocore
import numpy as np

from solvers.analysis.bounds import lower_bound
from solvers.model.objectives import evaluate
from solvers.model.problem import Problem
from solvers.scheduling.priority_rules import rule_plans


class Hypervolume:
    """The share of a box that a front dominates.

    The box runs from the lower bounds to a reference point a fifth beyond the worst of the
    dispatch rules, so fronts from different runs and solvers can be compared.
    """

    def __init__(self, problem: Problem, objectives: Sequence[str]) -> None:
        values = [
            list(evaluate(problem, plan, objectives).values()) for plan in rule_plans(problem)
        ]
        self.reference = 1.2 * np.max(values, axis=0) + 1
        ideal = [lower_bound(problem, name) for name in objectives]  # 0, once there is progress
        self._box = np.prod(self.reference - ideal)

    def __call__(self, points: Sequence[Sequence[float]]) -> float:
        return float(moocore.hypervolume(np.array(points, float), ref=self.reference) / self._box)
