"""What one round minimises: the objectives, the violation and a tie-break, as one weighted sum."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.algorithms.generalshop.search_state import SearchState
from solvers.model.arrays import FOREVER, NEVER, Array, ProblemArrays
from solvers.timetable.schedule import (
    CHANGEOVER,
    COMPLETION,
    FLOW,
    LATE,
    LOADS,
    MAKESPAN,
    MOVES,
    TARDINESS,
    TOTALS,
    VIOLATION,
    WEIGHTED_TARDINESS,
)
from solvers.timetable.shop_arrays import mean_changeover, mean_duration

_TIE_BREAK = 0.01  # of a round's weights
_TIE_BREAK_OF_SUMS = 0.003  # where many are late, so that lateness has a slope of its own
_SETTERS_TIME = 10  # how much more a changeover counts if other machines wait for its setter
_MANY_LATE = 0.1  # of the jobs with a date
_RISE, _FALL = 1.25, 0.9  # of the weight of a limit, after a slice
_COLDER, _MOST_HEAT = 2, 50  # while a limit has never been met
_EASED_UNTIL = 0.7  # of a round
_PRICE_RANGE = 3  # the factor by which a round of a front may change its price
_ASIDE = 0.005  # the weight of all else, while a limit is sought
_THIRD = 0.05  # the weight of an objective that a round of a front does not aim at
_STRICT = 1000  # how much more a tick of violation weighs than the time of an operation


@dataclass
class Limit:
    """On one total. Its weight rises while the solution is beyond it, and falls while it is within."""

    total: int
    most: int
    weight: float
    least_weight: float
    most_weight: float
    usual_weight: float = math.inf  # at which it counts as much as the round's own goal
    at_first: int = 0  # a round that begins beyond the limit comes down to it by and by

    def steer(self, totals: Array, cooled: float) -> None:
        slack = max(self.at_first - self.most, 0) * max(1 - cooled / _EASED_UNTIL, 0)
        weight = self.weight * (_RISE if totals[self.total] > self.most + slack else _FALL)
        self.weight = min(max(weight, self.least_weight), self.most_weight)


@dataclass(frozen=True)
class Scalarisation:
    """A round's weight for each of a schedule's totals, and how hot the round begins."""

    weights: Array
    temperature_factor: float = 1.0
    relax_penalty: bool = False  # while it is hot, it may miss a pin or a deadline
    limits: tuple[Limit, ...] = ()

    def weights_at(self, cooled: float) -> Array:
        """The weights once that share of the round is over."""
        weights = self.weights.copy()
        if self.relax_penalty:
            weights[VIOLATION] *= 1e-4 ** (1 - cooled)
        for limit in self.limits:
            weights[limit.total] += limit.weight
        return weights

    @property
    def heat_for_limits(self) -> float:
        """A limit that has grown heavy would freeze the search before it is met, but for this factor."""
        shares = (each.weight / each.usual_weight / _COLDER for each in self.limits)
        return min(max([1, *shares]), _MOST_HEAT)

    def without_limits_on(self, totals: Sequence[int]) -> "Scalarisation":
        return replace(self, limits=tuple(each for each in self.limits if each.total not in totals))


def delay_costs(state: SearchState, arrays: ProblemArrays) -> Array:
    """Roughly what each total loses if one machine is held up for one operation.

    With a round's weights, this gives the unit of temperature.
    """
    duration, machines = mean_duration(state.shop), len(state.shop.machines)
    is_late = arrays.job_ends(state.schedule.end[:-1]) > arrays.due
    mean_weight = max(arrays.weight.mean(), 1)
    costs = np.zeros(TOTALS)
    costs[MAKESPAN], costs[LATE], costs[LOADS] = duration / 2, 1, 1
    costs[TARDINESS] = duration * max(is_late.sum() / machines, 1)
    costs[WEIGHTED_TARDINESS] = duration * max(arrays.weight @ is_late / machines, mean_weight)
    costs[COMPLETION] = duration * max(arrays.weight.sum() / machines, mean_weight)
    costs[FLOW] = duration
    costs[CHANGEOVER] = max(mean_changeover(state.shop), 1)
    return costs


def _tie_break(state: SearchState, costs: Array) -> Array:
    """Early finishes, and few changeovers and loads, for a unit of temperature of 1. All save capacity."""
    weights = np.zeros(TOTALS)
    weights[COMPLETION], weights[CHANGEOVER] = 1 / costs[COMPLETION], 2 / mean_duration(state.shop)
    weights[CHANGEOVER] *= _SETTERS_TIME if state.shop.has_setters else 1
    weights[LOADS] = 2
    return weights


def _limit(state: SearchState, costs: Array, total: int, most: int, is_strict: bool) -> Limit:
    strict = _STRICT * (1 if total in (LATE, LOADS) else 0.1 / mean_duration(state.shop))
    if is_strict:
        return Limit(total, most, strict, strict, strict)
    usual = 1 / costs[total]
    highest = max(strict / 10 if total in (LATE, LOADS) else strict, usual)
    return Limit(total, most, usual, usual / 1000, highest, usual)


def _asked_limits(state: SearchState, costs: Array) -> tuple[Limit, ...]:
    limits = enumerate(state.archive.limits[:MOVES].tolist())
    return tuple(
        _limit(state, costs, total, most, False) for total, most in limits if most < FOREVER
    )


def new_scalarisation(
    state: SearchState, costs: Array, turn: int, diversify: bool, random: np.random.Generator
) -> Scalarisation:
    """For a front, the first turns go to its ends, and the others between."""
    objectives = [each for each in state.objectives if each != MOVES]
    duration, limits = mean_duration(state.shop), _asked_limits(state, costs)
    if not objectives:
        return Scalarisation(
            _tie_break(state, costs) + _STRICT / duration * np.eye(TOTALS)[VIOLATION], limits=limits
        )
    shares = random.dirichlet(np.ones(len(objectives)))
    values = state.archive.totals[state.members()][:, objectives]
    spans = np.ptp(values, axis=0) if len(values) > 1 else 0
    if turn < len(objectives):  # a narrow front must not make the others weigh much
        is_end = np.arange(len(objectives)) == turn
        shares = np.where(is_end, 1, 0.02)
        spans = np.where(is_end, spans, np.maximum(spans, state.totals[objectives]))

    weights = np.zeros(TOTALS)
    weights[objectives] = shares / (spans + costs[objectives])
    weights /= weights @ costs
    # Counts and maxima have wide plateaus, across which these small weights give a direction.
    dated = np.count_nonzero(state.shop.steps["final"] & (state.shop.steps["due"] < NEVER))
    many_are_late = state.totals[LATE] > _MANY_LATE * dated
    has_slope = many_are_late and {*objectives} <= {TARDINESS, WEIGHTED_TARDINESS}
    weights += (_TIE_BREAK_OF_SUMS if has_slope else _TIE_BREAK) * _tie_break(state, costs)
    weights[TARDINESS] += weights[LATE] * random.uniform(0, 0.05) / duration
    weights[VIOLATION] = _STRICT / duration
    return Scalarisation(weights, random.uniform(1, 8) if diversify else 1.0, diversify, limits)


def to_the_limits(state: SearchState, costs: Array) -> Scalarisation:
    """Each limited total counts by ratios. Those that are met, and the objectives, count far less."""
    totals, limits, weights = state.totals, state.archive.limits, np.zeros(TOTALS)
    weights[state.objectives] = _ASIDE
    weights[:MOVES] += np.where(totals > limits, 1, _ASIDE * (limits < FOREVER))[:MOVES]
    weights[:MOVES] /= (totals + costs)[:MOVES]
    weights /= weights @ costs
    weights += _TIE_BREAK * _tie_break(state, costs)
    weights[VIOLATION] = _STRICT / mean_duration(state.shop)
    return Scalarisation(weights)


def towards(
    state: SearchState, costs: Array, pair: tuple[int, int], most: int | None, price: float
) -> Scalarisation:
    """For a pair of a front's totals, where a unit of the second is worth `price` of the first.

    With a `most` for the second, the price is steered towards that.
    """
    (first, second), weights = pair, np.zeros(TOTALS)
    weights[state.objectives] = _THIRD * costs[first] / costs[state.objectives]
    weights[[*pair]] = 1, price
    weights /= weights @ costs
    limits = [each for each in _asked_limits(state, costs) if each.total not in pair]
    if most is not None:
        weight, weights[second] = weights[second], 0
        bounds = weight / _PRICE_RANGE, weight * _PRICE_RANGE
        limits.insert(0, Limit(second, most, weight, *bounds, at_first=state.totals[second]))
    weights += _TIE_BREAK * _tie_break(state, costs)
    weights[VIOLATION] = _STRICT / mean_duration(state.shop)
    return Scalarisation(weights, limits=tuple(limits))


def later_goal(
    state: SearchState, costs: Array, goals: list[int], is_strict: bool
) -> Scalarisation:
    """For the last of the goals, while those before it stay as good as in the loaded solution."""
    *earlier, goal = goals
    weights, totals = _TIE_BREAK * _tie_break(state, costs), state.totals.tolist()
    weights[goal] += 1 / costs[goal]
    weights[VIOLATION] = _STRICT**2
    kept = (
        _limit(state, costs, each, totals[each], is_strict) for each in earlier if each != MOVES
    )
    return Scalarisation(weights, limits=(*kept, *_asked_limits(state, costs)))
