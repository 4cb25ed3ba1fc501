"""An operation starts after the steps and the jobs that it waits for, and after their lags."""

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    steps = plan.steps
    free = plan.end + steps.lag
    for pairs, fault in (
        (steps.links[~plan.overlaps], "starts before the previous step and its lag end"),
        (steps.needs, "starts before an order that it needs is finished"),
    ):
        earlier, later = pairs.T
        plan.forbid(later[plan.start[later] < free[earlier]], fault)
