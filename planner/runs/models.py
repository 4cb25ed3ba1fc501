"""The database row is the truth about a run; the websocket only carries copies of it."""

from collections.abc import Sequence
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.conf import settings
from django.db import models
from django.template.defaultfilters import pluralize
from django.urls import reverse

import solvers
from planner import labels
from planner.runs import packing
from planner.runs.frozen import FrozenProblem, thaw
from planner.runs.limits import PlanLimits
from planner.runs.order import SHORT_SECONDS, Priority
from planner.shops.models import Shop
from solvers.model.baseline import Baseline
from solvers.model.objectives import (
    EARLY_FINISHES,
    LATENESS,
    MOVES,
    OBJECTIVES,
    evaluate,
    usual_rank,
)
from solvers.scheduling.repair import translated
from solvers.what_if.calm_search import KeptGoals


class State(models.TextChoices):
    QUEUED = "queued", "Waiting"
    RUNNING = "running", "Solving"
    DONE = "done", "Done"
    STOPPED = "stopped", "Stopped"
    INTERRUPTED = "interrupted", "Interrupted"
    FAILED = "failed", "Failed"


UNSEARCHED = ("by hand", "copied", "promised", "advised", "trial")  # in place of a solver's name
SILENCE = timedelta(seconds=12)  # after which a worker, or what it was doing, counts as lost
QUEUES = {"threads": "cpu", "mpi": "mpi", "gpu": "gpu"}
ACTIVE = (State.QUEUED, State.RUNNING)


