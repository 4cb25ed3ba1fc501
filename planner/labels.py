"""Objectives, endings and routes in a planner's words."""

from typing import Any

from solvers.model.formatting import moment, span
from solvers.model.problem import WEEKDAYS, Clock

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


def change(name: str, amount: int, clock: Clock | None) -> dict[str, Any]:
    """A difference in an objective, such as "2 h later"."""
    size = f"{abs(amount):,}" if name == "late_jobs" else span(abs(amount), clock)
    less, more = {"makespan": ("earlier", "later"), "late_jobs": ("fewer", "more")}.get(
        name, ("less", "more")
    )
    return {"amount": amount, "change": f"{size} {less if amount < 0 else more}" if amount else ""}


def route(job: dict[str, Any], clock: Clock | None, most_steps: int = 12) -> str:
    """Such as "Saw (45 min) → Mill 1 (2 h) or Mill 2 (3 h)"."""
    steps = [
        " or ".join(
            f"{name} ({span(time, clock).replace(' ', NO_BREAK)})"
            for name, time in step["machines"].items()
        )
        for step in job["operations"][:most_steps]
    ]
    if more := len(job["operations"][most_steps:]):
        steps.append(f"{more} more")
    return " → ".join(steps)


def days(names: list[str]) -> str:
    numbers = sorted({WEEKDAYS.index(name) for name in names})
    titles = [WEEKDAYS[number].title() for number in numbers]
    in_a_row = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    return f"{titles[0]}–{titles[-1]}" if in_a_row else ", ".join(titles)


def hours(machine: dict[str, Any]) -> str:
    """Such as "Mon–Fri 06:00–22:00"."""
    return "; ".join(
        f"{days(shift['days'])} {shift['from']}–{shift['to']}" for shift in machine["shifts"]
    )
