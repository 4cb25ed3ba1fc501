"""What workers do for an experiment. Each claims one trial after another, while it has nothing else."""

import logging
import socket
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from django.core.exceptions import ObjectDoesNotExist
from django.db.models import F, Min, Q, QuerySet

from planner import database
from planner.lab.measuring import Search
from planner.lab.models import Instance, Trial
from planner.runs import claims
from planner.runs.capacity import own_capacity
from planner.runs.order import Priority, Turn, Work
from planner.runs.scheduler import shutting_down
from solvers import InputError, Problem
from solvers.search.history import thinned_places

logger = logging.getLogger(__name__)

_CURVE_POINTS = 100
# A worker that was not heard for so long has stood still. A large shop can seem so, so not for ever.
_STALL_SECONDS, _MOST_FAULTS = 3, 2


def _wanted() -> QuerySet[Trial]:
    return Trial.objects.filter(is_done=False, entrant__experiment__is_stopped=False)


def waiting_experiments() -> list[Work]:
    needs = (
        "entrant__experiment",
        "entrant__experiment__seconds",
        "entrant__backend",
        "entrant__workers",
    )
    rows = (
        claims.unclaimed(_wanted()).values_list(*needs).annotate(first=Min("id")).order_by("first")
    )
    return [
        Work(
            f"Experiment {key}",
            Priority.BACKGROUND,
            None,
            seconds,
            partial(work, key, backend),
            backend,
            workers=workers,
        )
        for key, seconds, backend, workers, _ in rows
    ]


def work(experiment_id: int, backend: str, turn: Turn) -> None:
    """Until the next trial is for another back end, which has to wait for a turn of its own."""
    waiting = claims.unclaimed(_wanted().filter(entrant__experiment=experiment_id)).order_by("id")
    able = Q(pk=None)
    for name, count in own_capacity().items():
        able |= Q(entrant__backend=name, entrant__workers__lte=count)
    waiting, problem_of = waiting.filter(able), lru_cache(1)(Instance.problem)
    while not (turn.pause or shutting_down.is_set()):
        trial = waiting.select_related("entrant__experiment").first()
        if trial is None or trial.entrant.backend != backend:
            return
        if not (claim := claims.Claim(_wanted(), trial.pk)).take():
            return
        with claim.held():
            attempt = _Attempt(trial, claim, turn)
            try:
                figures = attempt.figures(problem_of)
                claim.confirm(is_done=True, host=socket.gethostname(), **figures)
            except (*database.OUTAGE, ObjectDoesNotExist, claims.ClaimLostError) as error:
                logger.info("Trial %s of an experiment is to be repeated: %r", trial.pk, error)
                claim.row.update(
                    repeats=F("repeats") + 1, faults=F("faults") + int(attempt.has_fault)
                )


class _Attempt:
    """One worker's go at a trial. It does not count if it was disturbed."""

    def __init__(self, trial: Trial, claim: claims.Claim, turn: Turn) -> None:
        self._trial, self._claim, self._turn = trial, claim, turn
        self._asked_at: float | None = None
        self._is_disturbed = self.has_fault = False

    def _must_stop(self) -> bool:
        silence = time.monotonic() - (self._asked_at or time.monotonic())
        self.has_fault |= silence > _STALL_SECONDS and self._trial.faults < _MOST_FAULTS
        self._is_disturbed |= self.has_fault or bool(self._turn.pause) or self._claim.is_lost()
        self._asked_at = time.monotonic()
        return self._is_disturbed

    def figures(self, problem_of: Callable[[Instance], Problem]) -> dict[str, Any]:
        trial, entrant = self._trial, self._trial.entrant
        if trial.crashes >= claims.MOST_CRASHES:
            return {"error": "Its worker keeps dying."}
        experiment, problem = entrant.experiment, problem_of(trial.instance)
        search = Search(
            entrant.solver,
            experiment.seconds,
            objectives=tuple(experiment.objectives),
            seed=trial.seed,
            workers=entrant.workers,
            iterations=experiment.iterations,
            backend=entrant.backend,
            parameters=entrant.parameters,
        )
        try:
            found = search.run(problem, self._must_stop)
        except database.OUTAGE:
            raise
        except Exception as error:
            if not isinstance(error, InputError):
                logger.exception("Trial %s of an experiment failed", trial.pk)
            return {"error": f"{type(error).__name__}: {error}"}
        if self._is_disturbed or (found["stop_reason"] == "time_limit" and self._must_stop()):
            raise claims.ClaimLostError
        if found["stop_reason"] == "failed":  # it lost a rank, and so a part of its time
            if trial.faults < _MOST_FAULTS:
                self.has_fault = True
                raise claims.ClaimLostError
            return {"error": found["error"]}
        curve = np.reshape(found["history"], (-1, 3)).astype(float)
        kept = {key: found[key] for key in ("seconds", "iterations", "stop_reason", "error")}
        return {**kept, "curve": curve[thinned_places(curve[:, 0], _CURVE_POINTS)].tobytes()}
