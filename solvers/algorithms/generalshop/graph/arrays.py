"""A shop as a graph of operations and queues, seen forwards and in mirrored time.

Forwards, a node holds an operation's earliest end. In mirrored time, where every tick is negated, the
same code gives its latest start. Within a queue both count the machine's working time, so the
estimate of a move is a sum of few terms, whatever the calendar.
"""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import FOREVER, Array
from solvers.timetable.hours import PERIOD, calendar_at
from solvers.timetable.shop_arrays import ShopArrays

HORIZON = 2**29  # so that nodes hold 32 bits. From here on, every calendar counts as open.
LONG_AGO = -2 * HORIZON

# A node is one cache line. It remembers the periods in which it was last ready and last ended, so
# that the calendar is searched only when it leaves them.
NODE = np.dtype(
    [
        ("before", np.uint32),  # its first predecessor, or the null node
        ("lag", np.int32),
        ("more", np.uint32),  # its next arc, or 0
        ("queue_before", np.uint32),
        ("setup", np.int32),  # the changeover between that one and itself
        ("duration", np.int32),
        *((name, np.int32) for name in ("ready_from", "ready_until", "ready_idle")),
        ("floor", np.int32),  # the least `ready` in that period
        *((name, np.int32) for name in ("end_from", "end_until", "end_idle")),
        ("ready", np.int32),  # in working time
        ("worked", np.int32),  # its end, in working time
        ("end", np.int32),
    ]
)
ARC = np.dtype([("before", np.uint32), ("lag", np.int32), ("more", np.uint32)])


class Side(NamedTuple):
    """One direction of time. The nodes are the operations, an anchor for each queue, and a null."""

    nodes: Array
    arcs: Array
    earliest: Array
    key: Array  # a changeover stands at its table plus the keys of its two nodes, one on each side
    periods: Array
    near: Array  # for each anchor, a period of its calendar that was lately looked at


class Graph(NamedTuple):
    """An option that takes no time, or is on an unlimited machine, has a queue all to itself."""

    forwards: Side
    backwards: Side
    machine: Array  # the anchor of each node's queue
    order: Array  # the operations in a topological order
    position: Array
    pausable: Array
    table: Array  # of each anchor
    changeovers: Array
    option_start: Array
    option_anchor: Array
    option_duration: Array
    finals: Array  # the operations that nothing waits for
    latest: Array  # end of each operation, for its deadline or pin
    limited: Array  # the operations that have such an end
    marked: Array  # all false between moves
    spare: Array
    # The names by which the job shop's tabu list reads the queues.
    machine_before: Array
    machine_after: Array
    finish: Array


def new_graph(shop: ShopArrays) -> tuple[Graph, Array]:
    """Also gives the machine of each node that is an anchor."""
    steps, size, machines = shop.steps, len(shop.steps), len(shop.machines)
    alone = (shop.option_duration == 0) | shop.machines["unlimited"][shop.option_machine]
    anchor = size + np.where(alone, machines + np.cumsum(alone) - 1, shop.option_machine)
    machine = np.concatenate((np.zeros(size), np.arange(machines), shop.option_machine[alone], [0]))
    machine, count = machine.astype(np.uint16), len(machine)
    own = slice(size, size + machines)

    calendar = shop.calendars[machine].astype(np.int64)
    calendar[anchor[shop.option_duration == 0]] = 0  # stands for one that is always open
    table, earlier, later = np.zeros((3, count), np.uint32)
    table[size:] = shop.machines["table"][machine[size:]]
    later[:size], earlier[:size] = steps["family"], steps["family"]
    earlier[own] = shop.machines["first_family"]
    latest = np.where(steps["final"], np.minimum(steps["deadline"], HORIZON), HORIZON)
    for pinned in np.flatnonzero(steps["pinned"]):
        latest[pinned] = min(latest[pinned], _pinned_end(shop, pinned))

    after = np.repeat(np.arange(size), steps["end_arc"] - steps["first_arc"])
    before, lag = shop.arcs["before"], shop.arcs["lag"]
    periods, near, mirrored_periods, mirrored_near = _periods(shop, calendar)
    keys = earlier * np.uint32(shop.families)
    release = steps["earliest"].astype(np.int64)
    forwards = Side(*_nodes(count, before, after, lag), release, keys, periods, near)
    backwards = Side(
        *_nodes(count, after, before, lag), -latest, later, mirrored_periods, mirrored_near
    )
    forwards.nodes["worked"][size:] = 0
    graph = Graph(
        forwards=forwards,
        backwards=backwards,
        machine=np.arange(count, dtype=np.uint32),
        order=np.zeros(size, np.uint32),
        position=np.zeros(count, np.uint32),
        pausable=steps["pausable"].copy(),
        table=table,
        changeovers=shop.changeovers,
        option_start=shop.option_start,
        option_anchor=anchor.astype(np.uint32),
        option_duration=shop.option_duration,
        finals=np.setdiff1d(np.arange(size), before).astype(np.uint32),
        latest=latest,
        limited=np.flatnonzero(latest < HORIZON).astype(np.uint32),
        marked=np.zeros(count, np.bool_),
        spare=np.zeros(count, np.uint32),
        machine_before=forwards.nodes["queue_before"],
        machine_after=backwards.nodes["queue_before"],
        finish=forwards.nodes["worked"],
    )
    return graph, machine


