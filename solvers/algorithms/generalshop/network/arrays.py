"""What the network kernels read besides `ShopArrays`: arcs, batches, uses and all calendars."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.model.arrays import NEVER, Array
from solvers.model.limits import UNIT_SECONDS
from solvers.model.problem import Problem, Resource
from solvers.model.working_time import units_over_time
from solvers.scheduling.calendar import Calendar, Calendars

NO_BATCHES = -1
FOREVER = 2**62

# `batches` is where the later operation's work on a batch stands, for each of its options in turn.
ARC = np.dtype([("before", np.uint32), ("lag", np.int32), ("batches", np.int32)], align=True)
JOB = np.dtype([(name, np.int64) for name in ("first", "last", "due", "deadline", "weight")])
PERIOD = np.dtype([(name, np.int64) for name in ("opens", "closes", "count")])


class Network(NamedTuple):
    """An array named `…_start` says where each operation's or use's rows begin in another."""

    job: Array  # of each operation
    jobs: Array
    block: Array  # what moves as one in the order: an operation, or under `same_order` its job
    arc_start: Array
    arcs: Array  # by the operation that waits
    batches: Array
    sends: Array  # whether each operation sends pieces ahead
    first_batch: Array  # for each option of such an operation, its setup and work on one batch
    unlimited: Array  # of each machine
    use_start: Array
    units: Array  # of each use
    candidate_start: Array
    candidates: Array
    calendars: Array  # the first and the last period of each machine, and then of each resource
    periods: Array  # each calendar ends in one that never closes


def new_network(problem: Problem, shop: ShopArrays, horizon: int) -> Network:
    """`horizon` is how far the calendars are written out."""
    arrays = problem.arrays
    jobs = np.zeros(len(problem.jobs), JOB)
    for name in JOB.names or ():
        jobs[name] = getattr(arrays, name)

    def options(operation: int) -> slice:
        return slice(*shop.option_start[operation : operation + 2])

    def batches_of(sender: int, operation: int) -> list[int]:
        times = shop.option_duration[options(operation)].tolist()
        return [arrays.batch(sender, operation, time) for time in times]

    arcs, batches = np.zeros(len(arrays.arc_lag), ARC), []
    arcs["before"], arcs["lag"], arcs["batches"] = arrays.arc_before, arrays.arc_lag, NO_BATCHES
    for arc in np.flatnonzero(arrays.arc_overlaps):
        arcs["batches"][arc] = len(batches)
        batches += batches_of(arrays.arc_before[arc], arrays.arc_after[arc])
    first_batch = np.zeros(len(shop.option_machine), np.int64)
    for sender in arrays.batch_share:
        first_batch[options(sender)] = arrays.setup[sender] + batches_of(sender, sender)

    waits = np.bincount(arrays.arc_after, minlength=len(arrays))
    calendars, periods = _calendars(problem, horizon)
    return Network(
        job=arrays.job,
        jobs=jobs,
        block=arrays.job if problem.same_order else np.arange(len(arrays)),
        arc_start=np.cumsum([0, *waits]),
        arcs=arcs[np.argsort(arrays.arc_after, kind="stable")],
        batches=np.array(batches, np.int64),
        sends=np.isin(np.arange(len(arrays)), list(arrays.batch_share)),
        first_batch=first_batch,
        unlimited=arrays.unlimited,
        use_start=arrays.use_start,
        units=arrays.use_units,
        candidate_start=np.cumsum([0, *map(len, arrays.use_candidates)]),
        candidates=np.array([each for able in arrays.use_candidates for each in able], np.int64),
        calendars=calendars,
        periods=periods,
    )


def _calendars(problem: Problem, horizon: int) -> tuple[Array, Array]:
    """Machines with the same hours share their periods, and so do resources."""
    rows: list[tuple[int, int, int]] = []
    spans: dict[object, tuple[int, int]] = {}
    machines = Calendars(problem).of_machines
    keys = [*machines, *((each.count, each.shifts, each.closed) for each in problem.resources)]
    for key, source in zip(keys, [*machines, *problem.resources], strict=True):
        if key not in spans:
            first = len(rows)
            rows += [*_periods(source, problem, horizon), (NEVER, FOREVER, NEVER)]
            spans[key] = first, len(rows) - 1
    return np.array([spans[key] for key in keys]), np.array(rows, PERIOD)


def _periods(
    source: Calendar | Resource | None, problem: Problem, horizon: int
) -> list[tuple[int, int, int]]:
    if source is None:
        return [(0, NEVER, 1)]
    if isinstance(source, Calendar):
        source.look_ahead(horizon)
        return [(a, b, 1) for a, b in zip(source.opens, source.closes, strict=True) if b > a]
    if source.shifts and problem.clock:
        tick = UNIT_SECONDS[problem.clock.unit]
        horizon = min(max(horizon, 56 * 86400 // tick), 10**11 // tick)
    else:
        horizon = NEVER
    ticks, counts = (each.tolist() for each in units_over_time(source, problem.clock, horizon))
    return [row for row in zip(ticks, ticks[1:], counts, strict=False) if row[2]]
