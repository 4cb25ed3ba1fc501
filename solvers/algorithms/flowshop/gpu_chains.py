"""The host's side of annealing_chains.cu: thousands of chains that feed one archive."""

import moocore
import numpy as np

from solvers.algorithms.flowshop.archive import adopt
from solvers.algorithms.flowshop.instance import FlowShopInstance
from solvers.model.arrays import Array
from solvers.search.backends.gpu import Device
from solvers.search.backends.pacing import cycles_for, next_launch
from solvers.search.island import Island

_OUTBOX = 4
_CHAIN = np.dtype(
    [
        *((name, np.int64) for name in ("step", "makespan", "cost")),
        ("seed", np.uint64),
        ("temperature", np.float64),
    ]
)


def block_shape(machines: int, limit: int) -> tuple[int, int]:
    """A block's threads and its shared bytes. A very long line gets none, and uses global memory."""
    fitting = [threads for threads in (128, 64, 32) if 4 * machines * threads <= limit]
    return (fitting[0], 4 * machines * fitting[0]) if fitting else (128, 0)


class DeviceChains:
    """Runs annealing chains on a device, and brings their best permutations into the archive."""

    def __init__(
        self, island: Island, instance: FlowShopInstance, device: Device, wanted: int
    ) -> None:
        """With no number `wanted`, there are as many as the device can run at once."""
        self._island, self._instance, self._device = island, instance, device
        with island.off_the_clock():
            self._kernel = device.kernel("annealing_chains")
        self._threads, self._shared = block_shape(instance.machines, device.shared_bytes)
        self._resident = device.resident_blocks(self._kernel, self._threads, self._shared)
        words = instance.jobs * (1 + _OUTBOX) + instance.machines + 6 * _OUTBOX
        self.count = device.fitting(
            wanted or self._threads * self._resident, 4 * words + _CHAIN.itemsize
        )
        self._rows = device.upload(instance.rows)
        self._orders = device.empty((instance.jobs, self.count), np.uint32)
        self._free = device.empty((1 if self._shared else instance.machines, self.count), np.int32)
        self._outboxes = device.empty((self.count * _OUTBOX, instance.jobs), np.uint32)
        self._finds = device.empty((self.count * _OUTBOX, 3), np.int64)

    def orders(self) -> Array:
        """Where the chains stand, in a row each."""
        return self._device.download(self._orders).T

    def cool(
        self,
        seeds: Array,
        temperature: float,
        cooling: float,
        steps: int,
        first: Array | None = None,
    ) -> None:
        """One cooling of every chain, from an order that its seed decides, or for chain 0 the `first`."""
        instance, device, archive = self._instance, self._device, self._instance.archive
        chains = np.zeros(self.count, _CHAIN)
        chains["step"], chains["seed"], chains["temperature"] = -1, seeds, temperature
        states = device.upload(chains.view(np.int64))
        given = (
            device.upload(np.array([0] if first is None else first, np.uint32)),
            np.int32(first is not None),
        )
        unfinished, blocks = self.count, -(-self.count // self._threads)
        while unfinished:
            active, allowed = next_launch(self._island, unfinished)
            shape = np.array(
                [instance.jobs, instance.machines, instance.rows.shape[1], self.count, active],
                np.int32,
            )
            front = (
                device.upload(archive.makespan),
                device.upload(archive.cost),
                np.int32(archive.size[0]),
            )
            state = (
                states,
                self._orders,
                *given,
                self._free,
                np.int32(self._shared > 0),
                self._outboxes,
                tally := device.upload(np.zeros(4, np.int64)),
                self._finds,
            )
            rules = np.float64(cooling), np.int64(steps), np.int32(allowed)
            cycles = cycles_for(blocks, self._resident)
            arguments = (*shape[:3], self._rows, *shape[3:], *state, *front, *rules, cycles)
            self._kernel((blocks,), (self._threads,), arguments, shared_mem=self._shared)
            _, done, ended, found = device.download(tally).tolist()
            unfinished -= ended
            self._island.spend(done)
            if found:
                self._adopt(device.download(self._finds[:found]))

    def _adopt(self, finds: Array) -> None:
        """Only the permutations that will stay in the archive are fetched."""
        for makespan, cost, slot in finds[moocore.is_nondominated(finds[:, :2])].tolist():
            order = self._device.download(self._outboxes[slot])
            adopt(self._instance.archive, makespan, cost, order, False)
        self._instance.report(self._island)
