"""Copies of the database, made and read by the database's own tools. None is ever held in memory."""

import errno
import os
import shutil
import sqlite3
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management.base import CommandError
from django.db import DatabaseError, connection
from psycopg import pq
from psycopg.conninfo import make_conninfo

from planner import disk
from planner.maintenance import moving
from planner.maintenance.models import Backup


def has_accounts() -> bool:
    return "auth_user" in connection.introspection.table_names() and User.objects.exists()


def back_up(path: Path) -> None:
    """Safe while the site runs. The file appears only when it is complete."""
    try:
        _write(path)
    except (OSError, CommandError) as error:
        is_full = isinstance(error, OSError) and disk.is_cause_of(error)
        reason = f"The disk has no room for {path}." if is_full else str(error)
        note(path, reason)
        raise CommandError(reason) from None
    note(path)


def note(path: Path, error: str = "") -> None:
    with suppress(DatabaseError):  # the database may be full, or be from before this table
        size = None if error else path.stat().st_size
        row = Backup.objects.create(path=str(path.resolve()), size=size, error=error)
        earlier = Backup.objects.filter(pk__lt=row.pk)
        (earlier.filter(size=None) if error else earlier).delete()


def _write(path: Path) -> None:
    draft = path.with_name(f"{path.name}.part")
    draft.unlink(missing_ok=True)
    draft.touch(0o600)
    try:
        if connection.vendor == "sqlite":
            source = Path(connection.settings_dict["NAME"])
            # A backup must not fill the disk that the site needs.
            if shutil.disk_usage(draft).free < source.stat().st_size + 2 * disk.LEAST_BYTES:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            _copy_sqlite(source, draft)
            with closing(sqlite3.connect(draft)) as copy:  # or a read-only folder could not open it
                copy.execute("PRAGMA journal_mode=DELETE")
        else:
            with _postgres("pg_dump", _server(), "--format=custom", f"--file={draft}"):
                pass
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def restore(path: Path) -> None:
    """All or nothing. A backup of SQLite can also go into PostgreSQL."""
    with path.open("rb") as file:
        is_sqlite = (beginning := file.read(6)) == b"SQLite"
    if not is_sqlite and not (beginning.startswith(b"PGDMP") and connection.vendor != "sqlite"):
        raise CommandError(f"{path} is not a backup of a {connection.display_name} database.")
    connection.close()
    # An earlier release's backup is in WAL mode, for which SQLite would write beside it.
    options = "" if path.with_name(f"{path.name}-wal").exists() else "?immutable=1"
    if connection.vendor == "sqlite":
        _copy_sqlite(path, connection.settings_dict["NAME"], options)
    elif is_sqlite:
        with tempfile.TemporaryDirectory(dir=settings.DATA_DIR) as folder:
            _copy_sqlite(path, copy := Path(folder, "shopwright.sqlite3"), options)
            moving.into_postgresql(copy)
    else:
        _restore_postgres(path)


def _restore_postgres(path: Path) -> None:
    """The commit is sent only after all of the backup, so one that is cut short changes nothing."""
    reading = "psql", _server(), "--no-psqlrc", "--set=ON_ERROR_STOP=1", "--file=-"
    with _postgres(*reading, stdin=subprocess.PIPE, bufsize=0) as psql, suppress(BrokenPipeError):
        assert psql.stdin
        # Emptying the schema also removes tables from after the backup, which migrations will add again.
        psql.stdin.write(b"BEGIN; DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n")
        flags = "--no-owner", "--no-privileges", "--file=-"
        with _postgres("pg_restore", *flags, str(path), stdout=psql.stdin):
            pass
        psql.stdin.write(b"COMMIT;\n")


def _copy_sqlite(source: str | Path, target: str | Path, options: str = "") -> None:
    address = Path(source).resolve().as_uri() + options
    try:
        with (
            closing(sqlite3.connect(address, uri=True)) as origin,
            closing(sqlite3.connect(target)) as copy,
        ):
            if origin.execute("PRAGMA quick_check").fetchone() != ("ok",):
                raise CommandError(f"{source} is damaged.")
            origin.execute("SELECT 1 FROM runs_run LIMIT 1")
            origin.backup(copy)
    except sqlite3.Error as error:
        raise CommandError(f"{source} is not a whole Shopwright database: {error}.") from None


def _server() -> str:
    """The flag that reaches the database as Django does, with options such as `sslmode`."""
    given = connection.get_connection_params()
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()} - {"password"}
    return f"--dbname={make_conninfo(**{key: given[key] for key in known & given.keys()})}"


@contextmanager
def _postgres(*command: str, **streams: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Starts one of PostgreSQL's programs, and waits for it afterwards."""
    # Other users can read a command's arguments, but not its environment.
    password = connection.get_connection_params().get("password")
    environment = {**os.environ, **({"PGPASSWORD": str(password)} if password else {})}
    faults = []
    with tempfile.TemporaryFile() as errors:
        streams = {"stdout": subprocess.DEVNULL, "stderr": errors, **streams}
        with subprocess.Popen(command, env=environment, **streams) as process:
            try:
                yield process
            except CommandError as error:  # of a program that feeds it; either may be the cause
                faults.append(str(error))
        if process.returncode:
            errors.seek(0)
            faults.append(f"{command[0]} failed: {errors.read(4000).decode(errors='replace')}")
    if faults:
        raise CommandError("\n".join(faults))
