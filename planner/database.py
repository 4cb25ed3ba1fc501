"""Connections to the database: pooled in the web server, and patient where it restarts."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import psycopg
from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

# What Django raises while the database is down, restarting or locked.
OUTAGE = (OperationalError, InterfaceError)

# PostgreSQL allows 100 connections by default, which leaves room for several web servers.
_POOL = {"min_size": 2, "max_size": 12, "timeout": 60, "reconnect_timeout": 5}
_CHECK_SECONDS = 1
_RETRY_SECONDS = 0.5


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


def answers() -> bool:
    """At once, where a request would wait for the pool."""
    if connection.vendor != "postgresql":
        return True
    try:
        own_connection().close()
    except psycopg.OperationalError:
        return False
    return True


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
