"""Turns an order of all operations into times, as the builder does.

Each goes next on its machine, at the first time that its resources have room. Pins and deadlines are
not enforced, but measured as violation.
"""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop import decoder as chains
from solvers.algorithms.generalshop.decoder import Schedule
from solvers.algorithms.generalshop.moves import option_on
from solvers.algorithms.generalshop.network.arrays import NO_BATCHES, Network
from solvers.algorithms.generalshop.network.hours import (
    after_work,
    next_stretch,
    period_at,
    work_between,
)
from solvers.algorithms.generalshop.network.profiles import Profiles, clear, hold, shortage_ends
from solvers.algorithms.generalshop.shop_arrays import FAR, ShopArrays
from solvers.kernels.compiling import inline, kernel
from solvers.model.arrays import Array


class Trial(NamedTuple):
    """The times of an order that is being tried. `timing.ready` is when the first batch is done."""

    timing: Array
    free: Array  # when each machine has done its last operation
    family: Array  # that each machine is set up for
    job_end: Array
    profiles: Profiles


def new_trial(shop: ShopArrays, network: Network, profiles: Profiles) -> Trial:
    free, job_end = (
        np.zeros(len(network.unlimited), np.int64),
        np.zeros(len(network.jobs), np.int64),
    )
    timing = np.zeros(len(shop.steps), chains.TIMING)
    return Trial(timing, free, shop.first_family.copy(), job_end, profiles)


@inline
def uses_of(network: Network, operation: int) -> slice:
    return slice(network.use_start[operation], network.use_start[operation + 1])


@inline
def _arrival(shop: ShopArrays, network: Network, trial: Trial, operation: int, team: Array) -> int:
    """When its predecessors let it start, so that it also has a batch left when the last comes."""
    step = shop.steps[operation]
    arcs = network.arcs[network.arc_start[operation] : network.arc_start[operation + 1]]
    ready = np.int64(step.earliest)
    for arc in arcs:
        before = trial.timing[arc.before]
        ready = max(ready, (before.end if arc.batches == NO_BATCHES else before.ready) + arc.lag)
    for arc in arcs:
        if arc.batches == NO_BATCHES:
            continue
        last_comes = trial.timing[arc.before].end + arc.lag
        if step.duration == 0:
            ready = max(ready, last_comes)
            continue
        option = option_on(shop, operation, step.machine) - shop.option_start[operation]
        left = network.batches[arc.batches + option]
        # With no work on pieces it must not end sooner, so it has a tick left just before.
        done = work_between(network, step.machine, team, ready, last_comes - (left == 0))
        ready = after_work(network, step.machine, team, ready, done + max(left, 1) - step.duration)
    return ready


@inline
def _retry_at(
    network: Network, profiles: Profiles, operation: int, team: Array, start: int, end: int
) -> int:
    """0 if the team has the units to spare in a stretch, and else when it next may have."""
    units = network.units[network.use_start[operation] :]
    for resource in team:
        period = network.periods[period_at(network, len(network.unlimited) + resource, start)]
        others_may_hold = period.count
        for use, picked in enumerate(team):
            others_may_hold -= units[use] * (picked == resource)
        if others_may_hold < 0:
            return period.closes
        retry = shortage_ends(profiles, resource, start, end, others_may_hold)
        if retry:
            return min(retry, period.closes)
    return 0


@inline
def _fit(
    shop: ShopArrays, network: Network, trial: Trial, operation: int, team: Array, ready: int
) -> tuple[int, int]:
    """The earliest start and end of an operation of positive length."""
    step = shop.steps[operation]
    start, tick, left = ready, ready, np.int64(step.duration)
    while left > 0:
        opens, closes = next_stretch(network, step.machine, team, tick)
        if left == step.duration or (opens > tick and not step.pausable):
            start, left = opens, np.int64(step.duration)
        tick = min(closes, opens + left)
        left -= tick - opens
        retry = _retry_at(network, trial.profiles, operation, team, opens, tick)
        if retry:
            tick, left = retry, np.int64(step.duration)
    return start, tick


