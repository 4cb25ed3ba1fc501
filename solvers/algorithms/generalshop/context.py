"""What all the methods of one island share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.exchange import Exchange
from solvers.algorithms.generalshop.lists.claims import start_from
from solvers.algorithms.generalshop.mean_hours import MeanHours, new_mean_hours
from solvers.algorithms.generalshop.search_state import SearchState, Solution
from solvers.algorithms.generalshop.settings import Settings
from solvers.model.arrays import FOREVER, NEVER
from solvers.model.features import Feature
from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.search.island import Island
from solvers.timetable.crew_arrays import with_crews
from solvers.timetable.shop_arrays import ShopArrays, mean_duration, with_flow_time
from solvers.timetable.timing import Timed, Timetable
from solvers.timetable.wishes import Wishes

_PRICE_REACH = 2  # in mean durations: how far a search may soon move an end
_USUAL_PERIODS = 2000  # of a calendar; a longer one takes longer to search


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
    exchange: Exchange = field(init=False)
    is_opened: bool = False  # whether the starts are better than any that a rule could give
    phase_ends: float = 0.97  # the progress at which the later goals have their turn at the latest
    turn_ends: float = 1  # the island's progress at which the method that runs has to give way

    def __post_init__(self) -> None:
        self.exchange = Exchange(self.island)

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
    shop = with_crews(Timetable(island.problem).shop_for(*plans, spare=3))
    if (shop.steps["pinned"] & shop.steps["has_setters"]).any():
        sound = (p for p in (*island.given, *plans) if not (isinstance(p, Timed) and p.misses_pins))
        shop.details["assumed"] = Wishes.like(island.problem, next(sound, plans[0])).changeovers
    if "flow_time" in island.goals.names:
        shop = with_flow_time(shop, island.problem)
    if island.baseline:  # moves are counted along the order, so that must be the machines' too
        shop = shop._replace(keeps_turns=True)
    queues = shop.calendars[np.flatnonzero(~shop.machines["unlimited"])]
    hours = new_mean_hours(shop.periods, queues, horizon, _PRICE_REACH * mean_duration(shop))
    judge = SearchState(island, shop)
    starts = [start_from(judge, island.problem, plan) for plan in plans]
    return Context(island, settings, shop, hours, sorted(starts, key=lambda each: each.rank), judge)


# What any method may leave to the decoder, and still be of use.
DETAILS = frozenset(
    {
        *(Feature.ALTERNATIVES, Feature.RELEASES, Feature.STEP_RELEASES, Feature.LAGS),
        *(Feature.CALENDARS, Feature.CHANGEOVERS, Feature.FIRST_FAMILIES, Feature.OVERLAP),
        *(Feature.DEADLINES, Feature.PINS, Feature.PROGRESS),
    }
)
PEOPLE = frozenset({Feature.RESOURCES, Feature.RESOURCE_CALENDARS})


class Method(NamedTuple):
    """A way of searching. After each short slice, it yields the best solution that it has reached."""

    search: Callable[[Context], Iterator[Solution]]
    suits: Callable[[Problem, str], bool]  # given the objective
    tolerates: frozenset[Feature]  # those that it sees, or can leave to the decoder
    parameters: tuple[str, ...]  # those of the settings that it reads
    # A population needs time to show its strength, so in its first turns it counts as this much better.
    slow_start: Callable[[Problem, str], float] = lambda problem, objective: 0
