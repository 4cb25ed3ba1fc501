"""What workers do for an advice. Each claims one trial after another, while no planner's run waits."""

import logging
import time
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now
from kombu.exceptions import OperationalError

from planner import database
from planner.celery import app
from planner.questions import wording
from planner.questions.models import Trial
from planner.questions.situation import record_trial
from planner.runs import lifecycle, workers
from planner.runs.figures import plan_figures
from planner.runs.models import SILENCE
from planner.shops import promised, storage
from solvers import InputError, NoPlanError, Problem, Stop
from solvers.model.baseline import Baseline
from solvers.model.objectives import open_jobs, tardiness
from solvers.relaxing.promises import bound_to_kept
from solvers.scheduling.repair import translated
from solvers.what_if.candidates import Candidate, candidates
from solvers.what_if.proving import Proof, Prover
from solvers.what_if.remedies import read_remedy

logger = logging.getLogger(__name__)

_MAX_CLAIMS = 3
_WATCH_SECONDS = 0.3
_REAL_SHARE = 0.01  # of the lateness: a gain that is real whatever it costs

_held: set[int] = set()  # the trials that this process has


def waiting() -> QuerySet[Trial]:
    """Also those whose worker has died."""
    unclaimed = Q(heartbeat=None) | Q(heartbeat__lt=Now() - SILENCE)
    return Trial.objects.filter(unclaimed, is_done=False, advice__is_stopped=False).order_by("id")


def show_life() -> None:
    """A trial may be too busy to do that itself, as when it reads a large shop."""
    Trial.objects.filter(pk__in=list(_held)).exclude(heartbeat=None).update(heartbeat=Now())


def enqueue(tasks: int = 1) -> None:
    try:
        for _ in range(tasks):
            app.send_task("try_remedies", retry=False)
    except OperationalError as error:
        logger.warning("Advice waits for a worker's sweep, as the broker is down: %s", error)


def work() -> None:
    while not (lifecycle.shutting_down.is_set() or workers.runs_waiting_here().exists()):
        if (trial := waiting().select_related("advice").first()) is None:
            return
        # The claims that were read tell this worker's update from another's.
        same = Trial.objects.filter(pk=trial.pk, is_done=False, claims=trial.claims)
        if same.update(heartbeat=Now(), claims=F("claims") + 1):
            _Attempt(trial).run()


class _Attempt:
    """One worker's go at a trial. It stores nothing once it has been cut short or lost its claim."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self._advice = trial, trial.advice
        self._row = Trial.objects.filter(pk=trial.pk, is_done=False, claims=trial.claims + 1)
        self._looked_at, self._is_cut_short = time.monotonic(), False

    def run(self) -> None:
        _held.add(self._trial.pk)
        logger.info("Trial %s began", self._trial.pk)
        try:
            if self._trial.claims >= _MAX_CLAIMS:
                raise NoPlanError("Its worker keeps dying.")
            self._try()
        except (*database.OUTAGE, ObjectDoesNotExist) as error:  # any worker takes it up again
            logger.warning("Trial %s was given up for now: %r", self._trial.pk, error)
        except Exception as error:
            if not isinstance(error, InputError | NoPlanError):
                logger.exception("Trial %s failed", self._trial.pk)
            if not self._is_cut_short:
                self._row.update(is_done=True, error=str(error) or type(error).__name__)
        finally:
            _held.discard(self._trial.pk)
            logger.info("Trial %s ended", self._trial.pk)
            database.patiently(
                lambda: self._row.update(heartbeat=None, claims=F("claims") - 1),
                lifecycle.shutting_down,
            )

    def _should_stop(self) -> bool:
        if not self._is_cut_short and time.monotonic() - self._looked_at > _WATCH_SECONDS:
            self._looked_at = time.monotonic()
            is_wanted = self._row.filter(advice__is_stopped=False).exists()
            self._is_cut_short = not is_wanted or lifecycle.shutting_down.is_set()
        return self._is_cut_short

    def _try(self) -> None:
        advice, remedy = self._advice, self._trial.remedy and read_remedy(self._trial.remedy)
        problem, plan, others = advice.start.run.problem, advice.start.unpack(), list[Candidate]()
        stop = Stop(advice.seconds, requested=self._should_stop)
        prover = Prover(
            advice.goal,
            stop,
            workers.threads_for_a_search(),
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
        if not (remedy or self._is_cut_short):
            others = candidates(
                problem, proof.helped if gains else plan, advice.goal, advice.seconds
            )
        if self._is_cut_short:
            return
        with transaction.atomic():
            storage.lock(advice.shop)  # locks are taken in one order
            if not self._row.update(is_done=True, gains=gains):
                return
            if gains:
                self._store(problem, proof, wording.title(remedy, problem))
            Trial.objects.bulk_create(
                Trial(advice=advice, remedy=each.remedy.model_dump(mode="json"), cost=each.cost)
                for each in others
            )
        enqueue(len(others))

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
        return gains | {"moves": helped["moves"]} if is_real else {}

    def _store(self, problem: Problem, proof: Proof, title: str) -> None:
        advice, user = self._advice, self._advice.asked_by
        unaided = advice.start
        if self._trial.remedy:
            unaided = record_trial(advice.basis, problem, proof.unaided, user, "The shop unchanged")
        helped = record_trial(advice.basis, proof.changed, proof.helped, user, title)
        Trial.objects.filter(pk=self._trial.pk).update(helped=helped, unaided=unaided)
