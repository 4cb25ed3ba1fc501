"""A `Problem` as the arrays that the kernels read."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import NEVER, Array
from solvers.model.problem import Problem
from solvers.scheduling.builder import Builder
from solvers.scheduling.calendar import Calendar

FAR = NEVER // 2  # a deadline for all; a plan that ends later has run off the end of a calendar

STEP = np.dtype(
    [
        ("machine", np.uint16),  # this and the duration are the search's choice
        ("family", np.uint16),
        ("duration", np.int32),
        ("lag", np.int32),
        ("earliest", np.int32),
        ("weight", np.int32),
        ("previous", np.uint32),  # the operation that it waits for, unless it is `first`
        ("next", np.uint32),  # the one that waits for it, after `lag`; itself if it is `last`
        ("first", np.bool_),
        ("last", np.bool_),
        ("pausable", np.bool_),
        ("pinned", np.bool_),
        ("due", np.int64),
        ("latest", np.int64),  # to end: the deadline, or where a pin makes it end
    ],
    align=True,
)
# `idle` is all the closed time before the period, so a tick less `idle` counts working time.
PERIOD = np.dtype([("opens", np.int64), ("closes", np.int64), ("idle", np.int64)], align=True)


class ShopArrays(NamedTuple):
    """The operations with their options, and the machines' calendars and changeovers."""

    steps: Array
    option_start: Array
    option_machine: Array
    option_duration: Array
    periods: Array  # of all calendars, each ending in one that never closes
    first_period: Array  # of each machine
    first_family: Array  # that each machine is set up for
    changeover_table: Array  # of each machine
    changeovers: Array  # by table, earlier family and later family; family 0 needs none
    same_order: bool
    plain: bool  # no calendars, no changeovers and no steps of length 0


def new_shop_arrays(problem: Problem, horizon: int) -> ShopArrays:
    """`horizon` is how far the calendars are written out.

    The links between steps mean something only where each job is one chain of arcs.
    """
    arrays, builder = problem.arrays, Builder(problem)
    calendars, (before, after) = builder.calendars, (arrays.arc_before, arrays.arc_after)
    family, first_family, changeover_table, changeovers = _changeovers(problem)
    steps = np.zeros(len(arrays), STEP)
    steps["family"], steps["pausable"] = family, arrays.pausable
    steps["first"] = steps["last"] = True
    steps["next"] = np.arange(len(arrays))  # so that a trial can be undone without a branch
    steps["first"][after], steps["previous"][after] = False, before
    steps["last"][before], steps["next"][before], steps["lag"][before] = (
        False,
        after,
        arrays.arc_lag,
    )
    steps["earliest"] = np.maximum(arrays.operation_release, problem.now)
    steps["weight"], steps["due"] = arrays.weight[arrays.job], arrays.due[arrays.job]
    steps["latest"] = np.where(steps["last"], np.minimum(arrays.deadline[arrays.job], FAR), FAR)

    usable = np.ones(len(arrays.option_machine), bool)
    for step, (machine, start, end) in builder.pinned.items():
        options = slice(*arrays.option_start[step : step + 2])
        usable[options] = arrays.option_machine[options] == machine
        steps["pinned"][step], steps["earliest"][step] = True, start
        steps["latest"][step] = min(end, steps["latest"][step])

    distinct = {calendar: _periods(calendar, horizon) for calendar in dict.fromkeys(calendars)}
    starts = dict(zip(distinct, np.cumsum([0, *map(len, distinct.values())]), strict=False))
    return ShopArrays(
        steps=steps,
        option_start=np.searchsorted(
            arrays.option_operation[usable], np.arange(len(arrays) + 1)
        ).astype(np.uint32),
        option_machine=arrays.option_machine[usable].astype(np.uint16),
        option_duration=arrays.option_duration[usable].astype(np.int32),
        periods=np.concatenate(list(distinct.values()), dtype=PERIOD),
        first_period=np.array([starts[calendar] for calendar in calendars], np.uint32),
        first_family=first_family,
        changeover_table=changeover_table,
        changeovers=changeovers,
        same_order=problem.same_order,
        plain=bool(not any(calendars) and not changeovers.any() and arrays.shortest.all()),
    )


def _periods(calendar: Calendar | None, horizon: int) -> Array:
    opens, closes = [0], [2**62]
    if calendar:
        calendar.look_ahead(horizon)
        opens, closes = [*calendar.opens, NEVER], [*calendar.closes, 2**62]
    periods = np.zeros(len(opens), PERIOD)
    periods["opens"], periods["closes"] = opens, closes
    periods["idle"] = np.cumsum(periods["opens"] - [0, *closes[:-1]])
    return periods


def _changeovers(problem: Problem) -> tuple[Array, Array, Array, Array]:
    """Only families that both have jobs and need changeovers get a number."""
    tables: list[dict[str, dict[str, int]]] = []
    for machine in problem.machines:
        if machine.changeovers not in tables:
            tables.append(machine.changeovers)
    named = {
        name for matrix in tables for earlier, row in matrix.items() for name in (earlier, *row)
    }
    used = sorted(named & {*problem.arrays.family, *problem.arrays.first_family})
    number: dict[str, int] = {name: index for index, name in enumerate(used, 1)}
    times = np.zeros((len(tables), len(used) + 1, len(used) + 1), np.int32)
    for index, matrix in enumerate(tables):
        for earlier in matrix.keys() & number.keys():
            for later in matrix[earlier].keys() & number.keys():
                times[index, number[earlier], number[later]] = matrix[earlier][later]
    family = np.array([number.get(name, 0) for name in problem.arrays.family])
    return (
        family,
        np.array([number.get(name, 0) for name in problem.arrays.first_family], np.uint16),
        np.array([tables.index(m.changeovers) for m in problem.machines], np.uint16),
        times,
    )
