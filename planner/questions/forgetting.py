"""Old questions go, so that their trial plans can. A promise stays while its order is in the shop."""

from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from planner.questions.models import Advice, Promise
from planner.runs import pruning
from planner.runs.models import Run
from planner.shops import storage
from planner.shops.models import Shop

_KEPT_FOR = timedelta(days=7)
_KEPT_TRIALS = 600  # plans of one shop


def prune_with_questions(shop: Shop, runs: QuerySet[Run]) -> int:
    """Those that were asked with these runs. Returns how many runs went."""
    promises = Promise.objects.filter(shop=shop, unmoved__run__in=runs)
    promises = promises.exclude(order__in=shop.jobs.values("name"))
    going_on = Advice.objects.filter(is_stopped=False, trials__is_done=False)
    advice = Advice.objects.filter(shop=shop, start__run__in=runs).exclude(pk__in=going_on)
    if promises.exists() or advice.exists():
        with transaction.atomic():
            storage.lock(shop)
            promises.delete()
            advice.delete()
    return pruning.prune(shop, runs)


def forget_old_trials(shop: Shop) -> None:
    trials = shop.runs.exclude(trial="").order_by("-id")
    surplus = trials.values_list("pk", flat=True)[_KEPT_TRIALS : _KEPT_TRIALS + 1].first() or 0
    old = trials.filter(created_at__lt=Now() - _KEPT_FOR) | trials.filter(pk__lte=surplus)
    if old.exists():
        prune_with_questions(shop, old)
