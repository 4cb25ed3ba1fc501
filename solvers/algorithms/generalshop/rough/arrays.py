"""The buckets with their loads and prices, and the orders as trees."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.structs import by_reference
from solvers.model.arrays import NEVER, NOBODY, Array, ProblemArrays
from solvers.timetable.hours import calendar_at
from solvers.timetable.shop_arrays import ShopArrays, mean_changeover

_SAMPLES = 20  # of the open time, for each bucket
# An option that starts with a bucket: where it ends, the work in there, and when its parent can start.
RUN = np.dtype([("over", np.float32), ("last", np.uint8), ("free", np.uint8)])
_USUAL_FILL = 0.8  # of a load
_CHANGING = 0.3  # the share of the operations that have a changeover in a good plan
_LEAST_ROOM = 0.1  # of a usual bucket; a sliver of a shift would make its price jump


@by_reference
class Buckets(NamedTuple):
    """Each table has a row for each machine and then each resource, and a column for each bucket."""

    ticks: Array  # at which they begin, and the last one ends
    width: float  # the working time that a machine has in one, on average
    open: Array  # working time
    share: Array  # of the capacity that a tick of work takes, or 0 where there is no limit
    load: Array
    price: Array  # of a tick of work
    pace: Array  # this and the next two are one row, for the option that is being looked at
    unit_price: Array
    paid: Array
    fill: Array  # for each operation, the share of its machine that it takes, if that takes loads
    units: Array  # for each use, those that it holds on average over its operation's time


@by_reference
class Trees(NamedTuple):
    """Of its successors, an operation heeds only its parent. So the arcs form trees."""

    start: (
        Array  # the operations of tree t, in topological order, run from start[t] to start[t + 1]
    )
    operations: Array
    row: Array  # each operation's place in its tree
    parent: Array
    lag: Array  # before its parent
    option: Array  # with the bucket, its present choice; NOBODY at first
    bucket: Array
    work: Array  # that it has booked from there on
    costs: Array  # by row and bucket, the least for all that comes before a start there
    choices: Array  # by row and its parent's bucket, the key of its best start and option
    soonest: Array  # the first bucket in which each operation can start
    runs: Array  # by option and bucket, a record of RUN


def _worked_by(shop: ShopArrays, ticks: Array) -> Array:
    """By machine or resource, its open time before each tick, and the work that fits in that."""
    found = {}
    for first in set(shop.calendars.tolist()):
        periods = calendar_at(shop.periods, first)
        edges = np.column_stack((periods["opens"], np.minimum(periods["closes"], 2 * NEVER)))
        lengths = np.diff(edges).astype(float)
        found[first] = [
            np.interp(ticks, edges.ravel(), (np.cumsum(each)[:, None] - each * [1, 0]).ravel())
            for each in (lengths, lengths * periods["count"][:, None])
        ]
    return np.array([found[first] for first in shop.calendars[:-1].tolist()])


def _shares(shop: ShopArrays) -> tuple[Array, Array]:
    """The `fill` and the `units` of `Buckets`."""
    steps, options = shop.steps, shop.option_start[:-1]
    fill, units = np.ones(len(steps)), shop.uses["units"].astype(float)
    if not len(shop.details):
        return fill, units
    capacity = np.maximum.reduceat(shop.machines["capacity"][shop.option_machine], options)
    np.divide(shop.details["size"] / _USUAL_FILL, capacity, out=fill, where=capacity > 0)
    owners = np.repeat(np.arange(len(steps)), steps["end_team"] - steps["first_use"])
    time, setup = (
        np.maximum(shop.option_duration[options], 1),
        shop.details["setup"] * steps["has_setters"],
    )
    sets_up = np.arange(len(units)) >= steps["end_use"][owners]
    held = np.where(
        sets_up, (setup + _CHANGING * mean_changeover(shop))[owners], (time - setup)[owners]
    )
    return fill.clip(max=1), units * (fill.clip(max=1) / time)[owners] * held


def new_buckets(shop: ShopArrays, horizon: float, count: int) -> Buckets:
    """All hold the same working time, so nights and weekends cost nothing."""
    queues = np.flatnonzero(~shop.machines["unlimited"])
    samples = np.linspace(shop.steps["earliest"].min(), horizon, _SAMPLES * count)
    worked = _worked_by(shop, samples)[queues, 0].mean(axis=0) + 1e-3 * samples
    ticks = np.interp(np.linspace(worked[0], worked[-1], count + 1), worked, samples)
    hours, room = np.diff(_worked_by(shop, ticks)).swapaxes(0, 1).copy()
    width = float(worked[-1] - worked[0]) / count
    share = 1 / np.maximum(room, _LEAST_ROOM * width)
    share[np.flatnonzero(shop.machines["unlimited"])] = 0
    tables, rows = np.zeros((2, *room.shape)), np.zeros((3, count))
    return Buckets(ticks, width, hours, share, *tables, *rows, *_shares(shop))


def parents_and_trees(arrays: ProblemArrays) -> tuple[Array, Array, Array]:
    """Each operation's successor with the most work left, the lag before that, and its tree."""
    parent, lag = np.full(len(arrays), NOBODY), np.zeros(len(arrays), np.int64)
    arcs = np.argsort(arrays.end_gaps + arrays.work_after[arrays.arc_after], kind="stable")
    parent[arrays.arc_before[arcs]] = arrays.arc_after[arcs]
    lag[arrays.arc_before[arcs]] = arrays.arc_lag[arcs]
    root = np.where(parent == NOBODY, np.arange(len(arrays)), parent)
    while (root[root] != root).any():
        root = root[root]
    return parent, lag, np.unique(root, return_inverse=True)[1]


def new_trees(arrays: ProblemArrays, buckets: int) -> Trees:
    parent, lag, tree = parents_and_trees(arrays)
    operations, sizes = arrays.sorted_by(tree), np.bincount(tree)
    start, row = np.cumsum([0, *sizes]), np.zeros(len(arrays), np.int64)
    row[operations] = np.arange(len(arrays)) - start[tree[operations]]
    option, bucket = np.full((2, len(arrays)), NOBODY)
    tables = np.zeros((2, sizes.max(), buckets), np.int64)
    runs = np.zeros((len(arrays.option_machine), buckets), RUN)
    columns = option, bucket, np.zeros(len(arrays))
    return Trees(start, operations, row, parent, lag, *columns, *tables, 0 * row, runs)
