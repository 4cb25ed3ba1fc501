"""The site keeps a plan's goals, and starts work no sooner than needed where a shop is set so."""

import json

import numpy as np
import pytest

import solvers
from planner.cli.main import main
from planner.questions import trials
from planner.runs.models import Plan
from planner.shops.storage import create_shop
from solvers import Job, Machine, Operation, Problem
from solvers.model.objectives import completions
from solvers.what_if.calm_search import KeptGoals
from solvers.what_if.proving import Prover
from tests.planner.erp import MONDAY, Works, changed, end_of
from tests.planner.floors import Api, finish_run, work_off
from tests.planner.test_board import Board
from tests.planner.test_calendars_and_names import settings_of
from tests.planner.test_conflicts import words
from tests.shops import json_text

# By their dates they take three changeovers, and are nearly on time. By family they take one.
PRESS = Problem(
    [Machine("Press", changeovers={"x": {"y": 1}, "y": {"x": 1}})],
    [
        Job(f"J{n}", [Operation({"Press": 10})], family="xy"[n % 2], due=10 * n + 10)
        for n in range(4)
    ],
)
# The 13th is a Monday. B has three weeks, and the others are due this week.
ROWS = changed("2031-01-15,Open,PO-2", "2031-01-31,Open,PO-2", MONDAY)


@pytest.fixture
def thrifty(owner):
    """A shop whose published plan is the one of a front that has the fewest changeovers."""
    shop, api = create_shop(PRESS, "Press", owner.user), Api(owner.user)
    api.post(
        "runs", shop=shop.pk, objectives=["total_tardiness", "changeover_time"], time_limit=0.3
    )
    plan = min(finish_run().front, key=lambda each: each.figures["changeover_time"])
    assert plan.figures["changeover_time"] == 1
    api.post(f"plans/{plan.pk}/make-current")
    return shop


def test_improving_the_rest_keeps_the_changeovers_that_were_chosen(owner, thrifty):
    Board(owner, thrifty).do("improve")
    assert finish_run().front.get().figures["changeover_time"] == 1


def test_an_order_that_a_remedy_led_to_is_not_taken_over_at_a_kept_goals_cost():
    by_family, by_date = (
        solvers.Plan(np.zeros(4, int), starts := np.array(each), starts + 10)
        for each in ([0, 21, 10, 31], [0, 11, 22, 33])
    )
    for limited, wanted in ((), 11), (("changeover_time",), 21):
        prover = Prover("total_tardiness", solvers.Stop(1), kept=KeptGoals((), limited))
        assert prover._better(PRESS, by_family, PRESS, by_date).start[1] == wanted


def test_so_do_the_trials_of_remedies(owner, thrifty):
    Api(owner.user).post(f"shops/{thrifty.pk}/advice", time_limit=0.1)
    work_off(trials.waiting_advice)
    tried = Plan.objects.exclude(run__trial="")
    assert max(plan.figures["changeover_time"] for plan in tried) == 1


def test_the_api_and_the_command_take_a_rank(owner, tmp_path):
    shop, api = create_shop(PRESS, "Press", owner.user), Api(owner.user)
    wish = {"shop": shop.pk, "objectives": ["makespan"], "time_limit": 0.3}
    assert api.post("runs", **wish, then=["late_jobs"])["then"] == ["late_jobs"]
    assert finish_run().front.get().figures["late_jobs"] == 1
    assert "one place" in str(api.post("runs", (422,), **wish, then=["makespan"]))

    (path := tmp_path / "press.json").write_text(json_text(PRESS))
    options = "--objective=makespan", "--then=late_jobs", "--iterations=50000"
    assert main(["solve", str(path), *options, f"--output={tmp_path / 'plan.json'}"]) == 0
    rows = json.loads((tmp_path / "plan.json").read_text())["plans"][0]["operations"]
    assert [row["job"] for row in sorted(rows, key=lambda row: row["start"])] == [
        "J0",
        "J2",
        "J3",
        "J1",
    ]


@pytest.fixture
def works(owner):
    works = Works(owner, ROWS)
    fields = settings_of(works) | {"just_in_time": "on", "start_margin_days": 5}
    assert owner.post(f"{works.path}settings/", fields).status_code == 302
    works.publish()
    return works


def end_of_b(works):
    board = works.board()
    return completions(board.problem, board.plan)[
        [job.name for job in board.problem.jobs].index("B")
    ]


def test_an_order_ends_its_margin_before_its_date_and_has_a_day_of_release(works):
    assert end_of_b(works) == end_of(24)
    assert works.board().figures["late_jobs"] == 0
    page = words(works.client.get(f"{works.path}orders/"))
    assert "Release on" in page
    assert "Fri 24 Jan" in page


def test_it_still_waits_after_the_daily_file_and_a_replan_but_not_for_a_sooner_date(works):
    works.send(changed("Lathe,100", "Lathe,130", ROWS))
    assert (works.board().is_retimed, end_of_b(works)) == (True, end_of(24))
    works.api.post(f"shops/{works.pk}/replan", now=0, time_limit=0.2)
    works.publish(finish_run())
    assert end_of_b(works) == end_of(24)
    works.send(changed("2031-01-31", "2031-01-23", changed("Lathe,100", "Lathe,130", ROWS)))
    assert end_of_b(works) == end_of(16)


def test_an_order_whose_date_comes_nearer_goes_ahead_of_others_that_wait(works):
    rows = changed("Fit,Bench,20,5,1,2031-01-15", "Cut,Saw,20,5,1,2031-01-29", ROWS)
    works.send(rows)
    works.publish()
    works.send(changed("2031-01-31", "2031-01-15", rows))
    assert (works.board().figures["late_jobs"], end_of_b(works) <= end_of(15)) == (0, True)


def test_a_plan_of_an_earlier_release_is_compared_by_its_flow_time_too(owner, thrifty):
    plans = list(Plan.objects.filter(beaten_at=None)[:2])
    for plan in plans:
        del plan.figures["flow_time"]
        plan.save()
    page = owner.get("/compare/", {"plan": [each.pk for each in plans]})
    [row] = [each for each in page.context["figures"] if each["label"] == "Time in the shop"]
    assert [cell["value"] for cell in row["cells"]] == ["40", "40"]
