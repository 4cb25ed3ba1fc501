"""Copies of the database, made and read by the database's own tools."""

import os
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from django.core.management.base import CommandError
from django.db import connection
from psycopg import pq
from psycopg.conninfo import make_conninfo


def back_up(path: Path) -> None:
    """Safe while the site runs. The file appears only when it is complete."""
    draft = path.with_name(f"{path.name}.part")
    draft.touch(0o600)
    try:
        if connection.vendor == "sqlite":
            _copy_sqlite(connection.settings_dict["NAME"], draft)
            with closing(sqlite3.connect(draft)) as copy:  # or a read-only folder could not open it
                copy.execute("PRAGMA journal_mode=DELETE")
        else:
            _postgres("pg_dump", _server(), "--format=custom", f"--file={draft}")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def restore(path: Path) -> None:
    """All or nothing."""
    with path.open("rb") as file:
        if not file.read(6).startswith(b"SQLite" if connection.vendor == "sqlite" else b"PGDMP"):
            raise CommandError(f"{path} is not a backup of a {connection.display_name} database.")
    connection.close()
    if connection.vendor == "sqlite":
        # An earlier release's backup is in WAL mode, for which SQLite would write beside it.
        is_whole = not path.with_name(f"{path.name}-wal").exists()
        _copy_sqlite(path, connection.settings_dict["NAME"], "?immutable=1" * is_whole)
    else:
        # Emptying the schema also removes tables from after the backup, which migrations will add again.
        script = b"DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n"
        script += _postgres("pg_restore", "--no-owner", "--no-privileges", "--file=-", str(path))
        _postgres(
            "psql",
            _server(),
            "--single-transaction",
            "--set=ON_ERROR_STOP=1",
            "--file=-",
            script=script,
        )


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


def _postgres(*command: str, script: bytes = b"") -> bytes:
    # Other users can read a command's arguments, but not its environment.
    password = connection.get_connection_params().get("password")
    environment = {**os.environ, **({"PGPASSWORD": str(password)} if password else {})}
    done = subprocess.run(command, input=script, capture_output=True, env=environment)
    if done.returncode:
        raise CommandError(f"{command[0]} failed: {done.stderr.decode(errors='replace')}")
    return done.stdout
