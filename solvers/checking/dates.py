"""A job runs between its release and its deadline."""

import numpy as np

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    plan.forbid(plan.end < plan.start, "ends before it starts")
    plan.forbid(plan.start < plan.steps.release, "starts before release")
    plan.forbid(plan.start < plan.steps.own_release, "starts before its own release")
    # The last of a job's late steps is named, since that shows how late the job is.
    plan.forbid(np.flatnonzero(plan.end > plan.steps.deadline)[-1:], "ends after the deadline")
