"""The program of one MPI rank: an island on a thread, and this thread carrying its messages.

Blocking MPI calls spin on a core, so every wait here is a test and a short sleep.
"""

import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mpi4py import MPI

from solvers.model.errors import NoPlanError
from solvers.model.plan import Plan
from solvers.search.backends import wire
from solvers.search.backends.task import Task
from solvers.search.backends.threads import Team
from solvers.search.incumbents import Board
from solvers.search.stop import Stopwatch

_POLL_SECONDS = 0.005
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


class _Courier:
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


def _read_request(courier: _Courier) -> Any:
    if world.rank > 0:
        return _wait(courier.receive)[1]
    pieces: list[bytes] = []
    while pieces[-1:] != [b"."]:
        _say(wire.MORE)
        pieces.append(sys.stdin.buffer.readline().strip())
        if pieces[-1] in (b"", wire.STOP):
            world.Abort(0)
    request = wire.decode(b"".join(pieces[:-1]))
    courier.send(courier.others, "request", request)
    _wait(courier.all_sent)
    return request


def _discard_input() -> None:
    """Slurm copies the input to every task unless told otherwise, and stalls if one does not read."""
    with suppress(OSError):
        while os.read(0, wire.CHUNK):
            pass


def _obey_driver(board: Board) -> None:
    """Any line stops the search. The end of input means that the driver has died."""
    while os.read(0, 100):
        board.halt("stopped")
    board.halt("stopped")
    time.sleep(_ORPHAN_SECONDS)
    os._exit(1)  # the launcher then ends the other ranks


class _Rank:
    def __init__(self, task: Task, board: Board, courier: _Courier) -> None:
        self._board, self._courier, self._team = board, courier, Team(task, board)
        self._reported: set[Plan] = set()
        self._counted = 0
        self._next_plans = 0.0

    def run(self) -> None:
        board, courier, team = self._board, self._courier, self._team
        island = team.start(world.rank)
        halt_sent, left, next_report = False, False, 0.0
        while not (left and team.departed == world.size and courier.all_sent()):
            # Read first: whatever the island did before it ended is then sent ahead of its leaving.
            ended = not island.is_alive()
            while message := courier.receive():
                self._handle(*message)
            if not left:
                for rank in courier.others:
                    if mail := team.take(rank):
                        courier.send([rank], "mail", mail)
                if ended or time.monotonic() >= next_report:
                    self._report(final=ended)
                    next_report = time.monotonic() + _REPORT_SECONDS
                if board.halted.is_set() and not halt_sent and (ended or world.rank == 0):
                    halt_sent = True
                    courier.send(courier.others, "halt", board.stop_reason)
                if ended:
                    left = True
                    courier.send(courier.others, "left", team.spent)
            elif world.rank == 0 and board.stop_reason == "stopped" and not halt_sent:
                halt_sent = True
                courier.send(courier.others, "halt", "stopped")
            time.sleep(_POLL_SECONDS)
        if world.rank == 0:
            self._report(final=True)

    def _handle(self, kind: str, content: Any) -> None:
        if kind == "mail":
            self._team.deliver(world.rank, content)
        elif kind == "halt":
            self._board.halt(content)
        elif kind == "left":
            self._team.depart(content)
        else:
            _say(content)

    def _new_plans(self, at_once: bool) -> list[Plan]:
        if not at_once and time.monotonic() < self._next_plans:
            return []
        began, known = time.thread_time(), self._reported
        self._reported = set(plans := self._board.checked_plans())
        pause = min((time.thread_time() - began) / _PLAN_SHARE, _LONGEST_PLAN_PAUSE)
        self._next_plans = time.monotonic() + pause
        return [plan for plan in plans if plan not in known]

    def _report(self, final: bool) -> None:
        board = self._board
        # Read before the plans, so that the plan which met a target never comes after the reason.
        reason = board.stop_reason if board.halted.is_set() else None
        plans, iterations = self._new_plans(at_once=final or bool(reason)), board.iterations
        failure = self._team.failures.pop() if self._team.failures else None
        if failure and not isinstance(failure, NoPlanError):
            failure = RuntimeError(traceback.format_exception_only(failure)[-1].strip())
        report = wire.Report(
            plans=plans,
            iterations=iterations - self._counted,
            lower_bound=board.lower_bound,
            seconds=board.halted_at if reason else board.stopwatch.seconds,
            compiling=board.stopwatch.compiling,
            stop_reason=reason,
            obstacle=board.obstacle,
            failure=failure,
        )
        self._counted = iterations
        if world.rank == 0:
            _say(wire.encode(report))
        else:
            self._courier.send([0], "report", wire.encode(report))


def main() -> None:
    """The arguments are the number of ranks and, from the bundled launcher, the driver's pipe."""
    ranks, *pipes = map(int, sys.argv[1:])
    for pipe in pipes:
        os.dup2(pipe, 1)
    if world.size != ranks:
        _say(wire.WRONG_SIZE + str(world.size).encode())
        return
    if world.rank > 0 and not pipes and "SLURM_PROCID" in os.environ:
        threading.Thread(target=_discard_input, daemon=True).start()
    _wait(world.Ibarrier().Test)
    _forget_shared_memory_files()
    courier = _Courier()
    task, problem, objectives, stop = _read_request(courier)
    _wait(world.Ibarrier().Test)
    with Stopwatch() as stopwatch:
        board = Board(problem, objectives, stop, stopwatch)
        if world.rank == 0:
            threading.Thread(target=_obey_driver, args=(board,), daemon=True).start()
        _Rank(task, board, courier).run()
    if world.rank == 0:
        _say(wire.STOP)


if __name__ == "__main__":
    try:
        main()
    except BaseException:
        traceback.print_exc()
        world.Abort(1)  # or the other ranks would wait for this one for ever
