"""Times and objectives in a planner's words. static/js/words.js does the same for live pages."""

from solvers.problem import UNIT_SECONDS, Clock, Job

NO_BREAK = "\N{NO-BREAK SPACE}"
OBJECTIVE_LABELS = {
    "makespan": "Finish of all work",
    "total_tardiness": "Total lateness",
    "weighted_tardiness": "Lateness by priority",
    "weighted_completion": "Lead time by priority",
    "late_jobs": "Late orders",
    "changeover_time": "Changeover time",
}
STOP_REASONS = {
    "optimal": "Proven optimal",
    "target": "Target reached",
    "time_limit": "Time is up",
    "iterations": "Iteration limit reached",
    "stopped": "Stopped",
    "finished": "Search complete",
}


def span(ticks: float, clock: Clock | None) -> str:
    """A length of time, such as "14 h 20 min"."""
    if clock is None:
        return f"{round(ticks):,}"
    if clock.unit == "day":
        return f"{round(ticks):,} d"
    hours, rest = divmod(round(ticks) * UNIT_SECONDS[clock.unit], 3600)
    minutes, seconds = divmod(rest, 60)
    parts = [(hours, "h"), (minutes * (hours < 1000), "min"), (seconds * (hours == 0), "s")]
    return " ".join(f"{count:,} {unit}" for count, unit in parts if count) or "0 min"


def moment(tick: int, clock: Clock | None) -> str:
    """A point in time, such as "Tue 12 Jan 14:30"."""
    if clock is None:
        return f"{tick:,}"
    local = clock.local_time(tick)
    return f"{local:%a} {local.day} {local:%b %H:%M}"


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
