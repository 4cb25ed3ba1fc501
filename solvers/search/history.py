"""When a search improved, and to what."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import moocore
import numpy as np
from numpy.typing import ArrayLike

from solvers.analysis.hypervolume import Hypervolume
from solvers.model.objectives import MOVES
from solvers.model.plan import Improvement
from solvers.model.problem import Problem

MAX_ENTRIES = 1000
_RESOLUTION = 0.005  # of the time so far. A front's finds that are closer are measured together.


class Find(NamedTuple):
    """A plan that joined the best ones."""

    seconds: float
    iterations: int
    values: tuple[int, ...]


class History:
    """The search only notes its finds, in the order of time. They are measured when someone asks.

    The moves of a replan do not count, unless they are its only objective.
    """

    def __init__(self, problem: Problem, objectives: tuple[str, ...]) -> None:
        self._problem = problem
        self._goals = [name for name in objectives if name != MOVES] or [MOVES]
        self._columns = [objectives.index(name) for name in self._goals]
        self._noted: list[Find] = []
        self._entries: list[Improvement] = []
        self._front = np.empty((0, len(self._goals)))
        self.note: Callable[[Find], None] = self._noted.append

    def take_finds(self) -> list[Find]:
        """Those since the last call. Other threads may go on noting."""
        finds = self._noted[:]
        del self._noted[: len(finds)]
        return finds

    def entries(self) -> list[Improvement]:
        finds, is_front = self.take_finds(), len(self._goals) > 1
        for find, value in self._volumes(finds) if is_front else self._values(finds):
            last = self._entries[-1]["value"] if self._entries else None
            if last is None or (value > last if is_front else value < last):
                seconds = round(find.seconds, 5)
                self._entries.append(
                    {"seconds": seconds, "iterations": find.iterations, "value": value}
                )
        self._entries = thinned(self._entries, MAX_ENTRIES)
        return self._entries[:]

    def _values(self, finds: list[Find]) -> list[tuple[Find, float]]:
        return [(find, find.values[self._columns[0]]) for find in finds]

    @cached_property
    def _hypervolume(self) -> Hypervolume:
        return Hypervolume(self._problem, self._goals)

    def _volumes(self, finds: list[Find]) -> list[tuple[Find, float]]:
        found, first = [], 0
        for end, find in enumerate(finds, 1):
            if end == len(finds) or finds[end].seconds > finds[first].seconds * (1 + _RESOLUTION):
                points = np.array([each.values for each in finds[first:end]])[:, self._columns]
                self._front = moocore.filter_dominated(np.vstack((self._front, points)))
                found.append((find, round(self._hypervolume(self._front.tolist()), 9)))
                first = end
        return found


def thinned(entries: list[Improvement], most: int) -> list[Improvement]:
    if len(entries) <= most:
        return entries
    return [entries[place] for place in thinned_places([each["seconds"] for each in entries], most)]


def thinned_places(seconds: ArrayLike, most: int) -> list[int]:
    """Keeps the first, and the last in each span of time. Spans grow, as gains come thick at first."""
    if len(times := np.asarray(seconds)) <= most:
        return list(range(len(times)))
    logs = np.log(times[1:] + 0.001)
    spans = ((logs - logs[0]) / (np.ptp(logs) + 1e-9) * (most - 1)).astype(int).clip(max=most - 2)
    return [0, *(np.flatnonzero(np.diff(spans, append=most)) + 1).tolist()]
