"""What a study's page shows, and its export."""

from collections.abc import Iterator, Sequence
from statistics import mean
from typing import Any

from planner.tuning import optimising
from planner.tuning.models import Case, Study, Trial

_GOOD_SHARE, _LEAST_TRIALS = 0.25, 8


def _cases(study: Study) -> list[Case]:
    cases = study.cases.select_related("frozen__shop", "instance").order_by("id")
    return list(cases.defer("frozen__text", "instance__text"))


def progress(study: Study) -> dict[str, Any]:
    everything, cases = list(study.trials.all()), _cases(study)
    trials, winners, baselines = (
        [trial for trial in everything if trial.purpose == purpose] for purpose in Trial.Purpose
    )
    winner = min(trials, key=lambda trial: trial.score, default=None)
    fresh = [[trial.score for trial in each] for each in (winners, baselines)]
    is_checked = min(map(len, fresh)) == optimising.FRESH_SEEDS
    return {
        "state": study.state,
        "status": study.get_state_display(),
        "error": study.error,
        "done": len(everything),
        "total": study.budget + 2 * optimising.FRESH_SEEDS,
        "trials": [
            {"score": t.score, "values": {name: t.parameters[name] for name in study.vary}}
            for t in trials
        ],
        "parameters": _parameters(study, trials),
        "importances": optimising.importances(study, trials),
        "changes": winner
        and [[name, study.baseline[name], winner.parameters[name]] for name in study.vary],
        "cases": [
            {
                "name": str(case),
                "is_held_out": case.is_held_out,
                "current": _score_in(case, baselines) or _score_in(case, trials[:1]),
                "winner": _score_in(case, winners) or _score_in(case, [winner] if winner else []),
            }
            for case in cases
        ],
        "verdict": optimising.verdict(*fresh) if is_checked else None,
    }


def _score_in(case: Case, trials: Sequence[Trial]) -> float | None:
    scores = [trial.scores[str(case.pk)] for trial in trials if str(case.pk) in trial.scores]
    return mean(scores) if scores else None


def _parameters(study: Study, trials: Sequence[Trial]) -> list[dict[str, Any]]:
    """With the values that the best quarter of the trials have, once there are enough."""
    spaces = optimising.space_of(study)
    trials = [each for each in trials if optimising.is_within(each, spaces)]
    count = round(_GOOD_SHARE * len(trials)) * (len(trials) >= _LEAST_TRIALS)
    good = sorted(trials, key=lambda trial: trial.score)[:count]
    return [
        {
            "name": name,
            "is_choice": hasattr(space, "choices"),
            "is_logarithmic": getattr(space, "log", False),
            "good": sorted({trial.parameters[name] for trial in good}),
        }
        for name, space in spaces.items()
    ]


def trial_rows(study: Study) -> Iterator[list[Any]]:
    cases = _cases(study)
    yield ["trial", "purpose", *study.vary, "score", *(f"score on {case}" for case in cases)]
    for trial in study.trials.all():
        values = (trial.parameters[name] for name in study.vary)
        scores = (trial.scores.get(str(case.pk)) for case in cases)
        yield [
            trial.number + 1,
            trial.purpose,
            *values,
            *(each and round(each, 4) for each in (trial.score, *scores)),
        ]
