"""Workers report that they are there, and pick up after lost workers and lost messages."""

import logging
import subprocess
import sys
import threading
from datetime import timedelta
from functools import cache
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection
from django.db.models import F, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from planner.runs import lifecycle, live
from planner.runs.models import QUEUES, Run, State, Worker
from solvers.backends import choice, gpu
from solvers.precompile import is_precompiled

logger = logging.getLogger(__name__)

SILENCE = timedelta(seconds=20)  # after which a worker or its run counts as lost
_BEAT_SECONDS = 2

cores = threading.Lock()  # held during a search, which uses them all


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gt=timezone.now() - SILENCE)


@cache
def own_capacity() -> dict[str, int]:
    """The back ends that this host has, less those whose queues it was told to leave to others."""
    served = (backend for backend, queue in QUEUES.items() if queue in settings.WORKER_QUEUES)
    return {backend: choice.capacity(backend) for backend in served if not choice.obstacle(backend)}


def site_capacity() -> dict[str, int]:
    """For each back end that some worker has, the most workers that a run can get."""
    most: dict[str, int] = {}
    for capacity in live_workers().values_list("capacity", flat=True):
        most |= {backend: max(count, most.get(backend, 0)) for backend, count in capacity.items()}
    # With no worker in sight a run can still wait for an ordinary one.
    return most or {"threads": 1}


def worker_status(request: HttpRequest) -> dict[str, Any]:
    """For every page's banner. Templates call the function only where they use it."""
    return {"kernels_compiling": lambda: live_workers().filter(compiling=True).exists()}


def keep_watch(name: str) -> None:
    # In a process of its own, because Numba compiles under the GIL, which a run needs too.
    command = [sys.executable, "-P", "-m", "solvers.precompile"]
    compiler = None if is_precompiled() else subprocess.Popen(command)
    while not lifecycle.shutting_down.is_set():
        try:
            report = {
                "compiling": bool(compiler and compiler.poll() is None),
                "capacity": own_capacity(),
                "devices": gpu.device_names() if "gpu" in own_capacity() else [],
            }
            Worker.objects.update_or_create(
                name=name, defaults={"seen_at": timezone.now(), **report}
            )
            sweep()
        except DatabaseError as error:
            logger.warning("The worker could not reach the database: %s", error)
            connection.close()
        lifecycle.shutting_down.wait(_BEAT_SECONDS)
    if compiler:
        compiler.terminate()
    Worker.objects.filter(name=name).delete()


def sweep() -> None:
    now = timezone.now()
    lost = Run.objects.filter(state=State.RUNNING, heartbeat__lt=now - SILENCE)
    for run_id in lost.values_list("pk", flat=True):
        lost.filter(pk=run_id).update(state=State.INTERRUPTED, revision=F("revision") + 1)
        live.publish(run_id)
    if not cores.locked():
        # An idle worker beside a waiting run means that the broker has lost its task.
        overdue = now - timedelta(seconds=_BEAT_SECONDS)
        for run in Run.objects.filter(
            state=State.QUEUED, created_at__lt=overdue, backend__in=own_capacity()
        ).order_by("id"):
            lifecycle.enqueue(run)
