"""Finds the cells with errors in a binary workbook, whose records [MS-XLSB] describes."""

import posixpath
import struct
from collections.abc import Iterator
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import xlrd

_ROW, _ERROR, _FORMULA_WITH_ERROR, _SHEET = 0, 3, 11, 156


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each has its kind and its size before it, in seven bits a byte."""
    place = 0

    def number() -> int:
        nonlocal place
        value = shift = 0
        while True:
            value, shift, place = value | (data[place] & 0x7F) << shift, shift + 7, place + 1
            if data[place - 1] < 0x80:
                return value

    while place < len(data):
        kind, size = number(), number()
        yield kind, data[place : (place := place + size)]


def _text(record: bytes, place: int) -> tuple[str, int]:
    """And the place behind it."""
    end = place + 4 + 2 * struct.unpack_from("<I", record, place)[0]
    return record[place + 4 : end].decode("utf-16-le"), end


def error_cells(parts: ZipFile) -> Iterator[tuple[str, int, int, str]]:
    """The sheet, the row and the column from 0, and the error's text."""
    links = fromstring(parts.read("xl/_rels/workbook.bin.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    for sheet in (
        record for kind, record in _records(parts.read("xl/workbook.bin")) if kind == _SHEET
    ):
        link, place = _text(sheet, 8)
        name, row = _text(sheet, place)[0], 0
        for kind, record in _records(parts.read(posixpath.join("/xl", targets[link]).lstrip("/"))):
            if kind == _ROW:
                [row] = struct.unpack_from("<I", record)
            elif kind in (_ERROR, _FORMULA_WITH_ERROR):
                column, _, code = struct.unpack_from("<IIB", record)
                yield name, row, column, xlrd.error_text_from_code.get(code, "#N/A")
