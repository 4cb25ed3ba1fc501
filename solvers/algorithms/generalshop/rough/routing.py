"""Finds an order's cheapest way through the buckets, by dynamic programming."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.rough.arrays import Buckets, Trees
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import NOBODY, Array
from solvers.timetable import schedule as total
from solvers.timetable.shop_arrays import ShopArrays

_BARRED = 1e18


class Terms(NamedTuple):
    """What holds for one pass."""

    weights: Array  # of a schedule's totals
    stiffness: float  # what a bucket's price rises by if its load doubles
    stretch: float  # of the durations in queues
    queueing: float  # is added to all lags


@inline
def _set_pace(shop: ShopArrays, buckets: Buckets, operation: int, machine: int) -> None:
    step, pace = shop.steps[operation], buckets.pace
    for bucket in range(len(pace)):
        pace[bucket] = buckets.open[machine, bucket]
    for use in shop.uses[step.first_use : step.end_use]:
        if use.end_candidate - use.first_candidate == 1:
            hours = buckets.open[len(shop.machines) + shop.candidates[use.first_candidate]]
            for bucket in range(len(pace)):
                pace[bucket] = min(pace[bucket], hours[bucket])


@inline
def _add_price(buckets: Buckets, row: int, units: float, stiffness: float) -> None:
    price = buckets.price[row]
    load = buckets.load[row]
    share = buckets.share[row]
    pace = buckets.pace
    for bucket in range(len(pace)):
        excess = (load[bucket] + 0.5 * units * pace[bucket]) * share[bucket] - 1
        buckets.unit_price[bucket] += units * max(price[bucket] + stiffness * excess, 0.0)


@inline
def _sum_up(
    shop: ShopArrays, buckets: Buckets, operation: int, machine: int, stiffness: float
) -> None:
    """The work that could be done before each bucket, and what that would cost."""
    step = shop.steps[operation]
    _set_pace(shop, buckets, operation, machine)
    buckets.unit_price[:] = 0
    _add_price(buckets, machine, 1.0, stiffness)
    for use in shop.uses[step.first_use : step.end_use]:
        share = use.units / (use.end_candidate - use.first_candidate)
        for resource in shop.candidates[use.first_candidate : use.end_candidate]:
            _add_price(buckets, len(shop.machines) + resource, share, stiffness)
    worked = paid = 0.0
    for bucket in range(len(buckets.pace)):
        worked += buckets.pace[bucket]
        paid += buckets.pace[bucket] * buckets.unit_price[bucket]
        buckets.worked[bucket + 1], buckets.paid[bucket + 1] = worked, paid


@inline
def _book(shop: ShopArrays, buckets: Buckets, trees: Trees, operation: int, sign: float) -> None:
    """Adds its work to the loads, or takes it away if the sign is negative."""
    step, option = shop.steps[operation], trees.option[operation]
    machine, left = shop.option_machine[option], trees.work[operation]
    _set_pace(shop, buckets, operation, machine)
    for bucket in range(trees.bucket[operation], len(buckets.pace)):
        work = min(left, buckets.pace[bucket])
        left, work = left - work, work * sign
        buckets.load[machine, bucket] += work
        for use in shop.uses[step.first_use : step.end_use]:
            share = use.units / (use.end_candidate - use.first_candidate)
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
    cost = (weights[total.COMPLETION] * step.weight + weights[total.FINISHES]) * end
    if end > step.due:
        rate = weights[total.TARDINESS] + weights[total.WEIGHTED_TARDINESS] * step.weight
        cost += rate * (end - step.due) + weights[total.LATE]
    return cost + weights[total.VIOLATION] * max(end - step.deadline, 0)


@inline
def _try_option(
    shop: ShopArrays,
    buckets: Buckets,
    trees: Trees,
    operation: int,
    option: int,
    terms: Terms,
) -> None:
    """Enters each start on that machine under the bucket from which its parent could then start."""
    step, row, count = shop.steps[operation], trees.row[operation], len(buckets.pace)
    ticks, worked, lag = buckets.ticks, buckets.worked, trees.lag[operation] + terms.queueing
    work = _work(shop, option, terms)
    first = 0
    while first < count - 1 and ticks[first] + ticks[first + 1] < 2 * step.earliest:
        first += 1
    last = free = np.uint64(first)
    for start in range(np.uint64(first), np.uint64(first + 1 if step.pinned else count)):
        last, done = max(last, start), worked[start] + work
        while last < count - 1 and worked[last + np.uint64(1)] < done:
            last += np.uint64(1)
        over = done - worked[last]
        cost = trees.costs[row, start] + buckets.paid[last] - buckets.paid[start]
        cost += over * buckets.unit_price[last]
        end = ticks[last] + over
        if step.final:
            cost += _end_cost(shop, operation, terms.weights, end)
        if step.sends:
            end = ticks[start] + shop.first_batch[option]
        while free < count - 1 and ticks[free] + buckets.width / 2 < end + lag:
            free += np.uint64(1)
        if cost < trees.best[free]:
            trees.best[free], trees.choices[row, free] = cost, option * count + np.int64(start)


@inline
def _route_tree(
    shop: ShopArrays,
    buckets: Buckets,
    trees: Trees,
    tree: int,
    terms: Terms,
) -> None:
    """Gives a tree its cheapest choices, at the loads of all the others."""
    members, count = trees.operations[trees.start[tree] : trees.start[tree + 1]], len(buckets.pace)
    for row, operation in enumerate(members):
        trees.costs[row, :] = 0
        if trees.option[operation] != NOBODY:
            _book(shop, buckets, trees, operation, -1.0)
    for row, operation in enumerate(members):
        trees.best[:] = np.inf
        for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
            _sum_up(shop, buckets, operation, shop.option_machine[option], terms.stiffness)
            _try_option(shop, buckets, trees, operation, np.int64(option), terms)
        least = _BARRED
        choice = np.int64(shop.option_start[operation]) * count
        parent = trees.parent[operation]
        for bucket in range(count):
            if trees.best[bucket] < least:
                least, choice = trees.best[bucket], trees.choices[row, bucket]
            trees.choices[row, bucket] = choice
            if parent != NOBODY:
                trees.costs[trees.row[parent], bucket] += least
    for row in range(len(members) - 1, -1, -1):
        operation = members[row]
        parent = trees.parent[operation]
        choice = trees.choices[row, count - 1 if parent == NOBODY else trees.bucket[parent]]
        trees.option[operation], trees.bucket[operation] = divmod(choice, count)
        trees.work[operation] = _work(shop, trees.option[operation], terms)
        _book(shop, buckets, trees, operation, 1.0)


@kernel
def route(
    shop: ShopArrays,
    buckets: Buckets,
    trees: Trees,
    turns: Array,
    terms: Terms,
) -> None:
    """Routes those trees anew."""
    for tree in turns:
        _route_tree(shop, buckets, trees, tree, terms)
