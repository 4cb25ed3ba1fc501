"""Keeps the requests that wait for one shop's lock from taking all connections to the database."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import OperationalError
from psycopg.errors import LockNotAvailable

_MOST_FOR_A_SHOP, _MOST_FOR_ALL = 4, 6  # of a pool of 12; beyond that each shop still gets one
_STUCK_SECONDS = 1.5  # without anyone's getting the lock, after which the others give up

_changed = threading.Condition()
_waiting = Counter[int]()
_moved_at: dict[int, float] = {}


class ShopBusyError(OperationalError):
    def __init__(self) -> None:
        super().__init__("This shop is busy with somebody else's change. Try again in a moment.")


def _has_room(shop_id: int) -> bool:
    own = _waiting[shop_id]
    return not own or (own < _MOST_FOR_A_SHOP and _waiting.total() < _MOST_FOR_ALL)


@contextmanager
def waiting_for(shop_id: int) -> Iterator[None]:
    """Around the query that locks the shop."""
    with _changed:
        while not _has_room(shop_id):
            if (left := _moved_at[shop_id] + _STUCK_SECONDS - time.monotonic()) <= 0:
                raise ShopBusyError
            _changed.wait(left)
        _waiting[shop_id] += 1
        _moved_at.setdefault(shop_id, time.monotonic())
    try:
        yield
        _moved_at[shop_id] = time.monotonic()
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable):
            raise ShopBusyError from error
        raise
    finally:
        with _changed:
            _waiting[shop_id] -= 1
            if not _waiting[shop_id]:
                del _waiting[shop_id], _moved_at[shop_id]
            _changed.notify_all()
