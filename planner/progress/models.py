"""The log of reports, and the orders that have left the shop. An operation's row has its status."""

from django.conf import settings
from django.db import models

from planner.shops.models import Machine, Operation, Shop
from planner.shops.status import Source
from solvers.model.limits import MAX_NAME_LENGTH

TOKEN_LENGTH = 40
_TOKEN = "Names one press of a button, so that it counts once and can be undone."


class Report(models.Model):
    """What is known of one step from then on. No row is ever changed: a correction is a new one."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="reports")
    # The log outlasts the order, so it has its names too.
    operation = models.ForeignKey(
        Operation, models.DO_NOTHING, db_constraint=False, related_name="+"
    )
    order = models.CharField(max_length=MAX_NAME_LENGTH)
    step = models.CharField(max_length=2 * MAX_NAME_LENGTH + 1)
    progress = models.JSONField(null=True, help_text="As in the problem file; null is not started.")
    pieces = models.FloatField(null=True, help_text="The good ones so far.")
    scrap = models.FloatField(null=True, help_text="So far, if this report has changed it.")
    pause = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    is_stated = models.BooleanField(default=False, help_text="Someone spoke of this very step.")
    tick = models.IntegerField(default=0, help_text="The shop's `now` when it was made.")
    source = models.CharField(max_length=10, choices=Source)
    before = models.JSONField(null=True, help_text="The step's status until then, for Undo.")
    token = models.CharField(max_length=TOKEN_LENGTH, blank=True, db_index=True, help_text=_TOKEN)
    reported_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    reported_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        indexes = [models.Index(fields=["shop", "source"])]

    def __str__(self) -> str:
        return f"{self.order}, step {self.step}"


class MachineReport(models.Model):
    """A machine has gone down, or runs again."""

    machine = models.ForeignKey(Machine, models.CASCADE, related_name="reports")
    tick = models.IntegerField()
    until = models.IntegerField(null=True, help_text="When it is expected back; null if it runs.")
    before = models.JSONField(help_text="The machine's downtime until then, for Undo.")
    token = models.CharField(max_length=TOKEN_LENGTH, db_index=True, help_text=_TOKEN)
    reported_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    reported_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.machine} {'runs' if self.until is None else 'is down'}"


class FinishedOrder(models.Model):
    """An order that is no longer planned. Its times are the shop's ticks."""

    shop = models.ForeignKey(Shop, models.CASCADE, related_name="history")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    promised = models.IntegerField(
        null=True, help_text="The finish that its promise needed, or its due date or deadline."
    )
    requested = models.IntegerField(
        null=True, help_text="The ERP's due date, or else its deadline."
    )
    planned = models.IntegerField(
        null=True, help_text="Its finish in the first plan that it was in."
    )
    start = models.IntegerField()
    end = models.IntegerField()
    assumed = models.JSONField(
        default=list, help_text='Which of its "start" and its "end" nobody has reported.'
    )
    record = models.JSONField(help_text="The job, as the problem file has it.")
    stored = models.JSONField(
        null=True, help_text="Its record in the shop's sources, if that says more."
    )

    class Meta:
        ordering = ["-end", "-id"]
        indexes = [models.Index(fields=["shop", "name"])]

    def __str__(self) -> str:
        return self.name

    @property
    def lateness(self) -> int:
        return 0 if self.promised is None else max(self.end - self.promised, 0)
