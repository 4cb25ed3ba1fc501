"""The program of one MPI rank: an island on a thread, and this thread carrying its messages.

Blocking MPI calls spin on a core, so every wait here is a test and a short sleep.
"""

import math
import os
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpi4py import MPI

from solvers.model.errors import NoPlanError
from solvers.model.plan import Plan
from solvers.search.backends import wire
from solvers.search.backends.task import Task
from solvers.search.backends.threads import Team
from solvers.search.history import Find
from solvers.search.incumbents import Incumbents
from solvers.search.stop import Stopwatch

_POLL_SECONDS = 0.005
_URGENT_POLL_SECONDS = 0.0001  # while an island waits for a message, here or on another rank
_PAUSED_POLL_SECONDS = 0.05
_REPORT_SECONDS = 0.1
_PLAN_SHARE = 0.02  # of the time, for building and checking plans that will mostly be beaten
_LONGEST_PLAN_PAUSE = 2
_ORPHAN_SECONDS = 2

world = MPI.COMM_WORLD


def _wait(condition: Callable[[], Any]) -> Any:
    while not (outcome := condition()):
        time.sleep(_POLL_SECONDS)
    return outcome


def _say(text: bytes) -> None:
    with suppress(BrokenPipeError):  # the driver is gone, which the end of our input will show
        os.write(1, b"\n")
        sys.stdout.buffer.write(wire.MARK + text + b"\n")
        sys.stdout.buffer.flush()


def _forget_shared_memory_files() -> None:
    """Once all ranks have mapped them the names are not needed, and a killed run would leave them."""
    with suppress(OSError):
        for line in Path("/proc/self/maps").read_text().splitlines():
            if (name := line.split()[-1]).startswith("/dev/shm/mpich_"):
                Path(name).unlink(missing_ok=True)


class _MpiTransport:
    """Sends and receives messages between ranks without ever blocking."""

    def __init__(self) -> None:
        self.others = [rank for rank in range(world.size) if rank != world.rank]
        self._sending: list[MPI.Request] = []

    def send(self, ranks: list[int], kind: str, content: Any) -> None:
        self._sending += [world.isend((kind, content), rank) for rank in ranks]

    def all_sent(self) -> bool:
        self._sending = [request for request in self._sending if not request.Test()]
        return not self._sending

    def receive(self) -> tuple[str, Any] | None:
        self.all_sent()
        message = world.improbe()
        return message.recv() if message else None


def _read_request(transport: _MpiTransport) -> Any:
    if world.rank > 0:
        return _wait(transport.receive)[1]
    pieces: list[bytes] = []
    while pieces[-1:] != [b"."]:
        _say(wire.MORE)
        pieces.append(sys.stdin.buffer.readline().strip())
        if pieces[-1] in (b"", wire.STOP):
            world.Abort(0)
    request = wire.decode(b"".join(pieces[:-1]))
    transport.send(transport.others, "request", request)
    _wait(transport.all_sent)
    return request


def _discard_input() -> None:
    """Slurm copies the input to every task unless told otherwise, and stalls if one does not read."""
    with suppress(OSError):
        while os.read(0, wire.CHUNK):
            pass


def _obey_driver(incumbents: Incumbents) -> None:
    """The end of input means that the driver has died."""
    # Unbuffered, since Python cannot end while a thread holds the lock of a buffer.
    for line in os.fdopen(0, "rb", buffering=0, closefd=False):
        if line.strip() == wire.STOP:
            incumbents.halt("stopped")
        else:
            incumbents.pause(line.strip() == wire.PAUSE)
    incumbents.halt("stopped")
    time.sleep(_ORPHAN_SECONDS)
    os._exit(1)  # the launcher then ends the other ranks


