"""A job's steps follow each other, each after the lag of the one before."""

import numpy as np

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    later = np.flatnonzero(plan.steps.number > 1)
    free = (plan.end + plan.steps.lag)[later - 1]
    plan.forbid(later[plan.start[later] < free], "starts before the previous step and its lag end")
