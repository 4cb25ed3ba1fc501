"""The host's side of neuro_walks.cu: many walks, whose state stays on the device."""

import numpy as np

from solvers.algorithms.jobshop.graph import NODE
from solvers.algorithms.jobshop.instance import JobShopInstance, Solution
from solvers.model.arrays import Array
from solvers.model.errors import NoPlanError
from solvers.search.backends.gpu import Device
from solvers.search.backends.pacing import cycles_for, next_launch
from solvers.search.island import Island

LANES = 32
_HOT_ARRAYS, _ARRAYS, _BEST_FINISH = 5, 11, 5
_OWN_SHARED_BYTES = 128  # that the kernel declares
_MOST_BESIDE_A_DISPLAY = 20_000  # operations; a launch cannot be shorter than one step
_COUNTERS = ("iteration", "best", "best_at", "limit", "searches_left", "done")
_STATE = np.dtype([*((name, np.int64) for name in _COUNTERS), ("stream", np.uint64)])


def shared_bytes(nodes: int, limit: int) -> int:
    """What a walk takes of a block's shared memory; nothing if it is too large for that."""
    wanted = 4 * _HOT_ARRAYS * nodes
    return wanted if wanted + _OWN_SHARED_BYTES <= limit else 0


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
        """Walk i goes `stagger` x i iterations from the start, and then searches `searches` times.

        With no number `wanted`, there are as many as the device can run at full speed.
        """
        self._island, self._shop, self._device, self._start = island, shop, device, start
        graph, size = shop.graph, shop.size
        if device.has_watchdog and size > _MOST_BESIDE_A_DISPLAY:
            raise NoPlanError(
                f"This GPU drives a display, and so takes up to {_MOST_BESIDE_A_DISPLAY:,} operations."
            )
        nodes = max(
            len(graph.finish), 2 * len(graph.anchors)
        )  # a row also holds two cursors a machine
        with island.off_the_clock():
            self._kernel = device.kernel("neuro_walks")
        self._shared = shared_bytes(nodes, device.shared_bytes)
        self._resident = device.resident_blocks(self._kernel, LANES, self._shared)
        # Walks in global memory would drive each other out of a multiprocessor's cache.
        wanted = wanted or (self._resident if self._shared else device.multiprocessors)
        walks = device.fitting(wanted, 4 * _ARRAYS * nodes + 24 * size + _STATE.itemsize)
        shop.solution(start.order, start.machine)  # gives the graph its durations, queues and heads

        self.states = np.zeros(walks, _STATE)
        self.states["best"], self.states["searches_left"] = start.value, searches
        self.states["limit"] = stagger * (island.rank + island.size * np.arange(walks))
        self.states["stream"] = island.random.integers(1, 2**63, walks, np.uint64)
        queues = np.bincount(start.machine - size, minlength=len(graph.anchors))
        shop_arrays = graph.job_before, graph.job_after, start.machine, graph.duration
        first = (
            np.pad(each, (0, nodes - len(each))) for each in (graph.machine_after, graph.finish)
        )

        self._states = device.upload(self.states.view(np.int64))
        self._arrays = device.empty((walks, _ARRAYS, nodes), np.int32)
        self._arguments = (
            *np.array([size, len(graph.anchors), nodes], np.int32),
            *map(device.upload, (*shop_arrays, (np.cumsum(queues) - queues).astype(NODE), *first)),
            self._states,
            self._arrays,
            device.empty((walks, 2, size), np.float64),
            device.empty((walks, size), np.int64),
            np.int32(self._shared > 0),
        )

    def run(self, fading: Array, gain_scale: float, patience: int, until: float = 2) -> None:
        """Until no walk has a search left, or the island's progress has come that far."""
        rules = (
            self._device.upload(fading),
            np.int32(len(fading)),
            np.float64(gain_scale),
            np.int64(patience),
        )
        record = 2**62
        while (unfinished := np.flatnonzero(self.states["searches_left"])).size:
            active, steps = next_launch(self._island, len(unfinished))
            done = self.states["done"].sum()
            self._kernel(
                (int(unfinished[active - 1]) + 1,),
                (LANES,),
                (*self._arguments, *rules, np.int32(steps), cycles_for(active, self._resident)),
                shared_mem=self._shared,
            )
            self.states = self._device.download(self._states).view(_STATE)
            self._island.spend(int(self.states["done"].sum() - done))
            if self.states["best"].min() < record:
                [best] = self.best(1)
                record = best.value
                self._shop.offer(self._island, best)
            if self._island.progress >= until:
                return

    def best(self, count: int) -> list[Solution]:
        return [
            self.best_of(int(walk))
            for walk in np.argsort(self.states["best"], kind="stable")[:count]
        ]

    def best_of(self, walk: int) -> Solution:
        if not self.states["done"][walk]:
            return self._start  # its arrays have not been filled
        finish = self._device.download(self._arrays[walk, _BEST_FINISH, : self._shop.size])
        order = np.argsort(finish, kind="stable").astype(NODE)
        return Solution(int(self.states["best"][walk]), order, self._start.machine)
