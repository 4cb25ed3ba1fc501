"""The rows of the orders that an import leaves out, as a workbook to correct them from."""

import io
from collections import defaultdict
from datetime import date, datetime
from typing import Any

from planner.spreadsheets.reading.left_out import LeftOutRow
from planner.spreadsheets.writing.sheets import new_workbook


def left_out_workbook(rows: list[LeftOutRow]) -> bytes:
    """A sheet for each table, with its own columns and what is wrong."""
    by_table, content = defaultdict(list), io.BytesIO()
    for row in rows:
        by_table[row.table].append(row)
    with new_workbook(content) as writer:
        for table, own in by_table.items():
            writer.sheet(
                table,
                ["Left out", "Row", "Fault", *own[0].cells],
                ([r.order, r.number, r.fault, *map(_writable, r.cells.values())] for r in own),
            )
    return content.getvalue()


def _writable(cell: Any) -> Any:
    if isinstance(cell, str | int | float | datetime):
        return cell
    return cell.isoformat() if isinstance(cell, date) else str(cell)
