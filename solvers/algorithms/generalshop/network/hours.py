"""Counts working time where an operation needs its machine and all its resources to be open."""

from solvers.algorithms.generalshop.network.arrays import Network
from solvers.kernels.compiling import inline
from solvers.model.arrays import Array


@inline
def period_at(network: Network, calendar: int, tick: int) -> int:
    """The calendar's period that the tick is in, or else the next one."""
    low, high = network.calendars[calendar, 0], network.calendars[calendar, 1]
    while low < high:
        middle = (low + high) >> 1
        if network.periods[middle].closes <= tick:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def next_stretch(network: Network, machine: int, team: Array, tick: int) -> tuple[int, int]:
    """From the tick on, the first span in which all are open and no count changes."""
    opens = closes = tick
    while opens >= closes:
        period = network.periods[period_at(network, machine, opens)]
        opens, closes = max(opens, period.opens), period.closes
        for resource in team:
            period = network.periods[period_at(network, len(network.unlimited) + resource, opens)]
            opens, closes = max(opens, period.opens), min(closes, period.closes)
    return opens, closes


@inline
def after_work(network: Network, machine: int, team: Array, tick: int, work: int) -> int:
    """When that much work is done, if it begins at the tick."""
    while work > 0:
        opens, closes = next_stretch(network, machine, team, tick)
        tick = min(closes, opens + work)
        work -= tick - opens
    return tick


@inline
def work_between(network: Network, machine: int, team: Array, start: int, end: int) -> int:
    work = 0
    while start < end:
        opens, start = next_stretch(network, machine, team, start)
        work += max(min(start, end) - opens, 0)
    return work