class Run(models.Model):
    """One search of a frozen problem: what was asked for, and how far it has got."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="runs")
    number = models.PositiveIntegerField(null=True, help_text="Counts the runs of one shop.")
    trial = models.TextField(
        blank=True, help_text="What it tries out, if its problem is not the shop's own."
    )
    frozen = models.ForeignKey(FrozenProblem, models.RESTRICT, related_name="runs")
    started_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)

    based_on = models.ForeignKey(
        "Plan", models.SET_NULL, null=True, blank=True, related_name="followers"
    )
    floor_plan = models.ForeignKey(
        "Plan",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="Moves count against it.",
    )
    max_moves = models.PositiveIntegerField(null=True, blank=True)
    freeze_until = models.IntegerField(null=True, blank=True)
    few_moves = models.PositiveIntegerField(
        default=0, help_text="Of a replan, the most that are a few."
    )
    is_upset = models.BooleanField(
        default=False, help_text="Keeping the order would do worse than planned."
    )
    first_plan = models.ForeignKey(
        "Plan",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="Of a replan with forced moves, the plan that has only those.",
    )
    relaxes = models.BooleanField(default=False, help_text="It lets go of what is in conflict.")
    let_go = models.JSONField(
        default=list, help_text="What its problem lacks of the shop's, and why."
    )
    promised = models.JSONField(
        default=dict, help_text="By the order's name, the finish that its promise needs."
    )
    repinned = models.JSONField(
        default=list,
        help_text="The order and step of each pin that was set or removed by hand, until it is published.",
    )
    preset = models.CharField(max_length=100, blank=True, help_text="Its name when the run began.")
    objectives = models.JSONField()
    then = models.JSONField(
        default=list, help_text="The goals that were asked for after the first."
    )
    at_most = models.JSONField(default=dict, help_text="Limits on objectives, by their names.")
    on_time = models.JSONField(
        default=dict, help_text="The `orders` and the `customers` that are to stay on time."
    )
    extends = models.BooleanField(
        default=False, help_text="It began with all plans of the run that it is based on."
    )
    stays_near = models.BooleanField(
        default=False, help_text="It searches around the plan that it is based on."
    )
    solver = models.CharField(max_length=50)
    parameters = models.JSONField(default=dict)
    time_limit = models.FloatField()
    iteration_limit = models.PositiveBigIntegerField(null=True, blank=True)
    target = models.BigIntegerField(null=True, blank=True)
    settles = models.BooleanField(
        default=False, help_text="It may end early, as no time was asked for."
    )
    seed = models.PositiveBigIntegerField()
    backend = models.CharField(max_length=10, choices=labels.BACKEND_LABELS, default="threads")
    workers = models.PositiveSmallIntegerField(null=True, help_text="Empty means all cores.")

    state = models.CharField(max_length=12, choices=State, default=State.QUEUED, db_index=True)
    revision = models.PositiveIntegerField(default=0, help_text="Puts live updates in order.")
    heartbeat = models.DateTimeField(null=True)
    pause: Any = models.JSONField(
        null=True, help_text="While it makes way: the `cause`, and the `seconds` to go."
    )
    stop_requested = models.BooleanField(default=False)
    compiling = models.BooleanField(default=False)
    workers_used = models.PositiveSmallIntegerField(null=True, help_text="Once it has ended.")
    seconds = models.FloatField(default=0)
    iterations = models.PositiveBigIntegerField(default=0)
    lower_bound = models.BigIntegerField(null=True)
    convergence = models.JSONField(
        default=list, help_text="Its history, as [seconds, value, iterations]."
    )
    unrepeatable = models.CharField(
        max_length=100, blank=True, help_text="Why, if its request does not show that."
    )
    stop_reason = models.CharField(max_length=20, blank=True)
    error = models.TextField(blank=True)

    # All that its place in the queue depends on.
    QUEUE_FIELDS = (
        *("state", "started_by", "backend", "time_limit", "seconds"),
        *("floor_plan", "trial", "iteration_limit"),
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["shop", "number"], name="run_numbers_differ")
        ]

    def __str__(self) -> str:
        return self.trial or f"Run {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def problem(self) -> solvers.Problem:
        return thaw(FrozenProblem.objects.values_list("digest", flat=True).get(pk=self.frozen_id))

    @property
    def active(self) -> bool:
        return self.state in ACTIVE

    @property
    def is_paused(self) -> bool:
        return self.state == State.RUNNING and self.pause is not None

    @property
    def priority(self) -> Priority:
        """A replan, a draft's search or a run by iterations begins as short work, whatever its time."""
        is_urgent = self.floor_plan_id or self.trial or self.iteration_limit
        is_urgent = is_urgent and self.seconds < SHORT_SECONDS
        return Priority.SHORT if is_urgent or self.time_limit <= SHORT_SECONDS else Priority.LONG

    @property
    def seconds_left(self) -> float:
        """At its present priority."""
        most = SHORT_SECONDS if self.priority == Priority.SHORT else self.time_limit
        return max(min(self.time_limit, most) - self.seconds, 0)

    @property
    def status(self) -> str:
        if self.is_paused:
            return "Paused"
        if self.solver in UNSEARCHED:
            return self.solver.capitalize()
        return (
            labels.STOP_REASONS["optimal"]
            if self.stop_reason == "optimal"
            else State(self.state).label
        )

    @property
    def method(self) -> str:
        """What tells it apart from other runs of the shop."""
        if self.solver in UNSEARCHED:
            return ""
        limit = f"{self.iteration_limit:,} iterations" if self.iteration_limit else ""
        workers = self.workers and labels.workers(self.workers, self.backend)
        parts = (
            self.few_moves and "replan",
            self.preset or self.solver,
            limit or f"{self.time_limit:,g} s",
            workers,
            f"seed {self.seed}",
        )
        return " · ".join(map(str, filter(None, parts)))

    @property
    def front(self) -> models.QuerySet["Plan"]:
        """The best plan so far, or the best trade-offs."""
        return self.plans.filter(beaten_at=None).defer("schedule")

    def front_figures(self) -> list[dict[str, Any]]:
        """Those of each plan of the front, with its id."""
        return [{"id": key, **figures} for key, figures in self.front.values_list("id", "figures")]

    @property
    def limits(self) -> PlanLimits:
        return PlanLimits(self.at_most, **self.on_time)

    @property
    def is_narrowed(self) -> bool:
        """Whether it has plans from beyond where it searches, to which its proofs do not apply."""
        return self.extends and (self.stays_near or bool(self.limits))

    def within(self, limits: PlanLimits, or_nearest: bool = True) -> list["Plan"]:
        """The plans of the front that meet the limits."""
        if not limits:
            return list(self.front)
        problem, rows = self.problem, self.front.defer(None)
        excess = {row: limits.excess(problem, row.unpack(), row.all_figures) for row in rows}
        allowed = [row for row in excess if not any(excess[row])]
        return allowed or sorted(excess, key=excess.__getitem__)[: int(or_nearest)]

    def first_figures(self) -> dict[str, Any] | None:
        row = self.plans.filter(pk=self.first_plan_id or 0).values_list("id", "figures").first()
        return row and {"id": row[0], **row[1]}

    @property
    def goals(self) -> list[str]:
        """Its objectives without the moves, which mean nothing to another run."""
        return [name for name in self.objectives if name != MOVES]

    @property
    def main_goal(self) -> str:
        """Lateness, if that is among its goals."""
        goals = self.goals or ["weighted_tardiness"]
        return next((name for name in goals if name in LATENESS), goals[0])

    @property
    def all_goals(self) -> list[str]:
        """Its `goals`, with those that are ranked after them or limited."""
        return [name for name in (*self.objectives, *self.then, *self.at_most) if name != MOVES]

    def rank_after(self, objectives: Sequence[str]) -> tuple[str, ...]:
        """Its later goals for a run with those objectives, and with no plan to count moves against."""
        is_front = len(objectives) > 1
        return tuple(
            name for name in self.then if not is_front and name not in (*objectives, MOVES)
        )

    def goals_beside(self, goal: str, problem: solvers.Problem) -> KeptGoals:
        """What a search for that goal has to keep of this run's.

        Its other objectives must not get worse, as the planner has weighed those already.
        """
        limited = tuple(name for name in self.goals if name != goal)
        rank = dict.fromkeys((*limited, *self.then, *usual_rank(problem, [goal])))
        then = (name for name in rank if name not in (goal, MOVES))
        return KeptGoals(
            tuple(name for name in then if name != EARLY_FINISHES or name in self.then), limited
        )

    def repinned_steps(self) -> list[int]:
        problem, wanted = self.problem, set(map(tuple, self.repinned))
        firsts = zip(problem.jobs, problem.arrays.first.tolist(), strict=True) if wanted else ()
        return [
            first + index
            for job, first in firsts
            for index in range(len(job.operations))
            if (job.name, index + 1) in wanted
        ]

    def baseline(self) -> Baseline | None:
        if (row := self.floor_plan) is None:
            return None
        plan = translated(row.run.problem, row.unpack(), self.problem)
        return Baseline(plan, self.max_moves, self.freeze_until)

    def outcome(self) -> str:
        """The result in a few words, for lists."""
        front = self.within(self.limits, or_nearest=False) if self.extends else list(self.front)
        if not front:
            return "None within the limits" if self.extends else ""
        if len(self.objectives) > 1:
            return f"{len(front)} alternative{pluralize(front)}"
        return front[0].summary()


