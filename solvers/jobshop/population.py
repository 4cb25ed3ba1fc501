"""A population that is kept diverse early in a search, and converges by its end."""

from collections.abc import Sequence

import numpy as np

from solvers.jobshop.relinking import distances
from solvers.jobshop.shop import Solution


class Population:
    def __init__(self) -> None:
        self.members: list[Solution] = []
        self._distances = np.zeros((0, 0))

    def __len__(self) -> int:
        return len(self.members)

    def mean_distance(self) -> float:
        return float(self._distances[np.triu_indices(len(self), 1)].mean())

    def add(self, solution: Solution) -> None:
        row = distances(solution, self.members)
        self._distances = np.pad(self._distances, (0, 1), constant_values=np.inf)
        self._distances[-1, :-1] = self._distances[:-1, -1] = row
        self.members.append(solution)

    def trim(self, size: int, spacing: float) -> None:
        """Drop the worse of two members that are within `spacing`, or else the worst member."""
        while len(self) > size:
            candidates: Sequence[int] = range(len(self))
            if self._distances.min() <= spacing:
                candidates = divmod(int(self._distances.argmin()), len(self))
            # Of equals the oldest goes, so that the population can drift over a plateau.
            loser = max(candidates, key=lambda index: (self.members[index].makespan, -index))
            del self.members[loser]
            self._distances = np.delete(np.delete(self._distances, loser, 0), loser, 1)
