"""One thread an island. Kernels release the GIL, so the threads use separate cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from solvers.search.backends.task import Task
from solvers.search.incumbents import Incumbents
from solvers.search.island import Halt, Island


class Team:
    """The islands of one search, and the mail that waits for each."""

    def __init__(self, task: Task, incumbents: Incumbents) -> None:
        self.failures: list[BaseException] = []
        self.departed = 0
        self.waiting = 0  # islands that can do nothing until mail comes
        self._task, self._incumbents = task, incumbents
        self._mail: list[list[Any]] = [[] for _ in range(task.workers)]
        self._changed = threading.Condition()
        self._spent = False

    def start(self, rank: int) -> threading.Thread:
        island = Island(
            self._incumbents,
            _ThreadTransport(self, rank, len(self._mail)),
            self._task.seed,
            self._task.given,
        )
        thread = threading.Thread(target=self._work, args=(island,))
        thread.start()
        return thread

    def deliver(self, rank: int, messages: list[Any]) -> None:
        with self._changed:
            self._mail[rank] += messages
            self._changed.notify_all()

    def take(self, rank: int, wait: bool = False) -> list[Any]:
        with self._changed:
            if wait:
                self.waiting += 1
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._mail[rank] or self.departed)
                self.waiting -= 1
            messages, self._mail[rank] = self._mail[rank], []
        return messages

    def await_mail(self, ranks: list[int], seconds: float) -> None:
        """Returns early when there is mail for those ranks, or an island begins to wait."""
        with self._changed:
            waiting = self.waiting
            self._changed.wait_for(
                lambda: self.waiting > waiting or any(self._mail[rank] for rank in ranks), seconds
            )

    def depart(self, spent: bool = False) -> None:
        """Note that an island has left, perhaps because its iterations are spent."""
        with self._changed:
            self.departed += 1
            self._spent |= spent
            self._changed.notify_all()
            if self.departed == len(self._mail):
                self._incumbents.halt("iterations" if self._spent else "finished")

    @property
    def spent(self) -> bool:
        return self._spent

    def _work(self, island: Island) -> None:
        try:
            self._task.run(island)
        except Halt:
            pass
        except BaseException as error:
            self.failures.append(error)
            self._incumbents.halt("failed")
        self.depart(island.iterations == island.iteration_limit)


class _ThreadTransport:
    """One island's view of its team's queues."""

    def __init__(self, team: Team, rank: int, size: int) -> None:
        self._team, self.rank, self.size = team, rank, size

    def send(self, message: Any) -> None:
        for rank in range(self.size):
            if rank != self.rank:
                self._team.deliver(rank, [message])

    def receive(self, wait: bool) -> list[Any]:
        messages = self._team.take(self.rank, wait)
        if wait and not messages:
            raise Halt
        return messages


@contextmanager
def islands(task: Task, incumbents: Incumbents) -> Iterator[None]:
    """Run the search until it is halted, which happens at the latest when all have left."""
    team = Team(task, incumbents)
    threads = [team.start(rank) for rank in range(task.workers)]
    try:
        yield
    finally:
        incumbents.halt("stopped")
        for thread in threads:
            thread.join()
    if team.failures:
        raise team.failures[0]
