"""The backups that `shopwright up` makes by itself: each night, and before each migration."""

import logging
import threading
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from planner.maintenance import backups

logger = logging.getLogger(__name__)

_NIGHTS = 5
_HOUR = 2  # by `TIME_ZONE`, which is UTC
_ASKING_SECONDS, _RETRY_SECONDS = 60, 3600


def _path(name: str) -> Path:
    (folder := settings.DATA_DIR / "backups").mkdir(exist_ok=True)
    return folder / f"{name}.{'sqlite3' if connection.vendor == 'sqlite' else 'dump'}"


def migrate() -> None:
    """A PostgreSQL server has backups of its own, and this host may lack its tools, so that only warns."""
    executor, made = MigrationExecutor(connection), None
    if executor.migration_plan(executor.loader.graph.leaf_nodes()) and backups.has_accounts():
        # A migration that fails at every start then replaces its backup, and does not fill the disk.
        state = f"{datetime.now():%Y-%m-%d}-{len(executor.loader.applied_migrations)}"
        try:
            backups.back_up(path := _path(f"before-migration-{state}"))
            made = path
        except CommandError as error:
            if connection.vendor == "sqlite":
                raise CommandError(
                    f"{error} The database must be migrated, and is backed up first. "
                    "`shopwright manage migrate` does without that."
                ) from None
            logger.warning("There is no backup from before this migration. %s", error)
    call_command("migrate", verbosity=0)
    if made:
        backups.note(made)  # its table may be new


def back_up_the_night(now: datetime) -> None:
    """A computer that was off at night makes up for it. Older backups go only after a new one."""
    path = _path(f"nightly-{now - timedelta(hours=_HOUR):%Y-%m-%d}")
    if not path.exists() and backups.has_accounts():
        backups.back_up(path)
        for old in sorted(path.parent.glob(f"nightly-*{path.suffix}"))[:-_NIGHTS]:
            old.unlink()
        for unfinished in path.parent.glob("nightly-*.part"):
            unfinished.unlink()


def keep_backing_up(leaving: threading.Event) -> None:
    seconds = 0
    while not leaving.wait(seconds):
        try:
            back_up_the_night(datetime.now())
            seconds = _ASKING_SECONDS
        except (CommandError, OSError, DatabaseError) as error:
            logger.warning("The nightly backup failed: %s", error)
            seconds = _RETRY_SECONDS
        connection.close()
