"""Every trial of an experiment, as a table."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from planner.lab.models import Experiment
from planner.lab.results import Results

_ENTRANT = "solver", "backend", "workers"
_TRIAL = "seconds", "iterations", "stop_reason", "repeats", "host", "error"
_OF_PLANS = "value", "reference", "gap_percent"
_OF_FRONTS = "hypervolume_percent", "best_percent", "points_behind"


def trial_rows(experiment: Experiment) -> Iterator[list[Any]]:
    results, figures = Results(experiment), _OF_FRONTS if experiment.is_of_fronts else _OF_PLANS
    yield [
        "instance",
        "goal",
        "preset",
        *_ENTRANT,
        "seed",
        "is_done",
        *figures,
        *_TRIAL,
        "parameters",
    ]
    rows = experiment.trials.order_by("id").values_list("entrant", "instance", "seed", *_TRIAL)
    for entrant_id, instance_id, seed, *rest in rows:
        row, column, _ = place = results.place_of(entrant_id, instance_id, seed)
        entrant = results.entrants[row]
        scale = 100 if experiment.is_of_fronts else 1
        found = (
            scale * results.value[place],
            scale * results.references[column],
            results.loss[place],
        )
        numbers = np.round(found, 5)
        yield [
            results.instances[column].name,
            " ".join(experiment.objectives),
            *(getattr(entrant, name) for name in ("name", *_ENTRANT)),
            seed,
            bool(results.done[place]),
            *("" if np.isnan(n) else int(n) if n.is_integer() else float(n) for n in numbers),
            *(each if results.done[place] else "" for each in rest),
            json.dumps(entrant.parameters),
        ]
