"""The independent judge of plans.

It reads the problem's records, and shares no code with the searches, the timetable or their calendars.
"""

from solvers.checking import (
    changeovers,
    dates,
    loads,
    machines,
    overlap,
    pins,
    progress,
    resource_units,
    routes,
    same_order,
    setting_up,
    staffing,
    working_time,
)
from solvers.checking.evidence import Evidence
from solvers.model.errors import InvalidPlanError
from solvers.model.plan import Plan
from solvers.model.problem import Problem

# A rule may rely on those before it.
_RULES = (
    staffing,
    loads,
    progress,
    dates,
    routes,
    pins,
    machines,
    changeovers,
    setting_up,
    working_time,
    overlap,
    resource_units,
    same_order,
)


def check(problem: Problem, plan: Plan) -> None:
    """Judge a plan by all the rules of its problem.

    Args:
        problem: The shop and its orders.
        plan: A machine, a start and an end for each of the problem's operations.

    Raises:
        InvalidPlanError: The message names an operation and the rule that it breaks.
    """
    count = sum(len(job.operations) for job in problem.jobs)
    for column in (plan.machine, plan.start, plan.end):
        if column.shape != (count,) or column.dtype.kind != "i":
            raise InvalidPlanError(
                "A plan needs a whole machine, start and end for each operation."
            )
    evidence = Evidence(problem, plan)
    for rule in _RULES:
        rule.check(evidence)
