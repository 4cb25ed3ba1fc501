"""Shows that the process which has a run is alive, even while it cannot write.

It holds a lock that ends with the process: on a file beside SQLite, or in PostgreSQL. No clock is
compared, and a busy database or a frozen process does not release it.
"""

import fcntl
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg
from django.db import connection

from planner import database
from planner.runs.models import SILENCE

_RUNS = 0x53686F70  # sets our advisory locks apart from any others
# PostgreSQL notices within 11 s that a host is gone, in place of the system's two hours.
_SETTINGS = {
    "tcp_keepalives_idle": 5,
    "tcp_keepalives_interval": 2,
    "tcp_keepalives_count": 3,
    "idle_in_transaction_session_timeout": 0,  # this transaction locks no row
}


class _FileLock:
    def __init__(self, run_id: int) -> None:
        self._path = self.path(run_id)
        self._file = self._path.open("w")
        fcntl.flock(self._file, fcntl.LOCK_SH)

    @staticmethod
    def path(run_id: int) -> Path:
        return Path(f"{connection.settings_dict['NAME']}-run-{run_id}")

    def renew(self) -> None:
        """It lasts as long as the process."""

    def release(self) -> None:
        self._path.unlink(missing_ok=True)
        self._file.close()

    @classmethod
    def may_be_held(cls, run_id: int) -> bool:
        try:
            with cls.path(run_id).open() as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            cls.path(run_id).unlink()
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False


class _AdvisoryLock:
    """It is held by an open transaction, which also works through a connection pooler."""

    def __init__(self, run_id: int) -> None:
        self._run_id = run_id
        self._link: psycopg.Connection[Any] | None = None
        self.renew()

    def renew(self) -> None:
        try:
            self._link = self._link or database.own_connection()
            for name, value in _SETTINGS.items():
                self._link.execute("SELECT set_config(%s, %s, true)", [name, str(value)])
            self._link.execute("SELECT pg_advisory_xact_lock_shared(%s, %s)", _key(self._run_id))
        except psycopg.Error:
            self.release()

    def release(self) -> None:
        if self._link:
            with suppress(psycopg.Error):
                self._link.close()
        self._link = None

    @staticmethod
    def may_be_held(run_id: int) -> bool:
        """A restart ends every lock, so the workers get time to come back."""
        with connection.cursor() as cursor:
            cursor.execute(
                """SELECT statement_timestamp() - pg_postmaster_start_time() < %s::interval OR EXISTS (
                    SELECT FROM pg_locks JOIN pg_database ON pg_database.oid = pg_locks.database
                    WHERE locktype = 'advisory' AND datname = current_database()
                    AND classid = %s AND objid = %s)""",
                [f"{SILENCE.total_seconds()} s", *_key(run_id)],
            )
            return bool(cursor.fetchone()[0])


def _key(run_id: int) -> list[int]:
    return [_RUNS, run_id % 2**31]


def _kind() -> type[_FileLock] | type[_AdvisoryLock]:
    return _AdvisoryLock if connection.vendor == "postgresql" else _FileLock


_held: dict[int, _FileLock | _AdvisoryLock] = {}
_changing = threading.Lock()


@contextmanager
def holding(run_id: int) -> Iterator[None]:
    _held[run_id] = _kind()(run_id)
    try:
        yield
    finally:
        with _changing:
            _held.pop(run_id).release()


def renew() -> list[int]:
    """Takes again the locks that a restart of the database has ended. Returns this process's runs."""
    with _changing:
        for lock in list(_held.values()):
            lock.renew()
        return list(_held)


def may_be_held(run_id: int) -> bool:
    return _kind().may_be_held(run_id)
