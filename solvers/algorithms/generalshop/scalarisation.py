"""What one round minimises: the objectives, the overrun and a tie-break, as one weighted sum."""

from dataclasses import dataclass

import numpy as np

from solvers.algorithms.generalshop.decoder import (
    CHANGEOVER,
    COMPLETION,
    LATE,
    LATE_WEIGHT,
    MAKESPAN,
    OVERRUN,
    TARDINESS,
    WEIGHT,
    WEIGHTED_TARDINESS,
)
from solvers.algorithms.generalshop.search_state import Workbench
from solvers.algorithms.generalshop.shop_arrays import Floor
from solvers.model.arrays import Array


@dataclass(frozen=True)
class Aim:
    floor: Floor
    weights: Array
    heat: float
    lenient: bool  # may pass through plans that miss a pin or a deadline while it is hot

    def scale(self, totals: Array) -> float:
        return float(self.weights[:OVERRUN] @ _costs_of_a_hold_up(self.floor, totals))

    def weights_at(self, cooled: float) -> Array:
        weights = self.weights.copy()
        if self.lenient:
            weights[OVERRUN] *= 1e-4 ** (1 - cooled)
        return weights


def _mean_duration(floor: Floor) -> float:
    return max(float(floor.option_duration.mean()), 1.0)


def _costs_of_a_hold_up(floor: Floor, totals: Array) -> Array:
    """Roughly what each objective loses if one machine is held up for one operation."""
    duration, machines = _mean_duration(floor), len(floor.first_period)
    mean_weight = max(totals[WEIGHT] / floor.steps["last"].sum(), 1)
    costs = np.ones(OVERRUN)
    costs[MAKESPAN] = duration / 2
    costs[TARDINESS] = duration * max(totals[LATE] / machines, 1)
    costs[WEIGHTED_TARDINESS] = duration * max(totals[LATE_WEIGHT] / machines, mean_weight)
    costs[COMPLETION] = duration * max(totals[WEIGHT] / machines, mean_weight)
    costs[CHANGEOVER] = max(
        floor.changeovers.sum() / max(np.count_nonzero(floor.changeovers), 1), 1
    )
    return costs


def new_aim(bench: Workbench, turn: int, bold: bool, random: np.random.Generator) -> Aim:
    """For a front, the first turns go to its ends, and the others to random points between."""
    floor, objectives = bench.floor, bench.objectives
    costs, duration = _costs_of_a_hold_up(floor, bench.all_totals), _mean_duration(floor)
    shares = random.dirichlet(np.ones(len(objectives)))
    if turn < len(objectives):
        shares = np.where(np.arange(len(objectives)) == turn, 1, 0.02)
    spans = np.ptp(bench.archive.values[bench.members()], axis=0) if len(bench.members()) > 1 else 0

    weights = np.zeros(OVERRUN + 1)
    weights[objectives] = shares / (spans + costs[objectives])
    weights /= weights[:OVERRUN] @ costs
    # Counts and maxima have wide plateaus, across which these small weights give a direction.
    weights[COMPLETION] += 0.01 / costs[COMPLETION]
    weights[TARDINESS] += weights[LATE] * random.uniform(0, 0.05) / duration
    weights[OVERRUN] = 1000 / duration
    return Aim(floor, weights, random.uniform(1, 8) if bold else 1.0, lenient=bold)
