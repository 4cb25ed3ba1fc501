"""One thread an island. Kernels release the GIL, so the threads use separate cores."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from solvers.board import Board
from solvers.island import Halt, Island
from solvers.plan import Plan


class _Mailboxes:
    def __init__(self, size: int) -> None:
        self.waiting: list[list[Any]] = [[] for _ in range(size)]
        self.departed = 0
        self.changed = threading.Condition()


class _ThreadPost:
    def __init__(self, mailboxes: _Mailboxes, rank: int) -> None:
        self.rank = rank
        self.size = len(mailboxes.waiting)
        self._mailboxes = mailboxes

    def send(self, message: Any) -> None:
        with self._mailboxes.changed:
            for rank, mailbox in enumerate(self._mailboxes.waiting):
                if rank != self.rank:
                    mailbox.append(message)
            self._mailboxes.changed.notify_all()

    def receive(self, wait: bool) -> list[Any]:
        boxes = self._mailboxes
        with boxes.changed:
            if wait:
                boxes.changed.wait_for(lambda: boxes.waiting[self.rank] or boxes.departed)
            messages, boxes.waiting[self.rank] = boxes.waiting[self.rank], []
        if wait and not messages:
            raise Halt
        return messages


@contextmanager
def islands(
    search: Callable[[Island], None], board: Board, workers: int, seed: int, initial: Plan | None
) -> Iterator[None]:
    """Run the search until the board halts, which it does at the latest when all have left."""
    mailboxes = _Mailboxes(workers)
    failures: list[BaseException] = []

    def work(island: Island) -> None:
        try:
            search(island)
        except Halt:
            pass
        except BaseException as error:
            failures.append(error)
            board.halt("stopped")
        with mailboxes.changed:
            mailboxes.departed += 1
            mailboxes.changed.notify_all()
            if mailboxes.departed == workers:
                spent = any(each.iterations == each.iteration_limit for each in everyone)
                board.halt("iterations" if spent else "finished")

    everyone = [Island(board, _ThreadPost(mailboxes, i), seed, initial) for i in range(workers)]
    threads = [threading.Thread(target=work, args=(island,)) for island in everyone]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        board.halt("stopped")
        for thread in threads:
            thread.join()
    if failures:
        raise failures[0]
