from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from planner.claimed import Claimed
from planner.shops.models import Shop
from planner.tuning.kinds import KINDS
from solvers import InputError, Problem
from solvers.registry import SOLVERS


def solver_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in SOLVERS]


class Preset(models.Model):
    name = models.CharField(max_length=100, unique=True)
    solver = models.CharField(max_length=50, choices=solver_choices)
    parameters = models.JSONField(default=dict, editable=False)
    default_for = models.CharField(
        max_length=20,
        choices=KINDS,
        blank=True,
        help_text="Solve uses it for this kind of problem.",
    )

    class Meta:
        ordering = ["solver", "name"]
        constraints = [
            models.UniqueConstraint(
                fields=["default_for"],
                condition=~models.Q(default_for=""),
                name="one_default_a_kind",
                violation_error_message="Another preset is the default for that kind. Clear it first.",
            )
        ]

    def __str__(self) -> str:
        return self.name


class Limits(models.Model):
    """There is one row."""

    longest_run = models.PositiveIntegerField(
        default=3600, validators=[MinValueValidator(1)], help_text="Seconds."
    )
    most_workers = models.PositiveSmallIntegerField(
        default=64, validators=[MinValueValidator(1)], help_text="For one run."
    )
    runs_at_once = models.PositiveSmallIntegerField(
        default=5, validators=[MinValueValidator(1)], help_text="Waiting or solving, for each user."
    )
    keep_runs_days = models.PositiveSmallIntegerField(
        "days to keep runs",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(3650)],
        help_text="Older runs are deleted, unless something refers to them. Empty keeps all.",
    )
    shipped_presets = models.JSONField(default=list, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = "site limits"

    def __str__(self) -> str:
        return "Site limits"

    @classmethod
    def current(cls) -> "Limits":
        return cls.objects.first() or cls()

    def check_seconds(self, seconds: float, field: str | None = None) -> None:
        if seconds > self.longest_run:
            raise InputError(f"This site allows runs of up to {self.longest_run:,} seconds.", field)


class Study(Claimed):
    """A search for the parameters of one solver that do best on a set of cases."""

    class State(models.TextChoices):
        ACTIVE = "active", "Running"
        STOPPED = "stopped", "Stopped"
        DONE = "done", "Done"
        FAILED = "failed", "Failed"

    solver = models.CharField(max_length=50, choices=solver_choices)
    against = models.ForeignKey(
        Preset,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="Empty means the solver's own defaults.",
    )
    shops = models.ManyToManyField(Shop, related_name="+", blank=True)
    collection = models.ForeignKey(
        "lab.Collection",
        models.CASCADE,
        null=True,
        blank=True,
        related_name="studies",
        help_text="Instead of the shops, or beside them. A third of all are kept back to check the winner.",
    )
    ranges = models.JSONField(
        default=dict, editable=False, help_text="By parameter, the least and the most to try."
    )
    vary = models.JSONField(default=list)
    budget = models.PositiveSmallIntegerField(
        "trials", default=30, validators=[MinValueValidator(2), MaxValueValidator(2000)]
    )
    seconds = models.FloatField(
        default=5,
        validators=[MinValueValidator(0.05)],
        help_text="For each instance in each trial.",
    )
    baseline = models.JSONField(default=dict, editable=False)
    state = models.CharField(max_length=10, choices=State, default=State.ACTIVE, editable=False)
    error = models.TextField(blank=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name, verbose_name_plural = "tuning study", "tuning studies"

    def __str__(self) -> str:
        return f"Study {self.pk} of {self.solver}"

    def clean(self) -> None:
        if self.seconds and self.seconds > Limits.current().longest_run:
            raise ValidationError({"seconds": "That is more than the site's longest run."})


class Case(models.Model):
    """An instance of a collection, or a shop as it was when its study began."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="cases")
    frozen = models.ForeignKey(
        "runs.FrozenProblem", models.CASCADE, null=True, related_name="cases"
    )
    instance = models.ForeignKey("lab.Instance", models.CASCADE, null=True, related_name="+")
    is_held_out = models.BooleanField(
        default=False, help_text="Only the check of the winner uses it."
    )
    objectives = models.JSONField()
    reference = models.FloatField(
        null=True, help_text="What the first trial reached; scores are relative to it."
    )

    def __str__(self) -> str:
        return self.frozen.shop.name if self.frozen else str(self.instance)

    def problem(self) -> Problem:
        source: Any = self.frozen or self.instance
        return source.thaw() if self.frozen else source.problem()


class Trial(models.Model):
    class Purpose(models.TextChoices):
        SEARCH = "search"
        WINNER = "winner"
        BASELINE = "baseline"

    study = models.ForeignKey(Study, models.CASCADE, related_name="trials")
    number = models.PositiveSmallIntegerField()
    purpose = models.CharField(max_length=10, choices=Purpose)
    parameters: Any = models.JSONField()
    score = models.FloatField(help_text="100 is the first trial, and less is better.")
    scores = models.JSONField(
        default=dict, help_text="Those that it is the mean of, by their cases' ids."
    )

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="trial_numbers_differ")
        ]

    def __str__(self) -> str:
        return f"Trial {self.number}"