@inline
def _place(
    shop: ShopArrays, network: Network, trial: Trial, operation: int, team: Array, setup: int
) -> None:
    step, timing = shop.steps[operation], trial.timing[operation]
    timing.start = timing.end = ready = _arrival(shop, network, trial, operation, team)
    if step.duration > 0:
        set_up = after_work(network, step.machine, team[:0], trial.free[step.machine], setup)
        timing.start, timing.end = _fit(shop, network, trial, operation, team, max(ready, set_up))
    timing.waited = timing.start > ready
    if network.sends[operation]:
        work = network.first_batch[option_on(shop, operation, step.machine)]
        timing.ready = after_work(network, step.machine, team, timing.start, work)


@inline
def _hold(shop: ShopArrays, network: Network, trial: Trial, operation: int, team: Array) -> None:
    tick, end = trial.timing[operation].start, trial.timing[operation].end
    while tick < end:
        opens, closes = next_stretch(network, shop.steps[operation].machine, team, tick)
        tick = min(closes, end)
        for use, resource in enumerate(team):
            units = network.units[network.use_start[operation] + use]
            hold(trial.profiles, resource, opens, tick, units)


@inline
def _sum_up(network: Network, trial: Trial, totals: Array) -> None:
    for index, job in enumerate(network.jobs):
        end = trial.job_end[index]
        late = max(end - job.due, 0)
        totals[chains.VIOLATION] += max(end - min(job.deadline, FAR), 0)
        totals[chains.MAKESPAN] = max(totals[chains.MAKESPAN], end)
        totals[chains.TARDINESS] += late
        totals[chains.WEIGHTED_TARDINESS] += job.weight * late
        totals[chains.COMPLETION] += job.weight * end
        totals[chains.LATE] += late > 0
        totals[chains.LATE_WEIGHT] += job.weight * (late > 0)
        totals[chains.WEIGHT] += job.weight
    totals[chains.VIOLATION] += FAR * trial.profiles.state[0].overflowed


@kernel
def try_order(
    shop: ShopArrays, network: Network, schedule: Schedule, trial: Trial, changed_from: int
) -> None:
    """Fills the trial and `schedule.totals`. Operations before a position keep their times."""
    totals = schedule.totals
    totals[:], trial.free[:], trial.job_end[:] = 0, 0, 0
    for machine, family in enumerate(shop.first_family):
        trial.family[machine] = family
    clear(trial.profiles)
    for index, entry in enumerate(schedule.order):
        operation = np.int64(entry)
        step, timing = shop.steps[operation], trial.timing[operation]
        team, machine = schedule.resources[uses_of(network, operation)], step.machine
        queues = step.duration > 0 and not network.unlimited[machine]
        table = shop.changeover_table[machine]
        setup = shop.changeovers[table, trial.family[machine], step.family] * queues
        if index < changed_from:
            trial.timing[operation] = schedule.timing[operation]
        else:
            _place(shop, network, trial, operation, team, setup)
        if queues:
            trial.free[machine], trial.family[machine] = timing.end, step.family
        if len(team):
            _hold(shop, network, trial, operation, team)
        job = network.job[operation]
        trial.job_end[job] = max(trial.job_end[job], timing.end)
        totals[chains.CHANGEOVER] += setup
        totals[chains.VIOLATION] += (timing.start - step.earliest) * step.pinned
    _sum_up(network, trial, totals)


@kernel
def accept(schedule: Schedule, trial: Trial) -> None:
    """Makes the order that was tried the current solution."""
    for index, operation in enumerate(schedule.order):
        schedule.timing[operation] = trial.timing[operation]
        schedule.position[operation] = index
    for index, total in enumerate(schedule.totals):
        schedule.totals_at[-1, index] = total
