"""Random changes to a network's schedule. Each keeps the order topological."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.decoder import Schedule
from solvers.algorithms.generalshop.moves import Change, reassign, some_offset, touch
from solvers.algorithms.generalshop.network.arrays import Network
from solvers.algorithms.generalshop.network.decoder import uses_of
from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import random_below, random_bits, random_fraction
from solvers.model.arrays import NOBODY, Array

# Cumulative shares of the kinds of move; the rest slide a whole job.
_PASS, _MACHINE, _RESOURCE = 0.4, 0.65, 0.75
_TRIES = 4  # to draw an operation that waited


class Scratch(NamedTuple):
    """What the moves work in."""

    marked: Array  # for each block; all false between moves
    carried: Array
    repicked: Array  # the use that got another resource, or NOBODY, and the one that it had


def new_scratch(size: int) -> Scratch:
    return Scratch(np.zeros(size, np.bool_), np.zeros(size, np.uint32), np.zeros(2, np.int64))


@kernel
def _carry(
    network: Network,
    schedule: Schedule,
    change: Change,
    scratch: Scratch,
    operation: int,
    target: int,
) -> None:
    """Moves an operation's block to a position, along with all that the arcs tie to it on the way."""
    order, block, marked = schedule.order, network.block, scratch.marked
    source: int = np.int64(schedule.position[operation])
    low, high = min(source, target), max(source, target)
    while low > 0 and block[order[low - 1]] == block[order[low]]:
        low -= 1
    while high < len(order) - 1 and block[order[high + 1]] == block[order[high]]:
        high += 1
    touch(change, low, high)
    first, end, way = (low, high + 1, 1) if target > source else (high, low - 1, -1)

    marked[block[operation]] = True
    for index in range(first, end, way):
        own = block[order[index]]
        for arc in network.arcs[
            network.arc_start[order[index]] : network.arc_start[order[index] + 1]
        ]:
            if way > 0:
                marked[own] |= marked[block[arc.before]]
            elif schedule.position[arc.before] >= low:
                marked[block[arc.before]] |= marked[own]

    slot, count = first, 0
    for index in range(first, end, way):
        if marked[block[order[index]]]:
            scratch.carried[count] = order[index]
            count += 1
        else:
            order[slot] = order[index]
            slot += way
    for carried in scratch.carried[:count]:
        order[slot], marked[block[carried]] = carried, False
        slot += way
    for index in range(low, high + 1):
        schedule.position[order[index]] = index


@inline
def _rival(
    shop: ShopArrays, network: Network, schedule: Schedule, operation: int, offset: int
) -> int:
    """The position of the operation that is `offset` away among those that compete with this one.

    Those on its machine do. So do those with one of its resources, if it has no queue or goes far.
    """
    machine, team = shop.steps[operation].machine, schedule.resources[uses_of(network, operation)]
    has_queue = not network.unlimited[machine]
    by_team = len(team) > 0 and (not has_queue or abs(offset) > 2)
    way, left, found = 1 if offset > 0 else -1, abs(offset), np.int64(schedule.position[operation])
    for index in range(found + way, len(schedule.order) if way > 0 else -1, way):
        other = np.int64(schedule.order[index])
        competes = has_queue and shop.steps[other].machine == machine
        if by_team:
            for theirs in schedule.resources[uses_of(network, other)]:
                for own in team:
                    competes |= own == theirs
        if competes:
            found, left = index, left - 1
            if left == 0:
                break
    return found


@inline
def _repick(
    network: Network,
    schedule: Schedule,
    change: Change,
    scratch: Scratch,
    operation: int,
    stream: Array,
) -> None:
    first = network.use_start[operation]
    use = first + random_below(stream, network.use_start[operation + 1] - first)
    able = network.candidates[network.candidate_start[use] : network.candidate_start[use + 1]]
    resource = able[random_below(stream, len(able))]
    if resource != schedule.resources[use]:
        scratch.repicked[0], scratch.repicked[1] = use, schedule.resources[use]
        schedule.resources[use] = resource
        touch(change, schedule.position[operation], schedule.position[operation])


@inline
def _slide_job(
    network: Network,
    schedule: Schedule,
    change: Change,
    scratch: Scratch,
    operation: int,
    distance: int,
) -> None:
    """Shifts each step of a job by some positions, the leading one first."""
    job = network.jobs[network.job[operation]]
    first, end, way = (
        (job.last, job.first - 1, -1) if distance > 0 else (job.first, job.last + 1, 1)
    )
    for step in range(first, end, way):
        target = min(max(schedule.position[step] + distance, 0), len(schedule.order) - 1)
        _carry(network, schedule, change, scratch, step, target)
        if network.block[job.first] == network.block[job.last]:
            break


@inline
def make_random_move(
    shop: ShopArrays,
    network: Network,
    schedule: Schedule,
    change: Change,
    scratch: Scratch,
    stream: Array,
) -> None:
    state, size = change.state[0], len(schedule.order)
    state.first, state.last, state.reassigned, scratch.repicked[0] = size, -1, 0, NOBODY
    operation = random_below(stream, size)
    for _ in range(random_below(stream, _TRIES + 1)):
        if not schedule.timing[operation].waited:
            operation = random_below(stream, size)

    kind = random_fraction(stream)
    if kind >= _RESOURCE:
        distance = int(size ** np.sqrt(random_fraction(stream)))
        way = 1 if random_bits(stream) & 1 else -1
        _slide_job(network, schedule, change, scratch, operation, way * distance)
        return
    if _PASS <= kind < _MACHINE:
        first, last = shop.option_start[operation], shop.option_start[operation + 1]
        option = first + random_below(stream, last - first)
        if shop.option_machine[option] != shop.steps[operation].machine:
            reassign(shop, schedule, change, operation, option)
    # Another machine may have other hours, and so need another person.
    may_repick = kind >= _MACHINE or (state.reassigned > 0 and random_below(stream, 4) == 0)
    if may_repick and len(schedule.resources[uses_of(network, operation)]):
        _repick(network, schedule, change, scratch, operation, stream)
    if state.last < 0 or random_bits(stream) & 1:
        target = _rival(shop, network, schedule, operation, some_offset(stream))
        if target != schedule.position[operation]:
            _carry(network, schedule, change, scratch, operation, target)
