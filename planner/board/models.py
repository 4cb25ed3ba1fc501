"""A planner's draft is a row of steps. Undo and redo move along it."""

from typing import Any

from django.conf import settings
from django.db import models
from django.dispatch import receiver

from planner.runs.frozen import FrozenProblem
from planner.runs.models import Choice, Plan, Run
from planner.shops.models import Shop
from planner.shops.renaming import Renames, renamed


class Draft(models.Model):
    shop = models.ForeignKey(Shop, models.CASCADE, related_name="drafts")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    choice = models.ForeignKey(
        Choice, models.SET_NULL, null=True, related_name="+", help_text="Current when it was begun."
    )
    position = models.PositiveIntegerField(
        default=0, help_text="The number of the step that is shown."
    )
    run = models.ForeignKey(
        Run, models.SET_NULL, null=True, related_name="+", help_text="That is improving it."
    )
    plan = models.ForeignKey(
        Plan, models.SET_NULL, null=True, related_name="+", help_text="Its last copy for a search."
    )
    plan_version = models.CharField(max_length=80, blank=True, help_text="That the copy is of.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["shop", "user"], name="one_draft_a_planner")]

    def __str__(self) -> str:
        return f"Draft for {self.shop}"

    def changing_steps(self) -> "models.QuerySet[DraftStep]":
        """Those that have changed the shop, and whose plan is not published. The latest comes first."""
        return self.steps.filter(change__isnull=False).defer("schedule").order_by("-number")

    def changes(self) -> list[str]:
        return list(self.changing_steps().values_list("label", flat=True))

    def follow_publishing(self, run: Run) -> None:
        """What was changed before that run began is published with it, and is no longer taken back."""
        if self.run is None and not self.steps.filter(number__gt=0).exists():
            self.delete()  # it has no edit, and would hide the new plan
            return
        for step in self.changing_steps().filter(change__run__lte=run.pk):
            if step.number == self.position and step.change["run"] == run.pk:
                self.delete()  # it has nothing else to publish
                return
            self.steps.filter(pk=step.pk).update(change=None)


class DraftStep(models.Model):
    """A checked plan. Operations are named by the ids of their rows, which outlast changes to the shop."""

    draft = models.ForeignKey(Draft, models.CASCADE, related_name="steps")
    number = models.PositiveIntegerField(
        help_text="Step 0 is the plan that the draft was begun from."
    )
    label = models.TextField()
    frozen = models.ForeignKey(FrozenProblem, models.RESTRICT, related_name="draft_steps")
    schedule = models.BinaryField()
    pins = models.JSONField(
        default=dict, help_text="Those that differ from the shop's; null unpins."
    )
    dragged = models.JSONField(default=list, help_text="The latest is last.")
    source = models.ForeignKey(
        Plan,
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="That was last taken from a run.",
    )
    change = models.JSONField(
        null=True,
        help_text="If it changed the shop: what it `made`, its `run`, and the board's `figures` before.",
    )
    dragged_from = models.PositiveIntegerField(
        null=True,
        help_text="If a drag made it, the number of the step that dragging back restores.",
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["draft", "number"], name="draft_steps_differ")
        ]

    def __str__(self) -> str:
        return self.label


@receiver(renamed)
def _rename_in_pins(shop: Shop, renames: Renames, **_: Any) -> None:
    for step in DraftStep.objects.filter(draft__shop=shop).exclude(pins={}).only("pins"):
        for pin in filter(None, step.pins.values()):
            pin["machine"] = renames.owners.get(pin["machine"], pin["machine"])
        step.save(update_fields=["pins"])
