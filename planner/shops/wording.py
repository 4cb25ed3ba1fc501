"""The fields of orders, steps and machines, and their values, in a planner's words."""

from collections.abc import Sequence
from typing import Any

from planner import labels
from planner.lists import join_uses
from planner.shops.records import Record
from solvers import Clock
from solvers.model.formatting import due_date, listing, moment, span

FIELD_LABELS = {
    "name": "Name",
    "family": "Family",
    "release": "Not before",
    "due": "Due",
    "deadline": "Deadline",
    "weight": "Priority",
    "product": "Product",
    "customer": "Customer",
    "quantity": "Quantity",
    "hold": "Hold",
    "route": "Order of steps",
    "added": "Added",
    "removed": "Deleted",
    "split": "Lots",
    "machines": "Machine and time",
    "lag": "Then wait",
    "pausable": "May pause",
    "number": "Number",
    "setup": "Setup",
    "after": "After steps",
    "needs": "Needs orders",
    "send_ahead": "Send ahead",
    "uses": "People and tools",
    "setup_uses": "Set up by",
    "size": "Size",
    "attributes": "Attributes",
    "min_size": "Least size",
    "max_size": "Largest size",
    "load_capacity": "Load capacity",
    "attribute_changeovers": "Changeovers by attribute",
    "changeovers_overlap": "Changeovers overlap",
    "shifts": "Hours",
    "changeovers": "Changeovers",
    "group": "Group",
    "efficiency": "Speed, %",
    "unlimited": "Any number at once",
    "counts_days": "Counts whole working days",
    "attended": "Attended, %",
    "count": "How many",
    "skills": "Skills",
}


def value_text(field: str, value: Any, clock: Clock | None) -> str:
    if field == "shifts":
        return labels.hours({"shifts": value}) or "around the clock"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value in (None, "", [], {}) or (field == "release" and not value):
        return "none"
    if field in ("due", "deadline"):
        return due_date(value, clock)
    if field in ("release", "lag", "setup"):
        return (moment if field == "release" else span)(value, clock)
    if field == "machines":
        return " or ".join(f"{name} ({span(time, clock)})" for name, time in value.items())
    if field == "hold":
        return hold_text(value, clock)
    if field == "changeovers":
        times = [time for row in value.values() for time in row.values()]
        return f"{len(times):,}, of {span(sum(times), clock)} in all"
    if field == "attributes":
        return ", ".join(f"{name}: {own}" for name, own in value.items())
    if field == "attribute_changeovers":
        return ", ".join(value)
    if isinstance(value, list | dict):
        return join_uses(value) if isinstance(value, dict) else ", ".join(map(str, value))
    return value if isinstance(value, str) else f"{value:,.10g}"


def hold_text(hold: Record, clock: Clock | None) -> str:
    until = "" if hold["until"] is None else f", until {moment(hold['until'], clock)}"
    return f"{hold['reason']}{until}"


def lots_text(pieces: Sequence[float]) -> str:
    """Such as "4 lots of 300", or "2 lots of 700 and 500"."""
    shown = pieces[:1] if len(set(pieces)) == 1 else pieces
    return f"{len(pieces)} lots of {listing([f'{each:,.10g}' for each in shown], len(shown))}"


def step_text(step: Record, place: int | None) -> str:
    """Such as "0020 Turn"."""
    return f"{step['number'] or place or ''} {step['name']}".strip()
