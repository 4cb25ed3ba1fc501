"""Writes a search's progress into its run's row, and tells the open pages."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F
from django.db.models.functions import Now

import solvers
from planner import database
from planner.runs import live
from planner.runs.extending import EarlierFront
from planner.runs.figures import BROKEN, plan_figures
from planner.runs.frozen import FrozenProblem
from planner.runs.models import Plan, Run, State
from planner.runs.order import Turn
from planner.runs.packing import pack
from planner.runs.scheduler import shutting_down
from planner.runs.starting import as_data
from planner.shops import storage
from solvers.model.objectives import MOVES
from solvers.relaxing.concessions import Concession, Workable

logger = logging.getLogger(__name__)

_ASKING_SECONDS = 0.2
_PAUSE_SECONDS = 2  # between two estimates of a pause
_GRACE = timedelta(seconds=30)  # a page may still ask for a plan that has just been beaten


def patiently(work: Callable[[], database.Value], turn: Turn) -> database.Value:
    """A worker waits for the database. A request that makes a stopped run's instant plan must not."""
    return database.patiently(work, shutting_down) if turn.work else work()


class Recorder:
    """The search goes on while the database is away. Only its result waits for it."""

    def __init__(self, run: Run, turn: Turn) -> None:
        self._should_stop, self._asked_at = False, time.monotonic()
        self.problem, self.baseline = run.problem, run.baseline()
        self._run, self._turn = run, turn
        self.earlier = EarlierFront(run)
        self._stored = dict(self.earlier.ids)
        self._is_cut_off = False
        self._cause: str | None = None  # of the pause that the row has
        self._told_at, self._looked_at = 0.0, time.monotonic()
        self.paused_seconds = 0.0

    def patiently(self, work: Callable[[], database.Value]) -> database.Value:
        return patiently(work, self._turn)

    def is_paused(self) -> bool:
        """It also writes a pause into the row, so that pages tell of it."""
        pause, now = self._turn.pause, time.monotonic()
        self.paused_seconds += (now - self._looked_at) * bool(self._cause)
        self._looked_at, cause = now, pause.cause if pause else None
        if cause != self._cause or (pause and now - self._told_at > _PAUSE_SECONDS):
            self._cause, self._told_at = cause, now
            try:
                self._update(pause=pause and pause._asdict())
                live.publish(self._run)
            except database.OUTAGE:
                database.drop_connection()  # the next report has it
        return bool(pause)

    def is_asked_to_stop(self) -> bool:
        """It is asked often, and asks the database a few times a second."""
        if not self._should_stop and time.monotonic() - self._asked_at > _ASKING_SECONDS:
            if not self._is_cut_off:  # or else the next report finds out when the database is back
                with suppress(*database.OUTAGE):
                    self._should_stop = not self._row().filter(stop_requested=False).exists()
            self._asked_at = time.monotonic()
        return self._should_stop

    def relax(self, start: Workable) -> None:
        """Makes the run's problem the one that has a plan."""
        if not start.let_go:
            return
        run = self._run

        def save() -> None:
            with transaction.atomic():
                storage.lock(run.shop)
                run.frozen, run.freeze_until = (
                    FrozenProblem.of(run.shop, start.problem),
                    start.freeze_until,
                )
                let_go = run.let_go + as_data(start.let_go)
                self._update(frozen=run.frozen, freeze_until=run.freeze_until, let_go=let_go)
            run.let_go = let_go
            self.problem, self.baseline = run.problem, run.baseline()
            live.publish(run)

        self.patiently(save)

    def change(self, **fields: Any) -> None:
        vars(self._run).update(fields)
        self.patiently(lambda: self._update(**fields))

    def note(self, let_go: tuple[Concession, ...]) -> None:
        """Of what the search lets go, though the run's problem never had it."""
        if let_go:
            listed = self._run.let_go + as_data(let_go)
            self.patiently(lambda: self._update(let_go=listed))
            live.publish(self._run)

    def report(self, progress: solvers.Progress) -> None:
        self._run.seconds, pause = progress.seconds, self._turn.pause
        self._turn.searched, self._turn.seconds_left = progress.seconds, self._run.seconds_left
        going = {"state": State.RUNNING, "error": "", "pause": pause and pause._asdict()}
        try:
            self._save(progress, compiling=progress.compiling, **going)
            self._is_cut_off = False
        except database.OUTAGE as error:
            if not self._is_cut_off:
                logger.warning("Run %s goes on without the database: %s", self._run.pk, error)
            self._is_cut_off = True
            database.drop_connection()

    def finish(self, result: solvers.Result, state: State) -> None:
        ending: dict[str, Any] = {
            "state": state,
            "stop_reason": result.stop_reason,
            "error": result.error,
        }
        ending["workers_used"] = result.workers
        self.patiently(lambda: self._save(result, compiling=False, **ending))

    def fail(self, reason: str) -> None:
        def save() -> None:
            self._update(state=State.FAILED, compiling=False, error=reason)
            live.publish(self._run)

        self.patiently(save)

    def _save(self, search: solvers.Progress | solvers.Result, **fields: Any) -> None:
        plans = self.earlier.joined(search.plans)
        history = [[each["seconds"], each["value"], each["iterations"]] for each in search.history]
        fresh = {
            plan: Plan(
                run=self._run,
                figures=plan_figures(self.problem, plan, self.baseline, self._run.promised),
                schedule=pack(plan),
            )
            for plan in plans
            if plan not in self._stored
        }
        kept = {plan: self._stored[plan] for plan in plans if plan not in fresh}
        with database.brief_transaction():
            is_ours = self._update(
                seconds=search.seconds,
                iterations=search.iterations,
                lower_bound=None if self._run.is_narrowed else search.lower_bound,
                convergence=history,
                **fields,
            )
            if is_ours and plans and (fresh or len(kept) < len(self._stored)):
                self._replace_front(set(kept.values()), list(fresh.values()))
        if plans:
            self._stored = kept | {plan: row.pk for plan, row in fresh.items()}
        live.publish(self._run)

    def _row(self) -> Any:
        """Matches nothing once the run has been deleted, or has ended.

        A worker that was cut off from the database may have been taken for lost, and takes its run back.
        """
        states = (State.RUNNING, State.INTERRUPTED)
        return Run.objects.filter(pk=self._run.pk, state__in=states, stop_reason="")

    def _update(self, **fields: Any) -> bool:
        return self._row().update(revision=F("revision") + 1, heartbeat=Now(), **fields) > 0

    def _replace_front(self, kept: set[int], fresh: list[Plan]) -> None:
        # The front is read back, since a write that seemed to fail may have been stored.
        front = dict(self._run.front.values_list("pk", "figures"))
        beaten = front.keys() - kept
        if self._run.few_moves and MOVES in self._run.objectives:
            # The search never has the plan that keeps the order, if that breaks a promise.
            found = [
                *(plan.figures for plan in fresh),
                *(front[key] for key in kept & front.keys()),
            ]
            moves, broken = min((each[MOVES], each.get(BROKEN, 0)) for each in found)
            calm = (key for key in beaten if front[key][MOVES] < moves)
            beaten -= {key for key in calm if front[key].get(BROKEN, 0) > broken}
        Plan.objects.filter(pk__in=beaten).update(beaten_at=Now())
        stale = Plan.objects.filter(beaten_at__lt=Now() - _GRACE, kept=False)
        stale.filter(pk__in=database.lock_unlocked(stale)).only("id").delete()
        Plan.objects.bulk_create(fresh)
