"""Deletes runs that nothing refers to."""

from collections import defaultdict

from django.db import transaction
from django.db.models import Max, QuerySet

from planner.references import keys_to, referring
from planner.runs.frozen import FrozenProblem
from planner.runs.models import ACTIVE, Plan, Run
from planner.shops import storage
from planner.shops.models import Shop

_AT_ONCE = 20  # runs in one transaction, so that nobody waits long for the shop


def _unused(shop: Shop, runs: QuerySet[Run]) -> list[int]:
    """The newest first. A reference from one of these runs counts only if that run stays."""
    unused = set(runs.filter(shop=shop).exclude(state__in=ACTIVE).values_list("pk", flat=True))
    needs = defaultdict[int | None, set[int]](set)  # by the run that refers, if it is one
    ways = [(key, key.name) for key in keys_to(Run) if key.model is not Plan]
    ways += [(key, f"{key.name}__run") for key in keys_to(Plan)]
    for key, to_run in ways if unused else ():
        for row, run in (
            referring(key).filter(**{f"{to_run}__shop": shop}).values_list("pk", to_run)
        ):
            needs[row if key.model is Run and row in unused else None].add(run)
    kept = list(needs[None])
    for run in kept:  # which grows
        if run in unused:
            unused.remove(run)
            kept += needs[run]
    return sorted(unused, reverse=True)


def prune(shop: Shop, runs: QuerySet[Run]) -> int:
    """Those of the runs that are of this shop. Returns how many went."""
    count, keys = 0, _unused(shop, runs)
    while keys:
        with transaction.atomic():
            storage.lock(shop)  # as does whatever makes a reference
            found = _unused(shop, runs)
            going, keys = found[:_AT_ONCE], found[_AT_ONCE:]
            batch = Run.objects.filter(pk__in=going)
            frozen = set(batch.values_list("frozen", flat=True))
            last = batch.aggregate(last=Max("number", default=0))["last"]
            Shop.objects.filter(pk=shop.pk, last_pruned_run__lt=last).update(last_pruned_run=last)
            Plan.objects.filter(run__in=going).only(
                "pk"
            ).delete()  # without reading their schedules
            batch.only("pk").delete()
            FrozenProblem.unused().filter(pk__in=frozen).delete()
        count += len(going)
    return count
