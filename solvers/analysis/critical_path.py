"""The chain of operations that decides when all work is finished."""

from solvers.model.plan import Plan
from solvers.scheduling.trace import Hold, Trace


def critical_path(plan: Plan, trace: Trace) -> list[int]:
    """From its first operation to its last. Each is what the next one waited for last."""
    hold, held_by = trace.hold.tolist(), trace.held_by.tolist()
    path = [int(plan.end.argmax())]
    while hold[path[-1]] != Hold.RELEASE:
        path.append(held_by[path[-1]])
    return path[::-1]
