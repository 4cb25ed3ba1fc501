"""What one round minimises: the objectives, the violation and a tie-break, as one weighted sum."""

from dataclasses import dataclass

import numpy as np

from solvers.algorithms.generalshop.search_state import SearchState
from solvers.model.arrays import Array, ProblemArrays
from solvers.timetable.schedule import (
    CHANGEOVER,
    COMPLETION,
    FINISHES,
    LATE,
    MAKESPAN,
    MOVES,
    TARDINESS,
    TOTALS,
    VIOLATION,
    WEIGHTED_TARDINESS,
)
from solvers.timetable.shop_arrays import mean_changeover, mean_duration

_TIE_BREAK = 0.01  # of a round's weights
_STRICT = 1000  # how much more a tick of violation weighs than the time of an operation


@dataclass(frozen=True)
class Scalarisation:
    """A round's weight for each of a schedule's totals, and how hot the round begins."""

    weights: Array
    temperature_factor: float = 1.0
    relax_penalty: bool = False  # while it is hot, it may miss a pin or a deadline

    def weights_at(self, cooled: float) -> Array:
        """The weights once that share of the round is over."""
        weights = self.weights.copy()
        if self.relax_penalty:
            weights[VIOLATION] *= 1e-4 ** (1 - cooled)
        return weights


def delay_costs(state: SearchState, arrays: ProblemArrays) -> Array:
    """Roughly what each total loses if one machine is held up for one operation.

    With a round's weights, this gives the unit of temperature.
    """
    duration, machines = mean_duration(state.shop), len(state.shop.machines)
    is_late = arrays.job_ends(state.schedule.end[:-1]) > arrays.due
    mean_weight = max(arrays.weight.mean(), 1)
    costs = np.zeros(TOTALS)
    costs[MAKESPAN], costs[LATE] = duration / 2, 1
    costs[TARDINESS] = duration * max(is_late.sum() / machines, 1)
    costs[WEIGHTED_TARDINESS] = duration * max(arrays.weight @ is_late / machines, mean_weight)
    costs[COMPLETION] = duration * max(arrays.weight.sum() / machines, mean_weight)
    costs[FINISHES] = duration * max(len(is_late) / machines, 1)
    costs[CHANGEOVER] = max(mean_changeover(state.shop), 1)
    return costs


def _untidiness(state: SearchState, costs: Array) -> Array:
    """Its weights, for a unit of temperature of 1."""
    weights = np.zeros(TOTALS)
    weights[FINISHES], weights[CHANGEOVER] = 1, state.archive.changeover_weight
    return weights / costs[FINISHES]


def new_scalarisation(
    state: SearchState, costs: Array, turn: int, diversify: bool, random: np.random.Generator
) -> Scalarisation:
    """For a front, the first turns go to its ends, and the others between."""
    columns = [column for column, each in enumerate(state.objectives) if each != MOVES]
    objectives, duration = [state.objectives[each] for each in columns], mean_duration(state.shop)
    if not objectives:
        return Scalarisation(
            _untidiness(state, costs) + _STRICT / duration * np.eye(TOTALS)[VIOLATION]
        )
    shares = random.dirichlet(np.ones(len(objectives)))
    if turn < len(objectives):
        shares = np.where(np.arange(len(objectives)) == turn, 1, 0.02)
    values = state.archive.values[state.members()][:, columns]
    spans = np.ptp(values, axis=0) if len(values) > 1 else 0

    weights = np.zeros(TOTALS)
    weights[objectives] = shares / (spans + costs[objectives])
    weights /= weights @ costs
    # Counts and maxima have wide plateaus, across which these small weights give a direction.
    weights += _TIE_BREAK * _untidiness(state, costs)
    weights[TARDINESS] += weights[LATE] * random.uniform(0, 0.05) / duration
    weights[VIOLATION] = _STRICT / duration
    return Scalarisation(weights, random.uniform(1, 8) if diversify else 1.0, diversify)


def along_the_front(state: SearchState, costs: Array, odds: float) -> Scalarisation:
    """For two objectives, near the loaded solution. 1 % of the second is worth `odds` % of the first."""
    objectives, weights = state.objectives, np.zeros(TOTALS)
    weights[objectives] = np.array([1, odds]) / (state.totals + costs)[objectives]
    weights /= weights @ costs
    weights += _TIE_BREAK * _untidiness(state, costs)
    weights[VIOLATION] = _STRICT / mean_duration(state.shop)
    return Scalarisation(weights, temperature_factor=0.6)


def tidying(state: SearchState, costs: Array) -> Scalarisation:
    """Minimises untidiness, while the objective is nearly as strict as a deadline."""
    weights, [objective] = _untidiness(state, costs), state.objectives
    weights[objective] += _STRICT * (1 if objective == LATE else 0.1 / mean_duration(state.shop))
    weights[VIOLATION] = _STRICT * weights.sum()
    return Scalarisation(weights)