class Plan(models.Model):
    """A checked plan that a run found. A beaten one is deleted soon, unless it is kept."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="plans")
    figures = models.JSONField(help_text="All objectives, and the utilisation.")
    schedule = models.BinaryField(help_text="The plan's columns; see `packing`.")
    beaten_at = models.DateTimeField(null=True, db_index=True)
    kept = models.BooleanField(
        default=False, help_text="Someone picked it, so it outlasts being beaten."
    )

    def __str__(self) -> str:
        return f"Plan {self.pk}"

    def get_absolute_url(self) -> str:
        return f"{reverse('run', args=[self.run_id])}?plan={self.pk}"

    def summary(self) -> str:
        clock = self.run.problem.clock
        return "; ".join(
            f"{labels.OBJECTIVE_LABELS[name]}: {labels.objective_value(name, self.figures[name], clock)}"
            for name in self.run.objectives
        )

    @cached_property
    def all_figures(self) -> dict[str, Any]:
        """With the objectives that an earlier release did not store."""
        missing = [name for name in OBJECTIVES if name not in self.figures]
        return self.figures | (
            evaluate(self.run.problem, self.unpack(), missing) if missing else {}
        )

    def unpack(self) -> solvers.Plan:
        return packing.unpack(bytes(self.schedule))


class Choice(models.Model):
    """Makes a plan the one that the floor works to. A shop's latest choice is its current plan."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="choices")
    plan = models.ForeignKey(Plan, models.RESTRICT, related_name="choices")
    note = models.CharField(max_length=500, blank=True)
    reason = models.CharField(max_length=500, blank=True, help_text="Why this one was chosen.")
    limits = models.JSONField(default=dict, help_text="The `PlanLimits` that it was chosen under.")
    chosen_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    chosen_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.plan} for {self.shop}"


class Alternative(models.Model):
    """A plan on a shop's shortlist. Once a choice has been made among them, it is on that one's sheet."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="alternatives")
    plan = models.ForeignKey(Plan, models.RESTRICT, related_name="+")
    name = models.CharField(max_length=40)
    added_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    choice = models.ForeignKey(Choice, models.CASCADE, null=True, related_name="alternatives")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Worker(models.Model):
    """What a Celery worker last said about itself."""

    name = models.CharField(max_length=255, unique=True)
    capacity = models.JSONField(help_text="For each back end that it has: cores, ranks or devices.")
    devices = models.JSONField(default=list, help_text="The names of its GPUs.")
    compiling = models.BooleanField()
    lacks = models.JSONField(default=dict, help_text="For each other back end, why it has none.")
    doing = models.JSONField(default=list, help_text="The names of the work that it has.")
    free_bytes = models.BigIntegerField(null=True, help_text="On the disk of its data folder.")
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
