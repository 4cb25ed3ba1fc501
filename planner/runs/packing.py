"""A plan's columns as one value for the database.

Format 2 is a line of JSON that names the format and each column with its length, and then those
columns as little-endian int64, compressed with zlib. Format 1 has no such line, and three columns.
"""

import json
import zlib
from dataclasses import fields
from typing import Any

import numpy as np

from solvers import Plan

FORMAT = 2

_COLUMNS = [each.name for each in fields(Plan) if each.name != "objectives"]


def pack(plan: Plan) -> bytes:
    columns = {name: getattr(plan, name) for name in _COLUMNS}
    header = {"format": FORMAT, "columns": {name: len(each) for name, each in columns.items()}}
    values = np.concatenate(list(columns.values())).astype("<i8")
    return json.dumps(header).encode() + b"\n" + zlib.compress(values.data, 1)


def unpack(packed: bytes) -> Plan:
    """A column that the plan was stored without gets the default of its field."""
    if not packed.startswith(b"{"):  # which no zlib stream does
        return Plan(*np.frombuffer(zlib.decompress(packed), "<i8").reshape(3, -1))
    line, _, packed = packed.partition(b"\n")
    header = json.loads(line)
    lengths = header["columns"]
    if header["format"] != FORMAT or not set(lengths) <= set(_COLUMNS):
        raise ValueError("This plan was stored by a later release of Shopwright.")
    values = np.frombuffer(zlib.decompress(packed), "<i8")
    columns: Any = np.split(values, np.cumsum(list(lengths.values()))[:-1])
    return Plan(**dict(zip(lengths, columns, strict=True)))
