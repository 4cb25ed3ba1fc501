"""One MPI rank an island. This is the driver's side: it launches the ranks and hears rank 0."""

import logging
import math
import os
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from solvers.model.errors import InputError, NoPlanError
from solvers.search.backends import mpi_launcher, wire
from solvers.search.backends.task import Task
from solvers.search.history import Find
from solvers.search.incumbents import Incumbents

logger = logging.getLogger(__name__)

_GRACE_SECONDS = 20  # for the last reports, before the ranks are killed


class _Finds:
    """Brings the finds of all ranks into the history, in the order of time."""

    def __init__(self, ranks: int, incumbents: Incumbents) -> None:
        self._incumbents, self._told_until = incumbents, [0.0] * ranks
        self._waiting: list[Find] = []
        self._iterations = 0

    def take(self, report: wire.Report) -> None:
        self._waiting += report.finds
        self._told_until[report.rank] = max(self._told_until[report.rank], report.told_until)
        self.note_until(min(self._told_until))

    def note_until(self, seconds: float) -> None:
        """A rank knows only its own iterations. The others are taken to have made as many."""
        due = sorted(find for find in self._waiting if find.seconds <= seconds)
        self._waiting = [find for find in self._waiting if find.seconds > seconds]
        for find in due:
            of_all = min(find.iterations * len(self._told_until), self._incumbents.iterations)
            self._iterations = max(self._iterations, of_all)
            self._incumbents.history.note(find._replace(iterations=self._iterations))


class _Job:
    """One launch of the ranks. It sends them the task, and passes their reports to the incumbents."""

    def __init__(self, task: Task, incumbents: Incumbents) -> None:
        self._incumbents, self._ranks = incumbents, task.workers
        self._chatter: deque[str] = deque(maxlen=6)
        self._writing = threading.Lock()
        self._finished = False
        self._has_begun = self._is_paused = False
        self._finds = _Finds(task.workers, incumbents)
        self.refusal: NoPlanError | InputError | None = None
        text = wire.encode(
            (
                task,
                incumbents.problem,
                incumbents.goals,
                replace(incumbents.stop, requested=None, paused=None),
            )
        )
        self._pieces = (
            text[start : start + wire.CHUNK] for start in range(0, len(text), wire.CHUNK)
        )

        seconds = mpi_launcher.start_seconds()
        self._start_limit = threading.Timer(seconds, self._give_up, [seconds])
        reading, writing = os.pipe()
        self._output = os.fdopen(reading, "rb")
        is_local = task.workers == 1 and task.gpu_search is not None  # the GPU of this host
        self._process = mpi_launcher.launch(task.workers, writing, is_local)
        self._start_limit.start()
        os.close(writing)
        self._readers = [
            threading.Thread(target=read) for read in (self._hear_errors, self._listen)
        ]
        for reader in self._readers:
            reader.start()

    def end(self) -> None:
        self._start_limit.cancel()
        if self._has_begun:
            self._tell(wire.STOP)
        else:  # there is nothing to hear, and a cluster's launcher must give its hosts back
            self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_SECONDS)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        with suppress(BrokenPipeError), self._output, self._process:
            for reader in self._readers:
                reader.join()
        self._finds.note_until(math.inf)

    def _give_up(self, seconds: float) -> None:
        self._refuse(
            f"The MPI ranks did not start within {seconds:g} s. The launcher must pass standard input "
            "to rank 0; SHOPWRIGHT_MPI_START_SECONDS allows more time."
        )
        self._log_chatter()

    def _log_chatter(self) -> None:
        """It names the host's files, so it is kept out of the errors that planners read."""
        if self._chatter:
            logger.warning("The MPI launcher said: %s", " ".join(self._chatter))

    def _refuse(self, reason: str) -> None:
        if not self._incumbents.halted.is_set():
            self.refusal = InputError(reason)
            self._incumbents.fail(reason)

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
            elif text.startswith(wire.WRONG_SIZE):
                self._refuse(
                    f"The MPI launcher gave a world of size {text.removeprefix(wire.WRONG_SIZE).decode()}, "
                    f"not {self._ranks}. It must start {{ranks}} tasks that know of each other; "
                    "srun needs --mpi=pmi2 for that."
                )
            else:
                self._take(wire.decode(text))
        if not self._finished and not self._incumbents.halted.is_set():
            self._readers[0].join(1)
            self._log_chatter()
            self._incumbents.fail(
                f"An MPI rank was lost (the launcher ended with status {self._process.wait()})."
            )

    def _take(self, report: wire.Report) -> None:
        incumbents, self._has_begun = self._incumbents, True
        self._start_limit.cancel()
        if self._is_paused != incumbents.is_paused:  # reports go on in a pause
            self._is_paused = not self._is_paused
            self._tell(wire.PAUSE if self._is_paused else wire.RESUME)
        incumbents.stopwatch.follow(report.seconds, report.compiling)
        incumbents.last_violation = report.last_violation or incumbents.last_violation
        incumbents.count(report.iterations)
        for plan in report.plans:
            incumbents.offer_plan(plan)
        self._finds.take(report)
        if report.lower_bound is not None:
            incumbents.prove(report.lower_bound)
        if report.failure:
            if isinstance(report.failure, NoPlanError):
                self.refusal = report.failure
            incumbents.fail(f"An MPI rank failed: {report.failure}")
        elif report.stop_reason and report.stop_reason != "failed":
            incumbents.halt(report.stop_reason)


@contextmanager
def islands(task: Task, incumbents: Incumbents) -> Iterator[None]:
    incumbents.stopwatch.follow(0.0, compiling=True)
    incumbents.notes_finds = False
    job = _Job(task, incumbents)
    try:
        yield
    finally:
        incumbents.halt("stopped")
        job.end()
    if job.refusal:
        raise job.refusal
