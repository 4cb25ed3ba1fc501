"""Reads a workbook in a process of its own.

A few bytes of workbook can ask for any amount of memory, and the library aborts when it runs out.
"""

import io
import pickle
import posixpath
import resource
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import fromstring
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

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


def _error_cells(content: bytes) -> Iterator[tuple[str, int, int, str]]:
    """Calamine reads #N/A and its like as blanks, which would drop a date or a step unnoticed."""
    # Only xlsx has these parts.
    with suppress(BadZipFile, KeyError), ZipFile(io.BytesIO(content)) as parts:
        links = fromstring(parts.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        for sheet in fromstring(parts.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            text = parts.read(posixpath.join("/xl", targets[link]).lstrip("/"))
            if b't="e"' in text:
                for cell in fromstring(text).iterfind(".//{*}c[@t='e'][@r]"):
                    row, column = xl_cell_to_rowcol(cell.attrib["r"])
                    yield sheet.attrib["name"], row, column, cell.findtext("{*}v") or "#N/A"


def _main() -> None:
    with suppress(ValueError):  # macOS does not limit memory
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    content = sys.stdin.buffer.read()
    book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}, 0
    for each in book.sheets_metadata:
        if each.visible == SheetVisibleEnum.Visible:
            sheet = book.get_sheet_by_name(each.name)
            last_row, last_column = sheet.end or (0, 0)
            if (cells := cells + (last_row + 1) * (last_column + 1)) > MAX_CELLS:
                sys.exit(1)
            sheets[each.name] = sheet.to_python(skip_empty_area=False)
    for name, row, column, error in _error_cells(content):
        with suppress(LookupError):  # a hidden sheet
            sheets[name][row][column] = error
    pickle.dump(list(sheets.items()), sys.stdout.buffer)


if __name__ == "__main__":
    _main()
