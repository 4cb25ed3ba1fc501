"""Tries new work at many positions of an order, in one sweep through that."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import inline, kernel
from solvers.kernels.structs import by_reference
from solvers.model.arrays import FOREVER, NOBODY, Array
from solvers.timetable.decoder import decode_on
from solvers.timetable.schedule import VIOLATION, Schedule, choose, clear, mark, rewind
from solvers.timetable.shop_arrays import ShopArrays

_STRIDE = 32  # operations that a trial decodes before it looks at their ends
# The placements that a sweep has for its trials: at first, and then along its way.
_FIRST_EFFORT, _EFFORT = 30_000, 150_000

# `option` is that of the first new operation, or NOBODY. `end` is written where the trial succeeds.
TRIAL = np.dtype([("slot", np.int64), ("option", np.int64), ("end", np.int64)])


@by_reference
class Sweep(NamedTuple):
    """The order has `size` placed operations, and behind them the `added` new ones."""

    trials: Array  # by rising slot
    wanted: Array  # for each option, how many more places are to be found
    size: int
    added: int
    latest: Array  # end of each operation
    known: Array  # each placed operation's end without the new work
    reach: int  # work that starts this long after all that has shifted is taken to stay
    only_best: bool  # whether a place is of no use if it ends later than one that has been found


@inline
def _place_the_rest(
    shop: ShopArrays, schedule: Schedule, sweep: Sweep, first: int, shifted: int, starts: Array
) -> tuple[bool, int]:
    """Goes on while the new work can be felt. Gives whether all fits, and the position reached."""
    fits = not schedule.totals[VIOLATION]
    while fits and first < sweep.size:
        if shop.steps[schedule.order[first]].earliest - shifted > sweep.reach:
            break
        last = min(first + _STRIDE, sweep.size)
        decode_on(shop, schedule, first, last, starts)
        for operation in schedule.order[first:last]:
            end = schedule.end[operation]
            fits = fits and end <= sweep.latest[operation]
            shifted = max(shifted, end * (end != sweep.known[operation]))
        fits, first = fits and not schedule.totals[VIOLATION], last
    return fits, first


@kernel
def try_slots(shop: ShopArrays, schedule: Schedule, sweep: Sweep, starts: Array) -> None:
    """A trial succeeds if the new work makes nothing end after its latest.

    Where trials are long, some are passed over, but never those at the end of the order.
    """
    done, spent, best, step = np.int64(0), 0, FOREVER, schedule.order[sweep.size]
    clear(schedule)
    schedule.written[0] = sweep.size
    for number, trial in enumerate(sweep.trials):
        kind = max(trial.option - shop.option_start[step], 0)
        is_dear = (
            spent > _FIRST_EFFORT + _EFFORT * number // len(sweep.trials)
            and trial.slot < sweep.size
        )
        if is_dear or not sweep.wanted[kind]:
            continue
        decode_on(shop, schedule, int(done), trial.slot, starts)
        mark(schedule)
        if trial.option != NOBODY:
            choose(
                shop, step, shop.option_machine[trial.option], shop.option_duration[trial.option]
            )
        decode_on(shop, schedule, sweep.size, sweep.size + sweep.added, starts)
        done, end, fits = trial.slot, 0, True
        for operation in schedule.order[sweep.size : sweep.size + sweep.added]:
            end = max(end, schedule.end[operation])
            fits = fits and schedule.end[operation] <= sweep.latest[operation]
        if sweep.only_best and end > best:
            sweep.wanted[kind] = 0
        elif fits:
            fits, reached = _place_the_rest(shop, schedule, sweep, trial.slot, end, starts)
            spent += reached - trial.slot
            if fits:
                trial.end, best = end, min(best, end)
                sweep.wanted[kind] -= 1
        rewind(schedule)
