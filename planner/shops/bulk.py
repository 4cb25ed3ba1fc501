"""Inserts many rows without building a model instance for each, which takes most of the time."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django.db import connection, models

_PARAMETERS = 900  # SQLite may allow no more than 999 in one statement


def insert(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """The values must be numbers, text, booleans or None. Ids rise in the order of the rows."""
    quote = connection.ops.quote_name
    head = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) VALUES "
    one, rows = f"({', '.join(['%s'] * len(columns))})", iter(rows)
    with connection.cursor() as cursor:
        while batch := list(islice(rows, _PARAMETERS // len(columns))):
            cursor.execute(head + ", ".join([one] * len(batch)), [v for row in batch for v in row])