class _Rank:
    """Passes messages between this rank's island and the others, and reports what it has found."""

    def __init__(self, task: Task, incumbents: Incumbents, transport: _MpiTransport) -> None:
        self._incumbents = incumbents
        self._transport = transport
        self._team = Team(task, incumbents)
        self._reported: set[Plan] = set()
        self._counted = 0
        self._next_plans = self._told_until = 0.0

    def run(self) -> None:
        incumbents, transport, team = self._incumbents, self._transport, self._team
        island = team.start(world.rank)
        halt_sent, pause_sent, left, next_report = False, False, False, 0.0
        while not (left and team.departed == world.size and transport.all_sent()):
            # Read first: whatever the island did before it ended is then sent ahead of its leaving.
            ended = not island.is_alive()
            while message := transport.receive():
                self._handle(*message)
            if (
                world.rank == 0
                and team.departed < world.size
                and pause_sent != incumbents.is_paused
            ):
                pause_sent = not pause_sent
                transport.send(transport.others, "pause", pause_sent)
            if not left:
                for rank in transport.others:
                    if mail := team.take(rank):
                        transport.send([rank], "mail", mail)
                if ended or time.monotonic() >= next_report:
                    self._report(final=ended)
                    next_report = time.monotonic() + _REPORT_SECONDS
                if incumbents.halted.is_set() and not halt_sent and (ended or world.rank == 0):
                    halt_sent = True
                    transport.send(transport.others, "halt", incumbents.stop_reason)
                if ended:
                    left = True
                    transport.send(transport.others, "left", team.spent)
            elif world.rank == 0 and incumbents.stop_reason == "stopped" and not halt_sent:
                halt_sent = True
                transport.send(transport.others, "halt", "stopped")
            is_urgent = team.waiting or not transport.all_sent()
            rest = _URGENT_POLL_SECONDS if is_urgent else _POLL_SECONDS
            team.await_mail(
                transport.others, _PAUSED_POLL_SECONDS if incumbents.is_paused else rest
            )
        if world.rank == 0:
            self._report(final=True)

    def _handle(self, kind: str, content: Any) -> None:
        if kind == "mail":
            self._team.deliver(world.rank, content)
        elif kind == "halt":
            self._incumbents.halt(content)
        elif kind == "pause":
            self._incumbents.pause(content)
        elif kind == "left":
            self._team.depart(content)
        else:
            _say(content)

    def _news(self, is_last: bool) -> tuple[list[Find], list[Plan]]:
        """The finds are read first, so that none is told ahead of its plan."""
        if not is_last and time.monotonic() < self._next_plans:
            return [], []
        incumbents, began, known = self._incumbents, time.thread_time(), self._reported
        self._told_until, finds = incumbents.stopwatch.seconds, incumbents.history.take_finds()
        self._reported = set(plans := incumbents.checked_plans())
        if is_last and not plans and (nearest := incumbents.nearest_plan()):
            plans = (nearest,)
        pause = min((time.thread_time() - began) / _PLAN_SHARE, _LONGEST_PLAN_PAUSE)
        self._next_plans = time.monotonic() + pause
        return finds, [plan for plan in plans if plan not in known]

    def _report(self, final: bool) -> None:
        incumbents = self._incumbents
        # Read before the plans, so that the plan which met a target never comes after the reason.
        reason = incumbents.stop_reason if incumbents.halted.is_set() else None
        (finds, plans), iterations = self._news(final or bool(reason)), incumbents.iterations
        failure = self._team.failures.pop() if self._team.failures else None
        if failure and not isinstance(failure, NoPlanError):
            failure = RuntimeError(traceback.format_exception_only(failure)[-1].strip())
        report = wire.Report(
            rank=world.rank,
            plans=plans,
            finds=finds,
            told_until=math.inf if final else self._told_until,
            iterations=iterations - self._counted,
            lower_bound=incumbents.lower_bound,
            seconds=incumbents.halted_at if reason else incumbents.stopwatch.seconds,
            compiling=incumbents.stopwatch.compiling,
            stop_reason=reason,
            last_violation=incumbents.last_violation,
            failure=failure,
        )
        self._counted = iterations
        if world.rank == 0:
            _say(wire.encode(report))
        else:
            self._transport.send([0], "report", wire.encode(report))


def main() -> None:
    """The arguments are the number of ranks and, from the bundled launcher, the driver's pipe."""
    ranks, *pipes = map(int, sys.argv[1:])
    for pipe in pipes:
        os.dup2(pipe, 1)
    if world.rank > 0 and not pipes and "SLURM_PROCID" in os.environ:
        threading.Thread(target=_discard_input, daemon=True).start()
    _wait(world.Ibarrier().Test)
    _forget_shared_memory_files()
    if world.size != ranks:
        _say(wire.WRONG_SIZE + str(world.size).encode())
        return
    transport = _MpiTransport()
    task, problem, goals, stop = _read_request(transport)
    _wait(world.Ibarrier().Test)
    if task.gpu_search:  # launchers differ in how they spread the ranks over the hosts
        hosts = world.allgather(socket.gethostname())
        task = replace(task, rank_on_host=hosts[: world.rank].count(hosts[world.rank]))
    with Stopwatch() as stopwatch:
        incumbents = Incumbents(problem, goals, stop, stopwatch, task.baseline)
        if world.rank == 0:
            threading.Thread(target=_obey_driver, args=(incumbents,), daemon=True).start()
        _Rank(task, incumbents, transport).run()
    if world.rank == 0:
        _say(wire.STOP)


if __name__ == "__main__":
    try:
        main()
    except BaseException:
        traceback.print_exc()
        world.Abort(1)  # or the other ranks would wait for this one for ever