def _pinned_end(shop: ShopArrays, step: int) -> int:
    option, start = shop.option_start[step], int(shop.steps["earliest"][step])
    duration = int(shop.option_duration[option])
    periods = calendar_at(shop.periods, shop.calendars[shop.option_machine[option]])[:-1]
    periods = periods[periods["closes"] > start]
    if not duration or not len(periods):
        return start + duration
    worked = start - periods["idle"][0] + duration
    last = min(np.searchsorted(periods["closes"] - periods["idle"], worked), len(periods) - 1)
    return int(worked + periods["idle"][last])


def _periods(shop: ShopArrays, calendar: Array) -> tuple[Array, Array, Array, Array]:
    """Both sides' periods, each with one for each node's calendar. All are open before tick 0."""
    firsts, index = np.unique(calendar, return_inverse=True)
    blocks = []
    for first in firsts:
        own = calendar_at(shop.periods, first)[:-1]
        rows = own[["opens", "closes"]].tolist() if first else [(0, HORIZON)]
        spans = [(-FOREVER, 0), *((a, min(b, HORIZON)) for a, b in rows if a < HORIZON)]
        spans.append((HORIZON, FOREVER))
        opens, closes = np.array(spans).T
        joins = opens[1:] == closes[:-1]
        block = np.zeros(len(spans) - joins.sum() + 2, PERIOD)
        inner = block[1:-1]
        inner["opens"], inner["closes"] = opens[np.r_[True, ~joins]], closes[np.r_[~joins, True]]
        inner["idle"][1:] = np.cumsum(inner["opens"][1:] - inner["closes"][:-1])
        block[0], block[-1] = (-FOREVER, -FOREVER, 0, 0, 0), (FOREVER, FOREVER, 0, 0, 0)
        blocks.append(block)
    periods = np.concatenate(blocks, dtype=PERIOD)
    near = np.cumsum([1, *map(len, blocks)])[index]
    mirrored = np.zeros_like(periods)
    for name, source in (("opens", "closes"), ("closes", "opens"), ("idle", "idle")):
        mirrored[name] = -periods[source][::-1]
    return periods, near.astype(np.uint32), mirrored, (len(periods) - 1 - near).astype(np.uint32)


def _nodes(count: int, before: Array, after: Array, lag: Array) -> tuple[Array, Array]:
    """Each node holds its first arc, and a list of any others."""
    order = np.argsort(after, kind="stable")
    before, after, lag = before[order], after[order], lag[order]
    arcs = np.zeros(len(order) + 1, ARC)
    arcs["before"][1:], arcs["lag"][1:] = before, lag
    goes_on = np.flatnonzero(after[:-1] == after[1:]) + 1
    arcs["more"][goes_on] = goes_on + 1

    memory = np.zeros((count + 1) * NODE.itemsize, np.uint8)
    nodes = memory[-memory.ctypes.data % NODE.itemsize :][: count * NODE.itemsize].view(NODE)
    nodes["before"], nodes["end"], nodes["worked"] = count - 1, LONG_AGO, LONG_AGO
    owners, first = np.unique(after, return_index=True)
    for name in ("before", "lag", "more"):
        nodes[name][owners] = arcs[name][first + 1]
    return nodes, arcs
