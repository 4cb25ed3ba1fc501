"""CSV in which text stays text."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')


def defused(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula; an apostrophe keeps it text.

    Many split the file at semicolons and ignore our quotes, so a cell may begin behind one too.
    """
    return _FORMULA_START.sub(r"\1'", value) if isinstance(value, str) else value


def csv_content(rows: Iterable[Iterable[Any]]) -> bytes:
    csv.writer(text := io.StringIO()).writerows(map(defused, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see UTF-8
