"""Shares the budget among the methods that suit a shop, by what each has reached."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.mean_hours import MeanHours, new_mean_hours
from solvers.algorithms.generalshop.search_state import SearchState, Solution, solution_of
from solvers.algorithms.generalshop.settings import Settings
from solvers.model.arrays import FOREVER, NEVER
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.search.incumbents import SEARCH_SHARE
from solvers.search.island import Island
from solvers.timetable.shop_arrays import ShopArrays, mean_duration
from solvers.timetable.timing import Timetable

# For each heat: a method's share of the budget, and how far behind the best it may be to go on.
_HEATS = ((0.03, 0.06), (0.05, 0.0))
_TINY = 30  # operations; so few are best left to the annealing of lists, which can reach every plan
_KEPT_LETTERS = 50
_PRICE_REACH = 2  # in mean durations: how far a search may soon move an end
_USUAL_PERIODS = 2000  # of a calendar; a longer one takes longer to search


class Post:
    """Solutions from the other islands, sorted by the method that they are meant for."""

    def __init__(self, island: Island) -> None:
        self._island = island
        self._boxes: dict[str, deque[Solution]] = defaultdict(lambda: deque(maxlen=_KEPT_LETTERS))

    def send(self, box: str, solution: Solution) -> None:
        self._island.share((box, solution))

    def take(self, box: str) -> list[Solution]:
        for address, solution in self._island.collect():
            self._boxes[address].append(solution)
        return list(self._boxes.pop(box, ()))


class Round:
    """One cooling. It ends with its moves or with its share of the budget, whichever is sooner."""

    def __init__(self, island: Island, share: float, moves: int) -> None:
        self._island, self._began, self._share = island, island.progress, max(share, 1e-6)
        self._moves, self._done = moves, 0

    def spend(self, moves: int) -> None:
        self._island.spend(moves)
        self._done += moves

    def moves_left(self, slices: int) -> int:
        """The most for the next slice, if the round is to have that many."""
        limit = self._island.iteration_limit
        whole = min(self._moves, int(self._share * limit)) if limit else self._moves
        return max(min(whole - self._done, whole // slices), 1)

    @property
    def had_all_moves(self) -> bool:
        return self._done >= self._moves

    @property
    def elapsed(self) -> float:
        return max((self._island.progress - self._began) / self._share, self._done / self._moves)


@dataclass
class Context:
    """What all methods on one island share."""

    island: Island
    settings: Settings
    shop: ShopArrays
    mean_hours: MeanHours
    starts: list[Solution]  # judged, the best first
    judge: SearchState
    post: Post = field(init=False)
    turn_ends: float = 1  # the island's progress at which the method that runs has to give way

    def __post_init__(self) -> None:
        self.post = Post(self.island)

    @property
    def moves(self) -> int:
        """The most that a round of annealing tries."""
        return self.settings.round_length * len(self.shop.steps) ** 2 + 1000

    def slice_of(self, usual: int) -> int:
        """The work for one call of a kernel, which must soon return so that Stop is heard."""
        return usual // self._calendar_cost + 1

    @cached_property
    def _calendar_cost(self) -> int:
        lasts = np.flatnonzero(self.shop.periods["closes"] == FOREVER)
        return 1 + int(np.diff(lasts, prepend=0).max()) // _USUAL_PERIODS * 10

    def new_round(self, moves: int, share: float = 1) -> Round:
        """It fits into what is left of the turn."""
        return Round(self.island, min(share, self.turn_ends - self.island.progress), moves)


def new_context(island: Island, settings: Settings, plans: list[Plan]) -> Context:
    """The plans are those to start from. They may break pins and deadlines."""
    ends, now = plans[0].end, island.problem.now
    horizon = 3 * int(ends[ends < NEVER].max(initial=now + 1)) - 2 * now
    shop = Timetable(island.problem).shop_for(*plans, spare=3)
    if island.baseline:  # moves are counted along the order, so that must be the machines' too
        shop = shop._replace(keeps_turns=True)
    queues = shop.calendars[np.flatnonzero(~shop.machines["unlimited"])]
    hours = new_mean_hours(shop.periods, queues, horizon, _PRICE_REACH * mean_duration(shop))
    judge = SearchState(island, shop)
    starts = [judge.judge(solution_of(island.problem, plan)) for plan in plans]
    return Context(
        island, settings, shop, hours, sorted(starts, key=lambda each: each.value), judge
    )


class Method(NamedTuple):
    """A way of searching. After each short slice, it yields the best solution that it has reached."""

    search: Callable[[Context], Iterator[Solution]]
    suits: Callable[[Problem, str], bool]  # given the objective
    parameters: tuple[str, ...]  # those of the settings that it reads
    # A population needs time to show its strength, so in the heats it counts as this much better.
    # That does not hold with resources, which it cannot see.
    slow_start: float = 0


def race(
    context: Context, methods: list[Method], annealing: Iterator[Solution]
) -> Iterator[Solution]:
    """Gives every method a short turn, those near the best a longer one, and the winners the rest."""
    island, is_tiny = context.island, len(context.shop.steps) <= _TINY
    is_staffed = len(context.shop.uses) > 0
    factors = {each.search(context): 1 if is_staffed else 1 - each.slow_start for each in methods}
    factors[annealing] = 1
    running, scores = list(factors), dict.fromkeys(factors, math.inf)

    def turn(search: Iterator[Solution], share: float) -> Iterator[Solution]:
        context.turn_ends = island.progress + share
        for solution in search:
            scores[search] = min(scores[search], float(solution.value) * factors[search])
            yield solution
            if island.progress >= context.turn_ends:
                return

    for share, doubt in _HEATS:
        for search in running if len(running) > 1 else ():
            yield from turn(search, share)
            if doubt:  # not every method has had its turn
                island.keep_from_settling()
        limit = min(scores.values()) * (1 + doubt)
        running = [
            each for each in factors if scores[each] <= limit or (is_tiny and each is annealing)
        ]
    while True:
        for place, search in enumerate(running):
            yield from turn(search, (SEARCH_SHARE - island.progress) / (len(running) - place))
