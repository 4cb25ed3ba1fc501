"""Runs a study's trials on a worker that has nothing else to do."""

import logging
from collections.abc import Sequence
from functools import partial
from statistics import mean
from typing import Any

from django.db.models import QuerySet

from planner import database
from planner.lab.measuring import Search
from planner.runs import claims
from planner.runs.capacity import threads_for_a_search
from planner.runs.frozen import FrozenProblem
from planner.runs.order import Priority, Turn, Work
from planner.shops.storage import load
from planner.tuning import optimising
from planner.tuning.models import Case, Study, Trial
from solvers.analysis.hypervolume import Hypervolume
from solvers.model.objectives import choose_objectives
from solvers.registry import SOLVERS
from solvers.scheduling.events import with_interruptions

logger = logging.getLogger(__name__)

_NO_PLAN = 1000.0  # the score of a trial that found none
_WORST = 200.0  # of one that found any. Near a best value of 0, one instance would else decide.
_CHECKS = Trial.Purpose.BASELINE, Trial.Purpose.WINNER


def begin(study: Study, objectives: Sequence[str] = ()) -> None:
    """Freeze the shops and the values to beat. Every third case, from the second on, is held out."""
    given = study.against.parameters if study.against else {}
    study.baseline = SOLVERS[study.solver].read_parameters(given).model_dump()
    study.save()
    cases = [
        Case(frozen=FrozenProblem.of(shop, with_interruptions(load(shop).to_plan)))
        for shop in study.shops.order_by("id")
    ]
    cases += (
        [Case(instance=each) for each in study.collection.instances.all()]
        if study.collection
        else []
    )
    for number, case in enumerate(cases):
        case.study, case.is_held_out = study, number % 3 == 1
        case.objectives = choose_objectives(case.problem(), objectives)
    Case.objects.bulk_create(cases)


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
    number, trials, cases = study.trials.count(), searched(study), list(study.cases.order_by("id"))
    if number >= study.budget + 2 * optimising.FRESH_SEEDS:
        return False
    if number < study.budget:
        purpose, seed = Trial.Purpose.SEARCH, number
        parameters = optimising.suggest(study, trials) if trials else study.baseline
        cases = [case for case in cases if not case.is_held_out]
    else:
        # The current preset goes first, since a held-out case is scored against its first result.
        checks = {each: study.trials.filter(purpose=each).count() for each in _CHECKS}
        purpose = min(_CHECKS, key=checks.__getitem__)
        seed, best = study.budget + checks[purpose], min(trials, key=lambda trial: trial.score)
        parameters = best.parameters if purpose == Trial.Purpose.WINNER else study.baseline
        cases = [case for case in cases if case.is_held_out] or cases
    if not cases:
        raise RuntimeError("all its instances have been deleted")
    costs = [_cost(study, case, parameters, seed, claim, turn) for case in cases]
    with database.brief_transaction():
        claim.confirm()
        for case, cost in zip(cases, costs, strict=True):
            if case.reference is None and cost is not None:
                case.reference = cost
                case.save(update_fields=["reference"])
        scores = {
            case.pk: min(100 * cost / case.reference, _WORST)
            if cost and case.reference
            else _NO_PLAN
            for case, cost in zip(cases, costs, strict=True)
        }
        study.trials.create(
            number=number,
            purpose=purpose,
            parameters=parameters,
            score=mean(scores.values()),
            scores=scores,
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
    goals, problem = tuple(case.objectives), case.problem()
    search = Search(
        study.solver,
        study.seconds,
        None,
        goals,
        seed,
        threads_for_a_search(),
        parameters=parameters,
    )
    front = search.run(problem, must_make_way)["front"]
    if cut_short:
        raise claims.ClaimLostError
    if front and len(goals) > 1:
        return 1 / max(Hypervolume(problem, goals)(front), 1e-3)
    return front[0][0] + 1 if front else None
