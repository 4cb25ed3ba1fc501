"""Calendars as rows of periods, and the way between ticks and working time."""

import numpy as np

from solvers.kernels.compiling import inline
from solvers.model.arrays import FOREVER, NEVER, Array
from solvers.model.clock import Clock
from solvers.model.problem import Problem, Resource
from solvers.model.working_time import Hours, hours_key, units_over_time, up_to

_MOST = 2**31 - 1

PERIOD = np.dtype(
    [
        ("opens", np.int64),
        ("closes", np.int64),
        ("idle", np.int64),  # all closed time before it: a tick less this is working time
        ("count", np.int32),  # of a resource, in the parts of its units
        ("window", np.int32),  # no work pauses from one to the next, as the time between is unknown
    ]
)


def calendar_periods(problem: Problem, windows: Array) -> tuple[Array, Array]:
    """All periods, and the first of each calendar. Those with the same hours share them.

    The calendars are those of the machines, of the resources, and of a last one that never runs short.
    """
    owners: list[Hours] = [*problem.machines, *problem.resources, Resource("Any", 10**6)]
    parts = [1] * len(problem.machines) + problem.arrays.parts_a_unit.tolist() + [1000]
    keys = [
        (getattr(each, "count", 1), hours_key(each), n)
        for each, n in zip(owners, parts, strict=True)
    ]
    unlike = dict(zip(keys, owners, strict=True))
    blocks = {
        key: _periods(owner, problem.clock, windows, key[-1]) for key, owner in unlike.items()
    }
    starts = dict(zip(blocks, np.cumsum([1, *map(len, blocks.values())]), strict=False))
    periods = np.concatenate(list(blocks.values()), dtype=PERIOD)
    return periods, np.array([starts[key] for key in keys], np.uint32)


def _periods(owner: Hours, clock: Clock | None, windows: Array, parts: int) -> Array:
    """A calendar without shifts is written out whole."""
    windows = windows if owner.shifts else up_to(NEVER)
    ticks, units = units_over_time(owner, clock, windows)
    units = np.minimum(units * parts, _MOST)
    periods = as_periods(np.column_stack((ticks[:-1], ticks[1:], units[:-1]))[units[:-1] > 0])
    periods["window"][1:-1] = np.searchsorted(windows[:, 1], periods["closes"][1:-1])
    return periods


def as_periods(rows: Array) -> Array:
    """Of rows of an opening, a closing and a count.

    Adds one period before all time and one that never closes, so no scan needs a bound.
    """
    periods = np.zeros(len(rows) + 2, PERIOD)
    columns = np.vstack(((0, 0, 0), rows, (NEVER, FOREVER, _MOST))).T
    periods["opens"], periods["closes"], periods["count"] = columns
    periods["idle"][1:] = np.cumsum(periods["opens"][1:] - periods["closes"][:-1])
    periods["opens"][0] = periods["closes"][0] = -FOREVER
    return periods


def calendar_at(periods: Array, first: int) -> Array:
    """The periods of the calendar that begins there, up to the one that never closes."""
    return periods[first : first + (periods["closes"][first:] == FOREVER).argmax() + 1]


def worked_before(periods: Array, first: int, ticks: Array) -> Array:
    """The working time before each tick, in the calendar that begins at that period."""
    own = calendar_at(periods, first)
    found = own[np.searchsorted(own["closes"], ticks, "right")]
    return np.maximum(ticks, found["opens"]) - found["idle"]


@inline
def period_at(periods: Array, near: int, tick: int) -> int:
    """The period that the tick is in, or else the next one. `near` is any of the same calendar."""
    period = np.uint64(near)
    while periods[period].closes <= tick:
        period += np.uint64(1)
    while periods[period - np.uint64(1)].closes > tick:
        period -= np.uint64(1)
    return period


@inline
def worked_by(periods: Array, period: int, tick: int) -> int:
    """The working time before a tick, given the `period_at` it."""
    return max(tick, periods[period].opens) - periods[period].idle


@inline
def working_time(periods: Array, near: Array, calendar: int, tick: int) -> int:
    """The working time before a tick. `near` holds the period that each calendar last looked at."""
    near[calendar] = period = period_at(periods, near[calendar], tick)
    return worked_by(periods, period, tick)


@inline
def fit(
    periods: Array, period: int, worked: int, ready: int, duration: int, pausable: bool
) -> tuple[int, int]:
    """The working time at which an operation can end, and the period that is in.

    It starts no sooner than the working time `worked`, the tick `ready` and the period.
    """
    period = np.uint64(period)
    while periods[period].closes <= ready:
        period += np.uint64(1)
    worked = max(worked, worked_by(periods, period, ready))
    while periods[period].closes - periods[period].idle < worked + duration:
        period += np.uint64(1)
        if not pausable or periods[period].window != periods[period - np.uint64(1)].window:
            worked = max(worked, periods[period].opens - periods[period].idle)
    return worked + duration, period


@inline
def start_tick(periods: Array, period: int, worked: int) -> int:
    """The tick at which work goes on from a working time, which is in the period or before it."""
    period = np.uint64(period)
    while periods[period].opens - periods[period].idle > worked:
        period -= np.uint64(1)
    return worked + periods[period].idle
