"""What workers do for an advice. Each claims one trial after another."""

import logging
from functools import partial
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db import transaction
from django.db.models import Count, QuerySet

from planner import database
from planner.questions import wording
from planner.questions.models import Trial
from planner.questions.situation import record_trial
from planner.runs import capacity, claims, scheduler
from planner.runs.figures import plan_figures
from planner.runs.order import Priority, Turn, Work
from planner.runs.searching import fault_of
from planner.shops import promised, storage
from solvers import InputError, NoPlanError, Problem, Stop
from solvers.model.baseline import Baseline
from solvers.model.objectives import open_jobs, tardiness
from solvers.relaxing.promises import bound_to_kept
from solvers.scheduling.repair import translated
from solvers.what_if.candidates import Candidate, candidates
from solvers.what_if.drawbacks import drawbacks
from solvers.what_if.proving import Proof, Prover
from solvers.what_if.remedies import read_remedy

logger = logging.getLogger(__name__)

_REAL_SHARE = 0.01  # of the lateness: a gain that is real whatever it costs


def _wanted() -> QuerySet[Trial]:
    return Trial.objects.filter(is_done=False, advice__is_stopped=False)


def waiting_advice() -> list[Work]:
    """A trial is two searches."""
    rows = claims.unclaimed(_wanted()).values_list("advice", "advice__asked_by", "advice__seconds")
    return [
        Work(f"Advice {key}", Priority.SHORT, user, 2 * seconds * count, partial(work, key))
        for key, user, seconds, count in rows.annotate(Count("id")).order_by("advice")
    ]


def work(advice_id: int, turn: Turn) -> None:
    waiting = claims.unclaimed(_wanted().filter(advice=advice_id)).select_related("advice")
    while not scheduler.shutting_down.is_set() and (trials := list(waiting.order_by("id"))):
        trial, turn.seconds_left = trials[0], 2 * trials[0].advice.seconds * len(trials)
        if not (claim := claims.Claim(_wanted(), trial.pk)).take():
            return
        with claim.held():
            _Attempt(trial, claim).run()


class _Attempt:
    """One worker's go at a trial. It stores nothing once it has been cut short or lost its claim."""

    def __init__(self, trial: Trial, claim: claims.Claim) -> None:
        self._trial, self._advice, self._claim = trial, trial.advice, claim

    def run(self) -> None:
        logger.info("Trial %s began", self._trial.pk)
        try:
            if self._trial.crashes >= claims.MOST_CRASHES:
                raise NoPlanError("Its worker keeps dying.")
            self._try()
        except (*database.OUTAGE, ObjectDoesNotExist, claims.ClaimLostError) as error:
            logger.info("Trial %s was given up for now: %r", self._trial.pk, error)
        except Exception as error:
            if not (is_plain := isinstance(error, InputError | NoPlanError)):
                logger.exception("Trial %s failed", self._trial.pk)
            if not self._claim.is_lost():
                self._claim.row.update(
                    is_done=True, error=str(error) if is_plain else fault_of(error)
                )
        logger.info("Trial %s ended", self._trial.pk)

    def _try(self) -> None:
        advice, remedy = self._advice, self._trial.remedy and read_remedy(self._trial.remedy)
        problem, plan, others = advice.start.run.problem, advice.start.unpack(), list[Candidate]()
        stop = Stop(advice.seconds, requested=self._claim.is_lost)
        prover = Prover(
            advice.goal,
            stop,
            capacity.threads_for_a_search(),
            advice.freeze_until,
            self._trial.pk,
            advice.start.run.goals_beside(advice.goal, problem),
        )
        if remedy and (reordered := advice.trials.earliest("id").helped):
            plan = reordered.unpack()
        bound = bound_to_kept(problem, plan, promised.of_shop(advice.shop))
        if remedy:
            proof = prover.prove(bound, plan, remedy)
            proof = proof if bound is problem else proof._replace(changed=remedy.applied(problem))
        else:
            proof = Proof(problem, prover.searched(bound, plan, plan), plan)
        gains = self._gains(problem, proof)
        if not (remedy or self._claim.is_lost()):
            others = candidates(
                problem, proof.helped if gains else plan, advice.goal, advice.seconds
            )
        with transaction.atomic():
            storage.lock(advice.shop)  # locks are taken in one order
            self._claim.confirm(is_done=True, gains=gains)
            if gains:
                self._store(problem, proof, wording.title(remedy, problem))
            Trial.objects.bulk_create(
                Trial(advice=advice, remedy=each.remedy.model_dump(mode="json"), cost=each.cost)
                for each in others
            )

    def _gains(self, problem: Problem, proof: Proof) -> dict[str, Any]:
        """Empty unless it saves an order, or gains as much time as it adds, or a share of the whole."""
        start, goal = self._advice.start.unpack(), self._advice.goal
        without = plan_figures(problem, proof.unaided)
        helped = plan_figures(
            proof.changed, proof.helped, Baseline(translated(problem, start, proof.changed))
        )
        gains = {
            name: without[name] - helped[name]
            for name in ("late_jobs", "total_tardiness", "weighted_tardiness")
        }
        weights = problem.arrays.weight if goal == "weighted_tardiness" else 1
        whole = (weights * tardiness(problem, proof.unaided) * open_jobs(problem)).sum()
        enough = min(self._trial.cost or whole, _REAL_SHARE * whole)
        is_real = gains[goal] > 0 and (gains["late_jobs"] > 0 or gains[goal] >= enough)
        if not is_real:
            return {}
        worsens = drawbacks(problem, proof.unaided, proof.changed, proof.helped)
        return gains | {"moves": helped["moves"], "worsens": worsens}

    def _store(self, problem: Problem, proof: Proof, title: str) -> None:
        advice, user = self._advice, self._advice.asked_by
        unaided = advice.start
        if self._trial.remedy:
            unaided = record_trial(advice.basis, problem, proof.unaided, user, "The shop unchanged")
        helped = record_trial(advice.basis, proof.changed, proof.helped, user, title)
        Trial.objects.filter(pk=self._trial.pk).update(helped=helped, unaided=unaided)
