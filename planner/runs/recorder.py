"""Writes a search's progress into its run's row, and tells the open pages."""

from datetime import timedelta
from functools import cached_property
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone

import solvers
from planner.runs import live
from planner.runs.figures import plan_figures
from planner.runs.models import Plan, Run, State
from solvers.general.hypervolume import Hypervolume

_MOST_POINTS = 600
_GRACE = timedelta(seconds=30)  # a page may still ask for a plan that has just been beaten


class Recorder:
    def __init__(self, run: Run) -> None:
        self.should_stop = False
        self._run = run
        self._problem = run.problem
        self._stored: dict[solvers.Plan, int] = {}

    def report(self, progress: solvers.Progress) -> None:
        self._save(progress, compiling=progress.compiling)

    def finish(self, result: solvers.Result, state: State) -> None:
        self._save(
            result, compiling=False, state=state, stop_reason=result.stop_reason, error=result.error
        )

    def fail(self, reason: str) -> None:
        self._update(state=State.FAILED, compiling=False, error=reason)
        live.publish(self._run.pk)

    def _save(self, search: solvers.Progress | solvers.Result, **fields: Any) -> None:
        fresh = {
            plan: Plan(
                run=self._run, figures=plan_figures(self._problem, plan), schedule=Plan.pack(plan)
            )
            for plan in search.plans
            if plan not in self._stored
        }
        self._extend_convergence(search)
        with transaction.atomic():
            alive = self._update(
                seconds=search.seconds,
                iterations=search.iterations,
                lower_bound=search.lower_bound,
                convergence=self._run.convergence,
                **fields,
            )
            if alive and fresh:
                self._replace_front(search.plans, fresh)
        self.should_stop = not self._row().filter(stop_requested=False).exists()
        live.publish(self._run.pk)

    def _row(self) -> Any:
        """Matches nothing once the run was deleted, or ended by someone else."""
        return Run.objects.filter(pk=self._run.pk, state=State.RUNNING)

    def _update(self, **fields: Any) -> bool:
        return (
            self._row().update(revision=F("revision") + 1, heartbeat=timezone.now(), **fields) > 0
        )

    def _replace_front(
        self, front: tuple[solvers.Plan, ...], fresh: dict[solvers.Plan, Plan]
    ) -> None:
        now = timezone.now()
        beaten = [self._stored.pop(plan) for plan in self._stored.keys() - set(front)]
        Plan.objects.filter(pk__in=beaten).update(beaten_at=now)
        Plan.objects.filter(beaten_at__lt=now - _GRACE, kept=False).only("id").delete()
        Plan.objects.bulk_create(fresh.values())
        self._stored.update((plan, row.pk) for plan, row in fresh.items())

    @cached_property
    def _hypervolume(self) -> Hypervolume:
        return Hypervolume(self._problem, self._run.objectives)

    def _extend_convergence(self, search: solvers.Progress | solvers.Result) -> None:
        if not search.plans:
            return
        points = self._run.convergence
        front = [list(plan.objectives.values()) for plan in search.plans]
        point: list[float | None] = [front[0][0], search.lower_bound]
        if len(self._run.objectives) > 1:
            point = [round(self._hypervolume(front), 6), None]
        if not points or points[-1][1:] != point:
            if len(points) >= _MOST_POINTS:
                del points[1::2]
            points.append([round(search.seconds, 3), *point])
