"""A population that is kept diverse early in a search, and converges by its end."""

from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np

from solvers.algorithms.jobshop.instance import JobShopInstance, Solution
from solvers.algorithms.jobshop.relinking import distances
from solvers.search.island import Island


class Population:
    """The solutions that `tabu-relink` recombines, with the distance between each two."""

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
            loser = max(candidates, key=lambda index: (self.members[index].value, -index))
            del self.members[loser]
            self._distances = np.delete(np.delete(self._distances, loser, 0), loser, 1)


def evolve(
    island: Island,
    shop: JobShopInstance,
    improve: Callable[[Solution], Solution],
    mix: Callable[[Solution, Solution, np.random.Generator], Solution],
    first: Solution,
    most: int,
    spacing: float,
) -> NoReturn:
    """Improve points between the members, for as long as the island may."""
    population, random = Population(), island.random

    def breed(start: Solution) -> None:
        child = improve(start)
        # Every island hears of every child, so in effect they all work on one population.
        island.share(child)
        for solution in (child, *island.collect()):
            population.add(solution)

    breed(first)
    # This stops at the square root of the number of searches that the budget will pay for.
    while len(population) < 2 or (len(population) < most and len(population) * island.progress < 1):
        breed(shop.solution(shop.random_order(random), shop.random_machines(random)))

    size, apart = len(population), spacing * population.mean_distance()
    while True:
        one, other = (population.members[i] for i in random.choice(size, 2, replace=False))
        breed(mix(one, other, random))
        population.trim(size, apart * (1 - island.progress))
