"""Plans, reports and programs know things by their names, and must follow when a planner changes one."""

import pytest

from solvers import Pin
from tests.planner.erp import MONDAY, Works, changed
from tests.planner.test_board import Board
from tests.planner.test_editing import edit


@pytest.fixture
def works(owner):
    works = Works(owner)
    works.publish()
    return works


def queue(works, machine):
    key = works.shop.machines.get(name=machine).pk
    page = works.client.get(f"{works.path}floor/machines/{key}/")
    return [card["job"].name for card in page.context["waiting"]]


def places(works):
    plan = works.board().plan
    return plan.machine.tolist(), plan.start.tolist()


def test_the_published_plan_and_a_draft_follow_a_renamed_machine_and_order(works):
    board = Board(works.client, works.shop)
    board.move(0, "Saw")
    board.do("publish")
    board.move(0, "Saw", 2)
    board.do("pin", operation=board.keys[0], pin="time")
    drafted = places(works)
    assert queue(works, "Saw") == ["B", "A"]
    works.save("machines", "Saw", name="Band saw")
    works.save("orders", "B", name="B rush")
    works.send()
    assert (queue(works, "Band saw"), places(works)) == (["B rush", "A"], drafted)
    assert works.board().problem.arrays.pins == {0: ("Band saw", 0)}
    assert "lacks" not in works.client.get(f"{works.path}attention/").text


def test_a_put_with_the_erps_names_keeps_renames_breakdowns_and_holidays(works):
    first = works.get()
    works.save("machines", "Saw", name="Band saw")
    works.save("orders", "B", name="B rush")
    works.save(
        "machines",
        "Lathe",
        closed__TOTAL_FORMS=1,
        closed__0__start="2031-01-14T06:00",
        closed__0__end="2031-01-14T08:00",
    )
    works.client.post(
        f"{works.path}holidays/",
        {"holiday-start": "2031-01-20T06:00", "holiday-end": "2031-01-21T06:00"},
    )
    decided = works.problem
    assert len(works.machine("Lathe").closed) == 2
    works.put(first)
    assert works.problem == decided


def test_a_put_keeps_a_machine_that_a_report_names(works):
    data = works.get()
    works.api.post(
        f"shops/{works.pk}/progress", now=30, reports=[{"job": "C", "step": 1, "start": 0}]
    )
    data["machines"] = [each for each in data["machines"] if each["name"] != "Bench"]
    data["jobs"][2]["operations"][0]["machines"] = {"Lathe": 20}
    works.put(data)
    assert works.job("C").operations[0].progress.machine == "Bench"


def test_a_machine_may_take_the_name_that_the_erp_has_for_another(works):
    works.save("machines", "Saw", name="Band saw")
    works.save("machines", "Lathe", name="Saw")
    decided = works.problem
    assert (works.told(), works.problem) == ([], decided)


def test_a_file_with_an_order_of_a_name_that_a_planner_gave_to_another_is_refused(works):
    works.save("orders", "B", name="D")
    with pytest.raises(AssertionError, match="The order B was renamed D here"):
        works.send([*MONDAY, "D,10,Cut,Saw,5,1,1,2031-01-20,Open,,"])


def test_a_machine_that_becomes_a_group_hands_its_pins_and_reports_to_a_member(works):
    works.api.post(
        f"shops/{works.pk}/progress", now=30, reports=[{"job": "A", "step": 1, "start": 0}]
    )
    data = works.get()
    data["jobs"][1]["operations"][0]["pin"] = {"machine": "Saw"}
    works.put(data)
    works.client.post(f"{works.path}machines/{works.shop.machines.get(name='Saw').pk}/group/")
    edit(works.client, f"{works.path}hours/?group=Saw", group="Sawing")
    works.send()
    member = works.job("A").operations[0].progress.machine
    assert (works.machine(member).group, works.job("B").operations[0].pin) == (
        "Sawing",
        Pin(member),
    )
    assert queue(works, member) == ["B"]


def test_a_renamed_order_that_is_finished_does_not_come_back_under_the_erps_name(works):
    works.save("orders", "C", name="C rush")
    works.api.post(f"shops/{works.pk}/progress", reports=[{"job": "C rush", "step": 1, "end": 20}])
    works.api.post(f"shops/{works.pk}/replan", now=30, time_limit=0.1)
    works.send(changed("PO-1", "PO-9", MONDAY))
    assert [job.name for job in works.problem.jobs] == ["A", "B"]


def test_an_inference_is_made_anew_after_its_machine_was_renamed(works):
    def report(now, step, **said):
        works.api.post(
            f"shops/{works.pk}/progress", now=now, reports=[{"job": "A", "step": step, **said}]
        )

    report(10, 1, start=0)
    report(70, 2, start=65)
    works.save("machines", "Saw", name="Band saw")
    report(90, 2, end=90)
    assert works.job("A").operations[0].progress.machine == "Band saw"


def test_a_finished_order_is_reopened_after_its_machines_were_renamed_or_split(works):
    works.api.post(f"shops/{works.pk}/progress", reports=[{"job": "A", "step": 2, "end": 200}])
    works.api.post(f"shops/{works.pk}/replan", now=210, time_limit=0.1)
    works.save("machines", "Saw", name="Band saw")
    works.client.post(f"{works.path}machines/{works.shop.machines.get(name='Lathe').pk}/group/")
    works.client.post(f"{works.path}history/{works.shop.history.get(name='A').pk}/reopen/")
    cut, turn = works.job("A").operations
    assert (cut.machines, cut.progress.machine) == ({"Band saw": 60}, "Band saw")
    assert works.machine(turn.progress.machine).group == "Lathe"
