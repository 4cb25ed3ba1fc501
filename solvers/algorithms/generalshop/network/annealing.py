"""Simulated annealing of a network's schedule, on a weighted sum of the objectives and the violation."""

import math

import numpy as np

from solvers.algorithms.generalshop.archive import Archive, keep
from solvers.algorithms.generalshop.decoder import VIOLATION, Schedule, sort_by_start
from solvers.algorithms.generalshop.moves import Change, keep_change, undo_change
from solvers.algorithms.generalshop.network.arrays import Network
from solvers.algorithms.generalshop.network.decoder import Trial, accept, try_order
from solvers.algorithms.generalshop.network.moves import Scratch, make_random_move
from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.kernels.compiling import kernel
from solvers.kernels.randomness import random_fraction
from solvers.model.arrays import NOBODY, Array

_SORT_EVERY = 12  # accepted moves


@kernel
def anneal(
    shop: ShopArrays,
    network: Network,
    schedule: Schedule,
    trial: Trial,
    change: Change,
    scratch: Scratch,
    archive: Archive,
    weights: Array,
    temperature: float,
    iterations: int,
    stream: Array,
) -> None:
    """Returns early if the profiles run out of nodes."""
    stale = _SORT_EVERY
    for _ in range(iterations):
        if stale >= _SORT_EVERY:
            # In the order of the starts, neighbours in time are near, and nothing starts later.
            sort_by_start(shop, schedule)
            try_order(shop, network, schedule, trial, np.int64(0))
            accept(schedule, trial)
            keep(archive, shop, schedule)
            for index, operation in enumerate(schedule.order):
                change.order[index] = operation
            stale = 0
        if trial.profiles.state[0].overflowed:
            return
        make_random_move(shop, network, schedule, change, scratch, stream)
        if change.state[0].last < 0:
            continue
        try_order(shop, network, schedule, trial, change.state[0].first)
        excess = 0.0
        for total in range(VIOLATION + 1):
            excess += weights[total] * (schedule.totals[total] - schedule.totals_at[-1, total])
        if excess <= -temperature * math.log(random_fraction(stream)):
            keep_change(schedule, change)
            accept(schedule, trial)
            keep(archive, shop, schedule)
            stale += 1
        else:
            undo_change(shop, schedule, change)
            if scratch.repicked[0] != NOBODY:
                schedule.resources[scratch.repicked[0]] = scratch.repicked[1]
