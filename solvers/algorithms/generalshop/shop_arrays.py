"""A `Problem` as the arrays that the kernels read."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.hours import calendar_periods
from solvers.algorithms.generalshop.mean_hours import MeanHours, new_mean_hours
from solvers.model.arrays import NEVER, Array
from solvers.model.problem import Problem
from solvers.scheduling.builder import Builder

FAR = NEVER // 2  # a deadline for all; a plan that ends later has run off the end of a calendar
NO_BATCHES = -1
ANYONE = -1
_REACH = 2  # in mean durations: how far a search may soon move an end

# What the decoder reads for every operation comes first, so that it shares a cache line.
STEP = np.dtype(
    [
        ("machine", np.uint16),  # this, the duration and `simple` follow the search's choice
        ("family", np.uint16),
        ("duration", np.int32),
        ("before", np.uint32),  # its first predecessor, or else the number of operations
        ("lag", np.int32),  # after that predecessor
        ("earliest", np.int32),
        ("price_in", np.int32),  # of the arc from that predecessor; see prices.py
        ("price_out", np.int32),  # of all the arcs that leave it
        ("simple", np.bool_),  # it is `plain`, takes time and has a queue
        ("final", np.bool_),  # no step of its job waits for it
        ("pausable", np.bool_),
        ("plain", np.bool_),  # at most one predecessor, and no overlap, resource or pin
        ("due", np.int64),
        ("deadline", np.int64),
        ("weight", np.int32),
        ("next_final", np.uint32),  # in a ring of its job's final steps
        ("pinned", np.bool_),
        ("sends", np.bool_),  # pieces ahead
        ("receives", np.bool_),
        # Each pair is a range of rows in the array of that name.
        *((f"{edge}_{rows}", np.uint32) for rows in ("arc", "use") for edge in ("first", "end")),
        ("first_successor", np.uint32),
        ("end_successor", np.uint32),
    ],
    align=True,
)
# `batches` is where the later operation's work on a batch stands, for each of its options in turn.
ARC = np.dtype(
    [("before", np.uint32), ("lag", np.int32), ("batches", np.int32), ("price", np.int32)]
)
USE = np.dtype(
    [
        ("units", np.int32),
        ("wanted", np.int32),  # the search's choice of a resource, or ANYONE
        ("picked", np.uint32),  # the one that the decoder gave it
        ("first_candidate", np.uint32),
        ("end_candidate", np.uint32),
    ]
)
# A changeover stands at `table` + the earlier family x the number of families + the later family.
MACHINE = np.dtype(
    [("table", np.uint32), ("first_family", np.uint16), ("unlimited", np.bool_)], align=True
)


class ShopArrays(NamedTuple):
    """Whoever decodes needs a `private` copy, since choices are written into the steps and uses."""

    steps: Array
    arcs: Array  # by the operation that waits
    successors: Array
    uses: Array
    candidates: Array  # the least versatile first
    option_start: Array
    option_machine: Array
    option_duration: Array
    batches: Array
    first_batch: Array  # for each option of a step that sends, its setup and work on one batch
    machines: Array
    changeovers: Array  # family 0 needs none
    families: int
    periods: Array  # of all calendars
    calendars: Array  # the first period of each machine, and then of each resource
    mean_hours: MeanHours
    same_order: bool

    def private(self) -> "ShopArrays":
        return self._replace(steps=self.steps.copy(), arcs=self.arcs.copy(), uses=self.uses.copy())


def new_shop_arrays(problem: Problem, horizon: int) -> ShopArrays:
    """`horizon` is how far the calendars are written out."""
    arrays = problem.arrays
    steps = _steps(problem)
    steps["family"], machines, changeovers = _changeovers(problem)

    usable = np.ones(len(arrays.option_machine), bool)
    for step, (machine, start, _) in Builder(problem).pinned.items() if arrays.pins else ():
        options = slice(*arrays.option_start[step : step + 2])
        usable[options] = arrays.option_machine[options] == machine
        steps["pinned"][step], steps["earliest"][step] = True, start
    option_start = np.searchsorted(arrays.option_operation[usable], np.arange(len(arrays) + 1))
    durations = arrays.option_duration[usable]

    def batches_of(sender: int, operation: int) -> list[int]:
        times = durations[option_start[operation] : option_start[operation + 1]].tolist()
        return [arrays.batch(sender, operation, time) for time in times]

    arcs, batches = new_arcs(arrays.arc_before, arrays.arc_lag), list[int]()
    for arc in np.flatnonzero(arrays.arc_overlaps):
        arcs["batches"][arc] = len(batches)
        batches += batches_of(arrays.arc_before[arc], arrays.arc_after[arc])
    first_batch = np.zeros(len(durations), np.int64)
    for sender in np.flatnonzero(steps["sends"]).tolist():
        options = slice(*option_start[sender : sender + 2])
        first_batch[options] = arrays.setup[sender] + batches_of(sender, sender)

    periods, calendars = calendar_periods(problem, horizon)
    queues, reach = calendars[np.flatnonzero(~arrays.unlimited)], _REACH * max(durations.mean(), 1)
    return ShopArrays(
        steps,
        *link(steps, arcs, arrays.arc_after),
        *_uses(problem),
        option_start.astype(np.uint32),
        arrays.option_machine[usable].astype(np.uint16),
        durations.astype(np.int32),
        np.array(batches, np.int64),
        first_batch,
        machines,
        changeovers.ravel(),
        changeovers.shape[1],
        periods,
        calendars,
        new_mean_hours(periods, queues, horizon, reach),
        problem.same_order,
    )


def new_arcs(before: Array, lag: Array) -> Array:
    arcs = np.zeros(len(before), ARC)
    arcs["before"], arcs["lag"], arcs["batches"] = before, lag, NO_BATCHES
    return arcs


def link(steps: Array, arcs: Array, after: Array) -> tuple[Array, Array]:
    """Writes the arcs into the steps. Returns them sorted, and the successors."""
    successors = after[np.argsort(arcs["before"], kind="stable")].astype(np.uint32)
    for rows, owners in (("arc", after), ("successor", arcs["before"])):
        counts = np.bincount(owners, minlength=len(steps))
        steps[f"end_{rows}"] = np.cumsum(counts)
        steps[f"first_{rows}"] = steps[f"end_{rows}"] - counts
    arcs, waits = arcs[np.argsort(after, kind="stable")], steps["end_arc"] - steps["first_arc"]
    first = arcs[steps["first_arc"][waits > 0]]
    steps["before"], steps["lag"] = len(steps), 0
    steps["before"][waits > 0], steps["lag"][waits > 0] = first["before"], first["lag"]
    special = steps["pinned"] | steps["sends"] | steps["receives"]
    steps["plain"] = (waits <= 1) & (steps["first_use"] == steps["end_use"]) & ~special
    return arcs, successors


def _steps(problem: Problem) -> Array:
    arrays = problem.arrays
    steps, job = np.zeros(len(arrays), STEP), arrays.job
    steps["earliest"] = np.maximum(arrays.operation_release, problem.now)
    steps["pausable"], steps["weight"] = arrays.pausable, arrays.weight[job]
    steps["due"], steps["deadline"] = arrays.due[job], np.minimum(arrays.deadline[job], FAR)
    steps["first_use"], steps["end_use"] = arrays.use_start[:-1], arrays.use_start[1:]
    steps["sends"][arrays.arc_before[arrays.arc_overlaps]] = True
    steps["receives"][arrays.arc_after[arrays.arc_overlaps]] = True

    steps["final"] = True
    steps["final"][arrays.arc_before[job[arrays.arc_before] == job[arrays.arc_after]]] = False
    finals = np.flatnonzero(steps["final"])
    following, first_of_job = np.roll(finals, -1), finals[np.searchsorted(job[finals], job[finals])]
    steps["next_final"][finals] = np.where(job[following] == job[finals], following, first_of_job)
    return steps


def _uses(problem: Problem) -> tuple[Array, Array]:
    """Uses of one name share their candidates."""
    arrays, candidates, spans = problem.arrays, list[int](), {}
    for name in dict.fromkeys(arrays.use_name):
        able = sorted(arrays.names.able(name), key=lambda each: len(problem.resources[each].skills))
        spans[name] = len(candidates), len(candidates) + len(able)
        candidates += able
    uses = np.zeros(len(arrays.use_name), USE)
    uses["units"], uses["wanted"] = arrays.use_units, ANYONE
    edges = np.array([spans[name] for name in arrays.use_name], np.int64).reshape(-1, 2)
    uses["first_candidate"], uses["end_candidate"] = edges.T
    return uses, np.array(candidates, np.uint32)


def _changeovers(problem: Problem) -> tuple[Array, Array, Array]:
    """Only families that both have jobs and need changeovers get a number."""
    arrays = problem.arrays
    own = [{} if machine.unlimited else machine.changeovers for machine in problem.machines]
    tables: list[dict[str, dict[str, int]]] = []
    for matrix in own:
        if matrix not in tables:
            tables.append(matrix)
    named = {
        name for matrix in tables for earlier, row in matrix.items() for name in (earlier, *row)
    }
    used = sorted(named & {*arrays.family, *arrays.first_family})
    number: dict[str, int] = {name: index for index, name in enumerate(used, 1)}
    times = np.zeros((len(tables), len(used) + 1, len(used) + 1), np.int32)
    for index, matrix in enumerate(tables):
        for earlier in matrix.keys() & number.keys():
            times[index, number[earlier], 1:] = [matrix[earlier].get(later, 0) for later in used]
    machines = np.zeros(len(own), MACHINE)
    machines["table"] = [tables.index(matrix) * times[0].size for matrix in own]
    machines["first_family"] = [number.get(name, 0) for name in arrays.first_family]
    machines["unlimited"] = arrays.unlimited
    return np.array([number.get(name, 0) for name in arrays.family]), machines, times


def mean_duration(shop: ShopArrays) -> float:
    return max(float(shop.option_duration.mean()), 1.0)


def mean_changeover(shop: ShopArrays) -> float:
    """Of those that take time."""
    return float(shop.changeovers.sum() / max(np.count_nonzero(shop.changeovers), 1))
