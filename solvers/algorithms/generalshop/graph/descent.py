"""Iterated descent for the sums of the jobs' ends or lateness, on the graph of any shop.

Every operation has a slack towards the end of every job: the delay that would not reach that job. The
slacks lie in vector lanes, so one pass keeps them all, and what a swap does to all the jobs is
estimated in a few instructions. They count working time, so a critical arc has none in any calendar.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solvers.algorithms.generalshop.graph.arrays import HORIZON, LONG_AGO, Graph
from solvers.algorithms.generalshop.graph.editing import changeover, last_done_by, move
from solvers.algorithms.generalshop.graph.times import last_to_arrive, violation_of
from solvers.algorithms.jobshop.tardiness_search import (
    KICK,
    LONGEST_KICK,
    MAX_MISJUDGED,
    PUSH_ON,
    TEMPERATURE,
)
from solvers.algorithms.jobshop.walk import Walk, record
from solvers.kernels import lanes
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.copying import copy
from solvers.kernels.lanes import WIDTH, aligned_zeros, late_cost, maximum, splat, store, where_less
from solvers.kernels.randomness import random_below, random_bits, random_fraction
from solvers.model.arrays import FOREVER, Array
from solvers.timetable.hours import working_time

_REASSIGN = 0.3  # the chance that a kick takes an operation to another machine, if it has one


class Ends(NamedTuple):
    """Columns are the jobs that can cost something, padded to whole vectors.

    Slacks are negated, and their rows lie end to end.
    """

    slacks: Array  # from each node's start
    job_slacks: Array  # from each operation's end, by its arcs alone
    completion: Array
    due: Array
    weight: Array
    column: Array  # of the job that each operation can end, or -1
    finals: Array  # the operations that have such a column
    seen: Array  # the iteration in which each operation was last on a critical path
    kick: Array  # one record of KICK
    # The local optimum from which kicks start. The nodes of both sides are copied as plain numbers.
    live: tuple[Array, ...]
    base: tuple[Array, ...]


def new_ends(graph: Graph, column: Array, due: Array, weight: Array) -> Ends:
    nodes, columns = len(graph.machine), -(-len(due) // WIDTH) * WIDTH
    slacks, job_slacks = (aligned_zeros(nodes, columns).ravel() for _ in range(2))
    slacks[:] = LONG_AGO
    completion, dues, weights = aligned_zeros(3, columns)
    dues[: len(due)], weights[: len(due)] = due, weight
    finals, seen = np.flatnonzero(column >= 0).astype(np.uint32), np.zeros(nodes, np.int64)
    sides = (side.nodes.view(np.uint32) for side in (graph.forwards, graph.backwards))
    live = (*sides, graph.order, graph.position, graph.machine)
    base, kick = tuple(map(np.copy, live)), np.zeros(1, KICK)
    return Ends(
        slacks, job_slacks, completion, dues, weights, column, finals, seen, kick, live, base
    )


@inline
def cost_of(graph: Graph, ends: Ends) -> int:
    """It also renews the jobs' completions."""
    cost = 0
    for operation in ends.finals:
        ends.completion[np.uint32(ends.column[operation])] = 0
    for operation in ends.finals:
        job, end = np.uint32(ends.column[operation]), graph.forwards.nodes[operation].end
        cost += ends.weight[job] * max(end - max(ends.completion[job], ends.due[job]), 0)
        ends.completion[job] = max(ends.completion[job], end)
    violation = violation_of(graph)
    return FOREVER // 2 + violation if violation else cost


@inline
def _start(node: Any) -> int:
    """In working time. An anchor or the null node gives no more than 0."""
    return node.worked - node.duration


@inline
def _arc_slack(early: Array, node: Any, lag: int, following: int) -> Any:
    return splat(max(_start(early[following]) + early[following].ready_idle - node.end - lag, 0))


