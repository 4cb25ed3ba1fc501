"""Optuna's part of a study. It is rebuilt from the stored trials each time, so it has no state to lose."""

import math
import warnings
from collections.abc import Sequence
from statistics import mean, stdev
from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from planner.tuning.models import Study, Trial
from solvers.registry import SOLVERS

FRESH_SEEDS = 8
_T_95 = 2.365  # Student's t, two-sided, for FRESH_SEEDS - 1 degrees of freedom
_REACH = 30  # a number is varied to this many times more or less than its default

optuna.logging.set_verbosity(optuna.logging.ERROR)


def space_of(study: Study) -> dict[str, BaseDistribution]:
    schemas = SOLVERS[study.solver].schemas
    return {
        name: _distribution(schemas[name], study.baseline[name], study.ranges.get(name))
        for name in study.vary
    }


def usual_range(schema: dict[str, Any], current: float) -> tuple[float, float]:
    default = schema["default"]
    low = min(current, max(schema["minimum"], default / _REACH) if schema["minimum"] else 0)
    high = max(current, min(schema["maximum"], (default or 1) * _REACH))
    return (math.ceil(low), int(high)) if schema["type"] == "integer" else (low, high)


def _distribution(schema: dict[str, Any], current: Any, chosen: Any) -> BaseDistribution:
    """An end of the `chosen` range that is None is the usual one, or else well beyond the other."""
    if "minimum" not in schema:
        return CategoricalDistribution(schema.get("enum", [False, True]))
    (low, high), (least, most) = usual_range(schema, current), chosen or (None, None)
    if most is not None and low >= most:
        low = max(schema["minimum"], most / _REACH)
    if least is not None and high <= least:
        high = min(schema["maximum"], least * _REACH)
    low, high = low if least is None else least, high if most is None else most
    logarithmic = low > 0 and high / low > 20
    if schema["type"] == "integer":
        return IntDistribution(math.ceil(low), int(high), log=logarithmic)
    return FloatDistribution(low, high, log=logarithmic)


def is_within(trial: Trial, space: dict[str, Any]) -> bool:
    """The first trial has the current values, which a chosen range may leave out."""
    ranges = ((name, each) for name, each in space.items() if hasattr(each, "low"))
    return all(each.low <= trial.parameters[name] <= each.high for name, each in ranges)


def _replayed(study: Study, trials: Sequence[Trial]) -> optuna.Study:
    space = space_of(study)
    replay = optuna.create_study(
        sampler=optuna.samplers.TPESampler(seed=study.pk * 10_000 + len(trials))
    )
    replay.add_trials(
        optuna.trial.create_trial(
            params={name: trial.parameters[name] for name in space},
            distributions=space,
            value=trial.score,
        )
        for trial in trials
        if is_within(trial, space)
    )
    return replay


def suggest(study: Study, trials: Sequence[Trial]) -> dict[str, Any]:
    return {**study.baseline, **_replayed(study, trials).ask(space_of(study)).params}


def importances(study: Study, trials: Sequence[Trial]) -> dict[str, float]:
    """Empty until the trials can tell."""
    if len(trials) < 6 or len({trial.score for trial in trials[1:]}) < 2:
        return {}
    with warnings.catch_warnings(action="ignore"):
        return optuna.importance.get_param_importances(_replayed(study, trials))


def verdict(winner: Sequence[float], baseline: Sequence[float]) -> dict[str, Any]:
    """A paired t-test, since both ran on the same fresh seeds."""
    gains = [theirs - ours for ours, theirs in zip(winner, baseline, strict=True)]
    gain, margin = mean(gains), _T_95 * stdev(gains) / math.sqrt(len(gains))
    if abs(gain) <= margin:
        finding = "noise"
        words = "The difference is only noise. There is no reason to change the preset."
    elif gain > 0:
        finding, words = "better", f"The winner is better, by {gain:.2f} ± {margin:.2f} points."
    else:
        finding = "worse"
        words = (
            f"The winner was lucky: on fresh seeds it is {-gain:.2f} ± {margin:.2f} points worse."
        )
    return {
        "finding": finding,
        "words": words,
        "sides": [
            {"name": name, "scores": list(scores), "mean": mean(scores), "spread": stdev(scores)}
            for name, scores in (("Current", baseline), ("Winner", winner))
        ],
    }
