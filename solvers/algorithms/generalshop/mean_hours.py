"""The working time of an average machine, in which delays are priced.

Counted in ticks, an operation that slips into the next morning would seem a whole night late, though
what follows it loses only minutes. The night is lost only where an order ends.
"""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline
from solvers.kernels.structs import by_reference
from solvers.model.arrays import FOREVER, Array

_SLOT_BITS = 15  # the tables have about 2**15 slots at most
_LEAST_PACE = 1e-3  # working time passes even at night, so that it can be turned back into ticks


@by_reference
class MeanHours(NamedTuple):
    """Tables with a slot for each 2**shift ticks. The last slot stands for all later ticks."""

    shift: int
    closed: Array  # the time that the average machine has been closed before the slot
    stretch: Array  # the ticks that pass in a tick of working time, on average around the slot
    eased: (
        Array  # the ticks that an end in the slot would gain, on average, if it came a bit sooner
    )

    def eased_ends(self, ends: Array) -> Array:
        """An end just after a night or a weekend counts as partly before it."""
        return ends - self.eased[np.minimum(ends >> self.shift, len(self.eased) - 1)]


def _worked_by(periods: Array, calendars: Array, ticks: Array) -> Array:
    """The calendars' mean working time before each tick."""
    lasts = np.flatnonzero(periods["closes"] == FOREVER)
    changes = np.zeros(len(periods))
    np.add.at(changes, calendars, 1 / len(calendars))
    np.add.at(changes, lasts[np.searchsorted(lasts, calendars)], -1 / len(calendars))
    shares = np.cumsum(changes)  # of the machines, for each period
    edges = np.append(periods["opens"], periods["closes"]).clip(0, ticks[-1])
    order = edges.argsort()
    paces = np.cumsum(np.append(shares, -shares)[order])[:-1].clip(_LEAST_PACE)
    return np.interp(ticks, edges[order], np.append(0, np.cumsum(paces * np.diff(edges[order]))))


def new_mean_hours(periods: Array, calendars: Array, horizon: int, reach: float) -> MeanHours:
    """`calendars` are the machines' first periods. Averages span `reach` of working time each way."""
    shift = max(horizon.bit_length() - _SLOT_BITS, 0)
    ticks = np.arange((horizon >> shift) + 2) << shift
    worked = _worked_by(periods, calendars, ticks) if len(calendars) else ticks
    closed = ticks - worked
    if closed[-1] < 0.5:
        return MeanHours(0, np.zeros(1, np.int64), np.ones(1), np.zeros(1))
    gained = np.interp(worked + reach, worked, closed) - np.interp(worked - reach, worked, closed)
    sums = np.append(0, np.cumsum((closed[1:] + closed[:-1]) / 2 * np.diff(worked)))
    eased = closed - (sums - np.interp(worked - 2 * reach, worked, sums)) / (2 * reach)
    return MeanHours(shift, closed.round().astype(np.int64), 1 + gained / (2 * reach), eased)


@inline
def _slot(hours: MeanHours, tick: int) -> int:
    return min(np.uint64(tick >> hours.shift), np.uint64(len(hours.closed) - 1))


@inline
def mean_worked(hours: MeanHours, tick: int) -> int:
    return tick - hours.closed[_slot(hours, tick)]


@inline
def stretch_at(hours: MeanHours, tick: int) -> float:
    return hours.stretch[_slot(hours, tick)]
