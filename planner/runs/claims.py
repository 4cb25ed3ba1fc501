"""Claims on work that any worker can do again, such as a trial. Only the latest may store a result."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now

from planner import database
from planner.runs.models import SILENCE
from planner.runs.scheduler import shutting_down

MOST_CRASHES = 3
_ASKING_SECONDS = 0.3

_held: set["Claim"] = set()


class ClaimLostError(Exception):
    """The work was stopped, had to make way, or went to another worker. Its result does not count."""


def unclaimed(rows: QuerySet[Any]) -> QuerySet[Any]:
    """Also those whose worker has fallen silent."""
    return rows.filter(Q(heartbeat=None) | Q(heartbeat__lt=Now() - SILENCE))


class Claim:
    """`wanted` finds one row, for as long as its work is to be done."""

    def __init__(self, wanted: QuerySet[Any], key: int) -> None:
        self._holder = uuid4()
        # Without joins: after waiting for a lock, PostgreSQL checks only the row's own conditions again.
        row, still = wanted.model._default_manager.filter(pk=key), wanted.filter(pk=key)
        self.row = row.filter(holder=self._holder)
        self._free, self._wanted = (
            each.filter(pk__in=still) for each in (unclaimed(row), self.row)
        )
        self._asked_at, self._is_lost = time.monotonic(), False

    def take(self) -> bool:
        """It counts as a crash until it is given back."""
        taking = {"holder": self._holder, "heartbeat": Now(), "crashes": F("crashes") + 1}
        return database.update_unlocked(self._free, **taking) > 0

    @contextmanager
    def held(self) -> Iterator[None]:
        _held.add(self)
        try:
            yield
        finally:
            _held.discard(self)
            free = {"holder": None, "heartbeat": None, "crashes": 0}
            database.patiently(lambda: self.row.update(**free), shutting_down)

    def is_lost(self) -> bool:
        """It is asked often, and asks the database a few times a second."""
        if not self._is_lost and time.monotonic() - self._asked_at > _ASKING_SECONDS:
            self._asked_at, self._is_lost = time.monotonic(), not self._wanted.exists()
        return self._is_lost or shutting_down.is_set()

    def confirm(self, **changes: Any) -> None:
        """In the transaction that stores the result. The claim is then sure to hold until its end."""
        if self.is_lost() or not self._wanted.update(heartbeat=Now(), crashes=1, **changes):
            raise ClaimLostError


def renew() -> None:
    """Work may be too busy to show life itself, as when it reads a large shop."""
    for claim in list(_held):
        database.update_unlocked(claim.row, heartbeat=Now())
