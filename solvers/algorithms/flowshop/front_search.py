"""One island's search for the front of the makespan and one cost."""

from collections.abc import Iterator

import numpy as np

from solvers.algorithms.flowshop.beam import Beam
from solvers.algorithms.flowshop.evaluator import DUE, NO_CAP, WEIGHT, new_batch
from solvers.algorithms.flowshop.exploration import Explorer, evaluate_all, explore, keep_all
from solvers.algorithms.flowshop.greedy import Greedy, iterated_greedy, new_greedy
from solvers.algorithms.flowshop.insertion import new_scan
from solvers.algorithms.flowshop.instance import FlowShopInstance
from solvers.kernels.lanes import WIDTH
from solvers.kernels.randomness import new_stream
from solvers.model.arrays import FOREVER, Array
from solvers.search.island import Island

_STEPS_PER_SLICE = 15_000_000  # of the recurrence; about 15 ms
_STEPS_PER_TURN = 60_000_000  # of a beam, between turns of the other searches
_LEAST_SLICES = 50  # of a limit on iterations, so that every phase has its turns
_NODES_PER_ITERATION = 4
_TIE_BREAK = 0.1  # late jobs for a mean duration of makespan, since their count has wide plateaus
_LATE_UNIT = 15  # late jobs that count as much as a mean duration does in the makespan
_BEAMS_END_BY, _BEAM_GROWTH = 0.9, 2  # of the budget; of the width
_BEAM_CELLS = 4_000_000  # for all islands' nodes, at about 32 bytes for each job and machine


class FrontSearch:
    """Its phases all feed the archive of its instance."""

    def __init__(
        self, island: Island, instance: FlowShopInstance, temperature: float, removals: int
    ) -> None:
        self._island, self.instance = island, instance
        self._temperature, self._removals = temperature, removals
        self._stream = new_stream(island.random)
        self._scan = new_scan(instance.jobs, instance.machines, instance.cap)
        self._batch = new_batch(instance.rows, instance.cap)
        limits = (island.goals.at_most.get(name, FOREVER) for name in ("makespan", instance.cost))
        self._limits = np.array([min(each, FOREVER) for each in limits])
        self._explorer = Explorer(
            np.zeros(instance.jobs, np.uint32), np.zeros(1, np.int64), self._stream, self._limits
        )

    @property
    def urgent_first(self) -> Array:
        rows, work = self.instance.rows, self.instance.durations.sum(axis=1)
        return np.lexsort((work / (rows[:, WEIGHT] + 1e-9), rows[:, DUE]))

    def values_of(self, orders: Array) -> Array:
        """The makespan and the cost of each."""
        values = np.zeros((len(orders), 2), np.int64)
        evaluate_all(self.instance.rows, orders, self._batch, values)
        return values

    def take_in(self, orders: Array) -> None:
        orders = orders.astype(np.uint32)
        keep_all(self.instance.archive, self.values_of(orders), orders)

    def wanted(self) -> range:
        """The places of the members within the limits, and of their next neighbours beyond them."""
        archive, (longest, dearest) = self.instance.archive, self._limits
        size = archive.size[0]
        first = int((archive.cost[:size] > dearest).sum())
        end = int((archive.makespan[:size] <= longest).sum())
        return range(max(min(first, end) - 1, 0), min(max(first, end) + 1, size))

    def beams(self) -> Iterator[Array | None]:
        """Ever wider beams for the makespan. A slice that finds a shorter order yields it."""
        island, instance, archive = self._island, self.instance, self.instance.archive
        width, cost = 4, 0.0
        widest = _BEAM_CELLS // (island.size * (instance.jobs + instance.machines))
        while (
            width <= widest
            and (began := island.nearest_limit) + _BEAM_GROWTH * cost < _BEAMS_END_BY
        ):
            beam = Beam(
                instance.durations, width, archive.makespan[0], island.random.uniform(0.6, 1.3)
            )
            ranked = 0
            for nodes in beam.slices():
                island.spend(island.iteration_budget(1 + nodes // _NODES_PER_ITERATION))
                if (ranked := ranked + nodes * instance.rows.size) > _STEPS_PER_TURN:
                    ranked = 0
                    yield None
            self.take_in(beam.found)
            yield beam.found[0] if len(beam.found) else None
            width, cost = _BEAM_GROWTH * width, island.nearest_limit - began

    def greedy(self, order: Array, placed: int, weights: tuple[float, float]) -> Greedy:
        # A delay moves the makespan by itself, but the cost by that much for each late job behind it.
        instance, duration = self.instance, self.instance.durations.mean()
        cost = (
            duration * instance.rows[:, WEIGHT].sum() / 4 if instance.cap == NO_CAP else _LATE_UNIT
        )
        temperature = self._temperature * (weights[0] * duration + weights[1] * cost)
        return new_greedy(order, placed, weights, temperature, self._removals, self._stream)

    def greedy_for_the_cost(self) -> Greedy:
        tie_break = (
            0 if self.instance.cap == NO_CAP else _TIE_BREAK / self.instance.durations.mean()
        )
        return self.greedy(self.urgent_first, 0, (tie_break, 1.0))

    def greedy_in_a_gap(self) -> Greedy:
        """Aim between two neighbours of the front, more often where they leave a wide gap."""
        archive, random = self.instance.archive, self._island.random
        size = len(wanted := self.wanted())
        makespan, cost = archive.makespan[wanted], archive.cost[wanted]
        spans = np.ptp(makespan) + 1.0, np.ptp(cost) + 1.0
        gaps = np.append(np.hypot(np.diff(makespan) / spans[0], np.diff(cost) / spans[1]), 1 / size)
        place = min(int(random.choice(size, p=gaps / gaps.sum()) + random.integers(2)), size - 1)
        # The front's slope over a random reach: a near one for its dents, a far one for its trend.
        reach = int(random.integers(1, size // 2 + 2))
        left, right = max(place - reach, 0), min(place + reach, size - 1)
        weights = cost[left] - cost[right] + 1.0, makespan[right] - makespan[left] + 1.0
        return self.greedy(archive.orders[archive.slot[wanted[place]]], self.instance.jobs, weights)

    def advance(self, greedy: Greedy) -> None:
        instance = self.instance
        iterations = self._island.iteration_budget(self._slice(greedy.state[0]["on_cost"] > 0))
        iterated_greedy(instance.rows, greedy, self._scan, instance.archive, iterations)
        self._island.spend(iterations)

    def explore(self) -> None:
        instance = self.instance
        budget = self._island.iteration_budget(self._slice(True) // 3 + 1)
        self._island.spend(
            explore(
                instance.rows, self._explorer, self._scan, self._batch, instance.archive, budget
            )
        )

    def _slice(self, with_cost: bool) -> int:
        instance, limit = self.instance, self._island.iteration_limit or FOREVER
        steps = instance.rows.size * (2 + with_cost * instance.jobs // (2 * WIDTH))
        return 1 + min(_STEPS_PER_SLICE // steps, limit // _LEAST_SLICES)
