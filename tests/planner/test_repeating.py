"""With one worker and a number of iterations, every way of asking gives the same plan."""

import json
import shlex

import pytest

from planner.cli.main import main
from planner.runs.models import Run
from planner.shops.storage import create_shop
from solvers import Stop, generators, solve
from solvers.model.objectives import choose_objectives
from solvers.registry import SOLVERS
from tests.planner.floors import Api, finish_run
from tests.shops import flow_shop, job_shop, one_machine, paint_line

SHOPS = [
    job_shop(1, 10, 10),
    flow_shop(1, 15, 4),
    one_machine(1, 60),
    next(generators.with_deadlines(60, 1)),
]
ITERATIONS = {"ant-colony": 5, "dynasearch": 30, "iterated-dynasearch": 30, "cp-sat": 100}


def first_shop_for(solver):
    fitting = (
        each for each in SHOPS if not solver.why_unsupported(each, choose_objectives(each, None))
    )
    return next(fitting)


CASES = [
    *((name, first_shop_for(solver)) for name, solver in SOLVERS.items()),
    ("shop-search", paint_line()),
    ("shop-search", SHOPS[-1]),
    ("iterated-dynasearch", SHOPS[-1]),
]


@pytest.mark.parametrize(("solver", "problem"), CASES, ids=[name for name, _ in CASES])
def test_page_api_command_and_plan_file_agree(owner, tmp_path, monkeypatch, solver, problem):
    shop = create_shop(problem, "Works", owner.user)
    wish = {"solver": solver, "iterations": ITERATIONS.get(solver, 3000), "workers": 1, "seed": 5}

    def plan_file():
        files = [owner.get(f"/plans/{row.pk}/export.json").json() for row in finish_run().front]
        plans = [each["plans"][0] for each in files]
        plans.sort(key=lambda plan: [*plan["objectives"].values()])
        return {**files[0], "plans": plans}

    owner.post(shop.get_absolute_url(), wish)
    first, run = plan_file(), Run.objects.get()
    Api(owner.user).post("runs", shop=shop.pk, **wish)
    others = [plan_file()]
    owner.post(f"/runs/{run.pk}/again/")
    others.append(plan_file())
    assert [each["plans"] for each in others] == [first["plans"]] * 2

    monkeypatch.chdir(tmp_path)
    (tmp_path / "run-1.json").write_bytes(owner.get(f"/runs/{run.pk}/problem.json").content)
    repetition = owner.get(run.get_absolute_url()).context["repetition"]
    assert (main(shlex.split(repetition["command"])[1:]), repetition["doubts"]) == (0, [])
    copied = json.loads((tmp_path / "plan.json").read_text())
    assert first["plans"] == copied["plans"]
    keys = "solver", "seed", "parameters", "backend", "workers", "asked"
    assert [first[key] for key in keys] == [copied[key] for key in keys]

    stop = Stop(*(first["asked"][key] for key in ("time_limit", "iterations", "target")))
    again = solve(problem, None, solver, first["parameters"], stop, first["seed"], workers=1)
    assert [plan.objectives for plan in again.plans] == [
        plan["objectives"] for plan in copied["plans"]
    ]


def test_a_target_ends_a_run_and_lists_tell_runs_apart(owner, shop):
    owner.post(shop.get_absolute_url(), {"target": 5000, "time_limit": 600, "seed": 7})
    assert finish_run().stop_reason == "target"
    assert "tabu-relink · 600 s · seed 7" in owner.get(f"{shop.get_absolute_url()}runs/").text
