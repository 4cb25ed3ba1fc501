"""Workers look for work, report that they are there, and pick up after lost workers."""

import logging
import subprocess
import sys
from collections.abc import Callable

from django.db import connection
from django.db.models.functions import Now

from planner import database, disk
from planner.runs import claims, lifecycle, presence
from planner.runs.capacity import own_capacity, own_lacks
from planner.runs.models import SILENCE, Run, State, Worker
from planner.runs.order import MOST_AT_ONCE, Priority, Turn
from planner.runs.scheduler import LOOKING_SECONDS, Scheduler, shutting_down
from solvers.precompile import is_precompiled
from solvers.search.backends import choice, gpu

logger = logging.getLogger(__name__)

_BEAT_SECONDS = 2


def repeat(chore: Callable[[], None], seconds: float) -> None:
    """Until the worker ends, through any outage of the database."""
    has_failed = False
    while not shutting_down.is_set():
        try:
            chore()
            has_failed = False
        except Exception as error:
            if not has_failed:
                logger.warning(
                    "The worker could not %s, and tries again: %r", chore.__name__, error
                )
            has_failed = True
            connection.close()
        shutting_down.wait(seconds)


def keep_looking(scheduler: Scheduler, start: Callable[[Turn], object]) -> None:
    def look_for_work() -> None:
        scheduler.share_out()
        for _ in range(MOST_AT_ONCE[Priority.SHORT]):
            if (turn := scheduler.take()) is None:
                return
            start(turn)

    repeat(look_for_work, LOOKING_SECONDS)


def keep_watch(scheduler: Scheduler) -> None:
    # In processes of their own, because Numba compiles under the GIL, which a run needs too.
    command = [sys.executable, "-P", "-m", "solvers.precompile"]
    halves = range(0 if is_precompiled() else min(choice.capacity("threads"), 2))
    compilers = [subprocess.Popen([*command, str(half)]) for half in halves]
    row = Worker.objects.filter(name=scheduler.name)

    def report() -> None:
        news = {
            "seen_at": Now(),
            "compiling": None in [each.poll() for each in compilers],
            "capacity": own_capacity(),
            "lacks": own_lacks(),
            "devices": gpu.device_names() if "gpu" in own_capacity() else [],
            "doing": scheduler.doing(),
            "free_bytes": disk.free_bytes(),
        }
        if not row.update(**news):  # with no transaction, which a frozen worker would keep open
            Worker.objects.create(name=scheduler.name, **news)
        sweep()

    repeat(report, _BEAT_SECONDS)
    for compiler in compilers:
        compiler.terminate()
    row.delete()


def sweep() -> None:
    # A search may be too busy to report for a while, as when it reads a large shop.
    if held := presence.renew():
        own = Run.objects.filter(pk__in=held, state=State.RUNNING)
        database.update_unlocked(own, heartbeat=Now())
    claims.renew()
    lifecycle.end_lost_runs()
    Worker.objects.filter(seen_at__lt=Now() - 10 * SILENCE).delete()
