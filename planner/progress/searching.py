"""Finds rows by a part of a name, whatever its case and alphabet."""

from typing import Any

from planner import labels

_MOST_NAMES = 900  # SQLite may allow no more than 999 values in one statement


def matching(rows: Any, column: str, search: str) -> Any:
    """The databases' own comparison ignores case only in some letters, so it serves for plain ones."""
    if not search or search.isascii():
        return rows.filter(**{f"{column}__icontains": search})
    wanted, names = labels.folded(search), rows.order_by().values_list(column, flat=True).distinct()
    found = [name for name in names if wanted in labels.folded(name)]
    return rows.filter(**{f"{column}__in": found[-_MOST_NAMES:]})
