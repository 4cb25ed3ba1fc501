"""Finds the waiting work in the database, and takes up what this worker has room for.

A Celery task says only that there is news. It may reach a busy worker, or none, so each worker also
looks by itself.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from functools import cache

from django.db import connection
from django.utils.module_loading import autodiscover_modules
from kombu.exceptions import OperationalError

from planner.broker import broker_answers
from planner.celery import app
from planner.runs.capacity import live_workers, own_capacity
from planner.runs.models import QUEUES
from planner.runs.order import Device, Priority, Turn, Work
from solvers.search.backends import mpi_launcher

logger = logging.getLogger(__name__)

Source = Callable[[], Iterable[Work]]

LOOKING_SECONDS = 0.25
# A busy worker leaves new work to the others for so many seconds: with one piece, and with more.
_HOLDING_BACK = {Priority.SHORT: (0.2, 0.45), Priority.LONG: (1, 2), Priority.BACKGROUND: (0, 0)}

shutting_down = threading.Event()
_sources: list[Source] = []


def source(waiting_work: Source) -> Source:
    """Adds a kind of work. The function gives what no live worker has, the oldest first."""
    _sources.append(waiting_work)
    return waiting_work


@cache
def _all_sources() -> list[Source]:
    autodiscover_modules("tasks")
    return _sources


def waiting() -> list[Work]:
    found = (work for each in _all_sources() for work in each())
    return sorted(found, key=lambda work: work.priority)


def announce(backend: str = "threads") -> None:
    """Saves the moment until the workers look again."""
    try:
        if broker_answers():
            app.send_task("take_work", queue=QUEUES[backend], retry=False, expires=10)
    except OperationalError as error:
        logger.warning("The workers could not be told of new work: %s", error)


class Scheduler:
    """A worker has one, which its threads share."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._lock = threading.Lock()
        cores = Device()
        ranks = Device(can_share=False) if mpi_launcher.site_launcher() else cores
        self._devices = {"threads": cores, "mpi": ranks, "gpu": Device()}
        self._seen_at: dict[str, float] = {}

    def doing(self) -> list[str]:
        with self._lock:
            turns = dict.fromkeys(turn for each in self._devices.values() for turn in each.turns)
        return [turn.work.name + " (paused)" * bool(turn.pause) for turn in turns if turn.work]

    def share_out(self) -> None:
        with self._lock:
            for device in self._devices.values():
                device.share_out(time.monotonic())

    def take(self) -> Turn | None:
        firsts: dict[str, Work] = {}  # an experiment lists its next trial for each back end
        for one in waiting():
            if one.workers <= own_capacity().get(one.backend, 0):
                firsts.setdefault(one.name, one)
        found = list(firsts.values())
        has_peers = bool(found) and live_workers().exclude(name=self.name).exists()
        with self._lock:
            now = time.monotonic()
            self._seen_at = {work.name: self._seen_at.get(work.name, now) for work in found}
            held = {t.work.name for each in self._devices.values() for t in each.turns if t.work}
            found = [work for work in found if work.name not in held]
            for device in self._devices.values():
                own = [work for work in found if self._devices[work.backend] is device]
                if (work := device.next_of(own)) is None or shutting_down.is_set():
                    continue
                busy = min(len(device.turns), 2) * has_peers
                if now - self._seen_at[work.name] >= (0, *_HOLDING_BACK[work.priority])[busy]:
                    return device.take(work, now)
        return None

    def do(self, turn: Turn) -> None:
        assert turn.work
        try:
            turn.work.do(turn)
        except Exception:
            logger.exception("%s could not be done now", turn.work.name)
        finally:
            with self._lock:
                self._devices[turn.work.backend].release(turn, time.monotonic())
            connection.close()
