"""A vendor whose lead times are in working days works whole days, so that each is 24 hours of its time."""

from typing import Any

from solvers import Clock
from solvers.model.clock import WEEKDAYS
from solvers.model.limits import UNIT_SECONDS

Record = dict[str, Any]


def whole_days(days: list[str]) -> Record:
    return {"days": days, "from": "00:00", "to": "24:00"}


def has_whole_days(clock: Clock | None) -> bool:
    """Whether shifts can begin at midnight."""
    if clock is None or clock.unit == "day":
        return False
    return not (60 * clock.start.minute + clock.start.second) % UNIT_SECONDS[clock.unit]


def with_whole_days(machine: Record) -> Record:
    """If it `counts_days`, its shifts say only on which days it works."""
    if not (machine.get("counts_days") and machine.get("unlimited") and machine.get("shifts")):
        return machine
    days: dict[tuple[tuple[str, Any], ...], set[str]] = {}
    for shift in machine["shifts"]:
        dates = tuple(each for each in shift.items() if each[0] not in whole_days([]))
        days.setdefault(dates, set()).update(shift["days"])
    shifts = [whole_days(sorted(own, key=WEEKDAYS.index)) | dict(key) for key, own in days.items()]
    return machine | {"shifts": shifts}
