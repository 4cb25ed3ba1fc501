"""Look-alikes of ERP exports. `expected.csv` has what each must give; its values are model-labelled."""

import csv
import json
import re
import shlex
from datetime import datetime
from pathlib import Path

import pytest

from planner.cli.main import main
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.importer import read_spreadsheets
from solvers import Stop, solve

FOLDER = Path(__file__).parent.parent / "imports"
CASES = list(csv.DictReader((FOLDER / "expected.csv").open()))
ANSWERS = {
    "batch_size": ["time_for=pro_rata"],
    "machine_not_chosen.csv": ["unit=hour", "no_machine=alike"],
    "machine_time_as_machine.csv": ["order=A", "machine=none"],
    "machines_by_type": ["machine_1=B"],
    "one_product_two_moulds.csv": ["same_product=orders"],
    "open_ops_abbreviated.csv": ["machine=B"],
    "orders_and_machine_list": ["listed=any"],
    "parallel_steps.csv": ["same_number=parallel"],
    "priority_rank.csv": ["priority=lower"],
    "pt_sap_long_headers.csv": ["unit=hour"],
    "split_job_cards.csv": ["repeats=each"],
    "steps_merged_as_alternatives.csv": ["unit=minute"],
    "time_from_start_and_end.csv": ["time=start_to_end"],
}
REFUSALS = {
    "formula_without_a_result.xlsx": "row 2, column C .* formula with no stored result",
    "master_data_only": "A table of orders is missing",
    "month_without_a_day.csv": "row 2, column D .* not a whole date",
    "order_list_english.csv": "the table of their operations is missing",
    "orders_without_routes.csv": "the table of their operations is missing",
    "serial_date_no_unit.csv": "In which unit is “Time”",
    "shift_log.csv": "A table of orders is missing",
    "title_in_every_cell.csv": "the table of their operations is missing",
}


def cases(wanted):
    return pytest.mark.parametrize("case", [*filter(wanted, CASES)], ids=lambda case: case["case"])


def paths(case):
    path = FOLDER / case["case"]
    return sorted(path.iterdir()) if path.is_dir() else [path]


def command(case, *flags):
    return main(["solve", *map(str, paths(case)), "--solver=dispatch", *flags])


@cases(lambda case: case["outcome"] != "refuse")
def test_an_export_gives_the_right_plan(case, tmp_path, capsys):
    answers, saved = ANSWERS.get(case["case"], []), tmp_path / "mapping.json"
    if answers:
        assert case["outcome"] == "ask"
        assert command(case) == 2
        printed = capsys.readouterr().err
        assert all(f"--answer {shlex.quote(answer)} " in printed for answer in answers)
    assert command(case, f"--save-mapping={saved}", *(f"--answer={a}" for a in answers)) == 0

    files = [(path.name, path.read_bytes()) for path in paths(case)]
    problem = read_spreadsheets(files, Mapping(**json.loads(saved.read_text()))).problem
    objective = "makespan" if case["span"] else None
    [plan] = solve(problem, objective, stop=Stop(iterations=3000), workers=1).plans
    found = {
        "orders": len(problem.jobs),
        "operations": len(plan.start),
        "work": problem.arrays.durations_on(plan.machine).sum(),
        "span": plan.end.max() - plan.start.min(),
    }
    assert {key: str(found[key]) for key in found if case[key]} == {
        key: case[key] for key in found if case[key]
    }
    if case["ends"]:
        name, moment = case["ends"].split(" at ")
        last = problem.arrays.last[[job.name for job in problem.jobs].index(name)]
        assert problem.clock.tick_at(datetime.fromisoformat(moment)) == plan.end[last]


@cases(lambda case: case["outcome"] == "refuse")
def test_a_refusal_names_what_is_missing(case, capsys):
    assert command(case) == 2
    assert re.search(REFUSALS[case["case"]], capsys.readouterr().err)
