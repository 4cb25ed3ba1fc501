"""Simulated annealing on a weighted sum of the objectives and the overrun."""

import math

from solvers.algorithms.generalshop.archive import Archive, keep
from solvers.algorithms.generalshop.decoder import (
    COMPLETION,
    LATE,
    LATE_WEIGHT,
    MAKESPAN,
    OVERRUN,
    TARDINESS,
    WEIGHT,
    WEIGHTED_TARDINESS,
    Schedule,
    decode_one,
    rewind,
    settle,
    survey,
)
from solvers.algorithms.generalshop.moves import Change, keep_change, make_random_move, undo_change
from solvers.algorithms.generalshop.shop_arrays import Floor
from solvers.kernels.compiling import inline, kernel
from solvers.kernels.randomness import random_fraction
from solvers.model.arrays import Array

_SURVEY_EVERY = 12  # accepted moves


@inline
def _excess(weights: Array, totals: Array, base: Array, first: int) -> float:
    excess = 0.0
    for total in range(first, OVERRUN + 1):
        excess += weights[total] * (totals[total] - base[total])
    return excess


@inline
def _forecast(schedule: Schedule, weights: Array, checkpoint: int) -> float:
    """A cautious guess at a trial's final excess: its excess so far, and what its delay will add.

    Machines that are ahead count in full and those behind by half, so it errs on the low side.
    """
    base, final = schedule.totals_at[checkpoint], schedule.totals_at[-1]
    ahead = delay = 0
    for machine in range(len(schedule.stations)):
        difference = (
            schedule.stations[machine].worked - schedule.stations_at[checkpoint, machine].worked
        )
        ahead, delay = ahead + min(difference, 0), delay + max(difference, 0)
    cost_a_tick = (
        weights[MAKESPAN]
        + (weights[TARDINESS] + weights[LATE]) * (final[LATE] - base[LATE])
        + weights[WEIGHTED_TARDINESS] * (final[LATE_WEIGHT] - base[LATE_WEIGHT])
        + weights[COMPLETION] * (final[WEIGHT] - base[WEIGHT])
    )
    shift = (ahead + delay / 2) / len(schedule.stations)
    return _excess(weights, schedule.totals, base, TARDINESS) + cost_a_tick * shift


@inline
def _is_acceptable(
    floor: Floor, schedule: Schedule, change: Change, weights: Array, allowance: float
) -> bool:
    """Decode from the change on, giving up once it clearly costs more than the allowance."""
    state, stride, last = change.state[0], schedule.stride, len(schedule.totals_at) - 1
    first = checkpoint = state.first // stride
    may_give_up = schedule.totals_at[last, OVERRUN] == 0
    rewind(schedule, first)
    while checkpoint < last:
        for operation in schedule.order[checkpoint * stride : (checkpoint + 1) * stride]:
            decode_one(floor, schedule, operation)
        checkpoint += 1
        if (
            may_give_up
            and last > checkpoint
            and checkpoint * stride > state.last + stride
            and _forecast(schedule, weights, checkpoint) > allowance
        ):
            break
    for operation in schedule.order[first * stride : checkpoint * stride]:
        if not floor.steps[operation].last:
            schedule.ready[operation + 1] = schedule.timing[operation + 1].ready
    return (
        checkpoint == last
        and _excess(weights, schedule.totals, schedule.totals_at[last], MAKESPAN) <= allowance
    )


@kernel
def anneal(
    floor: Floor,
    schedule: Schedule,
    change: Change,
    archive: Archive,
    weights: Array,
    temperature: float,
    iterations: int,
    stream: Array,
) -> None:
    stale = _SURVEY_EVERY
    for _ in range(iterations):
        if stale >= _SURVEY_EVERY:
            survey(floor, schedule, weights)
            for index, operation in enumerate(schedule.order):
                change.order[index] = operation
            stale = 0
        make_random_move(floor, schedule, change, stream)
        if change.state[0].last < 0:
            continue
        # Drawing the allowance first lets a trial stop as soon as it is spent.
        allowance = -temperature * math.log(random_fraction(stream))
        if _is_acceptable(floor, schedule, change, weights, allowance):
            keep_change(schedule, change)
            settle(floor, schedule, change.state[0].first)
            keep(archive, floor, schedule)
            stale += 1
        else:
            undo_change(floor, schedule, change)
