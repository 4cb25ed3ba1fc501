"""Questions and their answers. Each keeps its trial plans until it is forgotten."""

from typing import Any

from django.conf import settings
from django.db import models
from django.dispatch import receiver
from django.urls import reverse

from planner.board.models import Draft
from planner.claimed import Claimed
from planner.runs.models import Choice, Plan
from planner.shops.models import Shop
from planner.shops.renaming import Renames, renamed


def _plan(**options: Any) -> Any:
    return models.ForeignKey(Plan, models.CASCADE, **{"related_name": "+", **options})


class Question(models.Model):
    """It notes how the shop stood, since its answers hold only for that."""

    shop = models.ForeignKey(Shop, models.CASCADE)
    asked_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    asked_at = models.DateTimeField(auto_now_add=True)
    edition = models.UUIDField()
    now = models.PositiveIntegerField()
    basis = _plan(help_text="The plan that it started from.")

    class Meta:
        abstract = True


class Promise(Question):
    """When a new order can be ready. Each of the three kinds of answer has its plan."""

    inquiry = models.JSONField()
    answers = models.JSONField(help_text="By kind: the dates, what limits them, and who pays.")
    unmoved, harmless, rush = _plan(), _plan(), _plan()
    order = models.TextField(blank=True, help_text="The name under which it was accepted.")

    def __str__(self) -> str:
        return f"Promise {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("promise", args=[self.pk])

    def answer(self, kind: str) -> dict[str, Any]:
        """One of release 0.2.0 promised its due date."""
        return {"promised": self.answers[kind]["due"]} | self.answers[kind]

    @property
    def let_go(self) -> list[dict[str, Any]]:
        return self.unmoved.run.let_go


class Advice(Question):
    """What would help the late orders."""

    start = _plan(help_text="The basis, brought up to now.")
    goal = models.CharField(max_length=30)
    seconds = models.FloatField(help_text="For each search.")
    freeze_until = models.IntegerField(null=True)
    is_stopped = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Advice {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("advice", args=[self.shop_id])


class Trial(Claimed):
    """One remedy. The first of an advice has none: it searches the unchanged shop, and adds the others."""

    advice = models.ForeignKey(Advice, models.CASCADE, related_name="trials")
    remedy = models.JSONField(null=True)
    cost = models.BigIntegerField(default=0, help_text="The working time that it adds.")
    is_done = models.BooleanField(default=False, db_index=True)
    error = models.TextField(blank=True)
    helped = _plan(null=True, related_name="remedies", help_text="Empty if it gains nothing.")
    unaided = _plan(null=True)
    gains = models.JSONField(default=dict, help_text="By objective, with the moves that it takes.")

    def __str__(self) -> str:
        return f"Trial {self.pk}"


class Acceptance(models.Model):
    """Questions start from the latest, until a plan is published or its draft is discarded."""

    draft = models.ForeignKey(Draft, models.CASCADE, related_name="acceptances")
    plan = _plan()
    choice = models.ForeignKey(
        Choice, models.CASCADE, related_name="+", help_text="Current at the time."
    )

    def __str__(self) -> str:
        return str(self.plan)


@receiver(renamed)
def _rename_accepted_orders(shop: Shop, renames: Renames, **_: Any) -> None:
    for promise in list(Promise.objects.filter(shop=shop, order__in=renames.jobs).only("order")):
        Promise.objects.filter(pk=promise.pk).update(order=renames.jobs[promise.order])
