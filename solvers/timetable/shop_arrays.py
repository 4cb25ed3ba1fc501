"""A `Problem` as the arrays that the kernels read."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solvers.kernels.structs import by_reference
from solvers.model.arrays import FOREVER, NEVER, NOBODY, Array, TimePin
from solvers.model.loads import whole_capacity
from solvers.model.problem import Problem
from solvers.timetable.changeover_tables import changeover_tables
from solvers.timetable.crews import CREW
from solvers.timetable.details import new_details, pin_loads
from solvers.timetable.hours import calendar_periods, worked_before

FAR = NEVER // 2  # a deadline for all; a plan that ends later has run off the end of a calendar
LATEST = 2**31 - 1  # that a step's `earliest` can hold
NO_BATCHES = -1
ANYONE = -1
NO_CREW = 2**16 - 1
TWO_PARTS = NO_CREW - 1  # for a step's `crew`: it has one for each of its two parts

# What the decoder reads for every operation comes first, so that it shares a cache line.
STEP = np.dtype(
    [
        ("machine", np.uint16),  # this, the duration and `simple` follow the search's choice
        ("family", np.uint16),
        ("duration", np.int32),
        ("before", np.uint32),  # its first predecessor, or else the number of operations
        ("lag", np.int32),  # after that predecessor
        ("earliest", np.int32),
        ("price_in", np.int32),  # what the search pays for the arc from that predecessor
        ("price_out", np.int32),  # and for all the arcs that leave it
        ("simple", np.bool_),  # it is `plain`, takes time and has a queue
        ("final", np.bool_),  # no step of its job waits for it
        ("pausable", np.bool_),
        (
            "plain",
            np.bool_,
        ),  # at most one predecessor and a `crew`, and no overlap, pin or progress
        ("crew", np.uint16),  # of which a plain step takes one unit, or NO_CREW
        ("due", np.int64),
        ("deadline", np.int64),
        ("keeps_until", np.int64),  # if its wanted people would end it later, others may take over
        ("weight", np.int32),
        ("next_final", np.uint32),  # in a ring of its job's final steps
        ("crew_free", np.int64),  # from when its crew had a unit for it
        ("start", np.int64),  # noted only if it is `initial`
        ("next_initial", np.uint32),  # in a ring of its job's initial steps
        ("initial", np.bool_),  # it waits for no step of its job; set only `with_flow_time`
        ("too_soon", np.int32),  # by how much its pin lies before its release
        ("pinned", np.bool_),  # to start at its `earliest`
        ("begun", np.bool_),
        ("undecided", np.bool_),  # it takes the machine that ends it soonest
        ("sends", np.bool_),  # pieces ahead
        ("receives", np.bool_),
        ("has_setters", np.bool_),
        ("joins", np.int8),  # the search's choice; see `details.py`
        # Each pair is a range of rows in the array of that name.
        *((f"{edge}_{rows}", np.uint32) for rows in ("arc", "use") for edge in ("first", "end")),
        ("first_successor", np.uint32),
        ("end_successor", np.uint32),
        ("end_team", np.uint32),  # its uses for setting up run from `end_use` to this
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
    [
        ("table", np.uint32),
        ("first_pin", np.uint32),
        ("first_family", np.uint16),
        ("unlimited", np.bool_),
        ("takes_one", np.bool_),  # operation at a time
        ("load_row", np.uint32),  # in `load_kinds`
        ("capacity", np.int64),  # of a load, or 0
    ],
    align=True,
)
# Pinned work that takes a machine's time. Each machine's rows end with one that never comes.
PIN = np.dtype(
    [
        ("operation", np.int64),
        ("start", np.int64),
        ("worked", np.int64),  # the machine's working time at that start
        ("clear", np.int64),  # work that ends by this working time leaves room for any changeover
        ("bridge", np.int64),  # the least that another operation and its changeover to the pin take
    ]
)
# Work that has begun, in the order in which it has its machine. Only what is finished has an `end`.
FACT = np.dtype([("operation", np.int64), ("start", np.int64), ("end", np.int64)])


@by_reference
class ShopArrays(NamedTuple):
    """Whoever decodes needs a `private` copy, since choices are written into the steps and uses."""

    steps: Array
    details: Array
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
    load_kinds: Array
    takes_loads: bool  # whether any machine does
    has_setters: bool
    periods: Array  # of all calendars
    calendars: Array  # the first period of each machine, of each resource, and of the `stand_in`
    stand_in: int  # a resource that is always there, for a use that has not picked yet
    level_room: Array  # the most levels that each resource's profile can have
    crews: Array  # for each resource, where its rows of free times are, if it has any
    blank_crews: Array  # those rows with no work in them
    pinned: Array  # all pinned operations, in the order in which they get their people
    pins: Array
    facts: Array
    now: int
    same_order: bool
    keeps_turns: bool  # whether it is a violation for work to go around a pin

    def private(self) -> "ShopArrays":
        own = ("steps", "details", "arcs", "uses")
        return self._replace(**{name: getattr(self, name).copy() for name in own})


def new_shop_arrays(problem: Problem, windows: Array) -> ShopArrays:
    """Without its pins, which `with_pins` adds. Shifts are written out within the windows."""
    arrays, steps = problem.arrays, _steps(problem)
    machines, (details, load_kinds) = _machines(problem), new_details(problem)
    steps["family"], machines["first_family"], tables, changeovers = changeover_tables(problem)
    machines["table"] = tables * changeovers[0].size

    def batches_of(sender: int, operation: int) -> list[int]:
        return [arrays.batch(sender, operation, time) for _, time in arrays.options[operation]]

    arcs, batches = new_arcs(arrays.arc_before, arrays.arc_lag), list[int]()
    for arc in np.flatnonzero(arrays.arc_overlaps):
        arcs["batches"][arc] = len(batches)
        batches += batches_of(arrays.arc_before[arc], arrays.arc_after[arc])
    first_batch = np.zeros(len(arrays.option_duration), np.int64)
    for sender in np.flatnonzero(steps["sends"]).tolist():
        whole = arrays.setup[sender] + batches_of(sender, sender)
        options = slice(*arrays.option_start[sender : sender + 2])
        first_batch[options] = arrays.first_batch_left.get(sender, whole)

    nothing = np.zeros(0, np.int64)
    shop = ShopArrays(
        steps,
        details,
        *link(steps, arcs, arrays.arc_after),
        *_uses(problem),
        option_start=arrays.option_start.astype(np.uint32),
        option_machine=arrays.option_machine.astype(np.uint16),
        option_duration=arrays.option_duration.astype(np.int32),
        batches=np.array(batches, np.int64),
        first_batch=first_batch,
        machines=machines,
        changeovers=changeovers.ravel(),
        families=changeovers.shape[1],
        load_kinds=load_kinds,
        takes_loads=bool(arrays.may_load.any()),
        has_setters=bool(arrays.has_setters.any()),
        periods=nothing,
        calendars=nothing,
        stand_in=len(problem.resources),
        level_room=nothing,
        crews=np.zeros(len(problem.resources) + 1, CREW),
        blank_crews=np.zeros(0, np.int32),
        pinned=nothing,
        pins=np.array([(NOBODY, *[FOREVER] * 4)], PIN),
        facts=_facts(problem),
        now=problem.now,
        same_order=problem.same_order,
        keeps_turns=problem.same_order,
    )
    return with_hours(shop, problem, windows)


def with_hours(shop: ShopArrays, problem: Problem, windows: Array) -> ShopArrays:
    """A shop without pins, under the calendars of a problem that has the same machines and resources."""
    periods, calendars = calendar_periods(problem, windows)
    # A level begins where an operation starts or ends, or where a calendar opens or closes.
    changes = np.zeros(len(shop.candidates) + 1, np.int64)
    np.add.at(changes, shop.uses["first_candidate"], 1)
    np.add.at(changes, shop.uses["end_candidate"], -1)
    uses = np.bincount(shop.candidates, np.cumsum(changes)[:-1], shop.stand_in + 1).astype(np.int64)
    edges = len(np.union1d(periods["opens"], periods["closes"])) if uses.any() else 0
    room = 2 * uses + edges * (uses > 0) + 1
    return shop._replace(periods=periods, calendars=calendars, level_room=room)


def with_machines(shop: ShopArrays, machine: Array) -> ShopArrays:
    """Leaves an operation only its option on the machine given for it, unless that is NOBODY."""
    steps, arcs = shop.steps, shop.arcs.copy()
    owners = np.repeat(np.arange(len(steps)), np.diff(shop.option_start))
    usable = np.flatnonzero((machine[owners] == NOBODY) | (machine[owners] == shop.option_machine))
    option_start = np.searchsorted(owners[usable], np.arange(len(steps) + 1))
    skipped = np.repeat(
        usable[option_start[:-1]] - shop.option_start[:-1], steps["end_arc"] - steps["first_arc"]
    )
    arcs["batches"] += skipped * (arcs["batches"] != NO_BATCHES)
    return shop._replace(
        arcs=arcs,
        option_start=option_start.astype(np.uint32),
        option_machine=shop.option_machine[usable],
        option_duration=shop.option_duration[usable],
        first_batch=shop.first_batch[usable],
    )


def with_pins(shop: ShopArrays, problem: Problem, pins: Mapping[int, TimePin]) -> ShopArrays:
    """A pinned operation keeps only the option of its pin."""
    if not pins:
        return shop
    arrays, shop = problem.arrays, shop.private()
    steps, pinned = shop.steps, np.array(sorted(pins, key=lambda step: (pins[step].start, step)))
    machine = np.full(len(steps), NOBODY)
    machine[pinned] = [arrays.machine_index[pins[step].machine] for step in pinned.tolist()]
    steps["earliest"][pinned] = [pins[step].start for step in pinned.tolist()]
    steps["too_soon"][pinned] = (arrays.operation_release - steps["earliest"])[pinned].clip(0)
    steps["pinned"][pinned], steps["plain"][pinned] = True, False

    shop = with_machines(shop, machine)
    takes_time = shop.option_duration[shop.option_start[pinned]] > 0
    queued = pinned[takes_time & ~arrays.unlimited[machine[pinned]]]
    if shop.takes_loads:
        pin_loads(shop.details, problem, queued, machine, steps["earliest"])
        queued = queued[shop.details["leader"][queued] == queued]
    machines, blocks = shop.machines.copy(), [shop.pins]
    for index in np.unique(machine[queued]).tolist():
        machines["first_pin"][index] = sum(map(len, blocks))
        blocks += [_pins_on(shop, index, queued[machine[queued] == index]), shop.pins]
    # Those that have no choice of people take theirs first.
    pinned = pinned[np.argsort(has_a_choice(shop)[pinned], kind="stable")]
    return shop._replace(machines=machines, pinned=pinned, pins=np.concatenate(blocks))


def _pins_on(shop: ShopArrays, machine: int, pinned: Array) -> Array:
    pins, first = np.zeros(len(pinned), PIN), shop.machines["table"][machine]
    table = shop.changeovers[first : first + shop.families**2].reshape(shop.families, -1)
    owners = np.repeat(shop.steps["family"], np.diff(shop.option_start))
    others = (shop.option_machine == machine) & (shop.option_duration > 0)
    shortest = np.full(shop.families, NEVER)
    np.minimum.at(shortest, owners[others], shop.option_duration[others])
    towards = table[:, shop.steps["family"][pinned]] * ~shop.steps["has_setters"][pinned]
    pins["operation"], pins["start"] = pinned, shop.steps["earliest"][pinned]
    pins["worked"] = worked_before(shop.periods, shop.calendars[machine], pins["start"])
    pins["clear"] = pins["worked"] - towards.max(axis=0)
    pins["bridge"] = (shortest[:, None] + towards).min(axis=0)
    return pins


def has_a_choice(shop: ShopArrays) -> Array:
    """For each operation, whether more than one resource could serve any of its uses."""
    choices = np.cumsum(np.r_[0, shop.uses["end_candidate"] - shop.uses["first_candidate"] > 1])
    return choices[shop.steps["end_team"]] > choices[shop.steps["first_use"]]


def _facts(problem: Problem) -> Array:
    """Where several are under way on one machine, the most pressing goes on first."""
    arrays, now, rows = problem.arrays, problem.now, []
    if not arrays.progress:
        return np.zeros(0, FACT)
    slack = (np.minimum(arrays.due, arrays.deadline)[arrays.job] - arrays.work_after).tolist()
    for step, fact in arrays.progress.items():
        end = now if fact.end is None else fact.end
        turn = (now + 1, slack[step]) if arrays.shortest[step] else (end, fact.start)
        rows.append((turn, step, fact.start, end))
    return np.array([row[1:] for row in sorted(rows)], FACT)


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
    special = steps["begun"] | steps["sends"] | steps["receives"]
    steps["plain"] = (waits <= 1) & (steps["first_use"] == steps["end_team"]) & ~special
    return arcs, successors


def _steps(problem: Problem) -> Array:
    arrays = problem.arrays
    steps, job = np.zeros(len(arrays), STEP), arrays.job
    steps["earliest"] = np.maximum(arrays.operation_release, problem.now)
    steps["earliest"][arrays.begun] = problem.now
    steps["begun"], steps["keeps_until"], steps["crew"] = arrays.begun, FOREVER, NO_CREW
    steps["pausable"], steps["weight"] = arrays.pausable, arrays.weight[job]
    steps["due"], steps["deadline"] = arrays.due[job], np.minimum(arrays.deadline[job], FAR)
    steps["first_use"], steps["end_use"] = arrays.use_start[:-1], arrays.setup_use_start
    steps["end_team"], steps["has_setters"] = arrays.use_start[1:], arrays.has_setters
    steps["sends"][arrays.arc_before[arrays.arc_overlaps]] = True
    steps["receives"][arrays.arc_after[arrays.arc_overlaps]] = True

    steps["final"] = True
    steps["final"][arrays.arc_before[job[arrays.arc_before] == job[arrays.arc_after]]] = False
    steps["next_final"][steps["final"]] = _rings(np.flatnonzero(steps["final"]), job)
    return steps


def _rings(members: Array, job: Array) -> Array:
    """For each of those operations the next one of its job, and for the last the first."""
    following, first = np.roll(members, -1), members[np.searchsorted(job[members], job[members])]
    return np.where(job[following] == job[members], following, first)


def with_flow_time(shop: ShopArrays, problem: Problem) -> ShopArrays:
    """Has the decoder note where each job starts, which takes it longer."""
    shop, arrays = shop.private(), problem.arrays
    steps, job = shop.steps, arrays.job
    steps["initial"] = arrays.is_initial
    steps["next_initial"][steps["initial"]] = _rings(np.flatnonzero(steps["initial"]), job)
    steps["plain"] &= ~steps["initial"]
    return shop


def _uses(problem: Problem) -> tuple[Array, Array]:
    """Uses of one name share their candidates."""
    arrays, candidates, spans = problem.arrays, list[int](), {}
    for name in dict.fromkeys(arrays.use_name):
        able = sorted(arrays.names.able(name), key=lambda each: len(problem.resources[each].skills))
        spans[name] = len(candidates), len(candidates) + len(able)
        candidates += able
    uses = np.zeros(len(arrays.use_name), USE)
    uses["units"], uses["wanted"] = arrays.use_parts, ANYONE
    edges = np.array([spans[name] for name in arrays.use_name], np.int64).reshape(-1, 2)
    uses["first_candidate"], uses["end_candidate"] = edges.T
    return uses, np.array(candidates, np.uint32)


def _machines(problem: Problem) -> Array:
    arrays, machines = problem.arrays, np.zeros(len(problem.machines), MACHINE)
    machines["unlimited"], machines["takes_one"] = (
        arrays.unlimited,
        ~(arrays.unlimited | arrays.takes_loads),
    )
    machines["capacity"] = list(map(whole_capacity, problem.machines))
    machines["load_row"] = np.cumsum(arrays.takes_loads) - arrays.takes_loads
    return machines


def mean_duration(shop: ShopArrays) -> float:
    return max(float(shop.option_duration.mean()), 1.0)


def mean_changeover(shop: ShopArrays) -> float:
    """Of those that take time."""
    return float(shop.changeovers.sum() / max(np.count_nonzero(shop.changeovers), 1))
