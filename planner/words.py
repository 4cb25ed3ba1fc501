"""Objectives, endings and routes in a planner's words."""

from solvers.problem import Clock, Job
from solvers.words import moment, span

NO_BREAK = "\N{NO-BREAK SPACE}"
OBJECTIVE_LABELS = {
    "makespan": "Finish of all work",
    "total_tardiness": "Total lateness",
    "weighted_tardiness": "Lateness by priority",
    "weighted_completion": "Lead time by priority",
    "late_jobs": "Late orders",
    "changeover_time": "Changeover time",
}
BACKEND_LABELS = {"threads": "One computer's cores", "mpi": "MPI ranks", "gpu": "GPU"}
STOP_REASONS = {
    "optimal": "Proven optimal",
    "target": "Target reached",
    "time_limit": "Time is up",
    "iterations": "Iteration limit reached",
    "stopped": "Stopped",
    "failed": "Failed",
    "finished": "Search complete",
}


def objective_value(name: str, value: int, clock: Clock | None) -> str:
    if name == "late_jobs":
        return f"{value:,}"
    return moment(value, clock) if name == "makespan" else span(value, clock)


def route(job: Job, clock: Clock | None, most_steps: int = 12) -> str:
    """Such as "Saw (45 min) → Mill 1 (2 h) or Mill 2 (3 h)"."""
    steps = [
        " or ".join(
            f"{name} ({span(time, clock).replace(' ', NO_BREAK)})"
            for name, time in operation.machines.items()
        )
        for operation in job.operations[:most_steps]
    ]
    if more := len(job.operations[most_steps:]):
        steps.append(f"{more} more")
    return " → ".join(steps)
