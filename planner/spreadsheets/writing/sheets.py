"""Writes sheets in which text stays text and dates are real dates."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from itertools import chain, islice
from typing import Any

from xlsxwriter import Workbook

from solvers.model.clock import is_repeated

MAX_ROWS = 1_048_576  # of a sheet in Excel; XlsxWriter drops further ones without an error


class Writer:
    """A workbook that takes sheets row by row, and continues one that grows too long."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._bold = workbook.add_format({"bold": True, "bottom": 1})
        self._date = workbook.add_format({"num_format": "ddd yyyy-mm-dd hh:mm", "align": "left"})
        self._day = workbook.add_format({"num_format": "ddd yyyy-mm-dd", "align": "left"})
        self._titles = {"history"}  # which Excel keeps for itself

    def sheet(self, title: str, heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Rows that do not fit go on in further sheets, "Title (2)" and so on."""
        rows = iter(rows)
        self._part(title, heading, islice(rows, MAX_ROWS - 1))
        for first in rows:
            self._part(title, heading, chain([first], islice(rows, MAX_ROWS - 2)))

    def _part(self, title: str, heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        sheet = self._workbook.add_worksheet(self._fresh_title(title))
        widths = [len(name) for name in heading]
        for column, name in enumerate(heading):
            _write_text(sheet, 0, column, name, self._bold)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if isinstance(value, datetime) and is_repeated(value):  # a date has no offset
                    _write_text(sheet, number, column, value.isoformat(" ", "seconds"))
                elif isinstance(value, datetime):
                    sheet.write_datetime(number, column, value.replace(tzinfo=None), self._date)
                elif isinstance(value, date):
                    sheet.write_datetime(number, column, value, self._day)
                elif isinstance(value, str) and value:
                    _write_text(sheet, number, column, value)
                elif isinstance(value, int | float):
                    sheet.write_number(number, column, value)
                widths[column] = max(
                    widths[column], 20 if isinstance(value, date) else len(str(value or ""))
                )
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(width, 50) + 2)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)

    def _fresh_title(self, title: str) -> str:
        allowed = re.sub(r"[\[\]:*?/\\']", " ", title).strip()
        # Excel counts a title's length in UTF-16 units.
        base = allowed.encode("utf-16-le")[:50].decode("utf-16-le", "ignore") or "Sheet"
        numbered = (base if n == 1 else f"{base} ({n})" for n in range(1, len(self._titles) + 2))
        fresh = next(name for name in numbered if name.lower() not in self._titles)
        self._titles.add(fresh.lower())
        return fresh


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    # XlsxWriter takes a string in <r> tags for its own markup, unless it is given in pieces.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


@contextmanager
def new_workbook(content: io.BytesIO) -> Iterator[Writer]:
    with Workbook(content, {"in_memory": True}) as workbook:
        yield Writer(workbook)
