"""One island's schedule of a network."""

from solvers.algorithms.generalshop.decoder import Schedule
from solvers.algorithms.generalshop.network.annealing import anneal
from solvers.algorithms.generalshop.network.arrays import new_network
from solvers.algorithms.generalshop.network.decoder import Trial, accept, new_trial, try_order
from solvers.algorithms.generalshop.network.moves import new_scratch
from solvers.algorithms.generalshop.network.profiles import new_profiles
from solvers.algorithms.generalshop.search_state import SearchState
from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.model.arrays import Array
from solvers.model.features import Feature
from solvers.search.island import Island

# With any of these, the decoder of chains cannot be used.
FEATURES = frozenset({Feature.UNLIMITED, Feature.LINKS, Feature.OVERLAP, Feature.RESOURCES})

_COOLER = 0.25  # its moves cost more, so there are too few of them to recover from much heat
_PLACEMENTS_PER_SLICE = 60_000  # about 20 ms


class NetworkState(SearchState):
    """Decodes and anneals with the network's kernels. The archive and the reports are the same."""

    def __init__(self, island: Island, horizon: int) -> None:
        super().__init__(island, horizon)
        self._network = new_network(island.problem, self.shop, horizon)
        self._scratch = new_scratch(len(self.shop.steps))
        self._nodes = 3 * len(self.schedule.resources) + 16
        self._trial = self._new_trial()
        self.moves_per_slice = 1 + _PLACEMENTS_PER_SLICE // len(self.shop.steps)

    def _new_trial(self) -> Trial:
        profiles = new_profiles(len(self._problem.resources), self._nodes)
        return new_trial(self.shop, self._network, profiles)

    def _decode(self, shop: ShopArrays, schedule: Schedule) -> None:
        """It uses a trial of its own, since plans are built on another thread."""
        while True:
            try_order(shop, self._network, schedule, trial := self._new_trial(), 0)
            if not trial.profiles.state[0]["overflowed"]:
                return accept(schedule, trial)
            self._nodes *= 2

    def _anneal(self, weights: Array, temperature: float, iterations: int) -> None:
        tools = self._trial, self._change, self._scratch, self.archive
        temperature *= _COOLER
        anneal(
            self.shop,
            self._network,
            self.schedule,
            *tools,
            weights,
            temperature,
            iterations,
            self._stream,
        )
        if self._trial.profiles.state[0]["overflowed"]:
            self._nodes *= 2
            self._trial = self._new_trial()
            self.decode()