@inline
def update_slacks(graph: Graph, ends: Ends) -> None:
    early, late, columns = graph.forwards.nodes, graph.backwards, len(ends.due)
    slacks, job_slacks = ends.slacks, ends.job_slacks
    for position in range(len(graph.order) - 1, -1, -1):
        operation = graph.order[np.uint64(position)]
        node, back, row = early[operation], late.nodes[operation], np.int64(operation) * columns
        by_job, by_queue = np.int64(back.before) * columns, np.int64(back.queue_before) * columns
        job_slack = _arc_slack(early, node, back.lag, back.before)
        queue_slack = splat(max(_start(early[back.queue_before]) - back.setup - node.worked, 0))
        lane = 0
        while lane < columns:
            own = lanes.load(slacks, by_job + lane) - job_slack
            store(job_slacks, row + lane, own)
            store(
                slacks, row + lane, maximum(own, lanes.load(slacks, by_queue + lane) - queue_slack)
            )
            lane += WIDTH
        more = back.more
        while more:
            arc = late.arcs[more]
            job_slack, more = _arc_slack(early, node, arc.lag, arc.before), arc.more
            for lane in range(0, columns, WIDTH):
                own = lanes.load(slacks, np.int64(arc.before) * columns + lane) - job_slack
                store(job_slacks, row + lane, maximum(own, lanes.load(job_slacks, row + lane)))
                store(slacks, row + lane, maximum(own, lanes.load(slacks, row + lane)))
        if ends.column[operation] >= 0:
            job = np.uint32(ends.column[operation])
            cell, slack = np.uint64(row + job), node.end - ends.completion[job]
            job_slacks[cell], slacks[cell] = max(job_slacks[cell], slack), max(slacks[cell], slack)


@inline
def swap_estimate(graph: Graph, ends: Ends, first: int, second: int) -> int:
    """A job whose critical path had the arc ends by the new paths; any other ends no sooner."""
    forwards, backwards, anchor = graph.forwards, graph.backwards, graph.machine[first]
    one, two, columns = forwards.nodes[first], forwards.nodes[second], len(ends.due)
    before, after = one.queue_before, backwards.nodes[second].queue_before
    free = forwards.nodes[before].worked + changeover(
        graph, forwards, backwards, anchor, before, second
    )
    two_ends = max(two.ready, free) + two.duration
    free = two_ends + changeover(graph, forwards, backwards, anchor, second, first)
    one_ends = max(one.ready, free) + one.duration
    free = one_ends + changeover(graph, forwards, backwards, anchor, first, after)
    one_row = np.int64(first) * columns
    two_row = np.int64(second) * columns
    next_row = np.int64(after) * columns
    cost = 0
    for lane in range(0, columns, WIDTH):
        delay = maximum(
            splat(one_ends - one.worked) + lanes.load(ends.job_slacks, one_row + lane),
            splat(two_ends - two.worked) + lanes.load(ends.job_slacks, two_row + lane),
        )
        by_queue = splat(free - _start(forwards.nodes[after])) + lanes.load(
            ends.slacks, next_row + lane
        )
        delay = maximum(delay, by_queue)
        delay = where_less(
            lanes.load(ends.slacks, two_row + lane), splat(0), maximum(delay, splat(0)), delay
        )
        end = lanes.load(ends.completion, lane) + delay
        cost += lanes.total(
            late_cost(end, lanes.load(ends.due, lane), lanes.load(ends.weight, lane))
        )
    return cost


@inline
def _can_overtake(graph: Graph, operation: int) -> bool:
    """Whether it is ready before the one ahead of it is done, so that a swap makes no cycle."""
    node = graph.forwards.nodes[operation]
    before = node.queue_before
    return (before < len(graph.order)) & (node.ready < graph.forwards.nodes[before].worked)


