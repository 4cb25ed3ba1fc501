"""What one round minimises: the objectives, the violation and a tie-break, as one weighted sum."""

from dataclasses import dataclass

import numpy as np

from solvers.algorithms.generalshop.decoder import (
    CHANGEOVER,
    COMPLETION,
    LATE,
    LATE_WEIGHT,
    MAKESPAN,
    TARDINESS,
    VIOLATION,
    WEIGHT,
    WEIGHTED_TARDINESS,
)
from solvers.algorithms.generalshop.search_state import SearchState
from solvers.algorithms.generalshop.shop_arrays import ShopArrays
from solvers.model.arrays import Array


@dataclass(frozen=True)
class Scalarisation:
    """A round's weight for each of a schedule's totals, and how hot the round begins."""

    shop: ShopArrays
    weights: Array
    temperature_factor: float
    relax_penalty: bool  # may pass through plans that miss a pin or a deadline while it is hot

    def scale(self, totals: Array) -> float:
        """The unit of temperature: what holding up one machine for one operation costs."""
        return float(self.weights[:VIOLATION] @ _delay_cost_scales(self.shop, totals))

    def weights_at(self, cooled: float) -> Array:
        """The weights once that share of the round is over."""
        weights = self.weights.copy()
        if self.relax_penalty:
            weights[VIOLATION] *= 1e-4 ** (1 - cooled)
        return weights


def _mean_duration(shop: ShopArrays) -> float:
    return max(float(shop.option_duration.mean()), 1.0)


def _delay_cost_scales(shop: ShopArrays, totals: Array) -> Array:
    """Roughly what each objective loses if one machine is held up for one operation."""
    duration, machines = _mean_duration(shop), len(shop.first_period)
    mean_weight = max(totals[WEIGHT] / shop.steps["last"].sum(), 1)
    costs = np.ones(VIOLATION)
    costs[MAKESPAN] = duration / 2
    costs[TARDINESS] = duration * max(totals[LATE] / machines, 1)
    costs[WEIGHTED_TARDINESS] = duration * max(totals[LATE_WEIGHT] / machines, mean_weight)
    costs[COMPLETION] = duration * max(totals[WEIGHT] / machines, mean_weight)
    costs[CHANGEOVER] = max(shop.changeovers.sum() / max(np.count_nonzero(shop.changeovers), 1), 1)
    return costs


def new_scalarisation(
    state: SearchState, turn: int, diversify: bool, random: np.random.Generator
) -> Scalarisation:
    """For a front, the first turns go to its ends, and the others to random points between."""
    shop, objectives = state.shop, state.objectives
    costs, duration = _delay_cost_scales(shop, state.all_totals), _mean_duration(shop)
    shares = random.dirichlet(np.ones(len(objectives)))
    if turn < len(objectives):
        shares = np.where(np.arange(len(objectives)) == turn, 1, 0.02)
    spans = np.ptp(state.archive.values[state.members()], axis=0) if len(state.members()) > 1 else 0

    weights = np.zeros(VIOLATION + 1)
    weights[objectives] = shares / (spans + costs[objectives])
    weights /= weights[:VIOLATION] @ costs
    # Counts and maxima have wide plateaus, across which these small weights give a direction.
    weights[COMPLETION] += 0.01 / costs[COMPLETION]
    weights[TARDINESS] += weights[LATE] * random.uniform(0, 0.05) / duration
    weights[VIOLATION] = 1000 / duration
    return Scalarisation(
        shop, weights, random.uniform(1, 8) if diversify else 1.0, relax_penalty=diversify
    )
