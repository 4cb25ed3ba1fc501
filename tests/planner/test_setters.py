"""Setters on the floor, on the board and on paper."""

import csv
import io

import pytest
from openpyxl import load_workbook

from planner.shops.storage import load_problem
from solvers import check
from solvers.formats.result_json import teams_of
from solvers.model.setting_up import parts_of
from tests.planner.floors import Api, Floor, at_work, facts, finish_run, text_of
from tests.planner.machine_shops import with_setters
from tests.planner.test_board import PROBLEM, Board


@pytest.fixture
def floor(owner):
    return Floor(at_work(with_setters("Ann"), owner), owner)


def page_of(floor, name):
    return f"{floor.path}setters/{floor.shop.resources.get(name=name).pk}/"


def press(floor, name, step, **fields):
    key = Board(floor.client, floor.shop).keys[step]
    return text_of(
        floor.client.post(page_of(floor, name), {"operation": key, **fields}, follow=True)
    )


def replanned(floor, now, **wish):
    Api(floor.client.user).post(f"shops/{floor.shop.pk}/replan", now=now, time_limit=0.1, **wish)
    run = finish_run()
    check(run.problem, plan := run.front.first().unpack())
    return run.problem, plan


def work_left(floor, step=0):
    fact = load_problem(floor.shop).operation(step).progress
    return fact.setup_left, fact.left


def test_a_setter_has_a_list_and_reports_on_it(floor):
    stations = floor.client.get(f"{floor.path}machines/").text
    assert page_of(floor, "Ann") in stations
    assert page_of(floor, "Operators") not in stations
    listed = text_of(floor.client.get(page_of(floor, "Ann")))
    assert listed.index("Lathe: J1") < listed.index("Mill: J2")
    assert "J1 is being set up." in press(floor, "Ann", 0, was="not_started", setup="begun")
    assert work_left(floor) == (40, 100)
    floor.at(25)
    assert "Being set up" in floor.page("Lathe")
    answer = press(floor, "Ann", 0, was="started", setup="done")
    assert "J1 is set up." in answer
    assert "Lathe: J1" not in answer
    assert work_left(floor) == (0, 60)


def test_an_order_on_hold_leaves_the_list(floor):
    Api(floor.client.user).post(
        f"shops/{floor.shop.pk}/overrides", job="J2", set={"hold": "Drawing"}
    )
    listed = text_of(floor.client.get(page_of(floor, "Ann")))
    assert ("J1" in listed, "J2" in listed) == (True, False)


def test_set_up_can_be_undone(floor):
    floor.press(0, was="not_started", setup="begun")
    floor.at(10)
    before = work_left(floor)
    floor.press(0, undo=floor.press(0, was="started", setup="done").context["token"])
    assert work_left(floor) == before == (30, 90)


@pytest.mark.parametrize(
    ("now", "unreported"), [(10, "as_planned"), (10, "not_started"), (70, "not_started")]
)
def test_a_setup_holds_its_setter_until_it_is_said_to_be_over(floor, now, unreported):
    press(floor, "Ann", 0, was="not_started", setup="begun")
    problem, plan = replanned(floor, now, unreported=unreported)
    setting, left = work_left(floor)
    assert setting > 0
    assert left == setting + 60
    assert plan.start[1] >= parts_of(problem, plan).setup_end[0] > now


@pytest.mark.parametrize("step", [0, 1])
def test_a_step_that_is_being_set_keeps_its_setter_in_a_replan(owner, step):
    floor = Floor(at_work(with_setters("Ann", "Bob"), owner), owner)
    row = floor.shop.choices.get().plan
    setter = teams_of(row.run.problem, row.unpack(), sets_up=True)[step]
    press(floor, setter["setting"], step, was="not_started", setup="begun")
    assert teams_of(*replanned(floor, 10), sets_up=True)[step] == setter


@pytest.mark.parametrize(
    ("now", "expected", "setting"),
    [
        (10, [(0, "90 left"), None], 30),
        (50, [(0, "50 left"), (40, "90 left")], 30),
        (110, [(0, 100), (40, "30 left")], 0),
    ],
)
def test_setups_are_taken_as_planned(floor, now, expected, setting):
    Api(floor.client.user).post(f"shops/{floor.shop.pk}/progress", now=now, rest_as_planned=True)
    assert facts(floor.shop) == expected
    assert work_left(floor, int(now > 40))[0] == setting


def test_the_floor_tab_and_the_api_say_whether_it_is_set_up(floor):
    floor.type(50, {0: {"state": "being_set"}})
    assert work_left(floor)[0] > 0
    said = {"job": "J1", "step": 1, "state": "started", "is_set_up": True}
    Api(floor.client.user).post(f"shops/{floor.shop.pk}/progress", now=55, reports=[said])
    assert work_left(floor) == (0, 60)


def test_the_board_has_the_setups_apart(floor):
    board = Board(floor.client, floor.shop)
    plan = board.state()["plan"]
    assert plan["setups"]["1"] == {"times": [40, 80, 80], "team": [0]}
    assert [each["is_single"] for each in plan["people"]] == [True, False]
    panel = floor.client.get(f"{board.path}panel/", {"operation": board.keys[1]})
    assert "Set up by Ann, until 80" in text_of(panel)


def test_setters_and_operators_get_their_own_times_on_paper_and_in_files(floor):
    path = f"/plans/{floor.shop.choices.get().plan_id}/"
    lists = {name: rest for name, *rest in floor.client.get(f"{path}print/").context["lists"]}
    times = {name: [(e["start"], e["end"], e["work"]) for e in lists[name][0]] for name in lists}
    assert times["Ann"] == [(0, 40, 40), (40, 80, 40)]
    assert times["Operators"] == [(40, 100, 60), (80, 140, 60)]
    assert times["Mill"] == [(40, 140, 100)]
    assert lists["Ann"][2]["address"].endswith(page_of(floor, "Ann"))
    assert lists["Operators"][2] is None
    rows = csv.DictReader(io.StringIO(floor.client.get(f"{path}export.csv").text))
    assert [(r["run_start"], r["setup_resources"], r["resources"]) for r in rows] == [
        ("40", "Ann", "0.5 × Operators"),
        ("80", "Ann", "0.5 × Operators"),
    ]
    book = load_workbook(io.BytesIO(floor.client.get(f"{path}export.xlsx").content))
    assert [row[-3:] for row in book["Operations"].values] == [
        ("Set up until", "Runs from", "Set up by"),
        (40, 40, "Ann"),
        (80, 80, "Ann"),
    ]
    assert book["Ann"].max_row == 3


def test_a_shop_without_setters_or_loads_sees_none(owner):
    floor = Floor(shop := at_work(PROBLEM, owner), owner)
    plan, own = f"/plans/{shop.choices.get().plan_id}/", shop.get_absolute_url()
    pages = (f"{own}machines/", f"{own}orders/{shop.jobs.first().pk}/", f"{plan}print/")
    for path in (*pages, floor.path, f"{floor.path}machines/", floor.address("A")):
        text = text_of(owner.get(path)).split('{"problem"')[0].casefold()
        assert not any(word in text for word in ("setter", "set up", "setting up", "load of")), path
    assert owner.get(f"{plan}export.csv").text.splitlines()[0].endswith(",start,end")
