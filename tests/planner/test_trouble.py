"""Scrap, pauses and breakdowns: from a machine's page to the planner and into the plan."""

import pytest

from planner.shops import storage
from planner.shops.models import Shop
from solvers import Job, Machine, Operation, Problem
from tests.planner.floors import Api, Floor, at_work, facts, finish_run, text_of

# Planned as: Shaft 0-100 and 100-310; Pump 310-320; Bush 100-160.
WORKS = Problem(
    [Machine("Saw"), Machine("Lathe"), Machine("Bench")],
    [
        Job(
            "Shaft",
            [Operation({"Saw": 100}), Operation({"Lathe": 210}, setup=10)],
            due=310,
            quantity=10,
        ),
        Job("Pump", [Operation({"Bench": 10}, needs=["Shaft"])], due=320),
        Job("Bush", [Operation({"Saw": 60})], due=160),
    ],
)


@pytest.fixture
def floor(owner):
    floor = Floor(at_work(WORKS, owner), owner)
    floor.press(0, state="started", was="not_started")
    return floor


def times(floor):
    jobs = storage.load_problem(floor.shop).jobs
    return {job.name: [min(step.machines.values()) for step in job.operations] for job in jobs}


def test_scrap_shrinks_the_later_steps_and_the_planner_is_told(floor):
    answer = floor.press(0, pieces=3, scrap=2, was="started")
    assert "Shaft: 3 good, 2 scrap. Undo" in text_of(answer)
    assert times(floor) == {"Shaft": [100, 170], "Pump": [10], "Bush": [60]}
    assert facts(floor.shop)[0] == (0, "50 left")
    assert "8 pieces" in floor.page("Lathe")
    assert (
        "Shaft is 2 of 10 short. Pump needs them, and is still planned in full."
        in floor.attention()
    )
    assert "no longer fits" not in floor.attention()

    floor.press(0, undo=answer.context["token"])
    assert times(floor)["Shaft"] == [100, 210]
    assert not floor.attention()


def test_scrap_is_made_again_if_the_shop_says_so(floor):
    with storage.changing(floor.shop):
        Shop.objects.update(remakes_scrap=True)
    floor.press(0, one_more_scrap="on", was="started")
    token = floor.press(0, one_more_scrap="on", was="started").context["token"]
    assert times(floor)["Shaft remake"] == [20, 50]
    assert storage.load_problem(floor.shop).jobs[1].operations[0].needs == ("Shaft", "Shaft remake")
    assert "2 of 10 short. Shaft remake makes them again, and finishes" in floor.attention()

    floor.press(0, undo=token)
    assert times(floor)["Shaft remake"] == [10, 30]
    floor.press(0, scrap=0, was="started")
    assert storage.load_problem(floor.shop).jobs[1:] == WORKS.jobs[1:]


def test_a_problem_that_is_put_back_later_loses_no_scrap_and_no_remake(floor):
    with storage.changing(floor.shop):
        Shop.objects.update(remakes_scrap=True)
    api, path = Api(floor.client.user), f"shops/{floor.shop.pk}"
    problems = [api.get(path)["problem"]]
    floor.press(0, scrap=2, was="started")
    problems.append(api.get(path)["problem"])
    floor.press(0, one_more_scrap="on", was="started")
    for problem in problems:
        assert api.client.put(f"/api/v1/{path}", problem, "application/json").status_code == 200
        assert times(floor)["Shaft"] == [100, 150]
        assert "Shaft remake" in times(floor)


def test_an_assembly_that_begins_does_not_finish_a_remake(floor):
    with storage.changing(floor.shop):
        Shop.objects.update(remakes_scrap=True)
    floor.press(0, scrap=2, was="started")
    floor.at(400)
    floor.press(2, state="started", was="not_started")
    assert facts(floor.shop)[4:] == [None, None]


def test_a_shortfall_is_told_though_its_order_has_left(floor):
    floor.press(3, scrap=1, was="started")
    Api(floor.client.user).post(f"shops/{floor.shop.pk}/replan", now=5)
    assert floor.shop.history.get().name == "Bush"
    assert "Bush is 1 of 1 short." in floor.attention()


def test_no_work_is_done_in_a_pause(floor):
    floor.at(30)
    floor.press(0, pause="Waiting for material", was="started")
    floor.type(90, {}, as_planned="")
    assert facts(floor.shop)[0] == (0, "70 left")
    told = "Shaft step 1 on Saw: Waiting for material. If it goes on now, the order finishes 370, 60 late."
    assert told in floor.attention()
    floor.press(0, resume="on", was="started")
    floor.at(100)
    assert facts(floor.shop)[0] == (0, "60 left")
    assert "paused" not in floor.attention()


def test_a_machine_is_down_until_somebody_says_that_it_runs(floor):
    floor.at(30)
    floor.press("Saw", down=1)
    assert "This machine has been down since 30. Expected back: 90" in floor.page("Saw")
    assert (
        "Saw since 30, until 90. 2 orders wait for it, and 2 will be late: Shaft 60"
        in floor.attention()
    )
    floor.at(200)
    assert facts(floor.shop)[0] == (0, "70 left")
    assert "This machine has been down" in floor.page("Saw")

    token = floor.press("Saw", up="on").context["token"]
    assert storage.load_problem(floor.shop).machines[0].closed == ((30, 200),)
    assert "is down" not in floor.attention()
    floor.press("Saw", undo=token)
    assert "This machine has been down since 30" in floor.page("Saw")


def test_a_mistaken_breakdown_is_undone(floor):
    floor.press("Lathe", undo=floor.press("Lathe", down=24).context["token"])
    assert storage.load_problem(floor.shop).machines == WORKS.machines


def test_done_with_fewer_pieces_asks_whether_the_rest_is_scrap(floor):
    assert (
        "4 of 10 pieces are missing"
        in floor.press(0, state="finished", pieces=6, was="started").text
    )
    assert "whole number" in floor.press(0, pieces=1.2, was="started").text
    floor.press(0, state="finished", pieces=6, was="started", confirmed="on")
    assert "Shaft is 4 of 10 short" in floor.attention()


def test_a_step_under_way_ends_after_the_one_that_feeds_it(floor):
    floor.press(0, pieces=1, was="started")
    floor.press(1, state="started", was="not_started")
    floor.press("Saw", down=24)
    Api(floor.client.user).post(f"shops/{floor.shop.pk}/replan", now=5)
    ends = finish_run().front.first().unpack().end
    assert 1440 < ends[0] < ends[1]


def override(floor, **values):
    Api(floor.client.user).post(f"shops/{floor.shop.pk}/overrides", job="Shaft", set=values)


def test_a_step_under_way_follows_a_new_quantity(floor):
    floor.press(0, pieces=5, was="started")
    override(floor, quantity=20)
    assert facts(floor.shop)[0] == (0, "150 left")
    floor.at(10)
    assert facts(floor.shop)[0] == (0, "140 left")


def test_a_remake_shrinks_and_goes_when_its_order_is_cut(floor):
    with storage.changing(floor.shop):
        Shop.objects.update(remakes_scrap=True)
    floor.press(0, scrap=3, was="started")
    override(floor, quantity=8)
    assert times(floor)["Shaft remake"] == [10, 30]
    override(floor, quantity=7)
    assert "Shaft remake" not in times(floor)
