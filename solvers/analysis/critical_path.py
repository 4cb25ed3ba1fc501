"""The chain of operations that decides when all work is finished."""

from solvers.model.plan import Plan
from solvers.timetable.causes import Causes, Hold


def critical_path(plan: Plan, causes: Causes) -> list[int]:
    """From its first operation to its last. Each is what the next one waited for last."""
    hold, held_by = causes.hold.tolist(), causes.held_by.tolist()
    path = [int(plan.end.argmax())]
    while hold[path[-1]] != Hold.RELEASE:
        path.append(held_by[path[-1]])
    return path[::-1]
