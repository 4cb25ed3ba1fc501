"""What a delay costs at each place in the order, so that a trial need not decode to the end.

Each job's cost for a tick flows back along whatever held its steps up. An arc that is nearly tight
takes a share as well, since the next move may make it tight. The flow that crosses a checkpoint is
the price of the arc or machine that carries it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solvers.algorithms.generalshop.mean_hours import MeanHours, mean_worked, stretch_at
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.structs import by_reference
from solvers.model.arrays import NOBODY, Array
from solvers.timetable import schedule as total
from solvers.timetable.decoder import place_next
from solvers.timetable.hours import period_at, working_time
from solvers.timetable.schedule import Schedule
from solvers.timetable.shop_arrays import NO_BATCHES, ShopArrays, mean_duration

_ARC_STEPS = 2**20  # an arc's price is a whole number up to this, which is quicker to add up
_SOFTNESS = 0.06  # of the mean duration
_RIVALS = 48  # positions searched for the operations that freed a resource
# The operation of a cause that is a crew is -1 less the row of that use.
_CAUSE = np.dtype([("operation", np.int64), ("share", np.float64)])


@by_reference
class Prices(NamedTuple):
    """A checkpoint stands at every `stride` positions of the order."""

    hours: MeanHours
    stride: int
    softness: float  # the slack at which an arc's share has fallen to 1 / e
    machines: Array  # by checkpoint and machine, for a tick of working time
    crews: Array  # by checkpoint and resource, for a tick of one unit
    pools: Array  # the flow that waits for each crew's next unit
    arc_unit: Array  # one number: what 1 in an arc's price stands for
    flow: Array  # through each operation
    arc_flow: Array
    queue_before: Array
    last_on: Array
    causes: Array


def new_prices(shop: ShopArrays, hours: MeanHours) -> Prices:
    size, machines = len(shop.steps), len(shop.machines)
    stride = max(16, machines, math.isqrt(size) // 2)
    most_arcs = int((shop.steps["end_arc"] - shop.steps["first_arc"]).max())
    return Prices(
        hours=hours,
        stride=stride,
        softness=_SOFTNESS * mean_duration(shop),
        machines=np.zeros((size // stride + 2, machines)),
        crews=np.zeros((size // stride + 2, len(shop.crews))),
        pools=np.zeros(len(shop.crews)),
        arc_unit=np.zeros(1),
        flow=np.zeros(size),
        arc_flow=np.zeros(len(shop.arcs)),
        queue_before=np.zeros(size, np.int64),
        last_on=np.zeros(machines, np.int64),
        causes=np.zeros(most_arcs + 3 + _RIVALS, _CAUSE),
    )


@inline
def _beyond(prices: Prices, excess: int) -> float:
    """From 0, well before a date, to 1, well after it."""
    return 0.5 + 0.5 * math.tanh(excess / (2 * prices.softness))


@inline
def _start_flows(shop: ShopArrays, schedule: Schedule, prices: Prices, weights: Array) -> None:
    """Gives each operation what a delay by a tick of working time costs its own job."""
    makespan, latest = schedule.totals[total.MAKESPAN], 1e-9
    for operation, step in enumerate(shop.steps):
        if step.final:
            latest += math.exp(min(schedule.end[operation] - makespan, 0) / prices.softness)
    for operation, step in enumerate(shop.steps):
        end, flow = schedule.end[operation], 0.0
        is_last = step.final
        other = step.next_final
        while is_last and other != operation:
            is_last, other = schedule.end[other] <= end, shop.steps[other].next_final
        if is_last:
            late = _beyond(prices, end - step.due)
            flow += late * (
                weights[total.TARDINESS] + weights[total.WEIGHTED_TARDINESS] * step.weight
            )
            flow += weights[total.LATE] * late * (1 - late) / prices.softness
            flow += weights[total.COMPLETION] * step.weight + weights[total.FLOW]
            flow += weights[total.VIOLATION] * (end > step.deadline)
        if step.final:
            share = math.exp(min(end - makespan, 0) / prices.softness) / latest
            flow += weights[total.MAKESPAN] * share
        prices.flow[operation] = flow * stretch_at(prices.hours, end)


@inline
def shares_a_resource(shop: ShopArrays, step: Any, other: Any) -> bool:
    for own in range(step.first_use, step.end_team):
        for theirs in range(other.first_use, other.end_team):
            if shop.uses[own].picked == shop.uses[theirs].picked:
                return True
    return False


@inline
def _is_a_crew(shop: ShopArrays, schedule: Schedule, first_use: int, end_use: int) -> bool:
    return end_use - first_use == 1 and schedule.crews.crews[shop.uses[first_use].picked].width > 0


@inline
def _list_causes(
    shop: ShopArrays, schedule: Schedule, prices: Prices, starts: Array, operation: int
) -> int:
    """Its arcs, and then those that freed its machine or a resource, each with when it let it start."""
    step, causes, count = shop.steps[operation], prices.causes, 0
    for arc in shop.arcs[step.first_arc : step.end_arc]:
        sent = schedule.end[arc.before] if arc.batches == NO_BATCHES else schedule.sent[arc.before]
        causes[count].operation = arc.before
        causes[count].share = working_time(
            shop.periods, schedule.near, step.machine, sent + arc.lag
        )
        count += 1
    start = working_time(shop.periods, schedule.near, step.machine, starts[operation])
    before, changeover = prices.queue_before[operation], 0
    if before != NOBODY:
        row = shop.machines[step.machine].table + shop.steps[before].family * shop.families
        free = working_time(shop.periods, schedule.near, step.machine, schedule.end[before])
        changeover, causes[count].operation = shop.changeovers[row + step.family], before
        causes[count].share = free + changeover * (not step.has_setters)
        count += 1
        if (
            shop.takes_loads and starts[before] == starts[operation]
        ):  # it only joins that one's load
            causes[count - 1].share = start
            return count
    is_explained = step.first_use == step.end_team or starts[operation] == step.earliest
    for cause in causes[:count]:
        is_explained |= cause.share >= start
    setting, has_crew = (
        0,
        step.duration > 0 and _is_a_crew(shop, schedule, step.first_use, step.end_use),
    )
    has_crew = has_crew and (step.has_setters or shop.uses[step.first_use].units == 1)
    if step.has_setters and step.duration > 0:  # its run counts as if it came right after its setup
        detail = shop.details[operation]
        setting = detail.setup + changeover
        if setting and _is_a_crew(shop, schedule, step.end_use, step.end_team):
            free = working_time(shop.periods, schedule.near, step.machine, detail.setter_free)
            causes[count].operation = -1 - np.int64(step.end_use)
            causes[count].share, count, is_explained = (
                free if is_explained else start,
                count + 1,
                True,
            )
        run = working_time(shop.periods, schedule.near, step.machine, detail.run_start) - setting
        start, is_explained = run, is_explained and run <= start
    if has_crew:
        free = working_time(shop.periods, schedule.near, step.machine, step.crew_free) - setting
        causes[count].operation = -1 - np.int64(step.first_use)
        causes[count].share = free if is_explained else start
        return count + 1
    position = schedule.position[operation]
    for other in schedule.order[
        position if is_explained else max(position - _RIVALS, 0) : position
    ]:
        end = schedule.end[other]
        if end <= starts[operation] and shares_a_resource(shop, step, shop.steps[other]):
            causes[count].operation = other
            causes[count].share = working_time(shop.periods, schedule.near, step.machine, end)
            count += 1
    return count


@inline
def _pass_on(
    shop: ShopArrays, schedule: Schedule, prices: Prices, count: int, operation: int, fresh: float
) -> None:
    """Splits an operation's flow among its causes. What its release holds up goes no further."""
    step, causes = shop.steps[operation], prices.causes[:count]
    latest = release = float(working_time(shop.periods, schedule.near, step.machine, step.earliest))
    for cause in causes:
        latest = max(latest, cause.share)
    shares = math.exp((release - latest) / prices.softness)
    for cause in causes:
        cause.share = math.exp((cause.share - latest) / prices.softness)
        shares += cause.share
    for index, cause in enumerate(causes):
        flow = prices.flow[operation] * cause.share / shares
        if cause.operation < 0:
            prices.pools[shop.uses[-1 - cause.operation].picked] += flow
            continue
        prices.flow[cause.operation] += flow
        if step.first_arc + index < step.end_arc:
            prices.arc_flow[step.first_arc + index] += fresh * flow
            continue
        first = schedule.position[cause.operation] // prices.stride + 1
        for checkpoint in range(first, schedule.position[operation] // prices.stride + 1):
            prices.machines[checkpoint, shop.steps[cause.operation].machine] += fresh * flow


@inline
def _price_arcs(shop: ShopArrays, prices: Prices) -> None:
    highest = 1e-300
    for flow in prices.flow:
        highest = max(highest, flow)
    for flow in prices.arc_flow:
        highest = max(highest, flow)
    prices.arc_unit[0] = highest / _ARC_STEPS
    for step in shop.steps:
        step.price_out = 1  # next to nothing, but it shows whether a trial has moved any operation
    for index, arc in enumerate(shop.arcs):
        arc.price = int(prices.arc_flow[index] / prices.arc_unit[0])
        shop.steps[arc.before].price_out += arc.price
    for step in shop.steps:
        step.price_in = shop.arcs[step.first_arc].price if step.first_arc < step.end_arc else 0


@inline
def _units_at(shop: ShopArrays, schedule: Schedule, resource: int, tick: int) -> int:
    calendar = np.uint64(len(shop.machines)) + np.uint64(resource)
    schedule.near[calendar] = period = period_at(shop.periods, schedule.near[calendar], tick)
    return shop.periods[period].count


@kernel
def update_prices(
    shop: ShopArrays,
    schedule: Schedule,
    prices: Prices,
    starts: Array,
    weights: Array,
    fresh: float,
) -> None:
    """Blends in the prices of the decoded schedule, with the share `fresh`."""
    for table in (prices.machines, prices.crews):
        for row in table:
            for column in range(len(row)):
                row[column] *= 1 - fresh
    prices.pools[:] = 0
    for arc in range(len(prices.arc_flow)):
        prices.arc_flow[arc] *= 1 - fresh
    prices.last_on[:] = NOBODY
    for operation in schedule.order:
        step = shop.steps[operation]
        prices.queue_before[operation] = NOBODY
        if step.duration > 0 and not shop.machines[step.machine].unlimited:
            prices.queue_before[operation] = prices.last_on[step.machine]
            prices.last_on[step.machine] = operation

    _start_flows(shop, schedule, prices, weights)
    for position in range(len(schedule.order) - 1, -1, -1):
        operation = schedule.order[position]
        step = shop.steps[operation]
        for use in shop.uses[step.first_use : step.end_team * (step.duration > 0)]:
            share = min(use.units / _units_at(shop, schedule, use.picked, starts[operation]), 1)
            prices.flow[operation] += share * prices.pools[use.picked]
            prices.pools[use.picked] *= 1 - share
        if step.pinned:  # it moves for nobody, and costs only if it is overrun
            overrun = schedule.overruns[operation]
            prices.flow[operation] = weights[total.VIOLATION] * (overrun.route + overrun.queue > 0)
        count = _list_causes(shop, schedule, prices, starts, operation)
        _pass_on(shop, schedule, prices, count, operation, fresh)
        for resource in range(0 if position % prices.stride else len(prices.pools)):
            units = _units_at(shop, schedule, resource, starts[operation])
            price = prices.pools[resource] / units
            prices.crews[position // prices.stride, resource] += fresh * price
    _price_arcs(shop, prices)


@inline
def decode_priced(
    shop: ShopArrays, schedule: Schedule, prices: Prices, first: int, last: int
) -> int:
    """Places the operations from one position up to another.

    Returns what that adds to the arcs that are open: each one's price times its first step's end,
    in the mean working time.
    """
    ends, hours, priced = schedule.end, prices.hours, 0
    for position in range(np.uint64(first), np.uint64(last)):
        operation = schedule.order[position]
        step = shop.steps[operation]
        if step.plain:
            priced -= step.price_in * mean_worked(hours, ends[step.before])
        else:
            for arc in range(step.first_arc, step.end_arc):
                priced -= shop.arcs[arc].price * mean_worked(hours, ends[shop.arcs[arc].before])
        priced += step.price_out * mean_worked(hours, place_next(shop, schedule, operation, None))
    return priced
