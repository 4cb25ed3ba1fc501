"""Plans as CSV files and Excel workbooks."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import Any

from solvers import Plan, Problem
from solvers.formats.result_json import operation_rows


def _rows(problem: Problem, plans: Sequence[Plan]) -> Iterator[list[Any]]:
    yield ["plan", "job", "step", "machine", "start", "end"]
    for number, plan in enumerate(plans, 1):
        for row in operation_rows(problem, plan):
            yield [number, *row.values()]


def plan_csv(problem: Problem, plans: Sequence[Plan]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_defuse, row) for row in _rows(problem, plans))
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see UTF-8


def _defuse(value: Any) -> Any:
    """A spreadsheet would run text that begins like a formula; an apostrophe keeps it text."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def plan_workbook(problem: Problem, plans: Sequence[Plan]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"strings_to_formulas": False, "strings_to_urls": False}) as workbook:
        sheet = workbook.add_worksheet("Operations")
        for number, row in enumerate(_rows(problem, plans)):
            sheet.write_row(number, 0, row)
    return content.getvalue()
