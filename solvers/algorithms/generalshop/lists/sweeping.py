"""Holds what the annealing kernel works with, and runs it in slices."""

import numpy as np

from solvers.algorithms.generalshop.context import Context
from solvers.algorithms.generalshop.lists import annealing
from solvers.algorithms.generalshop.lists.annealing import SAVED, SWEEP, Sweep, anneal
from solvers.algorithms.generalshop.lists.bundles import new_bundles
from solvers.algorithms.generalshop.lists.changes import new_change
from solvers.algorithms.generalshop.lists.prices import new_prices
from solvers.algorithms.generalshop.search_state import SearchState
from solvers.kernels.randomness import new_stream
from solvers.model.arrays import FOREVER, Array
from solvers.timetable.schedule import CHANGEOVER
from solvers.timetable.shop_arrays import ShopArrays

_PLACEMENTS_PER_SLICE = 300_000  # about 5 ms; a third as many with resources
_LOOKAHEAD = 3  # checkpoints that a trial decodes beyond the reach of its moves
_FAR_STOPS, _FAR_STOPS_FOR_BATCHES = 0.15, 0.65  # long batches are far apart
_TRIALS = 4  # at a stop, for each of its positions
_REPACKING = 20  # the weight of the moves of loads, if all work were in loads
_FRESH = 0.2  # the share of a sweep's own prices; the rest are those of earlier sweeps


def _kinds(shop: ShopArrays, seeks_batches: bool) -> Array:
    """The cumulative shares, out of 2**32, of the moves that can change this shop."""
    near = np.zeros(annealing.KINDS)
    near[annealing.REORDER], near[annealing.REGROUP] = 3, 1.3 * (shop.families > 1)
    if seeks_batches:
        near[[annealing.REGROUP, annealing.MERGE, annealing.JOIN]] = 1.5, 2, 1.5
    if len(shop.option_machine) > len(shop.steps):
        near[[annealing.RELOCATE, annealing.FETCH, annealing.CROSS]] = 1, 1, 1
        near[annealing.TRADE], near[annealing.GATHER] = (2, 2) if seeks_batches else (4, 0)
    if (shop.uses["end_candidate"] - shop.uses["first_candidate"] > 1).any():
        near[annealing.RESTAFF] = 0.3
    near[annealing.HOLD] = 4 * shop.steps["initial"].any()
    if shop.takes_loads:
        is_loaded = shop.machines["capacity"][shop.option_machine] > 0
        near[annealing.REPACK] = _REPACKING * max(is_loaded.mean(), 0.1)
    far = near / 2
    near[annealing.DELAY :], far[annealing.DELAY :] = 0.15, 1
    shares = np.cumsum([near, far], axis=1)
    return np.ceil(shares / shares[:, -1:] * 2**32).astype(np.int64)


class Sweeper:
    """Anneals the solution that a state has loaded."""

    def __init__(self, context: Context, state: SearchState) -> None:
        island, arrays, shop = context.island, context.island.problem.arrays, state.shop
        prices, record = new_prices(shop, context.mean_hours), np.zeros(1, SWEEP)
        # A stop ends by decoding the whole order, which should not take longer than its trials.
        record["trials"] = max(_TRIALS * prices.stride, len(arrays) // prices.stride)
        self._state, self._stream = state, new_stream(island.random)
        self._placements = context.slice_of(_PLACEMENTS_PER_SLICE // (3 if len(shop.uses) else 1))
        self._sweep = Sweep(
            state=record,
            kinds=_kinds(shop, False),
            change=new_change(arrays.job),
            bundles=new_bundles(arrays),
            prices=prices,
            starts=state.starts,
            estimates=np.zeros((2, len(prices.machines))),
            saved=np.zeros(len(arrays), SAVED),
            saved_wanted=np.zeros(len(shop.uses), np.int32),
            floor=state.floor,
            frontiers=np.zeros(len(prices.machines), np.int64),
            releases=state.releases,
            totals=state.totals,
        )

        self.stride, self.totals = prices.stride, self._sweep.totals
        self.seek(state.objectives)

    def seek(self, goals: list[int]) -> None:
        """Chooses the moves that suit those totals, and the limits."""
        is_limited = self._state.archive.limits[CHANGEOVER] < FOREVER
        seeks_batches = (CHANGEOVER in goals or is_limited) and self._state.shop.families > 1
        self._sweep.kinds[:] = _kinds(self._state.shop, seeks_batches)
        self._sweep.state["far_stops"] = _FAR_STOPS_FOR_BATCHES if seeks_batches else _FAR_STOPS

    def aim_at(self, moves: int, price: float) -> None:
        """Against the floor's plan. The price of a move begins there, and is steered from then on."""
        self._sweep.state["aim"], self._sweep.state["move_price"] = moves, price

    def begin(self, span: range | None = None, cursor: int = 0) -> None:
        """Starts a new sweep. That is needed whenever the state has decoded anything itself.

        With a `span` of positions it changes only those, and goes on with the prices that it has.
        """
        record = self._sweep.state
        record["low"], record["high"] = (
            (span.start, span.stop) if span else (0, len(self._state.starts))
        )
        record["cursor"], record["has_begun"] = cursor, False
        if not span:
            record["fresh"] = 1

    def resume(self) -> None:
        """Goes on where it was, after the state has decoded the same solution."""
        self._sweep.state["has_begun"] = False

    def anneal(self, weights: Array, temperature: float, budget: int, exact: bool = False) -> int:
        """Tries up to that many moves, and returns how many it did.

        An `exact` trial is accepted only once it has been decoded to the end.
        """
        window = _LOOKAHEAD * self._sweep.prices.stride
        self._sweep.state["lookahead"] = len(self._state.starts) if exact else window
        state, tools = self._state, (self._sweep, self._state.archive, weights, temperature)
        done = anneal(state.shop, state.schedule, *tools, budget, self._placements, self._stream)
        self._sweep.state["fresh"] = _FRESH
        return done
