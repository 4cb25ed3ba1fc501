"""A furnace's load is dragged, pinned, reported and printed as one."""

import csv
import io

import pytest
from openpyxl import load_workbook

from planner.board.drafts import Desk
from planner.shops.storage import load_problem
from solvers import Pin, check
from tests.planner.floors import Api, Floor, at_work, facts, text_of
from tests.planner.machine_shops import with_furnace
from tests.planner.test_board import Board, starts


@pytest.fixture
def floor(owner):
    return Floor(at_work(with_furnace(), owner), owner)


@pytest.fixture
def board(floor):
    return Board(floor.client, floor.shop)


def drag(board, step, before=None, **how):
    return board.do("move", **board.place(step, "Furnace", before), **how)


def press(floor, board, ticked, **fields):
    boxes = {f"load-{board.keys[step]}": "on" for step in ticked}
    return floor.press("Furnace", **boxes, **fields)


def pass_as_planned(floor, now):
    Api(floor.client.user).post(f"shops/{floor.shop.pk}/progress", now=now, rest_as_planned=True)
    found = Desk(floor.shop, floor.client.user).board()
    check(found.problem, found.plan)
    return found.plan


def test_a_load_is_dragged_as_one(board):
    assert board.state()["plan"]["loads"] == [[0, 1], [2]]
    state = drag(board, 0, with_load="on")
    assert (starts(state), state["draft"]["undo"]) == (
        [60, 60, 0],
        "Move the load of J1, step 1 Harden",
    )
    assert starts(board.do("publish")) == [60, 60, 0]


def test_an_order_is_dragged_out_of_a_load_and_into_another(board):
    assert drag(board, 1)["plan"]["loads"] == [[0], [2], [1]]
    state = drag(board, 1, 2, joins="on")
    assert (starts(state), state["plan"]["figures"]["loads"]) == ([0, 60, 60], 2)
    assert starts(board.do("publish")) == [0, 60, 60]


def test_a_load_takes_no_more_than_fits(board):
    state = drag(board, 2, 0, joins="on")
    assert "that makes 120, and Furnace takes 100" in state["refusal"]
    assert not state["draft"]


@pytest.mark.parametrize("released", ["none", "machine"])
def test_a_load_is_pinned_and_released_as_one(floor, board, released):
    assert board.do("pin", operation=board.keys[1], pin="time")["plan"]["pins"] == [0, 1]
    board.do("publish")
    pins = [job.operations[0].pin for job in load_problem(floor.shop).jobs]
    assert pins == [Pin("Furnace", 0), Pin("Furnace", 0), None]
    assert board.do("pin", operation=board.keys[0], pin=released)["plan"]["pins"] == []


def test_the_panel_lists_the_load(floor, board):
    panel = floor.client.get(f"{board.path}panel/", {"operation": board.keys[1]})
    assert "A load of 90 out of 100: J1 (40), J2 (50)" in text_of(panel)


def test_a_load_is_started_finished_and_undone_as_one(floor, board):
    assert floor.page("Furnace").count("Load of 90 out of 100") == 1
    page = press(floor, board, [0, 1], was="not_started", state="started")
    assert "J1 + J2 is under way." in text_of(page)
    assert pass_as_planned(floor, 50).end.tolist() == [60, 60, 120]
    assert floor.page("Furnace").count("Load of 90 out of 100") == 1
    page = press(floor, board, [0, 1], was="started", state="finished")
    assert facts(floor.shop) == [(0, 50), (0, 50), None]
    floor.press("Furnace", undo=page.context["token"])
    assert [floor.status(step).state for step in (0, 1)] == ["started"] * 2


def test_an_order_that_was_left_out_is_not_taken_to_be_in_the_load(floor, board):
    assert "Tick the orders" in text_of(press(floor, board, [], was="not_started", state="started"))
    page = press(floor, board, [0], was="not_started", state="started")
    assert "J1 is under way." in text_of(page)
    assert pass_as_planned(floor, 30).start[1] >= 60
    assert facts(floor.shop) == [(0, "30 left"), None, None]


def test_a_load_that_is_started_order_by_order_still_has_a_valid_plan(floor):
    floor.press(0, was="not_started", state="started")
    floor.at(2)
    floor.press(1, was="not_started", state="started")
    assert [floor.status(step).state for step in (0, 1)] == ["started"] * 2
    assert pass_as_planned(floor, 10).start[2] >= 60


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (50, [(0, "10 left"), (0, "10 left"), None]),
        (70, [(0, 60), (0, 60), (60, "50 left")]),
    ],
)
def test_a_load_is_taken_as_planned(floor, now, expected):
    pass_as_planned(floor, now)
    assert facts(floor.shop) == expected


def test_a_load_is_one_on_paper_and_in_files(floor):
    path = f"/plans/{floor.shop.choices.get().plan_id}/"
    paper = text_of(floor.client.get(f"{path}print/"))
    assert paper.count("Load of 90 out of 100") == paper.count("Load of 30 out of 100") == 1
    rows = csv.DictReader(io.StringIO(floor.client.get(f"{path}export.csv").text))
    assert [(row["load"], float(row["size"])) for row in rows] == [("1", 40), ("1", 50), ("2", 30)]
    book = load_workbook(io.BytesIO(floor.client.get(f"{path}export.xlsx").content))
    assert [row[-2:] for row in book["Furnace"].values] == [
        ("Load", "Size"),
        (1, 40),
        (1, 50),
        (2, 30),
    ]
