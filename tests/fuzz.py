"""Fuzzes a reader: `python -m tests.fuzz READER -max_total_time=60`. Needs atheris.

Only an `InputError` may come out. Keep each finding as a test beside that reader's others.
"""

import io
import json
import sys
import tempfile
import zipfile
from collections import defaultdict
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path
from unittest.mock import patch

import atheris

with atheris.instrument_imports(include=["solvers.formats", "planner.spreadsheets"]):
    from planner.spreadsheets.reading import sheets
    from planner.spreadsheets.reading.importer import read_spreadsheets
    from planner.spreadsheets.reading.workbook import Workbook, read_workbook
    from solvers import InputError, read_plan
    from solvers.formats import read_problems

from planner.spreadsheets.reading.delivery import Known
from planner.spreadsheets.writing.shop_workbook import shop_workbook
from solvers import read_problem
from solvers.formats.problem_json import record_to_data
from tests.documents import EVERYTHING
from tests.spreadsheets.test_odd_input import CELLS

TESTS = Path(__file__).parent
RELEASE = max((TESTS / "released").iterdir())
SHOP = read_problem(RELEASE / "problem.json")
WORKBOOK = shop_workbook(SHOP)
SHEETS = read_workbook(WORKBOOK).sheets
TYPED_CELLS = [
    *(True, 0.0, -1.0, 0.5, 46399.25, 1e308, 2.0**63, date(1, 1, 1), date(2027, 1, 11)),
    *(datetime(9999, 12, 31, 23, 59), time(0), time(23, 59, 59), timedelta(-1), timedelta(10**6)),
    *CELLS,
]
TABLES = [
    "Order;Step;Machine;Hours;Due;Priority;Qty\n"
    "A;10;Saw;1,5;11.01.2027 14:00;high;3\nA;20;Mill/Saw;2:30;;;\n",
    "Job,Saw,Mill,Release,Deadline\nA,5 min,1h 30m,2027-01-11T06:00+01:00,1/13/27\nB,,2,46400,\n",
    "Order\tRoute\tFamily\tLag\nA\tSaw (5) > Mill (7)\tsteel\t1d\n",
    "Job,Machine,Minutes,Setup\nA,Saw,5,1\n\nMachine,Days,From,To\nSaw,Mon-Fri,06:00,22:00\n",
    *(path.read_bytes() for path in sorted((TESTS / "imports").glob("*.csv"))),
]
PROBLEMS = [
    json.dumps(EVERYTHING),
    (RELEASE / "problem.json").read_text(),
    "2 2\n0 3 1 4\n1 2 0 5\n",
    "2 2 1.5\n1 2 1 3 2 4\n2 1 1 2 1 2 5\n",
    "2 2\n0 3 1 4\n0 2 1 5\nReldue\n-1 5 -1 1\n-1 9 -1 2\n",
    "number of jobs, number of machines\n2 2 1 9 9\nprocessing times :\n1 2\n3 4\n",
    " ".join(["3"] * 120),
]


def spreadsheet(content, into=None):
    """Follows the questions to their end, with answers that the content decides."""
    answers = {}
    for _ in range(8):
        reading = read_spreadsheets([("a", content)], into=into, answers=answers)
        if not reading.unanswered:
            break
        for question in reading.unanswered:
            answers[question.key] = question.options[len(content) % len(question.options)].value


def update(content):
    into = {"same_order": False, **record_to_data(SHOP)}
    # The database gives these keys even where they have their defaults.
    into["machines"] = [{"changeovers": {}, **each} for each in into["machines"]]
    spreadsheet(content, Known(into))


def cells(content):
    """Puts cells of every type that a workbook can have into a shop's own."""
    draw = atheris.FuzzedDataProvider(content)
    book = [(title, [[*row] for row in rows]) for title, rows in SHEETS]
    while draw.remaining_bytes():
        if row := draw.PickValueInList(draw.PickValueInList(book)[1] or [[]]):
            row[draw.ConsumeIntInRange(0, len(row) - 1)] = draw.PickValueInList(TYPED_CELLS + row)
    with patch.object(
        sheets, "read_workbook", return_value=Workbook(book, defaultdict(list), False, False)
    ):
        spreadsheet(b"PK\x03\x04" + content)


def workbook(content):
    """Damages a part of a workbook. Damage to the archive itself would mostly fail its checksum."""
    draw, damaged = atheris.FuzzedDataProvider(content), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(WORKBOOK)) as parts, zipfile.ZipFile(damaged, "w") as copy:
        victim = draw.PickValueInList(parts.namelist())
        for name in parts.namelist():
            part = bytearray(parts.read(name))
            if name == victim:
                start = draw.ConsumeIntInRange(0, len(part))
                part[start : start + draw.ConsumeIntInRange(0, 8)] = draw.ConsumeBytes(8)
            copy.writestr(name, part)
    spreadsheet(damaged.getvalue())


def plan(content):
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(content)
        read_plan(file.name, SHOP)


READERS = {
    "problem": (read_problems, PROBLEMS),
    "plan": (plan, [(RELEASE / "plan.json").read_text()]),
    "spreadsheet": (spreadsheet, TABLES),
    "update": (update, TABLES),
    "cells": (cells, ["seed"]),
    "workbook": (workbook, ["a longer seed"]),
}


def main():
    reader, seeds = READERS[sys.argv.pop(1)]

    def read(content):
        with suppress(InputError):
            reader(content)

    corpus = tempfile.mkdtemp()
    for number, seed in enumerate(seeds):
        Path(corpus, str(number)).write_bytes(seed if isinstance(seed, bytes) else seed.encode())
    atheris.Setup([*sys.argv, corpus], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
