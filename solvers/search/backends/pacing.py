"""Keeps GPU launches short, so that Stop is heard and a display's watchdog is not upset."""

import numpy as np

from solvers.search.island import Island

_LAUNCH_CYCLES = 75_000_000  # about 50 ms
_MOST_STEPS = 2**16


def next_launch(island: Island, walkers: int) -> tuple[int, int]:
    """How many of the walkers may go on, and for how many steps each at most."""
    limit = island.iteration_limit  # a launch must not run far past the end of a phase
    steps = min(_MOST_STEPS, limit // (10 * walkers) + 1) if limit else _MOST_STEPS
    allowed = island.iteration_budget(walkers * steps)
    active = min(walkers, allowed)
    return active, allowed // active


def cycles_for(blocks: int, resident: int) -> np.int64:
    """After so many cycles of the device's clock, a block takes no further step. Blocks go in waves."""
    return np.int64(_LAUNCH_CYCLES // -(-blocks // resident))
