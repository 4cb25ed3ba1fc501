"""Runs a study's trials on a worker that has nothing else to do."""

import logging
from functools import partial
from statistics import mean
from typing import Any

from django.db.models import QuerySet

from planner import database
from planner.runs import claims
from planner.runs.capacity import threads_for_a_search
from planner.runs.frozen import FrozenProblem
from planner.runs.order import Priority, Turn, Work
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


def _active() -> QuerySet[Study]:
    return Study.objects.filter(state=Study.State.ACTIVE)


def waiting_studies() -> list[Work]:
    rows = claims.unclaimed(_active()).order_by("id").values_list("id", "seconds")
    return [
        Work(f"Study {key}", Priority.BACKGROUND, None, seconds, partial(advance, key))
        for key, seconds in rows
    ]


def advance(study_id: int, turn: Turn) -> None:
    """Does trials until the study is over, or has to make way. A trial that is cut short does not count."""
    if not (claim := claims.Claim(_active(), study_id)).take():
        return
    with claim.held():
        try:
            if (study := Study.objects.get(pk=study_id)).crashes > claims.MOST_CRASHES:
                raise RuntimeError("its worker keeps dying")
            while _next_trial(study, claim, turn):
                pass
            claim.confirm(state=Study.State.DONE)
        except (*database.OUTAGE, Study.DoesNotExist, claims.ClaimLostError) as error:
            logger.info("Study %s was given up for now: %r", study_id, error)
        except Exception as error:
            logger.exception("Study %s failed", study_id)
            claim.row.update(state=Study.State.FAILED, error=f"{type(error).__name__}: {error}")


def searched(study: Study) -> list[Trial]:
    return list(study.trials.filter(purpose=Trial.Purpose.SEARCH))


def winner_of(study: Study) -> Trial | None:
    return min(searched(study), key=lambda trial: trial.score, default=None)


def _next_trial(study: Study, claim: claims.Claim, turn: Turn) -> bool:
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
    costs = [_cost(study, case, parameters, seed, claim, turn) for case in cases]
    with database.brief_transaction():
        claim.confirm()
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


def _cost(
    study: Study, case: Case, parameters: dict[str, Any], seed: int, claim: claims.Claim, turn: Turn
) -> float | None:
    """Positive, and less is better: the objective, or the inverse of a front's hypervolume."""
    cut_short = False

    def must_make_way() -> bool:
        nonlocal cut_short
        cut_short = cut_short or bool(turn.pause) or claim.is_lost()
        return cut_short

    if must_make_way():
        raise claims.ClaimLostError
    problem, workers = case.frozen.thaw(), threads_for_a_search()
    try:
        stop = Stop(study.seconds, requested=must_make_way)
        plans = solve(
            problem, case.objectives, study.solver, parameters, stop, seed, workers=workers
        ).plans
    except NoPlanError:
        plans = ()
    if cut_short:
        raise claims.ClaimLostError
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
