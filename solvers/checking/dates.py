"""A job runs between its release and its deadline."""

import numpy as np

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    plan.forbid(plan.end < plan.start, "ends before it starts")
    plan.forbid(plan.start < plan.steps.release, "starts before release")
    is_last = np.append(plan.steps.number[1:] == 1, True)
    plan.forbid(is_last & (plan.end > plan.steps.deadline), "ends after the deadline")
