"""All that an experiment's page shows, worked out from its trials."""

import math
import warnings
from typing import Any

import numpy as np
from django.db.models import Count, Sum

from planner import labels
from planner.lab import papers, statistics
from planner.lab.designing import START_SECONDS
from planner.lab.models import Experiment
from planner.lab.results import ITERATIONS, SECONDS, Results, mean, median
from planner.runs import claims
from planner.runs.capacity import live_workers
from solvers.model.arrays import Array

_POINTS = 60  # of a curve
_LEAST_SECONDS = 0.001
_FAR = 1e100


def report(experiment: Experiment, target: float) -> dict[str, Any]:
    """The `target` is a loss, for the share of trials that have reached it."""
    results = Results(experiment)
    found = {**_progress(results), "entrants": list(map(str, results.entrants))}
    if results.complete.any():
        found |= {
            **_ranking(results),
            "curves": {
                "seconds": _curves(results, SECONDS, results.seconds, target),
                "iterations": _curves(results, ITERATIONS, results.iterations, target),
            },
            "records": _records(results),
            "scaling": _scaling(results),
            "instances": _by_instance(results),
            "paper": papers.comparison(results),
        }
    return _as_json(found)


def _as_json(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _as_json(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _as_json(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _progress(results: Results) -> dict[str, Any]:
    experiment, trials = results.experiment, results.experiment.trials
    done, total, left = int(results.done.sum()), results.done.size, trials.filter(is_done=False)
    going = left.count() - claims.unclaimed(left).count()
    status = f"{done:,} of {total:,} trials"
    if done == total:
        status = f"Done: {total:,} trials."
    elif experiment.is_stopped:
        status = f"Stopped after {status}."
    elif not (workers := live_workers().count()):
        status += ". No worker is running."
    else:
        status += (
            f"; {labels.wait(seconds / workers)} to go."
            if (seconds := _seconds_left(results))
            else "."
        )
        status += "" if going else " It waits for a worker that has nothing else to do."
    if repeats := trials.aggregate(all=Sum("repeats"))["all"]:
        status += (
            f" {repeats:,} disturbed {'trial was' if repeats == 1 else 'trials were'} begun again."
        )
    errors = trials.exclude(error="").values_list("entrant__name", "error").annotate(Count("id"))
    return {
        "status": status,
        "done": done,
        "total": total,
        "stopped": experiment.is_stopped and done < total,
        "active": done < total and not experiment.is_stopped,
        "errors": [f"{name}, {count:,} ×: {error}" for name, error, count in errors.order_by()[:5]],
    }


def _seconds_left(results: Results) -> float | None:
    """By each entrant's trials so far. Nothing is known of iterations before the first."""
    if results.experiment.iterations and not results.done.any():
        return None
    usual = mean(results.seconds) if results.experiment.iterations else results.experiment.seconds
    each = np.nan_to_num(mean(results.seconds, axis=(1, 2)), nan=usual)
    each += [START_SECONDS[entrant.backend] for entrant in results.entrants]
    return float(each @ (~results.done).sum(axis=(1, 2)))


def _records(results: Results) -> str:
    best = np.fmin.reduce(results.value, axis=(0, 2))
    beaten = [
        f"{each} {best[place]:,.0f} against {known:,}"
        for place, each in enumerate(results.instances)
        if (known := results.best_known(each)) is not None and best[place] < known
    ]
    listed = "; ".join(beaten[:5]) + f"; and {len(beaten) - 5} more" * (len(beaten) > 5)
    return f"Below the best known value, by a record or a wrong table: {listed}." if beaten else ""


def _ranking(results: Results) -> dict[str, Any]:
    compared = statistics.Comparison(results.ranked_loss)
    names = [f"“{each}”" for each in results.entrants]
    ranks, differ = compared.mean_ranks, compared.differ
    order = np.argsort(ranks, kind="stable").tolist()
    at_zero = results.complete & ~results.has_scale[:, None]
    best = np.fmax if results.experiment.is_of_fronts else np.fmin
    with warnings.catch_warnings(action="ignore"):  # of one seed
        spreads = np.sqrt(mean(np.nanvar(results.figure, axis=2, ddof=1), axis=1))
    rows = [
        {
            "index": each,
            "id": results.entrants[each].pk,
            "rank": 1 + (ranks < ranks[each] - 1e-9).sum(),
            "mean_rank": ranks[each],
            "mean": mean(mean(results.figure[each], axis=1)),
            "best": mean(best.reduce(results.figure[each], axis=1)),
            "spread": spreads[each],
            "without_plan": (results.complete & np.isnan(results.value[each])).sum(),
            "zeros": (results.value[each][at_zero] == 0).sum(),
            "tests": compared.p_values[each, order],
        }
        for each in order
    ]
    first, others = order[0], order[1:]
    tied = [names[each] for each in others if not differ[first, each]]
    if not others:
        verdict = ""
    elif not tied:
        verdict = f"The winner is {names[first]}. It is better than every other."
    elif advice := statistics.too_few(len(names), int(results.complete.sum())):
        verdict = f"{names[first]} leads, but there are too few trials to tell. {advice}"
    elif len(tied) == len(others):
        verdict = (
            f"There is no winner. What sets {names[first]} apart from the others could be chance."
        )
    else:
        verdict = f"The best is {names[first]}, but it cannot be told from {' or '.join(tied)}."
    pairs = f"{compared.pairs} {'instances' if compared.is_general else 'single trials'}"
    return {
        "ranking": rows,
        "trials_at_zero": at_zero.sum(),
        "verdict": verdict if results.done.all() or not verdict else f"So far: {verdict}",
        "method": f"Paired t-tests of the ranks over {pairs}, with Holm's correction, at 5 %."
        + " With so few instances, a finding holds only for these." * (not compared.is_general),
    }


def _curves(results: Results, column: int, spent: Array, target: float) -> dict[str, Any]:
    # From when a tenth of the trials have a plan, to the last find.
    ends = np.array([curve[[0, -1], column] for curve in results.curves.values()] or [np.zeros(2)])
    least = _LEAST_SECONDS if column == SECONDS else 1
    last = max(np.nanmax(spent[:, results.complete]), ends.max(), 10 * least)
    first = np.clip(np.quantile(ends[:, 0], 0.1), max(last / 3000, least), last / 10)
    points = np.geomspace(first, last * 1.001, _POINTS)
    losses = results.losses_at(column, points)
    return {
        "x": points,
        "quartiles": list(map(_quartiles, losses)),
        "reached": [(each <= target + 1e-9).mean(axis=0).round(4) for each in losses],
    }


def _quartiles(losses: Array) -> Array:
    """NumPy cannot interpolate towards a trial without a plan, which is infinitely far."""
    found = np.quantile(np.minimum(losses, _FAR), (0.25, 0.5, 0.75), axis=0)
    return np.where(found < _FAR**0.5, found, np.inf).round(4)


def _scaling(results: Results) -> list[dict[str, Any]]:
    """Each entrant against that of its preset with the fewest workers, on cores if it can."""
    rows, entrants = [], results.entrants
    with np.errstate(all="ignore"):
        pace = results.iterations / results.seconds
    pace[~(results.complete & (pace > 0))] = np.nan
    for index, entrant in enumerate(entrants):
        alike = [n for n, each in enumerate(entrants) if each.name == entrant.name]
        base = min(alike, key=lambda n: (entrants[n].backend == "gpu", entrants[n].workers, n))
        if base == index:
            continue
        sooner = []
        for instance in np.flatnonzero(results.complete.any(axis=1)).tolist():
            # The worst result of either is a value that every trial has reached.
            loss = np.max(results.loss[[base, index], instance][:, results.complete[instance]])
            before, after = (
                results.seconds_to(n, instance, loss) + _LEAST_SECONDS for n in (base, index)
            )
            sooner.append(median(before) / median(after))
        with np.errstate(all="ignore"):
            paces = median(pace[index], axis=1) / median(pace[base], axis=1)
            gains = [np.exp(mean(np.log(each))) for each in (paces, sooner)]
        more = np.nan if entrant.backend == "gpu" else entrant.workers / entrants[base].workers
        rows.append({"index": index, "against": entrants[base].place, "gains": gains, "more": more})
    return rows


def _by_instance(results: Results) -> list[dict[str, Any]]:
    values = np.where(results.complete, results.value, np.nan)
    means = mean(np.where(results.has_scale[:, None], results.figure, values), axis=2)
    return [
        {
            "name": each.name,
            "size": each.size,
            "reference": results.references[index],
            "is_known": results.best_known(each) is not None,
            "means": means[:, index].round(4),
        }
        for index, each in enumerate(results.instances)
    ]
