"""One door publishes and names what is lost. Promises and drafts keep each other."""

import io
from datetime import timedelta

import pytest
from django.db.models import F
from openpyxl import load_workbook

from planner.accounts.models import Membership, Role
from planner.questions import promising, trials
from planner.questions.models import Trial
from planner.runs.models import Run
from planner.runs.offers import offers
from planner.shops import storage
from tests.planner.erp import Works, end_of
from tests.planner.floors import finish_run, work_off
from tests.planner.test_board import Board
from tests.planner.test_calendars_and_names import settings_of
from tests.planner.test_conflicts import words

# Each fills a day of the saw, and is just in time in this order.
ROWS = [
    f"{name},10,Cut,Saw,{1080 if n == 13 else 1440},1,1,2031-01-{n},Open,,"
    for name, n in zip("ABC", (13, 14, 15), strict=True)
]


@pytest.fixture
def works(owner, monkeypatch):
    monkeypatch.setattr(promising, "SECONDS", 0.05)
    works = Works(owner, ROWS)
    assert works.publish() == []
    return works


@pytest.fixture
def colleague(works, signed_in):
    Membership.objects.create(shop=works.shop, user=signed_in("other").user, role=Role.PLANNER)
    return Board(signed_in("other"), works.shop)


def promise(works, kind="rush", name="N", like="a"):
    asked = works.api.post(f"shops/{works.pk}/promise", like=like)
    works.api.post(f"promises/{asked['id']}/accept", kind=kind, name=name)
    return next(each for each in asked["answers"] if each["kind"] == kind)


def sequence(board):
    names = [job.name for job in board.problem.jobs]
    return "".join(names[step] for step in board.plan.start.argsort())


def test_publishing_over_a_colleagues_drag_and_pin_names_them_and_keeps_the_pin(works, colleague):
    plan = works.solve().front.get()
    colleague.move(2, "Saw", 0)
    colleague.do("pin", operation=colleague.keys[2], pin="time")
    theirs = colleague.do("publish")["choice"]
    page = works.client.post("/plans/choose/", {"plan": plan.pk, "note": "Mine"})
    overtaken, pins = page.context["losses"]
    assert overtaken.startswith("other published run 3")
    assert overtaken.endswith("Its moves by hand of C are lost.")
    assert pins.startswith("It does not keep the pins of C.")
    assert works.shop.choices.first().pk == theirs
    works.client.post("/plans/choose/", {"plan": plan.pk, "agreed": page.context["agreed"]})
    assert (works.shop.choices.first().plan, works.problem.arrays.pins) == (plan, {2: ("Saw", 0)})


def test_a_pin_that_was_put_outlasts_an_earlier_plan(works):
    run, data = works.solve(), works.get()
    data["jobs"][0]["operations"][0]["pin"] = {"machine": "Saw", "start": 9000}
    works.put(data)
    assert "pins of A" in works.publish(run)[0]
    assert works.problem.arrays.pins == {0: ("Saw", 9000)}


def test_an_old_plan_is_asked_about(works, monkeypatch):
    run = works.solve()
    Run.objects.update(created_at=F("created_at") - timedelta(days=6))
    monkeypatch.setattr("planner.plans.publishing.present", lambda shop: 6 * 1440)
    assert "6 d ago. It starts 3 steps in the past" in works.publish(run)[-1]


def test_a_promise_is_for_a_day_with_shipping_and_margin(works):
    works.client.post(
        f"{works.path}settings/", settings_of(works) | {"shipping_days": 2, "margin_days": 1}
    )
    answer = promise(works, "unmoved")
    # It is finished on Thursday the 16th. Friday is spare, and it travels on Monday and Tuesday.
    assert (answer["finish"], answer["promised"], answer["due"]) == (5040, end_of(21), end_of(17))
    works.set("N", promised=end_of(23))
    assert "Thu 23 Janfirst Tue 21 Jan" in words(works.client.get(f"{works.path}orders/"))


def test_every_search_keeps_a_promise_before_its_goal(works):
    promise(works)
    works.set("N", weight=0, due=end_of(30))
    board = Board(works.client, works.shop)
    board.do("improve")
    finish_run()
    board.state()
    assert sequence(works.board())[0] == "N"
    works.api.post("runs", shop=works.pk, time_limit=0.1)
    assert finish_run().front.get().unpack().start[3] == 0

    board.move(3, "Saw")
    [warning] = works.client.get(f"{works.path}board/losses/").json()["losses"]
    assert warning.startswith("It breaks the promise for N, which must be finished by Mon 13 Jan.")
    board.do("publish")
    works.api.post(f"shops/{works.pk}/replan", now=0, time_limit=0.1)
    offered = offers(run := finish_run(), run.front_figures())
    assert [
        run.plans.get(pk=offered[key]).figures["broken_promises"] for key in ("keep", "default")
    ] == [1, 0]


