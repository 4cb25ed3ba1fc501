"""Shops that use every field of the model, through JSON, the tables and the workbook."""

import json
from dataclasses import replace

from planner.shops import storage
from planner.spreadsheets.reading.importer import read_spreadsheets
from planner.spreadsheets.writing.shop_workbook import shop_workbook
from solvers.formats.problem_json import problem_from_data, problem_to_data
from tests.solvers.test_guards import FIXTURES

SHOPS = [replace(problem, name="Works") for problem in FIXTURES]


def test_json_holds_them():
    for number, problem in enumerate(SHOPS):
        assert problem_from_data(json.loads(json.dumps(problem_to_data(problem)))) == problem, (
            number
        )


def test_the_tables_hold_them(owner):
    for number, problem in enumerate(SHOPS):
        assert storage.load_problem(storage.create_shop(problem, "Works", owner.user)) == problem, (
            number
        )


def test_the_workbook_holds_them():
    for number, problem in enumerate(SHOPS):
        reading = read_spreadsheets([("works.xlsx", shop_workbook(problem))])
        assert not reading.faults, number
        assert problem_to_data(reading.problem) == problem_to_data(problem), number
