"""The workers that a site has, and what they can run."""

from functools import cache
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.http import HttpRequest

from planner.runs.models import QUEUES, SILENCE, Worker
from planner.tuning.models import Limits
from solvers.search.backends import choice


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gt=Now() - SILENCE)


@cache
def own_lacks() -> dict[str, str]:
    """Why this host offers no such back end."""
    left = "SHOPWRIGHT_QUEUES leaves it to other workers"
    reasons = {
        backend: choice.why_unavailable(backend) if queue in settings.WORKER_QUEUES else left
        for backend, queue in QUEUES.items()
    }
    return {backend: reason for backend, reason in reasons.items() if reason}


@cache
def own_capacity() -> dict[str, int]:
    return {backend: choice.capacity(backend) for backend in QUEUES if backend not in own_lacks()}


def site_capacity() -> dict[str, int]:
    """For each back end that some worker has, the most workers that a run can get."""
    most: dict[str, int] = {}
    for capacity in live_workers().values_list("capacity", flat=True):
        most |= {backend: max(count, most.get(backend, 0)) for backend, count in capacity.items()}
    # With no worker in sight a run can still wait for an ordinary one.
    return (
        {"threads": choice.capacity("threads")}
        if not most
        else {b: most[b] for b in QUEUES if b in most}
    )


def threads_for_a_search() -> int:
    return min(choice.capacity("threads"), Limits.current().most_workers)


def worker_status(request: HttpRequest) -> dict[str, Any]:
    """For every page's banner. Templates call the function only where they use it."""
    return {"kernels_compiling": lambda: live_workers().filter(compiling=True).exists()}
