"""An operation gets each resource that it names, and for each skill one that has it."""

import numpy as np

from solvers.checking.evidence import Evidence
from solvers.model.errors import InvalidPlanError


def check(plan: Evidence) -> None:
    if plan.resources.shape != (len(plan.steps.uses),) or plan.resources.dtype.kind != "i":
        raise InvalidPlanError("A plan needs one resource for each that an operation uses.")
    answers_to = {i: {each.name, *each.skills} for i, each in enumerate(plan.problem.resources)}
    for (operation, name, *_), resource in zip(
        plan.steps.uses, plan.resources.tolist(), strict=True
    ):
        if name not in answers_to.get(resource, ()):
            plan.forbid(np.array([operation]), f"has the wrong resource for {name!r}")
