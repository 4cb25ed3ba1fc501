"""Plans that are still in use take over a shop's new names, or they would no longer find their work."""

import json
from contextlib import suppress
from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from planner.runs.frozen import FrozenProblem
from planner.shops.models import Shop
from planner.shops.renaming import Renames, renamed
from solvers import InputError
from solvers.formats.problem_json import problem_from_data

_LATEST_RUNS = 10


@receiver(renamed)
def relabel(shop: Shop, renames: Renames, **_: Any) -> None:
    """They are the current plan and its decision sheet, the shortlist, drafts and the latest runs."""
    current = list(shop.choices.values_list("plan__run_id", flat=True)[:2])
    weighed = shop.alternatives.filter(Q(choice=None) | Q(choice=shop.choices.first()))
    since = shop.runs.filter(trial="", pk__gt=current[0] if current else 0).order_by("-id")
    current += weighed.values_list("plan__run_id", flat=True)
    runs = shop.runs.filter(pk__in=[*current, *since.values_list("pk", flat=True)[:_LATEST_RUNS]])
    drafted = FrozenProblem.objects.filter(shop=shop, draft_steps__isnull=False)
    for key in {*runs.values_list("frozen_id", flat=True), *drafted.values_list("pk", flat=True)}:
        old = FrozenProblem.objects.get(pk=key)
        with suppress(InputError):  # an order that has left the shop may have had the new name
            new = FrozenProblem.of(shop, problem_from_data(renames.applied(json.loads(old.text))))
            runs.filter(frozen=old).update(frozen=new)
            old.draft_steps.update(frozen=new)
    for run in runs.exclude(repinned=[]):
        run.repinned = [[renames.jobs.get(name, name), step] for name, step in run.repinned]
        run.save(update_fields=["repinned"])
    for run in runs.exclude(on_time={}):
        run.on_time["orders"] = [renames.jobs.get(name, name) for name in run.on_time["orders"]]
        run.save(update_fields=["on_time"])
