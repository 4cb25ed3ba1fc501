"""Runs a study's trials on a worker that has nothing else to do."""

import logging
import time
from statistics import mean
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.db.models.functions import Now

from planner import database
from planner.questions import trials as remedies
from planner.runs import lifecycle
from planner.runs.frozen import FrozenProblem
from planner.runs.models import SILENCE
from planner.runs.workers import runs_waiting_here, threads_for_a_search
from planner.shops.storage import load
from planner.tuning import optimising
from planner.tuning.models import Case, Study, Trial
from solvers import NoPlanError, Stop, solve
from solvers.analysis.hypervolume import Hypervolume
from solvers.model.objectives import choose_objectives
from solvers.registry import SOLVERS
from solvers.scheduling.events import with_interruptions

logger = logging.getLogger(__name__)

_NO_PLAN = 1000.0  # the score of a trial that found none
_MAX_CRASHES = 3
_WATCH_SECONDS = 0.3


class _MakeWay(Exception):  # noqa: N818
    """The trial was cut short, so it does not count."""


def begin(study: Study) -> None:
    """Freeze the shops and the values to beat."""
    given = study.against.parameters if study.against else {}
    study.baseline = SOLVERS[study.solver].read_parameters(given).model_dump()
    study.save()
    for shop in study.shops.all():
        problem = with_interruptions(load(shop).to_plan)
        study.cases.create(
            frozen=FrozenProblem.of(shop, problem), objectives=choose_objectives(problem, None)
        )


def waiting_studies() -> Any:
    unclaimed = Q(heartbeat=None) | Q(heartbeat__lt=Now() - SILENCE)
    return Study.objects.filter(unclaimed, state=Study.State.ACTIVE).order_by("id")


def is_other_work_waiting() -> bool:
    return runs_waiting_here().exists() or remedies.waiting().exists()


def advance(study_id: int) -> None:
    """Do trials until the study is over or a planner's run or advice is waiting."""
    # A claim that was never given back is left by a worker that died.
    claim = waiting_studies().filter(pk=study_id)
    if not claim.update(heartbeat=Now(), crashes=F("crashes") + 1):
        return
    row = Study.objects.filter(pk=study_id)
    try:
        study = row.get()
        if study.crashes > _MAX_CRASHES:
            raise RuntimeError("its worker keeps dying")
        while _next_trial(study):
            row.update(crashes=1)
        row.update(state=Study.State.DONE)
    except _MakeWay:
        pass
    except database.OUTAGE as error:  # it is taken up again, from the trial that was cut short
        logger.warning("Study %s waits for the database: %s", study_id, error)
    except Exception as error:
        logger.exception("Study %s failed", study_id)
        row.update(state=Study.State.FAILED, error=f"{type(error).__name__}: {error}")
    finally:
        database.patiently(lambda: row.update(heartbeat=None, crashes=0), lifecycle.shutting_down)


def searched(study: Study) -> list[Trial]:
    return list(study.trials.filter(purpose=Trial.Purpose.SEARCH))


def winner_of(study: Study) -> Trial | None:
    return min(searched(study), key=lambda trial: trial.score, default=None)


def _next_trial(study: Study) -> bool:
    number, trials = study.trials.count(), searched(study)
    seed, extra = number, number - study.budget
    if extra >= 2 * optimising.FRESH_SEEDS:
        return False
    if extra < 0:
        purpose = Trial.Purpose.SEARCH
        parameters = optimising.suggest(study, trials) if trials else study.baseline
    else:
        seed = study.budget + extra // 2
        purpose = Trial.Purpose.BASELINE if extra % 2 else Trial.Purpose.WINNER
        parameters = (
            study.baseline if extra % 2 else min(trials, key=lambda trial: trial.score).parameters
        )
    cases = list(study.cases.all())
    if not cases:
        raise RuntimeError("all its shops have been deleted")
    costs = [_cost(study, case, parameters, seed) for case in cases]
    with transaction.atomic():
        for case, cost in zip(cases, costs, strict=True):
            if case.reference is None and cost is not None:
                case.reference = cost
                case.save(update_fields=["reference"])
        scores = (
            100 * cost / case.reference if cost and case.reference else _NO_PLAN
            for case, cost in zip(cases, costs, strict=True)
        )
        study.trials.create(
            number=number, purpose=purpose, parameters=parameters, score=mean(scores)
        )
    return True


def _cost(study: Study, case: Case, parameters: dict[str, Any], seed: int) -> float | None:
    """Positive, and less is better: the objective, or the inverse of a front's hypervolume."""
    looked_at, cut_short = 0.0, False

    def must_make_way() -> bool:
        nonlocal looked_at, cut_short
        if not cut_short and time.monotonic() - looked_at > _WATCH_SECONDS:
            looked_at = time.monotonic()
            active = Study.objects.filter(pk=study.pk, state=Study.State.ACTIVE).update(
                heartbeat=Now()
            )
            cut_short = not active or lifecycle.shutting_down.is_set() or is_other_work_waiting()
        return cut_short

    if must_make_way():
        raise _MakeWay
    problem, workers = case.frozen.thaw(), threads_for_a_search()
    try:
        stop = Stop(study.seconds, requested=must_make_way)
        plans = solve(
            problem, case.objectives, study.solver, parameters, stop, seed, workers=workers
        ).plans
    except NoPlanError:
        plans = ()
    if cut_short:
        raise _MakeWay
    front = [list(plan.objectives.values()) for plan in plans]
    if front and len(case.objectives) > 1:
        return 1 / max(Hypervolume(problem, case.objectives)(front), 1e-3)
    return front[0][0] + 1 if front else None


def progress(study: Study) -> dict[str, Any]:
    """All that the study's page shows."""
    trials, winner = searched(study), winner_of(study)
    fresh = [
        list(study.trials.filter(purpose=purpose).values_list("score", flat=True))
        for purpose in ("winner", "baseline")
    ]
    return {
        "state": study.state,
        "status": study.get_state_display(),
        "error": study.error,
        "done": study.trials.count(),
        "total": study.budget + 2 * optimising.FRESH_SEEDS,
        "trials": [
            {"score": t.score, "values": {name: t.parameters[name] for name in study.vary}}
            for t in trials
        ],
        "importances": optimising.importances(study, trials),
        "changes": winner
        and [[name, study.baseline[name], winner.parameters[name]] for name in study.vary],
        "verdict": optimising.verdict(*fresh) if len(fresh[1]) == optimising.FRESH_SEEDS else None,
    }
