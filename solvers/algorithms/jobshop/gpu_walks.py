"""The host's side of neuro_walks.cu: many walks, whose state stays on the device."""

import numpy as np

from solvers.algorithms.jobshop.graph import NODE
from solvers.algorithms.jobshop.instance import JobShopInstance, Solution
from solvers.model.arrays import Array
from solvers.search.backends.gpu import Device
from solvers.search.backends.pacing import Pacer
from solvers.search.island import Island

LANES = 32
_NODE_ARRAYS, _BEST_ORDER = 9, 1
_COUNTERS = ("iteration", "best", "best_at", "limit", "searches_left", "done")
_STATE = np.dtype([*((name, np.int64) for name in _COUNTERS), ("stream", np.uint64)])


class DeviceWalks:
    """Runs neuro-tabu walks on a device in short launches, and fetches the best of them."""

    def __init__(
        self,
        island: Island,
        shop: JobShopInstance,
        device: Device,
        start: Solution,
        wanted: int,
        stagger: int,
        searches: int,
    ) -> None:
        """Walk i goes `stagger` x i iterations from the start, and then searches `searches` times."""
        self._island, self._shop, self._device, self._machine = island, shop, device, start.machine
        graph, size, nodes = shop.graph, shop.size, len(shop.graph.finish)
        walks = device.fitting(
            wanted, 4 * nodes * (_NODE_ARRAYS + 3 + LANES) + 16 * size + _STATE.itemsize
        )
        shop.solution(start.order, start.machine)  # gives the graph its durations

        self.states = np.zeros(walks, _STATE)
        self.states["best"], self.states["searches_left"] = start.value, searches
        self.states["limit"] = stagger * (island.rank + island.size * np.arange(walks))
        self.states["stream"] = island.random.integers(1, 2**63, walks, np.uint64)
        orders = np.zeros((walks, _NODE_ARRAYS, nodes), NODE)
        orders[:, _BEST_ORDER, :size] = start.order
        # Every lane's scratch, and the heads, need the releases on the jobs' anchors.
        times = np.zeros((walks, LANES + 3, nodes), np.int32)
        times[:, :LANES] = np.repeat(graph.finish, LANES).reshape(LANES, nodes)
        times[:, LANES] = graph.finish

        self._states = device.upload(self.states.view(np.int64))
        self._orders = device.upload(orders)
        self._arguments = (
            *np.array([size, len(graph.anchors), nodes], np.int32),
            *map(device.upload, (graph.job_before, graph.job_after, start.machine, graph.duration)),
            self._states,
            self._orders,
            *map(device.upload, (times, np.zeros(walks * size), np.zeros(walks * size, np.int64))),
        )
        with island.off_the_clock():
            self._kernel = device.kernel("neuro_walks")

    def run(self, fading: Array, gain_scale: float, patience: int) -> None:
        """Until no walk has a search left."""
        rules = (
            self._device.upload(fading),
            np.int32(len(fading)),
            np.float64(gain_scale),
            np.int64(patience),
        )
        pacer, record = Pacer(self._island), 2**62
        while (unfinished := np.flatnonzero(self.states["searches_left"])).size:
            active, steps = pacer.next_launch(len(unfinished))
            done = self.states["done"].sum()
            self._kernel(
                (int(unfinished[active - 1]) + 1,),
                (LANES,),
                (*self._arguments, *rules, np.int32(steps)),
            )
            self.states = self._device.download(self._states).view(_STATE)
            self._island.spend(int(self.states["done"].sum() - done))
            if self.states["best"].min() < record:
                [best] = self.best(1)
                record = best.value
                self._shop.offer(self._island, best)

    def best(self, count: int) -> list[Solution]:
        return [
            self.best_of(int(walk))
            for walk in np.argsort(self.states["best"], kind="stable")[:count]
        ]

    def best_of(self, walk: int) -> Solution:
        order = self._device.download(self._orders[walk, _BEST_ORDER, : self._shop.size])
        return Solution(int(self.states["best"][walk]), order, self._machine)
