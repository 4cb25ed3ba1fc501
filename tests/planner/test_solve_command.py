import csv
import json
import subprocess
import sys

import openpyxl
import pytest

from planner.cli.main import main
from tests.shops import build, job_shop, json_text, standard_text


@pytest.fixture
def shop_file(tmp_path):
    path = tmp_path / "shop"
    path.write_text(standard_text(job_shop(1, jobs=10, machines=10)))
    return str(path)


def write(tmp_path, problem):
    path = tmp_path / "problem.json"
    path.write_text(json_text(problem))
    return str(path)


def test_the_plan_file_keeps_its_contract(shop_file, tmp_path, capsys):
    output = tmp_path / "plan.json"
    assert (
        main(["solve", shop_file, "--iterations=500", "--set=tenure=5", f"--output={output}"]) == 0
    )
    result = json.loads(output.read_text())
    [plan] = result["plans"]
    assert (result["solver"], result["stop_reason"], result["iterations"]) == (
        "tabu-relink",
        "iterations",
        500,
    )
    assert plan["objectives"] == {"makespan": max(row["end"] for row in plan["operations"])}
    assert result["lower_bound"] <= plan["objectives"]["makespan"]
    assert plan["operations"][0].keys() == {"job", "step", "machine", "start", "end"}
    assert (plan["operations"][11]["job"], plan["operations"][11]["step"]) == ("J2", 2)
    assert f"makespan {plan['objectives']['makespan']}" in capsys.readouterr().out


def test_limits_may_repeat_and_all_must_be_met(shop_file, capsys):
    command = ["solve", shop_file, "--iterations=500", "--at-most", "makespan=100000"]
    assert main([*command, "--at-most", "flow_time=10000000"]) == 0
    assert main([*command, "--at-most", "makespan=5"]) == 3
    assert "above its limit of 5" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--set=tenure", "KEY=VALUE"),
        ("--at-most=makespan=1.5", "whole number"),
        ("--at-most=beauty=1", "no objective 'beauty'"),
        ("--time-limit=0", "positive number"),
        ("--instance=2", "no instance 2"),
        ("--output=plan.pdf", "must end in"),
        ("--output=nowhere/plan.json", "cannot write"),
    ],
)
def test_bad_input_exits_with_2(shop_file, capsys, flag, message):
    assert main(["solve", shop_file, flag]) == 2
    assert message in capsys.readouterr().err


def test_no_feasible_plan_exits_with_3(tmp_path):
    assert main(["solve", write(tmp_path, build([[{"A": 5}]], deadline=[4]))]) == 3


def test_a_name_like_a_formula_stays_text_in_spreadsheets(tmp_path):
    path = write(tmp_path, build([[{"=1+1": 5}]]))
    for name in ("plan.csv", "plan.xlsx"):
        assert main(["solve", path, f"--output={tmp_path / name}"]) == 0
    [row] = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert row["machine"] == "'=1+1"
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Operations"]
    assert [cell.data_type for cell in sheet[2] if cell.value == "=1+1"] == ["s"]


def test_solving_a_file_needs_no_django(shop_file):
    script = (
        "import sys; from planner.cli.main import main; main(); sys.exit('django' in sys.modules)"
    )
    command = [sys.executable, "-c", script, "solve", shop_file, "--solver=dispatch"]
    assert subprocess.run(command, capture_output=True).returncode == 0
