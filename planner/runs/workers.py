"""Workers report that they are there, and pick up after lost workers and lost messages."""

import logging
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.http import HttpRequest

from planner.runs import lifecycle, presence
from planner.runs.models import QUEUES, SILENCE, Run, State, Worker
from planner.tuning.models import Limits
from solvers.precompile import is_precompiled
from solvers.search.backends import choice, gpu

logger = logging.getLogger(__name__)

_BEAT_SECONDS = 2

cores = threading.Lock()  # held during a search, which uses them all
_chores: list[Callable[[], None]] = []
_idle_chores: list[Callable[[], None]] = []


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gt=Now() - SILENCE)


@cache
def own_capacity() -> dict[str, int]:
    """The back ends that this host has, less those whose queues it was told to leave to others."""
    served = (backend for backend, queue in QUEUES.items() if queue in settings.WORKER_QUEUES)
    return {
        backend: choice.capacity(backend)
        for backend in served
        if not choice.why_unavailable(backend)
    }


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


def runs_waiting_here() -> QuerySet[Run]:
    return Run.objects.filter(state=State.QUEUED, backend__in=own_capacity())


def worker_status(request: HttpRequest) -> dict[str, Any]:
    """For every page's banner. Templates call the function only where they use it."""
    return {"kernels_compiling": lambda: live_workers().filter(compiling=True).exists()}


def keep_watch(name: str) -> None:
    # In processes of their own, because Numba compiles under the GIL, which a run needs too.
    command = [sys.executable, "-P", "-m", "solvers.precompile"]
    halves = range(0 if is_precompiled() else min(choice.capacity("threads"), 2))
    compilers = [subprocess.Popen([*command, str(half)]) for half in halves]
    while not lifecycle.shutting_down.is_set():
        try:
            report = {
                "compiling": None in [each.poll() for each in compilers],
                "capacity": own_capacity(),
                "devices": gpu.device_names() if "gpu" in own_capacity() else [],
            }
            Worker.objects.update_or_create(name=name, defaults={"seen_at": Now(), **report})
            sweep()
        except (
            Exception
        ) as error:  # the watch must outlast any outage of the database or the broker
            logger.warning("The worker's watch failed, and will try again: %r", error)
            connection.close()
        lifecycle.shutting_down.wait(_BEAT_SECONDS)
    for compiler in compilers:
        compiler.terminate()
    Worker.objects.filter(name=name).delete()


def at_every_sweep(chore: Callable[[], None]) -> None:
    _chores.append(chore)


def when_idle(chore: Callable[[], None]) -> None:
    _idle_chores.append(chore)


@when_idle
def _ask_again_for_waiting_runs() -> None:
    """An idle worker beside a waiting run means that the broker may have lost its task."""
    for run in runs_waiting_here().order_by("id"):
        lifecycle.enqueue(run)


def sweep() -> None:
    # A search may be too busy to report for a while, as when it reads a large shop.
    Run.objects.filter(pk__in=presence.renew()).update(heartbeat=Now())
    lifecycle.end_lost_runs()
    Worker.objects.filter(seen_at__lt=Now() - 10 * SILENCE).delete()
    for chore in _chores if cores.locked() else _chores + _idle_chores:
        chore()