@inline
def list_arcs(graph: Graph, ends: Ends, seconds: Array, stamp: int, noise: int) -> int:
    """The later operation of each queue's arc on a critical path of each late job."""
    count, side = 0, graph.forwards
    for operation in ends.finals:
        job, end = np.uint32(ends.column[operation]), side.nodes[operation].end
        if end <= min(ends.due[job], graph.latest[operation]) or end < ends.completion[job]:
            continue
        while operation < len(graph.order) and ends.seen[operation] != stamp:
            ends.seen[operation], node = stamp, side.nodes[operation]
            free = side.nodes[node.queue_before].worked + node.setup
            job_binds = node.ready + (noise >> (operation & 31) & 1) > free
            seconds[np.uint64(count)] = operation
            count += _can_overtake(graph, operation)
            operation = last_to_arrive(side, node) if job_binds else node.queue_before
    return count


@inline
def _push_on(graph: Graph, pushed: int, otherwise: int) -> int:
    """Brings the same operation further forward or, if its job holds it back, the step before it."""
    before = last_to_arrive(graph.forwards, graph.forwards.nodes[pushed])
    if not _can_overtake(graph, pushed) and before < len(graph.order):
        pushed = before
    return np.uint32(pushed if _can_overtake(graph, pushed) else otherwise)


@inline
def _elsewhere(graph: Graph, operation: int, stream: Array) -> int:
    """A node in another of its queues that it can go behind, or itself."""
    first = np.int64(graph.option_start[operation])
    end = np.int64(graph.option_start[operation + 1])
    if end - first == 1 or random_fraction(stream) > _REASSIGN:
        return operation
    anchor = graph.option_anchor[first + random_below(stream, end - first)]
    if anchor == graph.machine[operation]:
        return operation
    # What ends by this tick cannot depend on it, and all that it depends on does.
    tick = graph.forwards.nodes[operation].end
    return last_done_by(
        graph,
        anchor,
        anchor,
        working_time(graph.forwards.periods, graph.forwards.near, anchor, tick),
    )


@inline
def _judge(ends: Ends, cost: int, stream: Array) -> None:
    """At a local optimum: makes it the base, or goes back to the base."""
    kick = ends.kick[0]
    heat = TEMPERATURE * (cost if cost < FOREVER // 2 else 0)
    source, target = ends.base, ends.live
    if cost - kick.base_cost <= -heat * math.log(random_fraction(stream)):
        kick.base_cost, source, target = cost, target, source
    for part in range(len(source)):
        copy(source[part], target[part])
    kick.left, kick.misjudged = 2 + random_below(stream, LONGEST_KICK - 1), 0


@kernel
def descend(graph: Graph, walk: Walk, ends: Ends, budget: int) -> int:
    """Does up to `budget` iterations, and returns how many were done."""
    state, kick, cost = walk.state[0], ends.kick[0], cost_of(graph, ends)
    if state.iteration == 0:
        ends.seen[:], kick.left, kick.misjudged, kick.base_cost = -1, 0, 0, FOREVER
    state.best = min(state.best, cost)
    for done in range(1, budget + 1):
        count = list_arcs(graph, ends, walk.path, state.iteration, random_bits(walk.stream))
        if count == 0 or graph.forwards.nodes[graph.order[-1]].end > HORIZON:
            state.over = True
            return done
        chosen, least, kicking = walk.path[random_below(walk.stream, count)], cost, kick.left > 0
        target = chosen
        if kicking:
            kick.left -= 1
            if random_fraction(walk.stream) < PUSH_ON:
                chosen = _push_on(graph, np.uint32(kick.pushed), chosen)
            target = _elsewhere(graph, chosen, walk.stream)
        else:
            update_slacks(graph, ends)
            for second in walk.path[:count]:
                estimate = swap_estimate(
                    graph, ends, graph.forwards.nodes[second].queue_before, second
                )
                chosen, least = (second, estimate) if estimate < least else (chosen, least)
            target = chosen
        kick.pushed = chosen

        if kicking or (least < cost and kick.misjudged < MAX_MISJUDGED):
            move(
                graph,
                graph.forwards.nodes[chosen].queue_before if target == chosen else chosen,
                target,
            )
        else:
            _judge(ends, cost, walk.stream)
            least = cost
        before, cost = cost, cost_of(graph, ends)
        kick.misjudged += least < before <= cost
        if record(graph, walk, cost):
            return done
    return budget
