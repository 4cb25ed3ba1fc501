"""Reads a workbook in a process of its own.

A few bytes of workbook can ask for any amount of memory, and the library aborts when it runs out.
"""

import io
import pickle
import resource
import subprocess
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

MAX_CELLS = 5_000_000
_MOST_BYTES = 3 * 2**29
_MOST_SECONDS = 60


def read_workbook(content: bytes) -> list[tuple[str, list[list[Any]]]] | None:
    """The name and rows of each visible sheet, or None if it is damaged, locked or too large."""
    command = [sys.executable, "-P", __file__]
    with suppress(subprocess.SubprocessError):
        child = subprocess.run(
            command, input=content, capture_output=True, timeout=_MOST_SECONDS, check=True
        )
        return pickle.loads(child.stdout)
    return None


def _main() -> None:
    with suppress(ValueError):  # macOS does not limit memory
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), [], 0
    for each in book.sheets_metadata:
        if each.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(each.name)
            last_row, last_column = sheet.end or (0, 0)
            if (cells := cells + (last_row + 1) * (last_column + 1)) > MAX_CELLS:
                sys.exit(1)
            sheets.append((each.name, sheet.to_python(skip_empty_area=False)))
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
