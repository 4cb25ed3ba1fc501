import os
import socket
import warnings
from typing import Any

from celery.exceptions import SecurityWarning
from django.core.management.base import BaseCommand, CommandError, CommandParser

from planner import database
from planner.broker import require_broker
from planner.celery import app
from planner.runs.capacity import live_workers, own_capacity, own_lacks
from planner.runs.models import QUEUES


class Command(BaseCommand):
    help = "Run a Celery worker that solves on all of this host's cores."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--check", action="store_true", help="only fail if this host has no live worker"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["check"]:
            if not live_workers().filter(name__endswith=f"@{socket.gethostname()}").exists():
                raise CommandError("No worker on this host has reported lately.")
            return
        require_broker()
        database.limit_waits()
        os.nice(5)  # a search uses every core, and pages on this machine must still be quick
        # Celery warns against root because of pickled tasks; ours are JSON only.
        warnings.simplefilter("ignore", SecurityWarning)
        # Searches run on threads of their own, so forking would add nothing but orphans.
        # The scheduler decides how much goes on at once. Threads are made only as they are needed.
        pool = ["--pool=threads", "--concurrency=256"]
        quiet = ["--without-mingle", "--without-gossip", "--without-heartbeat"]
        name = f"--hostname=worker-{os.getpid()}@{socket.gethostname()}"
        queues = ",".join(QUEUES[backend] for backend in own_capacity())
        if not queues:
            reasons = "".join(f"\n  {backend}: {why}" for backend, why in own_lacks().items())
            raise CommandError(
                f"This host has none of the back ends in SHOPWRIGHT_QUEUES.{reasons}"
            )
        app.worker_main(["--quiet", "worker", name, f"--queues={queues}", *pool, *quiet])
