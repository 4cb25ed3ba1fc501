"""Objectives, endings and routes in a planner's words."""

import math
import unicodedata
from collections.abc import Iterable
from typing import Any

from planner.lists import join_uses
from solvers import Problem
from solvers.model.clock import WEEKDAYS, Clock
from solvers.model.formatting import elapsed, listing, moment, span

NO_BREAK = "\N{NO-BREAK SPACE}"
_SHIFT_DATES = (("first_day", "from"), ("last_day", "until"))
OBJECTIVE_LABELS = {
    "makespan": "Finish of all work",
    "total_tardiness": "Total lateness",
    "weighted_tardiness": "Lateness by priority",
    "weighted_completion": "Sum of finishes by priority",
    "late_jobs": "Late orders",
    "changeover_time": "Changeover time",
    "flow_time": "Time in the shop",
    "loads": "Loads",
    "moves": "Moves",
}
COUNTS = ("late_jobs", "loads", "moves")  # the objectives that are no time
END_NAMES = {  # of the plan of a front that is best in that objective
    "makespan": "Earliest finish",
    "total_tardiness": "Least lateness",
    "weighted_tardiness": "Least lateness by priority",
    "weighted_completion": "Earliest finishes by priority",
    "late_jobs": "Fewest late orders",
    "changeover_time": "Least changeover time",
    "flow_time": "Least time in the shop",
    "loads": "Fewest loads",
    "moves": "Fewest moves",
}
BACKEND_LABELS = {"threads": "One computer's cores", "mpi": "MPI ranks", "gpu": "GPU"}
STOP_REASONS = {
    "optimal": "Proven optimal",
    "target": "Target reached",
    "time_limit": "Time is up",
    "iterations": "Iteration limit reached",
    "stopped": "Stopped",
    "settled": "Ended early, as more search would not help",
    "failed": "Failed",
    "finished": "Search complete",
}


def objective_value(name: str, value: int, clock: Clock | None) -> str:
    if name in COUNTS:
        return f"{value:,}"
    return moment(value, clock) if name == "makespan" else _length(name, value, clock)


def _length(name: str, ticks: int, clock: Clock | None) -> str:
    return (span if name == "changeover_time" else elapsed)(ticks, clock)


def change(name: str, amount: int, clock: Clock | None) -> dict[str, Any]:
    """A difference in an objective, such as "2 h later"."""
    size = f"{abs(amount):,}" if name in COUNTS else _length(name, abs(amount), clock)
    words = ("fewer", "more") if name in ("late_jobs", "loads") else ("less", "more")
    less, more = ("earlier", "later") if name == "makespan" else words
    return {"amount": amount, "change": f"{size} {less if amount < 0 else more}" if amount else ""}


def folded(text: str) -> str:
    """For comparing. SQLite ignores case in ASCII letters only, and PostgreSQL as its locale has it."""
    return unicodedata.normalize("NFKC", text).casefold()


def about(product: str, quantity: float, customer: str) -> str:
    """Such as "40 × Pump for C-12"."""
    pieces = f"{quantity:,.10g} {'×' if product else 'pieces'}" if quantity != 1 else ""
    return " ".join(filter(None, (pieces, product, customer and f"for {customer}")))


def route(job: dict[str, Any], clock: Clock | None, most_steps: int = 12) -> str:
    """Such as "Saw (45 min) → Mill 1 (2 h) or Mill 2 (3 h)". A semicolon begins another branch."""
    text = ""
    for number, step in enumerate(job["operations"][:most_steps], 1):
        after = step.get("after")
        follows = after is None or after == [number - 1]
        text += "" if number == 1 else " → " if follows else "; "
        if waits := [*step.get("needs", ()), *(f"step {n}" for n in (() if follows else after))]:
            text += f"after {listing(waits, 4)}: "
        text += " or ".join(
            f"{name} ({span(time, clock).replace(' ', NO_BREAK)})"
            for name, time in step["machines"].items()
        )
    more = len(job["operations"][most_steps:])
    return f"{text} → {more} more" if more else text


def days(names: list[str]) -> str:
    numbers = sorted({WEEKDAYS.index(name) for name in names})
    titles = [WEEKDAYS[number].title() for number in numbers]
    in_a_row = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    return f"{titles[0]}–{titles[-1]}" if in_a_row else ", ".join(titles)


def hours(machine: dict[str, Any]) -> str:
    """Of a machine or a resource, such as "Mon–Fri 06:00–22:00"."""
    return "; ".join(
        f"{days(shift['days'])} {shift['from']}–{shift['to']}"
        + (f" × {shift['count']}" if "count" in shift else "")
        + (f", every {shift['every_weeks']} weeks" if "every_weeks" in shift else "")
        + "".join(f" {word} {shift[key]}" for key, word in _SHIFT_DATES if key in shift)
        for shift in machine["shifts"]
    )


def machine_rules(machine: dict[str, Any]) -> str:
    """Such as "Set up by Setters · run by 0.5 × Operators · loads of 400"."""
    people = {"setup_uses": "set up by", "uses": "run by"}
    sizes = {"load_capacity": "loads of", "min_size": "sizes from", "max_size": "sizes up to"}
    parts = [f"{words} {join_uses(machine[key])}" for key, words in people.items() if machine[key]]
    text = " · ".join(
        parts + [f"{words} {machine[key]:,.10g}" for key, words in sizes.items() if machine[key]]
    )
    return text[:1].upper() + text[1:]


def step_label(problem: Problem, step: int) -> str:
    operation = problem.operation(step)
    return f"{operation.number or problem.arrays.step_number(step)} {operation.name}".strip()


def workers(count: int, backend: str) -> str:
    unit = {"threads": "core", "mpi": "MPI rank", "gpu": "GPU"}[backend]
    return f"{count} {unit}{'s' * (count != 1)}"


def wait(seconds: float) -> str:
    """A time to wait, no more exact than it can be known."""
    if seconds < 3:
        return "a moment"
    if seconds < 55:
        return f"about {5 * math.ceil(seconds / 5)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours and (minutes := 10 * (minutes // 10)) == 0:
        return f"about {hours:,} h"
    return f"about {hours:,} h {minutes} min" if hours else f"about {minutes} min"


def goals(names: Iterable[str]) -> str:
    return " and ".join(OBJECTIVE_LABELS[name].lower() for name in names)
