"""Connections to the database: pooled, limited in their waits, and patient where it restarts."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import psycopg
from django.db import (
    DatabaseError,
    InterfaceError,
    InternalError,
    OperationalError,
    connection,
    transaction,
)
from django.db.backends.signals import connection_created
from django.db.models import QuerySet

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

# What Django raises while the database is down, restarting or locked, or has ended an idle transaction.
OUTAGE = (OperationalError, InterfaceError, InternalError)

LOCK_SECONDS = 8
_IDLE_SECONDS = 60  # between two queries of a transaction; a large shop is checked in one
_BRIEF_SECONDS = 4  # less than a wait for a lock, so that the wait succeeds

# PostgreSQL allows 100 connections by default, which leaves room for several web servers.
_POOL = {"min_size": 2, "max_size": 12, "timeout": 30, "reconnect_timeout": 5}
_CHECK_SECONDS = 1
_RETRY_SECONDS = 0.5


def limit_waits() -> None:
    """For web servers and workers on PostgreSQL, so that a frozen one holds nobody up for long."""
    connection.close()
    connection_created.connect(_set_limits)


def _set_limits(connection: Any, **_: Any) -> None:
    # Not as options of the connection, which poolers refuse.
    if connection.vendor == "postgresql":
        connection.cursor().execute(
            f"SET lock_timeout = '{LOCK_SECONDS}s'; SET tcp_user_timeout = '{_IDLE_SECONDS}s';"
            f"SET idle_in_transaction_session_timeout = '{_IDLE_SECONDS}s'"
        )


@contextmanager
def brief_transaction() -> Iterator[None]:
    """For a few writes with no computing between them. If its process freezes, it is soon undone."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost and connection.vendor == "postgresql":
            connection.cursor().execute(
                f"SET LOCAL idle_in_transaction_session_timeout = '{_BRIEF_SECONDS}s'"
            )
        yield


def lock_unlocked(rows: QuerySet[Any]) -> list[int]:
    """Locks those of the rows that nobody else has locked, and gives their keys."""
    return list(rows.select_for_update(skip_locked=True, no_key=True).values_list("pk", flat=True))


def update_unlocked(rows: QuerySet[Any], **changes: Any) -> int:
    """For chores that can leave a locked row for later."""
    if connection.vendor != "postgresql":
        return rows.update(**changes)
    with brief_transaction():
        return rows.filter(pk__in=lock_unlocked(rows)).update(**changes)


def use_pool() -> None:
    """Each request has a thread, and would otherwise open a connection of its own."""
    if connection.vendor != "postgresql" or "pool" in connection.settings_dict["OPTIONS"]:
        return
    connection.close()
    connection.settings_dict["OPTIONS"]["pool"] = _POOL
    connection.settings_dict["CONN_HEALTH_CHECKS"] = True
    pool: Any = connection.pool  # type: ignore[attr-defined]
    pool.open()

    def drop_dead_connections() -> None:
        # A request would find them one by one after a restart, and wait longer after each.
        while not pool.closed:
            pool.check()
            time.sleep(_CHECK_SECONDS)

    threading.Thread(target=drop_dead_connections, daemon=True).start()


def own_connection() -> psycopg.Connection[Any]:
    """To PostgreSQL, outside the pool and outside Django's transactions."""
    return psycopg.connect(**{"connect_timeout": 3, **connection.get_connection_params()})


def count_apart(rows: QuerySet[Any]) -> int:
    """On a connection of its own, where a request would wait for the pool."""
    if connection.vendor != "postgresql":
        try:
            return rows.count()
        finally:
            connection.close()
    with connection.wrap_database_errors, own_connection() as link:
        return len(link.execute(*rows.values("pk").query.sql_with_params()).fetchall())


@contextmanager
def snapshot() -> Iterator[None]:
    """A transaction that only reads. It sees one state of the database, and waits for no writer."""
    link: Any = connection
    with ExitStack() as stack:
        if link.vendor == "sqlite":
            link.ensure_connection()  # which sets the mode
            usual, link.transaction_mode = link.transaction_mode, "DEFERRED"
            stack.callback(setattr, link, "transaction_mode", usual)
        stack.enter_context(transaction.atomic())
        if link.vendor == "postgresql":
            link.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


@contextmanager
def unless_busy() -> Iterator[None]:
    """For a write that can be left for later. On SQLite it would wait for every other writer."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        [usual] = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 0")
        try:
            with suppress(DatabaseError):
                yield
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual:d}")


def drop_connection() -> None:
    """After an outage or before a long wait. The next query connects afresh."""
    if not connection.in_atomic_block:
        connection.close()


def patiently(work: Callable[[], Value], give_up: threading.Event) -> Value:
    """Repeats the work until the database takes it. It must be safe to do twice."""
    has_warned = False
    while True:
        try:
            return work()
        except OUTAGE as error:
            if give_up.is_set() or connection.in_atomic_block:
                raise
            if not has_warned:
                logger.warning("Waiting for the database: %s", error)
            has_warned = True
            drop_connection()
            give_up.wait(_RETRY_SECONDS)
