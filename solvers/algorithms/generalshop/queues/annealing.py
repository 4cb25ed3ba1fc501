"""Simulated annealing of queues that stand alone.

The makespan is flat almost everywhere. So the annealing lowers the sum of the loads, and weighs more
what a queue has beyond the best makespan so far. Resources and deadlines are left to the judge.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.context import DETAILS, PEOPLE, Context, Method
from solvers.algorithms.generalshop.queues import descent
from solvers.algorithms.generalshop.queues.gaps import gaps_of
from solvers.algorithms.generalshop.queues.lines import (
    Lines,
    at,
    load,
    new_lines,
    stand_alone,
    working_time,
    write_out,
)
from solvers.algorithms.generalshop.queues.moves import LONGEST_BLOCK, change_machine, shift_block
from solvers.algorithms.generalshop.search_state import Solution
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import new_stream, random_below, random_bits
from solvers.model.arrays import FOREVER, NEVER, Array
from solvers.model.features import Feature
from solvers.model.objectives import SUMS
from solvers.model.problem import Problem
from solvers.timetable.hours import fit
from solvers.timetable.shop_arrays import ShopArrays, mean_changeover

_SLOTS_PER_SLICE = 3_000_000
# These scale the settings' temperatures. Loads freeze sooner than tardiness, whose price varies more.
_FIRST_HEAT, _LAST_HEAT = 0.25, {True: 1.5, False: 0.1}
_CHEAPER = 10  # its moves than those on the list, so a round has that many more
_THRESHOLDS = 1024  # drawn for a slice, since a logarithm would cost as much as a move


class Best(NamedTuple):
    """The best solution of a round."""

    value: Array  # one number
    order: Array
    machine: Array
    by_makespan: bool


@inline
def _value(shop: ShopArrays, lines: Lines, best: Best) -> int:
    """The objective, or FOREVER where the capacities show that the makespan is no record."""
    value = 0
    for line in lines.lines:
        load = at(lines, line.last).end
        if not best.by_makespan:
            value += load if lines.counts_load else line.tardiness
        elif load > line.capacity and line.last > line.first + 1:
            return FOREVER
    for machine, line in enumerate(lines.lines[: len(lines.lines) * best.by_makespan]):
        if line.last > line.first + 1 and line.closes == NEVER:
            load, period = fit(
                shop.periods, shop.calendars[machine], 0, 0, at(lines, line.last).end, True
            )
            value = max(value, load + shop.periods[period].idle)
    return value


@inline
def _keep_if_best(shop: ShopArrays, lines: Lines, best: Best) -> None:
    value = _value(shop, lines, best)
    if value >= best.value[0]:
        return
    best.value[0] = value
    write_out(lines, best.order, best.machine)
    for line in lines.lines[: len(lines.lines) * best.by_makespan]:
        line.capacity = min(working_time(shop, line, value - 1), line.closes)


@kernel
def anneal(
    shop: ShopArrays, lines: Lines, best: Best, thresholds: Array, moves: int, stream: Array
) -> None:
    """`thresholds` are random amounts by which a move may make things worse."""
    is_flexible = len(shop.option_machine) > len(shop.steps)
    _keep_if_best(shop, lines, best)
    for _ in range(moves):
        bits, operation = random_bits(stream), np.uint64(random_below(stream, len(shop.steps)))
        allowed = thresholds[np.uint64(bits % _THRESHOLDS)]
        if is_flexible and bits >> 29:
            has_moved = change_machine(shop, lines, operation, allowed, stream)
        else:
            machine, low = np.uint64(lines.machine_of[operation]), lines.slot_of[operation]
            room = min(lines.lines[machine].last - low, LONGEST_BLOCK if bits >> 28 & 1 else 3)
            high = low + 1 + random_below(stream, room)
            most_added = allowed if lines.counts_load else np.inf
            has_moved = shift_block(shop, lines, machine, low, high, most_added, allowed, stream)
        if has_moved:
            _keep_if_best(shop, lines, best)


def _temperature_unit(shop: ShopArrays, lines: Lines) -> float:
    """What a typical changeover and operation cost, in the loaded solution."""
    shortest = np.minimum.reduceat(lines.option_duration, shop.option_start[:-1])
    slots, time = lines.slots[lines.slot_of], mean_changeover(shop) + shortest.mean()
    late = slots["weight"] @ (slots["end"] > slots["due"]) / len(lines.lines)
    return float(time * (1 if lines.counts_load else max(late, slots["weight"].mean())))


def _rounds(context: Context) -> Iterator[Solution]:
    island, leader = context.island, context.starts[0]
    shop = (gaps := gaps_of(context.shop, context.judge.schedule.end)).shop
    lines, size = new_lines(gaps, island.problem, island.objectives[0]), len(shop.steps)
    columns = np.zeros(1, np.int64), np.zeros(size, np.uint32), np.zeros(size, np.uint16)
    best, stream = Best(*columns, island.objectives == ("makespan",)), new_stream(island.random)
    first = context.settings.first_temperature * _FIRST_HEAT
    last = context.settings.last_temperature * _LAST_HEAT[lines.counts_load]
    per_slice = context.slice_of(_SLOTS_PER_SLICE // (30 + size // len(shop.machines)))
    while True:
        round_ = context.new_round(_CHEAPER * context.moves * len(shop.option_machine) // size)
        load(shop, lines, *gaps.narrowed(leader))
        best.value[0] = judged = FOREVER
        while (cooled := round_.elapsed) < 1:
            temperature = _temperature_unit(shop, lines) * first * (last / first) ** cooled
            thresholds = island.random.exponential(temperature, _THRESHOLDS)
            moves = island.iteration_budget(min(per_slice, round_.moves_left(30)))
            anneal(shop, lines, best, thresholds, moves, stream)
            round_.spend(moves)
            if best.value[0] < judged:
                judged = best.value[0]
                found = context.judge.judge(gaps.solution(best.order, best.machine))
                leader = found if found.value <= leader.value else leader
            yield leader
        yield leader  # the turn may have been too short for a round


def _search(context: Context) -> Iterator[Solution]:
    is_small = descent.suits(context.island.problem, context.island.objectives[0])
    return descent.descents(context) if is_small else _rounds(context)


def _suits(problem: Problem, objective: str) -> bool:
    """Where only changeovers count, the queues have no times by which to keep a pin."""
    has_loads = objective == "makespan" or (
        objective == "changeover_time" and not problem.arrays.pins
    )
    return (has_loads or objective in SUMS) and stand_alone(problem)


QUEUE_SEARCH = Method(
    _search,
    _suits,
    DETAILS | PEOPLE | {Feature.SAME_ORDER},
    ("first_temperature", "last_temperature", "round_length", "patience", "population"),
)
