"""What every local search on the graph has in common: its best solution, and when it is over."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solvers.algorithms.jobshop.graph import NODE, Graph, load
from solvers.algorithms.jobshop.instance import NODES_PER_SLICE, JobShopInstance, Solution
from solvers.kernels.compiling import inline
from solvers.kernels.copying import copy
from solvers.kernels.randomness import new_stream
from solvers.model.arrays import FOREVER, Array
from solvers.search.island import Island

_COUNTERS = ("iteration", "best", "best_at", "patience", "good_enough", "over")
_STATE = np.dtype([(name, np.int64) for name in _COUNTERS], align=True)


class Walk(NamedTuple):
    """A local search between two slices: its counters, best solution and random numbers."""

    state: Array  # one record of _STATE
    best_order: Array
    best_machine: Array
    path: Array
    stream: Array


def new_walk(size: int, random: np.random.Generator) -> Walk:
    return Walk(np.zeros(1, _STATE), *np.zeros((3, size), NODE), new_stream(random))


@inline
def record(graph: Graph, walk: Walk, makespan: int) -> bool:
    """Count an iteration and keep its solution if it is the best. Tells if the walk is over."""
    state = walk.state[0]
    state.iteration += 1
    if makespan < state.best:
        state.best, state.best_at = makespan, state.iteration
        copy(graph.order, walk.best_order)
        copy(graph.machine, walk.best_machine)
    idle = state.iteration - state.best_at
    state.over = idle >= state.patience or state.best <= state.good_enough
    return state.over != 0


class Walker:
    """Runs a kernel `search(graph, walk, budget, *tools)` in slices, reporting what it finds."""

    def __init__(
        self, island: Island, shop: JobShopInstance, search: Callable[..., int], *tools: Any
    ) -> None:
        self._island, self._shop, self._search, self._tools = island, shop, search, tools
        self._walk = new_walk(shop.size, island.random)
        self._slice = max(1, NODES_PER_SLICE // (len(shop.graph.option_machine) + 100))
        self._record = FOREVER

    def reseed(self, random: np.random.Generator) -> None:
        self._walk.stream[:] = new_stream(random)

    @property
    def stream(self) -> Array:
        """The state of its random numbers."""
        return self._walk.stream

    def improve(
        self, start: Solution, patience: int = FOREVER, limit: int = FOREVER, good_enough: int = 0
    ) -> Solution:
        """Walk until `patience` iterations bring nothing better, or `limit` are done."""
        island, graph, walk = self._island, self._shop.graph, self._walk
        load(graph, start.order, start.machine)
        walk.state[0] = 0, start.value, 0, patience, max(good_enough, island.good_enough), False
        state, best = walk.state[0], start
        while True:
            if best.value < self._record:
                self._record = best.value
                self._shop.offer(island, best)
            if state["over"] or state["iteration"] >= limit:
                return best
            # Gains come thick at first, and short slices let the history have them.
            length = min(self._slice, 1 + island.iterations // 8, limit - int(state["iteration"]))
            budget = island.iteration_budget(length)
            island.spend(self._search(graph, walk, budget, *self._tools))
            if state["best"] < best.value:
                best = Solution(
                    int(state["best"]), walk.best_order.copy(), walk.best_machine.copy()
                )

    @property
    def current(self) -> Solution:
        """Where the last walk ended, which need not be its best."""
        graph = self._shop.graph
        return self._shop.solution(graph.order, graph.machine[: self._shop.size])
