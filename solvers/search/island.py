"""All that an algorithm sees of the world: its problem, its budget and its neighbours.

An algorithm is a plain function that every worker runs on an island of its own. Before each short
compiled slice it asks for an `iteration_budget`, and that is where it is paused or stopped.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn, Protocol, TypeVar

import numpy as np

from solvers.model.plan import Plan
from solvers.model.problem import Problem
from solvers.search.goals import Goals
from solvers.search.incumbents import Incumbents
from solvers.search.stop import Stop, Stopwatch

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Halt(Exception):  # noqa: N818
    """Unwinds an algorithm whose search is over."""


class Transport(Protocol):
    """How a back end carries messages between islands."""

    rank: int
    size: int

    def send(self, message: Any) -> None:
        """Give every other island the message."""

    def receive(self, wait: bool) -> list[Any]:
        """Take the messages that have come. Waiting raises `Halt` once an island has left."""


class Island:
    """One worker's part in a search: its random numbers, its share of the budget, and its messages."""

    def __init__(
        self, incumbents: Incumbents, transport: Transport, seed: int, given: tuple[Plan, ...]
    ) -> None:
        self.problem = incumbents.problem
        self.goals = incumbents.goals
        self.objectives = incumbents.objectives
        self.baseline = incumbents.baseline
        self.given = given  # the plans to start from
        self.initial = given[0] if given else None
        self.halt_flag = incumbents.halt_flag
        self.rank = transport.rank
        self.size = transport.size
        self.random = np.random.default_rng([seed, 1, transport.rank])
        self.common_random = np.random.default_rng([seed, 0])  # the same draws on every island
        self.iterations = 0
        self.time_limit = incumbents.stop.seconds
        limit = incumbents.stop.iterations
        self.iteration_limit = (
            limit and (limit + transport.size - 1 - transport.rank) // transport.size
        )
        self._incumbents = incumbents
        self._transport = transport
        self._rounds = 0
        self._outcomes: dict[tuple[int, int], Any] = {}

    @property
    def good_enough(self) -> int:
        """A value of the first objective that ends the search, so a kernel can return at once."""
        return max(self.lower_bound, self._incumbents.stop.target or 0)

    @property
    def lower_bound(self) -> int:
        return self._incumbents.lower_bound or 0

    @property
    def halted(self) -> bool:
        return self._incumbents.halted.is_set()

    @property
    def is_paused(self) -> bool:
        return self._incumbents.is_paused

    @property
    def seconds(self) -> float:
        return self._incumbents.stopwatch.seconds

    @property
    def progress(self) -> float:
        """The share of the budget that is used: of iterations where limited, so runs repeat."""
        if self.iteration_limit:
            return self.iterations / self.iteration_limit
        return min(self._share_of_time, 1.0)

    @property
    def nearest_limit(self) -> float:
        """Like `progress`, for a phase that must also end in time where the iterations are ample."""
        return max(self.progress, self._share_of_time)

    @property
    def _share_of_time(self) -> float:
        return self.seconds / self.time_limit

    @property
    def has_settled(self) -> bool:
        """Whether the search is to end once the later goals have had their turn."""
        return self._incumbents.has_settled

    def is_idle(self, share: float) -> bool:
        """Whether that share of the time has passed without a gain, and much for the shop's size."""
        return not self.iteration_limit and self._incumbents.is_idle(share * self.time_limit)

    def keep_from_settling(self) -> None:
        """For a phase whose lack of gains says nothing of those that follow."""
        self._incumbents.note_gain()

    def iteration_budget(self, wanted: int) -> int:
        """How many iterations the next slice may do. Raises `Halt` when the search is over."""
        if self.is_paused:
            self._incumbents.unpaused.wait()
        if self.seconds >= self.time_limit:
            self._incumbents.halt("time_limit")
        if self.iteration_limit is not None:
            wanted = min(wanted, self.iteration_limit - self.iterations)
        if self.halted or wanted == 0:
            raise Halt
        return wanted

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For compilation that is not Numba's, which the clock notices by itself."""
        self._incumbents.stopwatch.begin_compiling()
        try:
            yield
        finally:
            self._incumbents.stopwatch.end_compiling()

    def spend(self, iterations: int) -> None:
        self.iterations += iterations
        self._incumbents.count(iterations)

    def offer(
        self, values: Sequence[int], build: Callable[[], Plan], ties: Sequence[int] = ()
    ) -> None:
        """Report a find. `build` is called later, on another thread, if it is still the best."""
        self._incumbents.offer(values, build, ties)

    def offer_plan(self, plan: Plan) -> None:
        self._incumbents.offer_plan(plan)

    def offer_near_miss(self, excess: float, build: Callable[[], Plan]) -> None:
        """Report a plan that is valid but beyond the limits, in case none within them is found."""
        self._incumbents.offer_near_miss(excess, build)

    def note_violation(self, fault: str) -> None:
        """Say what is wrong with the best attempt so far, in case no plan is ever found."""
        self._incumbents.last_violation = fault

    def prove(self, bound: int) -> None:
        """Report that no plan is below `bound` in the first objective."""
        self._incumbents.prove(bound)

    def conclude(self) -> NoReturn:
        """End the search, because what has been offered is proven to be the best there is."""
        self._incumbents.conclude()
        raise Halt

    def settle(self) -> NoReturn:
        self._incumbents.halt("settled")
        raise Halt

    def share(self, message: Any) -> None:
        self._transport.send(message)

    def collect(self, wait: bool = False) -> list[Any]:
        """What the other islands have shared since the last call. It can `wait` until that is something."""
        return self._transport.receive(wait)

    def map(self, task: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """Split the items between the islands, and give each of them all the outcomes.

        Every island must make the same calls with the same items, and none may `share`.
        """
        self._rounds += 1
        keys = [(self._rounds, index) for index in range(len(items))]
        own = {keys[index]: task(items[index]) for index in range(self.rank, len(items), self.size)}
        if own:
            self._transport.send(own)
        self._outcomes.update(own)
        while not all(key in self._outcomes for key in keys):
            for outcomes in self._transport.receive(wait=True):
                self._outcomes.update(outcomes)
        return [self._outcomes.pop(key) for key in keys]


class _Alone:
    rank, size = 0, 1

    def send(self, message: Any) -> None:
        """There is nobody to hear it."""

    def receive(self, wait: bool) -> list[Any]:
        return []


def lone_island(
    problem: Problem, objectives: tuple[str, ...] = ("makespan",), iterations: int = 10**9
) -> Island:
    """For driving a part of an algorithm directly."""
    stop = Stop(iterations=iterations)
    return Island(Incumbents(problem, Goals(objectives), stop, Stopwatch()), _Alone(), 0, ())
