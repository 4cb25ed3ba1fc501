from django.conf import settings
from django.db import models
from django.urls import reverse

from planner import labels
from planner.claimed import Claimed
from solvers import Problem
from solvers.formats.problem_json import problem_from_json
from solvers.model.limits import MAX_NAME_LENGTH


class Collection(models.Model):
    name = models.CharField(max_length=100, unique=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class InstancesWithoutText(models.Manager["Instance"]):
    def get_queryset(self) -> models.QuerySet["Instance"]:
        return super().get_queryset().defer("text")


class Instance(models.Model):
    """A problem that never changes. It is in no planner's list of shops."""

    collection = models.ForeignKey(Collection, models.CASCADE, related_name="instances")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    text = models.TextField()
    size = models.CharField(max_length=30, help_text="Jobs × machines, for lists.")
    objective = models.CharField(max_length=30, help_text="The first of its usual ones.")
    best_known = models.PositiveBigIntegerField(null=True, help_text="In that objective.")

    objects = InstancesWithoutText()

    class Meta:
        ordering = ["id"]
        base_manager_name = "objects"
        constraints = [
            models.UniqueConstraint(fields=["collection", "name"], name="instance_names_differ")
        ]

    def __str__(self) -> str:
        return self.name

    def problem(self) -> Problem:
        return problem_from_json(Instance.objects.values_list("text", flat=True).get(pk=self.pk))


class Experiment(models.Model):
    """Every entrant solves every instance with every seed."""

    name = models.CharField(max_length=200)
    collection = models.ForeignKey(Collection, models.CASCADE, related_name="experiments")
    objectives = models.JSONField()
    seconds = models.FloatField(help_text="For each trial, at most.")
    iterations = models.PositiveBigIntegerField(null=True)
    kind = models.CharField(max_length=20, blank=True, help_text="Of its instances, if they agree.")
    paper = models.CharField(max_length=30, blank=True, help_text="Whose comparison it repeats.")
    is_stopped = models.BooleanField(default=False)
    started_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("admin:lab_experiment_change", args=[self.pk])

    @property
    def is_of_fronts(self) -> bool:
        return len(self.objectives) > 1

    @property
    def trials(self) -> models.QuerySet["Trial"]:
        return Trial.objects.filter(entrant__experiment=self)


class Entrant(models.Model):
    """A solver with the values that it had when the experiment began, on so many workers."""

    experiment = models.ForeignKey(Experiment, models.CASCADE, related_name="entrants")
    name = models.CharField(max_length=100, help_text="The preset's, or else the solver's.")
    solver = models.CharField(max_length=50)
    parameters = models.JSONField()
    backend = models.CharField(max_length=10, choices=labels.BACKEND_LABELS)
    workers = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.name}, {self.place}"

    @property
    def place(self) -> str:
        return labels.workers(self.workers, self.backend)


class Trial(Claimed):
    """It keeps its figures and its curve, and no plan."""

    entrant = models.ForeignKey(Entrant, models.CASCADE, related_name="trials")
    instance = models.ForeignKey(Instance, models.CASCADE, related_name="trials")
    seed = models.PositiveIntegerField()
    is_done = models.BooleanField(default=False, db_index=True)
    repeats = models.PositiveIntegerField(default=0, help_text="How often it was disturbed.")
    faults = models.PositiveSmallIntegerField(
        default=0, help_text="Stalls and lost ranks among those."
    )
    seconds = models.FloatField(default=0)
    iterations = models.PositiveBigIntegerField(default=0)
    stop_reason = models.CharField(max_length=20, blank=True)
    error = models.TextField(blank=True)
    host = models.CharField(max_length=255, blank=True)
    curve = models.BinaryField(
        default=b"", help_text="Doubles: seconds, value and iterations. The last is its result."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["entrant", "instance", "seed"], name="trials_differ")
        ]

    def __str__(self) -> str:
        return f"Trial {self.pk}"
