"""A PostgreSQL server of its own on loopback, for benchmarks and tests."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

from benchmarks.site import wait_for


def find_tool(name: str) -> str | None:
    folders = [
        os.environ["PATH"],
        "/usr/sbin",
        *map(str, Path("/usr/lib/postgresql").glob("*/bin")),
    ]
    return shutil.which(name, path=os.pathsep.join(folders))


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Postgres:
    def __enter__(self) -> "Postgres":
        self._folder, self.port = Path(tempfile.mkdtemp(dir="/tmp")), free_port()
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self._address = ["-h", "127.0.0.1", "-p", str(self.port)]
        self.url = f"postgres://shopwright@127.0.0.1:{self.port}/shopwright"
        self._folder.chmod(0o777)
        options = ["--username=shopwright", "--auth=trust", "--no-sync", "--encoding=UTF8"]
        self._spawn("initdb", "data", *options).wait()
        self.start()
        self._spawn("createdb", *self._address, "-U", "shopwright", "shopwright").wait()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
        shutil.rmtree(self._folder)

    @property
    def pid(self) -> int:
        return self._server.pid

    def start(self) -> None:
        self._server = self._spawn("postgres", "-D", "data", *self._address, "-k", "", "-F")
        wait_for(lambda: self._spawn("pg_isready", *self._address).wait() == 0)

    def stop(self, how: int = signal.SIGINT) -> None:
        """Open connections are cut. After SIGQUIT, the next start recovers as from a crash."""
        self._server.send_signal(how)
        self._server.wait(60)

    def _spawn(self, tool: str, *arguments: str) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [find_tool(tool) or tool, *arguments],
            user=self._user,
            cwd=self._folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
