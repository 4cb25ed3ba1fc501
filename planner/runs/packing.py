"""A plan's columns as one value for the database.

Format 2 is a line of JSON that names the format and the columns, and then those columns one after
another as little-endian int64, compressed with zlib. Format 1 has no such line, and three columns.
"""

import json
import zlib
from dataclasses import fields
from typing import Any

import numpy as np

from solvers import Plan

FORMAT = 2

_COLUMNS = [each.name for each in fields(Plan) if each.name != "objectives"]
_COLUMNS_OF_FORMAT_1 = ["machine", "start", "end"]


def pack(plan: Plan) -> bytes:
    header = json.dumps({"format": FORMAT, "columns": _COLUMNS}).encode()
    columns = np.stack([getattr(plan, name) for name in _COLUMNS]).astype("<i8")
    return header + b"\n" + zlib.compress(columns.data, 1)


def unpack(packed: bytes) -> Plan:
    """A column that the plan was stored without gets the default of its field."""
    names = _COLUMNS_OF_FORMAT_1
    if packed.startswith(b"{"):  # which no zlib stream does
        line, _, packed = packed.partition(b"\n")
        header = json.loads(line)
        names = header["columns"]
        if header["format"] != FORMAT or not set(names) <= set(_COLUMNS):
            raise ValueError("This plan was stored by a later release of Shopwright.")
    columns: Any = np.frombuffer(zlib.decompress(packed), "<i8").reshape(len(names), -1)
    return Plan(**dict(zip(names, columns, strict=True)))
