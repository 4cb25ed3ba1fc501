"""Reads a workbook in a process of its own.

A few bytes of workbook can ask for any amount of memory, and the library aborts when it runs out.
"""

import io
import pickle
import resource
import subprocess
import sys
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from planner.spreadsheets.reading.lost_cells import SHOWS_TIME, counts_from_1904, lost_cells

MAX_CELLS = 5_000_000
_MAX_BYTES = 3 * 2**29
_MAX_SECONDS = 60

Tables = list[tuple[str, list[list[Any]]]]  # the name and rows of each sheet
Merged = tuple[int, int, int]  # the first row, the last row and the column, from 0


class Workbook(NamedTuple):
    sheets: Tables  # the visible ones
    merged: dict[str, list[Merged]]  # by sheet
    is_unsure: bool  # whether a blank may hide an error
    is_1904: bool  # whether its days count from that year


def read_workbook(content: bytes) -> Workbook | None:
    """None if it cannot be opened."""
    command = [sys.executable, "-P", "-m", __name__]
    with suppress(subprocess.SubprocessError):
        child = subprocess.run(
            command, input=content, capture_output=True, timeout=_MAX_SECONDS, check=True
        )
        return Workbook(*pickle.loads(child.stdout))
    return None


def _restore(rows: list[list[Any]], row: int, column: int, text: Any) -> None:
    if text != SHOWS_TIME:
        # Calamine leaves out the last rows and columns if they hold nothing else.
        rows += [[] for _ in range(len(rows), row + 1)]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
        return
    with suppress(IndexError):
        if type(day := rows[row][column]) is date:
            rows[row][column] = datetime.combine(day, time())


def _main() -> None:
    with suppress(ValueError):  # macOS does not limit memory
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_BYTES, _MAX_BYTES))
    content = sys.stdin.buffer.read()
    book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}, 0
    merged, is_1904 = {}, False
    for each in book.sheets_metadata:
        if each.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(each.name)
            last_row, last_column = sheet.end or (0, 0)
            if (cells := cells + (last_row + 1) * (last_column + 1)) > MAX_CELLS:
                sys.exit(1)
            sheets[each.name] = sheet.to_python(skip_empty_area=False)
            ranges = sheet.merged_cell_ranges or ()
            merged[each.name] = [
                (top, bottom, left) for (top, left), (bottom, _) in ranges if top < bottom
            ]
    is_unsure = True
    with suppress(Exception):  # the second readers are stricter, and fail in many ways
        for name, row, column, text in lost_cells(content):
            if name in sheets:
                _restore(sheets[name], row, column, text)
        is_unsure, is_1904 = False, counts_from_1904(content)
    if sum(len(rows) * max(map(len, rows), default=0) for rows in sheets.values()) > MAX_CELLS:
        sys.exit(1)
    pickle.dump((list(sheets.items()), merged, is_unsure, is_1904), sys.stdout.buffer)


if __name__ == "__main__":
    _main()
