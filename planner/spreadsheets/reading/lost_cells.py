"""Finds what Calamine does not tell about a workbook's cells.

It reads an error, and a formula with no stored result, as a blank, which would drop a date or a step
unnoticed. It reads midnight as a plain date, which as a due date means a day later.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import cache
from itertools import product
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile, is_zipfile

import xlrd
from xlsxwriter.utility import xl_cell_to_rowcol

NO_RESULT = "#FORMULA"
SHOWS_TIME = "shows a time of day"
_DATE_AND_TIME = "22"  # the number of Excel's built-in format

# The sheet, the row and the column from 0, and an error's text, NO_RESULT or SHOWS_TIME.
LostCell = tuple[str, int, int, str]


def lost_cells(content: bytes) -> Iterator[LostCell]:
    if not content.startswith(b"PK") or not is_zipfile(io.BytesIO(content)):
        yield from _of_xls(content)
        return
    with ZipFile(io.BytesIO(content)) as parts:
        if "xl/workbook.xml" in parts.namelist():
            yield from _of_xlsx(parts)
        elif "content.xml" in parts.namelist():
            yield from _of_ods(parts.read("content.xml"))


def _shows_time(number_format: str) -> bool:
    return "h" in re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", number_format.lower())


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
    timed = {key for key, each in book.format_map.items() if _shows_time(each.format_str or "")}
    for sheet in book.sheets():
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield sheet.name, row, column, xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif (
                    cell.ctype == xlrd.XL_CELL_DATE
                    and book.xf_list[cell.xf_index].format_key in timed
                ):
                    yield sheet.name, row, column, SHOWS_TIME


def _timed_styles(parts: ZipFile) -> set[str]:
    if "xl/styles.xml" not in parts.namelist():
        return set()
    styles = fromstring(parts.read("xl/styles.xml"))
    formats = {_DATE_AND_TIME} | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if _shows_time(each.get("formatCode", ""))
    }
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, style in used if style.get("numFmtId") in formats}


def _of_xlsx(parts: ZipFile) -> Iterator[LostCell]:
    links = fromstring(parts.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    book, timed = fromstring(parts.read("xl/workbook.xml")), _timed_styles(parts)
    never_calculated = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    for sheet in book.iterfind(".//{*}sheet"):
        name, target = sheet.attrib["name"], targets[_attributes(sheet)["id"]]
        text = parts.read(posixpath.join("/xl", target).lstrip("/"))
        if not timed and b't="e"' not in text and b"f>" not in text:
            continue
        zeros = []
        has_results = False
        for row, column, cell in _xlsx_cells(text):
            namespace = cell.tag[:-1]
            value = cell.findtext(f"{namespace}v")
            if cell.get("t") == "e":
                yield name, row, column, value or "#N/A"
            elif value and cell.get("s", "0") in timed:
                yield name, row, column, SHOWS_TIME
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
    if b":formula=" not in content and b":date-value=" not in content:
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
    if "date-value" not in attributes and "formula" not in attributes:
        return None
    shown = cell.find("{*}p")
    text = "".join(shown.itertext()) if shown is not None else ""
    if "date-value" in attributes:
        return SHOWS_TIME if ":" in (text or attributes["date-value"]) else None
    if attributes.get("value-type") == "error" or text.startswith(("#", "Err:")):
        return text or "#N/A"
    has_value = any(key.endswith("value") for key in attributes)
    return NO_RESULT if shown is None and not has_value else None
