"""`pareto-local-search`: iterated greedy at both ends and in between, then Pareto local search."""

from collections.abc import Iterator
from functools import partial

import moocore
import numpy as np
from pydantic import Field

from solvers.algorithms.flowshop.archive import adopt
from solvers.algorithms.flowshop.exploration import all_orders
from solvers.algorithms.flowshop.front_search import FrontSearch
from solvers.algorithms.flowshop.instance import OBJECTIVES, FlowShopInstance, why_no_line
from solvers.analysis.bounds import lower_bound
from solvers.model.arrays import Array
from solvers.model.features import Feature
from solvers.search.declaration import Parameters, Solver
from solvers.search.island import Island


class Settings(Parameters):
    removals: int = Field(5, ge=1, le=50, description="Jobs taken out and put back in each round.")
    temperature: float = Field(
        0.04, ge=0, le=10, description="The worsening that is accepted, in mean durations."
    )
    middle: int = Field(
        2, ge=0, le=20, description="Time for weighted sums, against 1 for each end of the front."
    )
    enumerate_up_to: int = Field(
        9, ge=0, le=10, description="With no more jobs than this, every order is tried."
    )


class _Fronts:
    """A search for the makespan with each other objective. What one finds, the other and the island get."""

    def __init__(self, island: Island, settings: Settings) -> None:
        self._island, objectives = island, island.objectives
        pairs = [objectives]
        if len(objectives) == 3:
            pairs = [("makespan", name) for name in objectives if name != "makespan"]
        self.searches = [
            FrontSearch(
                island,
                FlowShopInstance(island.problem, pair),
                settings.temperature,
                settings.removals,
            )
            for pair in pairs
        ]

    def offer(self, orders: Array) -> None:
        columns = {}
        for search in self.searches:
            columns["makespan"], columns[search.instance.cost] = search.values_of(orders).T
        values = np.column_stack([columns[name] for name in self._island.objectives])
        is_best = moocore.is_nondominated(values) if values.shape[1] > 1 else values == values.min()
        for index in np.flatnonzero(is_best):
            plan = partial(self.searches[0].instance.to_plan, orders[index])
            self._island.offer(values[index].tolist(), plan)

    def exchange(self) -> None:
        island = self._island
        for number, search in enumerate(self.searches):
            if finds := search.instance.take_news():
                self.offer(orders := np.array([order for *_, order in finds]))
                island.share((number, finds))
                for other in self.searches:
                    if other is not search:
                        other.take_in(orders)
        for number, finds in island.collect():
            for find in finds:
                adopt(self.searches[number].instance.archive, *find, True)


def _slices(island: Island, searches: list[FrontSearch], middle: int) -> Iterator[None]:
    """An end of the front gets no time while the limits cut it off."""
    first, beams = searches[0], iter(list[Array | None]())
    costs = [(each, each.greedy_for_the_cost()) for each in searches]
    short = None
    if "makespan" in island.objectives:
        longest_first = np.argsort(-first.instance.durations.sum(axis=1), kind="stable")
        short, beams = first.greedy(longest_first, 0, (1.0, 0.0)), first.beams()
    while True:
        if short and first.wanted()[0] == 0:
            first.advance(short)
            yield
            if (shorter := next(beams, None)) is not None:
                short = first.greedy(shorter, len(shorter), (1.0, 0.0))
        for search, cheap in costs if island.objectives != ("makespan",) else ():
            if search.wanted().stop == search.instance.archive.size[0]:
                search.advance(cheap)
                yield
        turns = max(middle, bool(island.goals.at_most)) if len(island.objectives) > 1 else 0
        for turn in range(turns):
            search = searches[(turn + island.rank) % len(searches)]
            search.advance(search.greedy_in_a_gap())
            yield
            search.explore()
            yield
        searches = searches[::-1] if turns % 2 else searches


def search(island: Island, settings: Settings) -> None:
    fronts = _Fronts(island, settings)
    instance, urgent_first = fronts.searches[0].instance, fronts.searches[0].urgent_first
    island.offer_plan(instance.to_plan(urgent_first))
    island.prove(lower_bound(island.problem, island.objectives[0]))
    if instance.jobs <= settings.enumerate_up_to:
        fronts.offer(all_orders(instance.jobs))
        island.conclude()
    for each in fronts.searches:
        each.take_in(np.array([*map(instance.order_of, island.given)] or [urgent_first]))
    for _ in _slices(island, fronts.searches, settings.middle):
        fronts.exchange()


SOLVER = Solver(
    name="pareto-local-search",
    summary="The best choice for a line on which no order overtakes another.",
    search=search,
    parameters=Settings,
    objectives=(*OBJECTIVES, "late_jobs"),
    fronts=True,
    features=frozenset({Feature.SAME_ORDER}),
    extra_requirements=partial(why_no_line, most_costs=2),
)
