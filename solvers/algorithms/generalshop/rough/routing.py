"""Finds an order's cheapest way through the buckets, by dynamic programming."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.rough.arrays import Buckets, Trees
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import NOBODY, Array
from solvers.timetable import schedule as total
from solvers.timetable.shop_arrays import ShopArrays

# A key holds a cost, a bucket and an option, so the best of several is just the least.
_OPTION_BITS, _COST_SHIFT = 11, 19
_BARRED = 2**43

Span = tuple[int, int]  # the first bucket, and one beyond the last


class Terms(NamedTuple):
    """What holds for one pass."""

    weights: Array  # of a schedule's totals
    stiffness: float  # what a bucket's price rises by if its load doubles
    stretch: float  # of the durations in queues
    queueing: float  # is added to all lags
    retimes: bool  # whether those two have changed
    scale: float  # makes costs whole numbers


@inline
def _each(span: Span) -> range:
    return range(np.uint64(span[0]), np.uint64(span[1]))


@inline
def _set_pace(shop: ShopArrays, buckets: Buckets, operation: int, machine: int, span: Span) -> None:
    step, pace, hours = shop.steps[operation], buckets.pace, buckets.open[machine]
    for bucket in _each(span):
        pace[bucket] = hours[bucket]
    for use in shop.uses[step.first_use : step.end_use]:
        if use.end_candidate - use.first_candidate == 1:
            hours = buckets.open[len(shop.machines) + shop.candidates[use.first_candidate]]
            for bucket in _each(span):
                pace[bucket] = min(pace[bucket], hours[bucket])


@inline
def _add_price(buckets: Buckets, row: int, units: float, stiffness: float, span: Span) -> None:
    price = buckets.price[row]
    load = buckets.load[row]
    share = buckets.share[row]
    pace, unit_price = buckets.pace, buckets.unit_price
    for bucket in _each(span):
        excess = (load[bucket] + 0.5 * units * pace[bucket]) * share[bucket] - 1
        unit_price[bucket] += units * max(price[bucket] + stiffness * excess, 0.0)


@inline
def _sum_up(
    shop: ShopArrays, buckets: Buckets, operation: int, machine: int, stiffness: float, span: Span
) -> None:
    """What it would cost to work in each bucket, and through all those before."""
    step = shop.steps[operation]
    _set_pace(shop, buckets, operation, machine, span)
    pace, unit_price, paid = buckets.pace, buckets.unit_price, 0.0
    for bucket in _each(span):
        unit_price[bucket] = 0
    fill = buckets.fill[operation] if shop.machines[machine].capacity else 1.0
    _add_price(buckets, machine, fill, stiffness, span)
    for index in range(step.first_use, step.end_team):
        use = shop.uses[index]
        share = buckets.units[index] / (use.end_candidate - use.first_candidate)
        for resource in shop.candidates[use.first_candidate : use.end_candidate]:
            _add_price(buckets, len(shop.machines) + resource, share, stiffness, span)
    for bucket in _each(span):
        buckets.paid[bucket] = paid
        paid += pace[bucket] * unit_price[bucket]


@inline
def _book(shop: ShopArrays, buckets: Buckets, trees: Trees, operation: int, sign: float) -> None:
    """Adds its work to the loads, or takes it away if the sign is negative."""
    step, option = shop.steps[operation], trees.option[operation]
    machine, left = shop.option_machine[option], trees.work[operation]
    for bucket in range(trees.bucket[operation], len(buckets.pace)):
        _set_pace(shop, buckets, operation, machine, (bucket, bucket + 1))
        work = min(left, buckets.pace[bucket])
        left, work = left - work, work * sign
        buckets.load[machine, bucket] += work * (
            buckets.fill[operation] if shop.machines[machine].capacity else 1.0
        )
        for index in range(step.first_use, step.end_team):
            use = shop.uses[index]
            share = buckets.units[index] / (use.end_candidate - use.first_candidate)
            for resource in shop.candidates[use.first_candidate : use.end_candidate]:
                buckets.load[len(shop.machines) + resource, bucket] += share * work
        if left <= 0:
            break


@inline
def _work(shop: ShopArrays, option: int, terms: Terms) -> float:
    has_queue = not shop.machines[shop.option_machine[option]].unlimited
    return shop.option_duration[option] * (terms.stretch if has_queue else 1.0)


@inline
def _end_cost(shop: ShopArrays, operation: int, weights: Array, end: float) -> float:
    step = shop.steps[operation]
    cost = weights[total.COMPLETION] * step.weight * end
    if end > step.due:
        rate = weights[total.TARDINESS] + weights[total.WEIGHTED_TARDINESS] * step.weight
        cost += rate * (end - step.due) + weights[total.LATE]
    return cost + weights[total.VIOLATION] * max(end - step.deadline, 0)


@inline
def _tick_in(buckets: Buckets, bucket: int, work: float) -> float:
    """When that much work is done there. Any closed time in the bucket counts as spread over it."""
    ticks, pace = buckets.ticks, buckets.pace[bucket]
    closed = ticks[bucket + 1] - ticks[bucket] - pace
    return ticks[bucket] + work + closed * min(work / max(pace, 1e-9), 1.0)


@inline
def _time_option(
    shop: ShopArrays, buckets: Buckets, trees: Trees, operation: int, option: int, terms: Terms
) -> None:
    """Fills in the option's runs."""
    step, ticks, pace = shop.steps[operation], buckets.ticks, buckets.pace
    lag, over = trees.lag[operation] + terms.queueing, _work(shop, option, terms)
    _set_pace(shop, buckets, operation, shop.option_machine[option], (0, len(pace)))
    last = free = np.uint64(0)
    for start, run in enumerate(trees.runs[option]):
        while last < len(pace) - 1 and pace[last] < over:
            over, last = over - pace[last], last + np.uint64(1)
        end = ticks[start] + shop.first_batch[option] if step.sends else ticks[last] + over
        while free < len(pace) - 1 and ticks[free] + buckets.width / 2 < end + lag:
            free += np.uint64(1)
        run.over, run.last, run.free = over, last, free
        over += pace[start]


