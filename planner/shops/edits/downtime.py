"""Breakdowns. One that the floor has reported lasts until somebody says that the machine runs again."""

from planner.shops.deriving import periods
from planner.shops.edits.plant import with_periods
from planner.shops.records import Record
from planner.shops.sources import Sources, index_of
from solvers import Clock, InputError
from solvers.model.limits import UNIT_SECONDS


def ticks_in(hours: int, clock: Clock | None) -> int:
    """At least one. A shop with no clock is taken to count minutes."""
    return max(hours * 3600 // UNIT_SECONDS[clock.unit if clock else "minute"], 1)


def outage(machine: Record) -> list[int] | None:
    """The closed period of a machine that is reported down. Deleting that period ends the report."""
    return next((p for p in machine["closed"][::-1] if p[0] == machine["down_since"]), None)


def down_at(machine: Record, tick: int) -> list[int] | None:
    """The outage, or else the machine's own downtime at that tick. Holidays are none."""
    own = (period for period in machine["closed"] if period[0] <= tick < period[1])
    return outage(machine) or max(own, key=lambda period: period[1], default=None)


def close(sources: Sources, name: str, start: int, end: int) -> None:
    if (index := index_of(sources.machines, name=name)) is None:
        raise InputError(f"There is no machine {name!r}.")
    machine = sources.machines[index]
    sources.machines[index] = with_periods(machine, periods(machine["closed"], [[start, end]]))


def taken_down(machine: Record, tick: int, until: int) -> Record:
    """Or, if it is down already, expected back at another time."""
    old = outage(machine)
    start = min(old[0], tick) if old else tick
    others = [period for period in machine["closed"] if period != old]
    return with_periods(machine, periods(others, [[start, until]])) | {"down_since": start}


def brought_up(machine: Record, tick: int) -> Record:
    """It ends all of the machine's own downtime that is going on."""
    ended = [p for p in machine["closed"] if p == outage(machine) or p[0] <= tick < p[1]]
    kept = [period for period in machine["closed"] if period not in ended]
    past = [[start, tick] for start, _ in ended if start < tick]
    return with_periods(machine, periods(kept, past)) | {"down_since": None}


def prolonged(sources: Sources, now: int, clock: Clock | None) -> Sources:
    """A machine that should be back and is not stays closed for one more hour."""
    machines = [
        taken_down(each, now, now + ticks_in(1, clock))
        if (period := outage(each)) and period[1] <= now
        else each
        for each in sources.machines
    ]
    if machines == sources.machines:
        return sources
    return Sources(sources.settings, machines, sources.resources, sources.jobs)