def test_promises_give_way_first_and_the_lightest_of_them(works):
    works.set("A", promised=end_of(14), weight=1)
    works.set("B", promised=end_of(14), weight=5)
    works.set("C", deadline=end_of(14) - 1)
    works.api.post("runs", shop=works.pk, time_limit=0.2)
    run = finish_run()
    assert [(each["kind"], each["job"]) for each in run.let_go] == [("promise", "B")]
    works.set("C", deadline=None)
    works.set("C", promised=end_of(14), weight=3)
    assert [(each["kind"], each["job"]) for each in works.solve().let_go] == [("promise", "C")]


def test_accepting_a_promise_keeps_the_drags_and_pins_of_the_draft(works):
    asked = works.api.post(f"shops/{works.pk}/promise", like="A")["id"]
    board = Board(works.client, works.shop)
    board.move(2, "Saw", 0)
    board.do("pin", operation=board.keys[1], pin="machine")
    works.api.post(f"promises/{asked}/accept", kind="unmoved", name="N")
    assert sequence(works.board()) == "CABN"
    board.do("publish")
    assert (sequence(works.board()), [*works.problem.arrays.held], works.problem.arrays.pins) == (
        "CABN",
        [1],
        {},
    )


@pytest.mark.parametrize("action", ["undo", "discard"])
def test_a_rush_order_is_announced_measured_against_the_published_plan_and_taken_back(
    works, colleague, action
):
    before, board = works.problem, Board(works.client, works.shop)
    promise(works)
    state = board.state()
    assert (state["draft"]["published"]["late_jobs"], state["plan"]["figures"]["late_jobs"]) == (
        0,
        3,
    )
    assert "no longer fits" not in works.client.get(f"{works.path}attention/").text
    told = words(colleague.client.get(f"{works.path}attention/"))
    assert "owner has changed the shop: Promise N. The plan for that is not published yet." in told
    board.do(action, take_back="on")
    assert (works.problem, sequence(works.board())) == (before, "ABC")
    assert "has changed the shop" not in colleague.client.get(f"{works.path}attention/").text


def test_what_has_been_published_or_begun_is_not_taken_back(works, colleague):
    promise(works)
    board = Board(works.client, works.shop)
    works.api.post(
        f"shops/{works.pk}/progress", now=5, reports=[{"job": "N", "step": 1, "start": 0}]
    )
    assert "Work on N has begun" in board.do("discard", take_back="on")["refusal"]
    works.publish()
    assert board.do("discard", take_back="on")["draft"] is None
    assert works.job("N")


def test_print_and_export_have_what_the_board_shows_and_say_so(works):
    def handed_out():
        page = works.client.get(f"{works.path}board/print/").context
        book = load_workbook(io.BytesIO(works.client.get(f"{works.path}board/export.xlsx").content))
        assert dict(book["Summary"].values).get("Caution", "") == page["handout"].caution
        return "".join(entry["job"] for entry in page["lists"][0][1]), page["handout"].caution[:25]

    assert handed_out() == ("ABC", "")
    works.set("A", "10", machines={"Saw": 2000})
    assert handed_out() == ("ABC", "The times are not those t")
    Board(works.client, works.shop).move(2, "Saw", 0)
    assert handed_out() == ("CAB", "A draft of owner. It is n")


def test_a_shop_that_is_deleted_during_a_request_is_not_found(works, monkeypatch):
    lock = storage.lock

    def delete_first(shop):
        monkeypatch.setattr(storage, "lock", lock)
        storage.delete_shop(works.shop)
        monkeypatch.setattr(storage, "lock", delete_first)
        lock(shop)

    monkeypatch.setattr(storage, "lock", delete_first)
    assert (
        works.api.client.get(f"/api/v1/shops/{works.pk}")
        .json()["errors"][0]["message"]
        .startswith("There is no")
    )
    assert works.client.get(f"{works.path}export.json").status_code == 404


def test_neither_a_rush_order_nor_advice_breaks_a_promise(works):
    works.set("A", promised=end_of(13), due=end_of(30))
    promise(works)
    assert sequence(works.board())[:2] == "AN"
    assert works.board().problem.jobs[0].deadline is None
    Board(works.client, works.shop).do("publish")

    works.api.post(f"shops/{works.pk}/advice", time_limit=0.1)
    work_off(trials.waiting_advice)
    helped = [each.helped for each in Trial.objects.exclude(helped=None)]
    assert {(each.unpack().end[0], each.run.problem.jobs[0].deadline) for each in helped} == {
        (1080, None)
    }
