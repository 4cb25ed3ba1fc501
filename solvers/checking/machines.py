"""An operation is on one of its machines, and has that to itself unless it is unlimited."""

from solvers.checking.evidence import Evidence


def check(plan: Evidence) -> None:
    plan.forbid(plan.duration < 0, "is on a machine that cannot do it")
    earlier, later = plan.neighbours
    overlapping = plan.start[later] < plan.end[earlier]
    plan.forbid(later[overlapping], "overlaps another operation on its machine")
