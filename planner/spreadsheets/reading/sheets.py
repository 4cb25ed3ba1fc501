"""Files into sheets of cells, whatever program saved them."""

import csv
import io
import re
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import charset_normalizer

from planner.spreadsheets.reading.vocabulary import known_role
from planner.spreadsheets.reading.workbook import MAX_CELLS, read_workbook
from solvers import InputError
from solvers.formats import MAX_FILE_BYTES, looks_like_json, marked_encoding

MAX_UNPACKED_BYTES = 400 * 2**20
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = "\t;,|"
_BENCHMARK_HEADING = re.compile(
    r"^\s*(times|machines|processing times|reldue)\s*:?\s*$", re.I | re.M
)

File = tuple[str, bytes]


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Any]]
    delimiter: str = ""
    guessed_encoding: str = ""


def is_spreadsheet(content: bytes) -> bool:
    """Tells a table from problem JSON and the benchmark formats, by content."""
    if content.startswith(_WORKBOOK_MARKS):
        return True
    text = content[:200_000].decode(_unicode_encoding(content) or "latin-1", "ignore")
    if looks_like_json(text) or _BENCHMARK_HEADING.search(text) or "\0" in text:
        return False
    lines = [line for line in text.splitlines()[:40] if not re.match(r"\s*#[^,;\t]*$|\s*# ", line)]
    return any(re.search(r"[^\W\d_]", line) and re.search(r"[\t;,|]", line) for line in lines)


def read_sheets(files: list[File], encoding: str | None = None) -> list[Sheet]:
    if sum(len(content) for _, content in files) > MAX_FILE_BYTES:
        raise InputError(f"The files are larger than {MAX_FILE_BYTES // 2**20} MB in all.")
    sheets = []
    for name, content in files:
        if content.startswith(_WORKBOOK_MARKS):
            sheets += [
                Sheet(f"{name}, sheet {title}", rows) for title, rows in _workbook(name, content)
            ]
        else:
            sheets.append(_delimited(name, content, encoding))
    return sheets


def _workbook(name: str, content: bytes) -> list[tuple[str, list[list[Any]]]]:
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


def _unicode_encoding(content: bytes) -> str | None:
    """UTF-16 without a mark shows by the zero bytes of its commas and digits."""
    if marked := marked_encoding(content):
        return marked
    even, odd = (content[start:2000:2].count(0) for start in (0, 1))
    if max(even, odd) > len(content[:2000]) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    # Code pages rarely make valid UTF-8 by chance, so a few bad bytes among good ones are damage.
    text = content.decode(errors="replace")
    bad = text.count("\N{REPLACEMENT CHARACTER}")
    return "utf-8" if 2 * bad <= len(text) - len(text.encode("ascii", "ignore")) - bad else None


def _guess_code_page(content: bytes) -> str:
    """The one in which most headers make sense; among equals, the one that reads most like a language."""
    matches = charset_normalizer.from_bytes(content, cp_isolation=list(CODE_PAGES))
    chaos = {page: match.chaos for match in matches for page in match.could_be_from_charset}

    def sense(page: str) -> tuple[int, float]:
        try:
            words = re.split(r'[\r\n\t;,|"]+', content.decode(page)[:1500])
        except UnicodeDecodeError:
            return -1, 0
        return sum(bool(known_role(word)) for word in words), -round(chaos.get(page, 1), 2)

    return max(CODE_PAGES, key=sense)


def _delimited(name: str, content: bytes, encoding: str | None) -> Sheet:
    certain = _unicode_encoding(content)
    chosen = certain or encoding or _guess_code_page(content)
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
    return Sheet(name, rows, delimiter, "" if certain else chosen)


def _guess_delimiter(text: str) -> str:
    """The one that gives most lines the same number of cells. Decimal commas leave the header out."""
    lines = text[:50_000].splitlines()[:60]

    def regularity(delimiter: str) -> int:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 1)
        return max(widths.values(), default=0)

    return max(_DELIMITERS, key=regularity)
