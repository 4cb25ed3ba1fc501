"""Deletes the site's old runs, when asked, or by the admin's setting."""

import logging
import math
import time
from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from django.db.models.functions import Now

from planner.questions.forgetting import prune_with_questions
from planner.runs.frozen import FrozenProblem
from planner.runs.models import Run
from planner.shops import storage
from planner.shops.locking import ShopBusyError
from planner.shops.models import Shop, Upload
from planner.tuning.models import Limits

logger = logging.getLogger(__name__)

_EVERY_SECONDS = 3600


def prune_runs(days: int) -> int:
    """Returns how many went. A busy shop is left for the next time."""
    old, count = Run.objects.filter(created_at__lt=Now() - timedelta(days=days)), 0
    for shop in Shop.objects.all():
        with suppress(Shop.DoesNotExist, ShopBusyError):
            count += prune_with_questions(shop, old.filter(shop=shop))
            if (problems := FrozenProblem.unused().filter(shop=shop)).exists():
                with transaction.atomic():
                    storage.lock(shop)
                    problems.delete()
    Upload.forget_abandoned()
    return count


class Pruner:
    """Prunes each hour once the admin has set the days, and when they change."""

    def __init__(self) -> None:
        self._days: int | None = None
        self._done_at = -math.inf

    def prune_if_due(self) -> None:
        days = Limits.current().keep_runs_days
        if days and (days != self._days or time.monotonic() - self._done_at > _EVERY_SECONDS):
            self._days, self._done_at = days, time.monotonic()
            logger.info("Deleted %s runs of more than %s days", prune_runs(days), days)
