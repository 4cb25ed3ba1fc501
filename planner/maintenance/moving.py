"""Copies a site from SQLite into PostgreSQL, row by row and with all its ids."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psycopg
from django.apps import apps
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import DatabaseError, connection, transaction
from django.db.migrations.loader import MigrationLoader


def into_postgresql(copy: Path) -> None:
    """All or nothing. The `copy` of the backup is migrated first."""
    _migrate(copy)
    call_command("migrate", verbosity=0)
    models = apps.get_models(include_auto_created=True)
    tables = {each._meta.db_table: each._meta.local_concrete_fields for each in models}
    quoted = connection.ops.quote_name
    try:
        with closing(sqlite3.connect(copy)) as source, transaction.atomic():
            cursor = connection.cursor()
            cursor.execute(f"TRUNCATE {', '.join(map(quoted, tables))}")
            for table, fields in tables.items():
                columns = ", ".join(quoted(str(each.column)) for each in fields)
                _copy_table(source, cursor, quoted(table), columns)
            # From SQLite's counters, so that the id of something deleted is not given out again.
            for table, last in source.execute("SELECT name, seq FROM sqlite_sequence"):
                if table in tables and last:
                    sequence = "pg_get_serial_sequence(%s, 'id')"
                    cursor.execute(f"SELECT setval({sequence}, %s)", [quoted(table), last])
    except (psycopg.Error, DatabaseError) as error:
        raise CommandError(f"PostgreSQL refused the backup, and is as it was: {error}") from None
    connection.cursor().execute("ANALYZE")


def _copy_table(source: sqlite3.Connection, cursor: Any, table: str, columns: str) -> None:
    """PostgreSQL reads times, truth values, UUIDs and JSON in the forms in which SQLite holds them."""
    with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as rows:
        for row in source.execute(f"SELECT {columns} FROM {table}"):
            try:
                rows.write_row(row)
            except psycopg.DataError as error:
                raise psycopg.DataError(f"{error}, in row {row[0]} of {table}") from None


def _migrate(copy: Path) -> None:
    with closing(sqlite3.connect(copy)) as source:
        applied = set(source.execute("SELECT app, name FROM django_migrations"))
    known = MigrationLoader(None).graph.nodes.keys()
    if applied - known:
        raise CommandError("That backup is of a later release. Install that one first.")
    if known - applied:
        environment = {**os.environ, "DATABASE_URL": f"sqlite:///{quote(str(copy.resolve()))}"}
        command = [sys.executable, "-P", "-m", "planner", "manage", "migrate", "--verbosity=0"]
        if subprocess.run(command, env=environment).returncode:
            raise CommandError("The backup could not be migrated; the messages are above.")
