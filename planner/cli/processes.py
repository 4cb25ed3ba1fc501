"""Child processes that cannot outlive their parent, even when it is killed."""

import logging
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress

logger = logging.getLogger(__name__)

_MAX_RESTARTS = 5  # in a row
_SETTLED_SECONDS = 60


class Service:
    """A child process that is started again when it dies."""

    def __init__(
        self, name: str, command: Sequence[str], group: int, sockets: Sequence[int]
    ) -> None:
        self.name = name
        self._command, self._group, self._sockets = command, group, sockets
        self._restarts = 0
        self._process = self._start()

    def keep_alive(self) -> None:
        if (status := self._process.poll()) is None:
            return
        self._restarts = 1 + self._restarts * (time.monotonic() - self._started < _SETTLED_SECONDS)
        if self._restarts > _MAX_RESTARTS:
            raise ChildProcessError(f"The {self.name} keeps ending; its messages are above.")
        logger.warning("The %s ended with status %s and is started again.", self.name, status)
        self._process = self._start()

    def stop(self, grace: float) -> None:
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(grace)
        self._process.kill()
        self._process.wait()

    def _start(self) -> subprocess.Popen[bytes]:
        self._started = time.monotonic()
        return subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            process_group=self._group,
            pass_fds=self._sockets,
        )


class Services:
    """They share a process group with a guard, which kills the group when our end of its pipe closes.

    A group of their own also keeps Ctrl-C from them, so that they can be stopped in order.
    """

    def __enter__(self) -> "Services":
        self._services: list[Service] = []
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", "trap '' HUP; read _; kill -KILL 0"],
            stdin=subprocess.PIPE,
            process_group=0,
        )
        return self

    def __exit__(self, *error: object) -> None:
        for service in reversed(self._services):
            service.stop(grace=5)
        self._guard.communicate()

    def start(self, name: str, command: Sequence[str], sockets: Sequence[int] = ()) -> None:
        self._services.append(Service(name, command, self._guard.pid, sockets))

    def keep_alive(self) -> None:
        for service in self._services:
            service.keep_alive()
