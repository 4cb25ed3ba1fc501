"""Writes many rows without building a model instance for each, which takes most of the time."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from django.db import connection, models

_PARAMETERS = 900  # SQLite may allow no more than 999 in one statement
_JSON_TYPES = {list, dict}


def batches(items: Iterable[Any], size: int) -> Iterator[list[Any]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def _plain(values: Iterable[Any]) -> list[Any]:
    return [json.dumps(each) if type(each) in _JSON_TYPES else each for each in values]


def insert(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """The values must be numbers, text, booleans, None or JSON's. Ids rise in the order of the rows."""
    quote = connection.ops.quote_name
    head = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) VALUES "
    one = f"({', '.join(['%s'] * len(columns))})"
    with connection.cursor() as cursor:
        for batch in batches(rows, _PARAMETERS // len(columns)):
            cursor.execute(head + ", ".join([one] * len(batch)), _plain(chain(*batch)))


def update(
    model: type[models.Model], columns: Sequence[str], rows: Sequence[Sequence[Any]]
) -> None:
    """Each row is an id, and then its values for the columns."""
    if not rows:
        return
    quote = connection.ops.quote_name
    assignments = ", ".join(f"{quote(column)} = %s" for column in columns)
    statement = f"UPDATE {quote(model._meta.db_table)} SET {assignments} WHERE id = %s"
    with connection.cursor() as cursor:
        cursor.executemany(statement, [_plain((*values, key)) for key, *values in rows])


def delete(model: Any, column: str, values: Iterable[Any]) -> None:
    """Deletes the rows that have one of the values in the column, and all that cascades from them."""
    for batch in batches(values, _PARAMETERS):
        model.objects.filter(**{f"{column}__in": batch}).only("pk").delete()
