"""Files into sheets of cells, whatever program saved them."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from planner.spreadsheets.reading.encodings import likely_code_pages, unicode_encoding
from planner.spreadsheets.reading.workbook import MAX_CELLS, Merged, Tables, Workbook, read_workbook
from planner.spreadsheets.writing import sheets as writing
from solvers import InputError
from solvers.formats import MAX_FILE_BYTES, looks_like_json, read_problems

MAX_UNPACKED_BYTES = 400 * 2**20
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = "\t;,|"
_BENCHMARK_HEADING = re.compile(
    r"^\s*(times|machines|processing times|reldue)\s*:?\s*$", re.I | re.M
)

File = tuple[str, bytes]


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a whole text file."""

    name: str  # with its file's
    title: str
    rows: list[list[Any]]
    delimiter: str = ""
    code_page: str = ""  # in which a text file that is not Unicode was read
    code_pages: dict[str, str] = field(default_factory=dict)  # the likely ones, with sample words
    is_unsure: bool = False  # whether a blank may be a cell with an error
    merged: Sequence[Merged] = ()
    is_1904: bool = False  # whether a date that shows as a number counts from that year


def is_spreadsheet(content: bytes) -> bool:
    """Tells a table from problem JSON and the benchmark formats, by content."""
    if content.startswith(_WORKBOOK_MARKS):
        return True
    text = content[:200_000].decode(unicode_encoding(content) or "latin-1", "ignore")
    if looks_like_json(text) or _BENCHMARK_HEADING.search(text) or "\0" in text:
        return False
    lines = [line for line in text.splitlines()[:40] if not re.match(r"\s*#[^,;\t]*$|\s*# ", line)]
    return any(re.search(r"[^\W\d_]", line) and re.search(r"[\t;,|]", line) for line in lines)


def _is_plain_zip(content: bytes) -> bool:
    with (
        suppress(zipfile.BadZipFile, ValueError, NotImplementedError),
        zipfile.ZipFile(io.BytesIO(content)) as archive,
    ):
        names = archive.namelist()
        return bool(names) and not any(name.endswith((".xml", ".bin", ".rels")) for name in names)
    return False


def _is_problem(file: File) -> bool:
    with suppress(InputError):
        return not is_spreadsheet(file[1]) and bool(read_problems(file[1]))
    return False


def are_spreadsheets(files: list[File]) -> bool:
    """No other format comes in several files. Raises `InputError` for a set of benchmark files."""
    if _is_plain_zip(files[0][1]) or (len(files) > 1 and all(map(_is_problem, files))):
        raise InputError(
            "A shop is made of one problem or benchmark file, or of spreadsheets that are not zipped. "
            "To compare solvers on many instances, an admin adds them to a collection."
        )
    return len(files) > 1 or is_spreadsheet(files[0][1])


def read_sheets(files: list[File], encoding: str | None = None) -> list[Sheet]:
    if sum(len(content) for _, content in files) > MAX_FILE_BYTES:
        raise InputError(f"The files are larger than {MAX_FILE_BYTES // 2**20} MB in all.")
    sheets = []
    for name, content in files:
        if content.startswith(_WORKBOOK_MARKS):
            tables, merged, is_unsure, is_1904 = _workbook(name, content)
            sheets += [
                Sheet(
                    f"{name}, sheet {title}",
                    title,
                    rows,
                    is_unsure=is_unsure,
                    merged=merged[title],
                    is_1904=is_1904,
                )
                for title, rows in _rejoined(tables)
            ]
        else:
            sheets.append(_delimited(name, content, encoding))
    return sheets


def _rejoined(sheets: Tables) -> Tables:
    """A sheet that was too long for Excel goes on in "Title (2)", under the same header."""
    whole: Tables = []
    for before, (title, rows) in zip([("", []), *sheets], sheets, strict=False):
        is_full = len(before[1]) == writing.MAX_ROWS and before[1][:1] == rows[:1]
        if is_full and title.startswith(f"{whole[-1][0]} ("):
            whole[-1] = whole[-1][0], whole[-1][1] + rows[1:]
        else:
            whole.append((title, rows))
    return whole


def _workbook(name: str, content: bytes) -> Workbook:
    unpacked = 0
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, ValueError),
        zipfile.ZipFile(io.BytesIO(content)) as parts,
    ):
        unpacked = sum(part.file_size for part in parts.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB.")
    sheets = read_workbook(content)
    if sheets is None:
        raise InputError(
            f"{name} cannot be opened: it is damaged, has a password, or spans over {MAX_CELLS:,} cells."
        )
    return sheets


def _delimited(name: str, content: bytes, encoding: str | None) -> Sheet:
    certain = unicode_encoding(content)
    likely = {} if certain else likely_code_pages(content)
    chosen = certain or encoding or next(iter(likely), "cp1252")
    try:
        text = content.decode(chosen).rstrip("\x1a")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name}: byte {error.start + 1} is not valid in the encoding {chosen}."
        ) from None
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _guess_delimiter(text)
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells.")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError(
            f"{name}, line {reader.line_num}: {error}. Is a quotation mark missing?"
        ) from None
    if len(rows) * max(map(len, rows), default=0) > MAX_CELLS:
        raise InputError(f"{name} spans more than {MAX_CELLS:,} cells.")
    return Sheet(name, PurePath(name).stem, rows, delimiter, "" if certain else chosen, likely)


def _guess_delimiter(text: str) -> str:
    """The one that gives most lines the same number of cells. Decimal commas leave the header out."""
    lines = text[:50_000].splitlines()[:60]

    def regularity(delimiter: str) -> int:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    return max(_DELIMITERS, key=regularity)
