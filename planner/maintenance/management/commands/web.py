import socket
import sys
import threading
from typing import Any

import uvicorn
from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from planner import database
from planner.accounts.first_account import setup_path
from planner.broker import require_broker
from solvers.precompile import is_precompiled, load_timetable


class Command(BaseCommand):
    help = "Serve the pages, the API and the websockets."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--socket", type=int, metavar="FD", help="a listening socket to use instead"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        require_broker()
        if settings.SITE_URL and (path := setup_path()):
            self.stdout.write(
                f"Create the admin account with this one-time link: {settings.SITE_URL}{path}"
            )
            self.stdout.flush()
        database.limit_waits()
        database.use_pool()
        # A short request waits this long after each query while another thread computes, as for an import.
        sys.setswitchinterval(0.0005)
        if is_precompiled():  # so that the first plan that is shown does not wait for it
            threading.Thread(target=load_timetable, daemon=True).start()
        config = uvicorn.Config(
            "planner.asgi:application",
            host=options["host"],
            port=options["port"],
            lifespan="off",
            log_config=None,
            access_log=False,  # addresses hold one-time links
            forwarded_allow_ips=settings.TRUSTED_PROXIES,
            timeout_graceful_shutdown=2,
            ws_max_size=1024,
            ws_per_message_deflate=False,  # compressing for each viewer would take the solver's cores
        )
        uvicorn.Server(config).run(
            [socket.socket(fileno=options["socket"])] if options["socket"] else None
        )
