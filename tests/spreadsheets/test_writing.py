import csv
import io
from dataclasses import replace

import openpyxl
import pytest
from xlsxwriter.worksheet import Worksheet

from planner.spreadsheets.writing import sheets
from planner.spreadsheets.writing.plans import plan_csv, plan_workbook
from planner.spreadsheets.writing.shop_workbook import shop_workbook
from solvers import solve
from tests.shops import build, full_shop
from tests.spreadsheets.files import read


@pytest.mark.parametrize("rows", [3, 4, 7])
def test_rows_past_the_end_of_a_sheet_go_on_in_the_next_and_import_back(monkeypatch, rows):
    assert Worksheet().xls_rowmax == sheets.MAX_ROWS
    monkeypatch.setattr(sheets, "MAX_ROWS", rows)
    problem = full_shop(1, jobs=7)
    book = openpyxl.load_workbook(io.BytesIO(content := shop_workbook(problem)))
    assert "Operations (2)" in book.sheetnames
    assert max(sheet.max_row for sheet in book) == rows
    assert read(content) == problem


@pytest.mark.parametrize("name", ["A;=1+1;", 'A;"=1+1";', "A; @SUM(1);-2", "=1;+2"])
@pytest.mark.parametrize("delimiter", ",;")
def test_no_cell_of_a_csv_file_is_a_formula_however_it_is_split(name, delimiter):
    problem = build([[{"M": 1}]])
    problem = replace(problem, jobs=[replace(problem.jobs[0], name=name)])
    lines = plan_csv(problem, solve(problem).plans).decode("utf-8-sig").splitlines()
    cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
    assert not any(cell.lstrip(' "').startswith(("=", "+", "-", "@")) for cell in cells)


def test_long_and_alike_machine_names_get_sheets_of_their_own():
    names = ["x" * 40 + "1", "x" * 40 + "2", "\N{WRENCH}" * 30, "History", "a/b"]
    problem = build([[{name: 1} for name in names]])
    titles = openpyxl.load_workbook(
        io.BytesIO(plan_workbook(problem, solve(problem).plans))
    ).sheetnames
    assert len(set(titles)) == 3 + len(names)
    assert max(len(title.encode("utf-16-le")) // 2 for title in titles) <= 31
