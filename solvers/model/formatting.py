"""Times and lists as people say them. static/js/common/format.js does the same for live pages."""

from solvers.model.clock import Clock, day_ended_by, is_repeated, shown_time
from solvers.model.limits import UNIT_SECONDS


def span(ticks: float, clock: Clock | None) -> str:
    """A length of work, such as "14 h 20 min"."""
    if clock is None:
        return f"{round(ticks):,}"
    if clock.unit == "day":
        return f"{round(ticks):,} d"
    hours, rest = divmod(round(ticks) * UNIT_SECONDS[clock.unit], 3600)
    minutes, seconds = divmod(rest, 60)
    parts = [(hours, "h"), (minutes * (hours < 1000), "min"), (seconds * (hours == 0), "s")]
    return " ".join(f"{count:,} {unit}" for count, unit in parts if count) or "0 min"


def elapsed(ticks: float, clock: Clock | None) -> str:
    """Time on the calendar, as lateness is. From two days on, it reads like "3 d 4 h"."""
    days, hours = divmod(round(ticks * UNIT_SECONDS[clock.unit] / 3600), 24) if clock else (0, 0)
    if days < 2:
        return span(ticks, clock)
    return f"{days:,} d {hours} h" if hours and days < 30 else f"{days:,} d"


def moment(tick: int, clock: Clock | None) -> str:
    """A point in time, such as "Tue 12 Jan 14:30". One that comes twice has its offset from UTC."""
    if clock is None:
        return f"{tick:,}"
    local = shown_time(tick, clock)
    offset = f" {local.isoformat()[-6:]}" if is_repeated(local) else ""
    return f"{local:%a} {local.day} {local:%b %H:%M}{offset}"


def due_date(tick: int, clock: Clock | None) -> str:
    """A time by which something is to be done. Midnight stands for the day that it closes."""
    day = day_ended_by(tick, clock)
    return f"{day:%a} {day.day} {day:%b}" if day else moment(tick, clock)


def listing(names: list[str], most: int = 12) -> str:
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
