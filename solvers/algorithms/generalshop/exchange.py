"""How the islands of a search pass solutions to each other, and keep in step where they must."""

from collections import defaultdict, deque
from typing import Any, TypeVar

from solvers.algorithms.generalshop.search_state import Solution, best_of
from solvers.search.island import Island

Value = TypeVar("Value")

_KEPT = 50  # solutions that wait for one method


class PhaseEnded(Exception):  # noqa: N818
    """Another island has gone on to the next phase."""


class Exchange:
    """A search has a phase for each goal. Any island may end one, and the others then follow."""

    def __init__(self, island: Island) -> None:
        self._island = island
        self._waiting: dict[str, deque[Solution]] = defaultdict(lambda: deque(maxlen=_KEPT))
        self._gathered: dict[tuple[int, int], dict[int, Any]] = defaultdict(dict)
        self._phase, self._meeting = 0, 1  # the first meeting of a phase ends the one before

    def _receive(self, wait: bool = False) -> None:
        for address, rank, content in self._island.collect(wait):
            if isinstance(address, str):
                self._waiting[address].append(content)
            else:
                self._gathered[address][rank] = content

    def send(self, method: str, solution: Solution) -> None:
        self._island.share((method, self._island.rank, solution))

    def take(self, method: str) -> list[Solution]:
        """What the other islands have sent to that method."""
        self._receive()
        return list(self._waiting.pop(method, ()))

    @property
    def has_ended(self) -> bool:
        """Whether another island has ended this phase."""
        self._receive()
        return (self._phase + 1, 1) in self._gathered

    def gather(self, value: Value) -> list[Value]:
        """Waits for every island's value, and gives them by rank. All must call it equally often."""
        island, self._meeting = self._island, self._meeting + 1
        values = self._gathered[meeting := (self._phase, self._meeting)]
        values[island.rank] = value
        island.share((meeting, island.rank, value))
        while len(values) < island.size:
            if self._meeting > 1 and (self._phase + 1, 1) in self._gathered:
                raise PhaseEnded
            self._receive(wait=True)
        del self._gathered[meeting]
        return [values[rank] for rank in range(island.size)]

    def end_phase(self, best: Solution) -> Solution:
        """Waits for the other islands, and returns the best of all."""
        self._phase, self._meeting = self._phase + 1, 0
        return best_of(self.gather(best))
