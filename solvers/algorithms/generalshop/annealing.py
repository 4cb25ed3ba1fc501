"""Simulated annealing on a weighted sum of the objectives and the violation."""

import math

from solvers.algorithms.generalshop.archive import Archive, keep
from solvers.algorithms.generalshop.decoder import (
    COMPLETION,
    LATE,
    LATE_WEIGHT,
    MAKESPAN,
    TARDINESS,
    VIOLATION,
    WEIGHT,
    WEIGHTED_TARDINESS,
    Schedule,
    decode_from,
    decode_one,
    rewind,
    sort_and_mark_critical,
)
from solvers.algorithms.generalshop.moves import Change, keep_change, make_random_move, undo_change
from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import random_fraction
from solvers.model.arrays import Array

_SORT_EVERY = 12  # accepted moves


@inline
def _excess(weights: Array, totals: Array, base: Array, first: int) -> float:
    excess = 0.0
    for total in range(first, VIOLATION + 1):
        excess += weights[total] * (totals[total] - base[total])
    return excess


@inline
def _forecast(schedule: Schedule, weights: Array, checkpoint: int) -> float:
    """A cautious guess at a trial's final excess: its excess so far, and what its delay will add.

    Machines that are ahead count in full and those behind by half, so it errs on the low side.
    """
    base, final = schedule.totals_at[checkpoint], schedule.totals_at[-1]
    ahead = delay = 0
    for machine in range(len(schedule.machine_states)):
        difference = (
            schedule.machine_states[machine].worked
            - schedule.machine_states_at[checkpoint, machine].worked
        )
        ahead, delay = ahead + min(difference, 0), delay + max(difference, 0)
    cost_per_tick = (
        weights[MAKESPAN]
        + (weights[TARDINESS] + weights[LATE]) * (final[LATE] - base[LATE])
        + weights[WEIGHTED_TARDINESS] * (final[LATE_WEIGHT] - base[LATE_WEIGHT])
        + weights[COMPLETION] * (final[WEIGHT] - base[WEIGHT])
    )
    shift = (ahead + delay / 2) / len(schedule.machine_states)
    return _excess(weights, schedule.totals, base, TARDINESS) + cost_per_tick * shift


@inline
def _is_acceptable(
    shop: ShopArrays, schedule: Schedule, change: Change, weights: Array, max_worsening: float
) -> bool:
    """Decode from the change on, giving up once it clearly costs more than the limit."""
    state, stride, last = change.state[0], schedule.stride, len(schedule.totals_at) - 1
    first = checkpoint = state.first // stride
    may_give_up = schedule.totals_at[last, VIOLATION] == 0
    rewind(schedule, first)
    while checkpoint < last:
        for operation in schedule.order[checkpoint * stride : (checkpoint + 1) * stride]:
            decode_one(shop, schedule, operation)
        checkpoint += 1
        if (
            may_give_up
            and last > checkpoint
            and checkpoint * stride > state.last + stride
            and _forecast(schedule, weights, checkpoint) > max_worsening
        ):
            break
    for operation in schedule.order[first * stride : checkpoint * stride]:
        following = shop.steps[operation].next
        schedule.ready[following] = schedule.timing[following].ready
    return (
        checkpoint == last
        and _excess(weights, schedule.totals, schedule.totals_at[last], MAKESPAN) <= max_worsening
    )


@kernel
def anneal(
    shop: ShopArrays,
    schedule: Schedule,
    change: Change,
    archive: Archive,
    weights: Array,
    temperature: float,
    iterations: int,
    stream: Array,
) -> None:
    stale = _SORT_EVERY
    for _ in range(iterations):
        if stale >= _SORT_EVERY:
            sort_and_mark_critical(shop, schedule, weights)
            for index, operation in enumerate(schedule.order):
                change.order[index] = operation
            stale = 0
        make_random_move(shop, schedule, change, stream)
        if change.state[0].last < 0:
            continue
        # Drawing the limit first lets a trial stop as soon as it is spent.
        max_worsening = -temperature * math.log(random_fraction(stream))
        if _is_acceptable(shop, schedule, change, weights, max_worsening):
            keep_change(schedule, change)
            decode_from(shop, schedule, change.state[0].first)
            keep(archive, shop, schedule)
            stale += 1
        else:
            undo_change(shop, schedule, change)
