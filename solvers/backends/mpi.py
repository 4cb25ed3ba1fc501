"""One MPI rank an island. This is the driver's side: it launches the ranks and hears rank 0."""

import os
import shlex
import signal
import subprocess
import sys
import sysconfig
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from shutil import which

from solvers.backends import wire
from solvers.backends.task import Task
from solvers.board import Board
from solvers.errors import NoPlanError

_GRACE_SECONDS = 20  # for the last reports, before the ranks are killed
_LOOPBACK = "lo0" if sys.platform == "darwin" else "lo"
_ONE_HOST = {"MPIR_CVAR_CH4_NETMOD": "ofi", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": _LOOPBACK}


def site_launcher() -> list[str]:
    """A cluster's own command, such as `srun --ntasks={ranks}`; empty on a single host."""
    return shlex.split(os.environ.get("SHOPWRIGHT_MPI_LAUNCHER", ""))


def _launcher() -> list[str]:
    # The wheel's plain `mpiexec` would listen on all interfaces; gforker listens on none.
    folders = (
        sysconfig.get_path("scripts"),
        sysconfig.get_path("scripts", "posix_user"),
        os.environ.get("PATH", ""),
    )
    bundled = which("mpiexec.gforker", path=os.pathsep.join(folders))
    return site_launcher() or [bundled or "mpiexec.gforker", "-n", "{ranks}"]


def obstacle() -> str | None:
    program = _launcher()[0]
    return None if which(program) else f"the MPI launcher {program} was not found"


class _Job:
    def __init__(self, task: Task, board: Board) -> None:
        self._board = board
        self._chatter: deque[str] = deque(maxlen=6)
        self._writing = threading.Lock()
        self._finished = False
        self.refusal: NoPlanError | None = None
        text = wire.encode(
            (task, board.problem, board.objectives, replace(board.stop, requested=None))
        )
        self._pieces = (
            text[start : start + wire.CHUNK] for start in range(0, len(text), wire.CHUNK)
        )

        launcher = [word.replace("{ranks}", str(task.workers)) for word in _launcher()]
        paths = (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH"))
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))}
        # gforker passes output on in tiny pieces, at a core's cost. Its ranks get the pipe itself.
        reading, writing = os.pipe()
        self._output = os.fdopen(reading, "rb")
        direct = [] if site_launcher() else [writing]
        self._process = subprocess.Popen(
            [*launcher, sys.executable, "-P", "-m", "solvers.backends.mpi_rank", *map(str, direct)],
            stdin=subprocess.PIPE,
            stdout=writing,
            pass_fds=direct,
            stderr=subprocess.PIPE,
            env=environment if site_launcher() else {**environment, **_ONE_HOST},
            start_new_session=True,  # so that Ctrl-C reaches only us, and we keep the best plan
        )
        os.close(writing)
        self._readers = [
            threading.Thread(target=read) for read in (self._hear_errors, self._listen)
        ]
        for reader in self._readers:
            reader.start()

    def end(self) -> None:
        self._tell(wire.STOP)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_SECONDS)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        with suppress(BrokenPipeError), self._output, self._process:
            for reader in self._readers:
                reader.join()

    def _tell(self, line: bytes) -> None:
        assert self._process.stdin
        with self._writing, suppress(BrokenPipeError):
            self._process.stdin.write(line + b"\n")
            self._process.stdin.flush()

    def _hear_errors(self) -> None:
        for line in self._process.stderr or ():
            self._note(line)

    def _note(self, line: bytes) -> None:
        if text := line.decode(errors="replace").strip("=\n "):
            self._chatter.append(text[:300])

    def _listen(self) -> None:
        for line in self._output:
            if not line.startswith(wire.MARK) or not line.endswith(b"\n"):
                self._note(line)
            elif (text := line.removeprefix(wire.MARK).strip()) == wire.MORE:
                self._tell(next(self._pieces, b"."))
            elif text == wire.STOP:
                self._finished = True
            else:
                self._take(wire.decode(text))
        if not self._finished and not self._board.halted.is_set():
            self._readers[0].join(1)
            said = " ".join(self._chatter)
            self._board.fail(
                f"An MPI rank was lost (the launcher ended with status {self._process.wait()}). {said}"
            )

    def _take(self, report: wire.Report) -> None:
        board = self._board
        board.stopwatch.follow(report.seconds, report.compiling)
        board.obstacle = report.obstacle or board.obstacle
        board.count(report.iterations)
        for plan in report.plans:
            board.offer_plan(plan)
        if report.lower_bound is not None:
            board.prove(report.lower_bound)
        if report.failure:
            if isinstance(report.failure, NoPlanError):
                self.refusal = report.failure
            board.fail(f"An MPI rank failed: {report.failure}")
        elif report.stop_reason and report.stop_reason != "failed":
            board.halt(report.stop_reason)


@contextmanager
def islands(task: Task, board: Board) -> Iterator[None]:
    board.stopwatch.follow(0.0, paused=True)
    job = _Job(task, board)
    try:
        yield
    finally:
        board.halt("stopped")
        job.end()
    if job.refusal:
        raise job.refusal