@inline
def _time_tree(
    shop: ShopArrays, buckets: Buckets, trees: Trees, members: Array, terms: Terms
) -> None:
    """Works out how long each option takes from each bucket, and how soon each step can start."""
    ticks, count = buckets.ticks, len(buckets.pace)
    for operation in members:
        trees.soonest[operation] = 0
    for operation in members:
        step, first, parent = shop.steps[operation], 0, trees.parent[operation]
        while first < count - 1 and ticks[first] + ticks[first + 1] < 2 * step.earliest:
            first += 1
        trees.soonest[operation] = first = (
            first if step.pinned else max(first, trees.soonest[operation])
        )
        free = count
        for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
            _time_option(shop, buckets, trees, operation, np.int64(option), terms)
            free = min(free, trees.runs[option, first].free)
        if parent != NOBODY:
            trees.soonest[parent] = max(trees.soonest[parent], free)


@inline
def _try_option(
    shop: ShopArrays,
    buckets: Buckets,
    trees: Trees,
    operation: int,
    option: int,
    span: Span,
    terms: Terms,
) -> None:
    """Enters each start on that machine under the bucket from which its parent could then start."""
    step, row, paid = shop.steps[operation], trees.row[operation], buckets.paid
    runs, costs, choices = trees.runs[option], trees.costs[row], trees.choices[row]
    number, is_final = option - np.int64(shop.option_start[operation]), step.final
    worked = span[0], runs[span[1] - 1].last + 1
    _sum_up(shop, buckets, operation, shop.option_machine[option], terms.stiffness, worked)
    for start in _each(span):
        run = runs[start]
        cost = paid[run.last] - paid[start] + run.over * buckets.unit_price[run.last]
        if is_final:
            cost += _end_cost(shop, operation, terms.weights, _tick_in(buckets, run.last, run.over))
        whole = min(costs[start] + np.int64(min(cost * terms.scale, _BARRED)), _BARRED)
        key = whole << _COST_SHIFT | np.int64(start) << _OPTION_BITS | number
        choices[run.free] = min(choices[run.free], key)


@inline
def _route_tree(
    shop: ShopArrays, buckets: Buckets, trees: Trees, members: Array, reach: int, terms: Terms
) -> None:
    """Gives a tree its cheapest choices within reach of its present ones, at the others' loads."""
    count = len(buckets.pace)
    for row, operation in enumerate(members):
        unreached = _BARRED << _COST_SHIFT | trees.soonest[operation] << _OPTION_BITS
        for bucket in range(count):
            trees.costs[row, bucket], trees.choices[row, bucket] = 0, unreached
        if trees.option[operation] != NOBODY:
            _book(shop, buckets, trees, operation, -1.0)
    for row, operation in enumerate(members):
        first = max(trees.soonest[operation], trees.bucket[operation] - reach)
        end = max(trees.bucket[operation], first) + reach + 1
        span = first, first + 1 if shop.steps[operation].pinned else min(end, count)
        for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
            _try_option(shop, buckets, trees, operation, np.int64(option), span, terms)
        choices, parent = trees.choices[row], trees.parent[operation]
        least = choices[0]
        for bucket in range(count):
            choices[bucket] = least = min(least, choices[bucket])
        if parent != NOBODY:
            costs = trees.costs[trees.row[parent]]
            for bucket in range(count):
                costs[bucket] += choices[bucket] >> _COST_SHIFT
    for row in range(len(members) - 1, -1, -1):
        operation = members[row]
        parent = trees.parent[operation]
        key = trees.choices[row, count - 1 if parent == NOBODY else trees.bucket[parent]]
        trees.bucket[operation], number = divmod(key % (1 << _COST_SHIFT), 1 << _OPTION_BITS)
        trees.option[operation] = np.int64(shop.option_start[operation]) + number
        trees.work[operation] = _work(shop, trees.option[operation], terms)
        _book(shop, buckets, trees, operation, 1.0)


@kernel
def route(
    shop: ShopArrays,
    buckets: Buckets,
    trees: Trees,
    turns: Array,
    reaches: Array,
    terms: Terms,
) -> None:
    """Routes those trees anew."""
    for turn, tree in enumerate(turns):
        members = trees.operations[trees.start[tree] : trees.start[tree + 1]]
        if terms.retimes:
            _time_tree(shop, buckets, trees, members, terms)
        _route_tree(shop, buckets, trees, members, reaches[turn], terms)
