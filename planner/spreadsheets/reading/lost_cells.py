"""Finds what Calamine does not tell about a workbook's cells.

It reads an error, and a formula with no stored result, as a blank, which would drop a date or a step
unnoticed. It reads midnight as a plain date, which as a due date means a day later. It gives 25:30 in the
format of a time as a day in 1900, and order 000123 without the zeros of its format.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from datetime import timedelta
from functools import cache
from itertools import product
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile, is_zipfile

import xlrd
from xlsxwriter.utility import xl_cell_to_rowcol

from planner.spreadsheets.reading.xlsb import error_cells

NO_RESULT = "#FORMULA"
SHOWS_TIME = "shows a time of day"
_BUILT_IN = {"22": "d h", **dict.fromkeys(("18", "19", "20", "21"), "h"), "45": "mm:ss"}  # formats

# The sheet, the row and the column from 0, and what the cell holds, or else SHOWS_TIME.
LostCell = tuple[str, int, int, str | timedelta]


def lost_cells(content: bytes) -> Iterator[LostCell]:
    if not content.startswith(b"PK") or not is_zipfile(io.BytesIO(content)):
        yield from _of_xls(content)
        return
    with ZipFile(io.BytesIO(content)) as parts:
        if "xl/workbook.xml" in parts.namelist():
            yield from _of_xlsx(parts)
        elif "xl/workbook.bin" in parts.namelist():
            yield from error_cells(parts)
        elif "content.xml" in parts.namelist():
            yield from _of_ods(parts.read("content.xml"))
        else:
            raise ValueError("an unknown kind of workbook")


def counts_from_1904(content: bytes) -> bool:
    if not content.startswith(b"PK"):
        return bool(
            xlrd.open_workbook(
                file_contents=content, on_demand=True, logfile=io.StringIO()
            ).datemode
        )
    with ZipFile(io.BytesIO(content)) as parts:
        text = parts.read("xl/workbook.xml") if "xl/workbook.xml" in parts.namelist() else b""
    return bool(re.search(b'date1904="(1|true)"', text))


@cache
def _kind_of(number_format: str) -> str | None:
    """A "moment" has a day and a time, a "length" only a time, and "zeros" pad a whole number."""
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format.lower())
    if re.fullmatch("00+", number_format):
        return "zeros"
    if "h" in bare or "mm:ss" in bare:
        return "moment" if re.search("[dy]", bare) else "length"
    return None


def _as_shown(number: float, number_format: str) -> str | timedelta | None:
    """None if Calamine reads it rightly."""
    if (kind := _kind_of(number_format)) == "zeros":
        return (
            f"{int(number):0{len(number_format)}}" if number >= 0 and number.is_integer() else None
        )
    if kind == "length" and 1 <= number < 1000:
        return timedelta(seconds=round(86400 * number))
    return SHOWS_TIME if kind else None


def _attributes(element: Element) -> dict[str, str]:
    """By their names without a namespace."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _of_xls(content: bytes) -> Iterator[LostCell]:
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    formats = [book.format_map[each.format_key].format_str or "" for each in book.xf_list]
    for sheet in book.sheets():
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield sheet.name, row, column, xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER) and (
                    shown := _as_shown(cell.value, formats[cell.xf_index])
                ):
                    yield sheet.name, row, column, shown


def _formats(parts: ZipFile) -> dict[str, str]:
    """Those that matter, by the number of their style."""
    if "xl/styles.xml" not in parts.namelist():
        return {}
    styles = fromstring(parts.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN | {each.get("numFmtId", ""): each.get("formatCode", "") for each in own}
    used = (
        codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/{*}xf")
    )
    return {str(number): code for number, code in enumerate(used) if _kind_of(code)}


def _of_xlsx(parts: ZipFile) -> Iterator[LostCell]:
    links = fromstring(parts.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    book, formats = fromstring(parts.read("xl/workbook.xml")), _formats(parts)
    never_calculated = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    for sheet in book.iterfind(".//{*}sheet"):
        name, target = sheet.attrib["name"], targets[_attributes(sheet)["id"]]
        text = parts.read(posixpath.join("/xl", target).lstrip("/"))
        if not formats and b't="e"' not in text and b"f>" not in text:
            continue
        zeros = []
        has_results = False
        for row, column, cell in _xlsx_cells(text):
            namespace = cell.tag[:-1]
            value = cell.findtext(f"{namespace}v")
            if cell.get("t") == "e":
                yield name, row, column, value or "#N/A"
            elif value and (code := formats.get(cell.get("s", "0"))):
                shown = _as_shown(float(value), code) if cell.get("t", "n") == "n" else SHOWS_TIME
                yield from [(name, row, column, shown)] if shown else ()
            if cell.find(f"{namespace}f") is not None:
                if not value and cell.get("t", "n") == "n":
                    yield name, row, column, NO_RESULT
                elif value == "0":
                    zeros.append((name, row, column, NO_RESULT))
                else:
                    has_results = True
        # Some libraries store 0 for every formula, and leave the sums to whoever opens the file.
        if never_calculated and not has_results:
            yield from zeros


def _xlsx_cells(sheet: bytes) -> Iterator[tuple[int, int, Element]]:
    """A row or a cell need not give its place, and then follows the one before."""
    row = -1
    for _, element in iterparse(io.BytesIO(sheet)):
        if element.tag.endswith("}row"):
            row = int(element.get("r", row + 2)) - 1
            column = -1
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column_of(letters) if letters else column + 1
                yield row, column, cell
            element.clear()


@cache
def _column_of(letters: str) -> int:
    return xl_cell_to_rowcol(f"{letters}1")[1]


def _of_ods(content: bytes) -> Iterator[LostCell]:
    if not re.search(rb":formula=|:date-value=|p>0\d", content):
        return
    name, row = "", 0
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and element.tag.endswith("}table"):
            name, row = _attributes(element).get("name", ""), 0
        elif event == "end" and element.tag.endswith("}table-row"):
            rows, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element:
                attributes = _attributes(cell)
                columns = int(attributes.get("number-columns-repeated", 1))
                if text := _lost_in_ods(cell, attributes):
                    places = product(range(row, row + rows), range(column, column + columns))
                    yield from ((name, *place, text) for place in places)
                column += columns
            row += rows
            element.clear()


def _lost_in_ods(cell: Element, attributes: dict[str, str]) -> str | None:
    shown = cell.find("{*}p")
    text = "".join(shown.itertext()) if shown is not None else ""
    if attributes.get("value-type") == "float" and re.fullmatch(r"0\d+", text):
        return text
    if "date-value" not in attributes and "formula" not in attributes:
        return None
    if "date-value" in attributes:
        return SHOWS_TIME if ":" in (text or attributes["date-value"]) else None
    if attributes.get("value-type") == "error" or text.startswith(("#", "Err:")):
        return text or "#N/A"
    has_value = any(key.endswith("value") for key in attributes)
    return NO_RESULT if shown is None and not has_value else None
