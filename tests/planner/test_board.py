"""The board's draft and the table of orders, through their routes."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from planner.accounts.models import Membership, Role
from planner.progress.floor import gets_reports
from planner.runs.models import Run
from planner.shops.models import Shop
from planner.shops.storage import changing, create_shop, load_problem
from solvers import Clock, Pin, check
from tests.planner.floors import Api, add_order, at_work, finish_run
from tests.shops import build

# The best plan has J1, J2 and J3 on A, each just on time.
PROBLEM = build([[{"A": 10}], [{"A": 10, "B": 40}], [{"A": 10, "B": 50}]], due=[10, 20, 30])


class Board:
    def __init__(self, client, shop):
        self.client, self.path = client, f"{shop.get_absolute_url()}board/"
        self.keys = self.state()["problem"]["keys"]

    def state(self):
        return self.client.get(self.path).json()

    def do(self, action, **fields):
        seen = self.state()["plan"]["id"] if action == "publish" else ""
        return self.client.post(
            self.path, {"action": action, "edition": "", "seen": seen, **fields}
        ).json()

    def place(self, step, machine, before=None):
        following = "" if before is None else self.keys[before]
        return {"operation": self.keys[step], "machine": machine, "before": following}

    def move(self, *place):
        return self.do("move", **self.place(*place))

    def preview(self, *place):
        return self.client.get(f"{self.path}preview/", self.place(*place)).json()


def starts(state):
    return state["plan"]["start"]


@pytest.fixture
def works(owner):
    return at_work(PROBLEM, owner)


@pytest.fixture
def board(owner, works):
    return Board(owner, works)


@pytest.fixture
def colleague(works, signed_in):
    Membership.objects.create(shop=works, user=signed_in("other").user, role=Role.PLANNER)
    return Board(signed_in("other"), works)


def test_a_preview_says_what_the_drop_does_and_stores_nothing(board, works):
    effect = board.preview(2, "A", 0)
    assert (effect["late"]["names"], effect["on_time"]["names"]) == (["J1", "J2"], [])
    assert {each["label"]: each["amount"] for each in effect["figures"]}["Total lateness"] == 20
    assert not works.drafts.exists()
    state = board.move(2, "A", 0)
    assert (starts(state), state["plan"]["figures"]["total_tardiness"]) == ([10, 20, 0], 20)
    assert board.preview(2, "A")["on_time"]["names"] == ["J1", "J2"]


def test_edits_are_undone_redone_and_published_in_one_step(board, works, colleague):
    board.move(2, "A", 0)
    assert starts(board.move(1, "B")) == [10, 0, 0]
    assert starts(colleague.state()) == [0, 10, 20]
    assert [starts(board.do("undo")) for _ in range(3)] == [[10, 20, 0], [0, 10, 20], [0, 10, 20]]
    assert board.do("redo")["draft"]["redo"] == "Move J2, step 1"
    assert board.move(1, "A", 0)["draft"]["redo"] is None
    assert (starts(board.state()), Run.objects.count()) == ([20, 10, 0], 1)

    assert board.do("publish", note="J3 first")["draft"] is None
    choice = works.choices.first()
    check(load_problem(works), plan := choice.plan.unpack())
    assert (plan.start.tolist(), choice.note) == ([20, 10, 0], "J3 first")
    assert starts(colleague.state()) == [20, 10, 0]


def test_publishing_over_someone_else_needs_a_yes(board, colleague, works):
    board.move(2, "A", 0)
    colleague.do("pin", operation=board.keys[0], pin="time")
    theirs = colleague.do("publish")["choice"]
    state = board.do("publish")
    assert "Someone else has published" in state["refusal"]
    assert (state["draft"]["overtaken_by"], starts(state)) == ("other", [0, 20, 10])
    assert works.choices.first().pk == theirs
    assert board.do("publish", over=theirs)["choice"] != theirs
    assert (starts(board.state()), [*load_problem(works).arrays.pins]) == ([0, 20, 10], [0])


def test_a_refused_move_changes_nothing(board):
    assert board.preview(0, "B") == {"refusal": "B cannot do that operation."}
    for place, why in (((0, "B"), "B cannot"), ((0, "C"), "no such machine")):
        state = board.move(*place)
        assert (why in state["refusal"], state["draft"]) == (True, None)
    assert "left the shop" in board.do("move", machine="A")["refusal"]


def test_the_rest_is_improved_around_pins_and_what_was_dragged(board, works):
    board.move(1, "B")
    board.do("pin", operation=board.keys[1], pin="machine")
    assert "Unpin it first" in board.move(1, "A")["refusal"]
    board.move(2, "A", 0)
    board.do("improve")
    assert "being improved" in board.do("undo")["refusal"]
    finish_run()
    state = board.state()
    assert (state["plan"]["machine"], starts(state)) == ([0, 1, 0], [10, 0, 0])
    assert state["draft"]["undo"] == "Improve the rest"

    board.do("pin", operation=board.keys[2], pin="machine")
    board.do("improve")
    finish_run()
    assert starts(board.state()) == [0, 0, 10]
    board.do("pin", operation=board.keys[0], pin="time")
    board.do("publish")
    pins = [job.operations[0].pin for job in load_problem(works).jobs]
    assert pins == [Pin("A", 0), Pin("B"), Pin("A")]


def test_nothing_is_put_before_a_pin_where_it_does_not_fit(board):
    board.do("pin", operation=board.keys[0], pin="time")
    assert "does not fit in before J1" in board.move(2, "A", 0)["refusal"]


def test_an_undo_that_misses_a_new_deadline_says_so(board, works):
    board.move(2, "A", 0)
    with changing(works):
        works.jobs.filter(name="J3").update(deadline=10)
    assert board.state()["let_go"] == []
    state = board.do("undo")
    assert starts(state) == [0, 10, 20]
    assert [each["text"] for each in state["let_go"]] == [
        "The deadline of J3, 10, is not kept: in the present order of work it finishes 30."
    ]


def test_a_bar_in_its_own_place_or_dragged_straight_back_leaves_the_plan_as_it_was(board):
    first = starts(board.state())
    assert board.move(1, "A", 2)["draft"] is None
    second = starts(board.move(1, "B"))
    assert starts(board.move(2, "A", 0)) not in (first, second)
    assert starts(board.move(2, "A")) == second
    assert starts(state := board.move(1, "A", 2)) == first
    assert state["draft"]["edits"] == 4


def test_a_draft_follows_a_change_of_the_shop_and_is_not_published_unseen(board, works, owner):
    board.move(2, "A", 0)
    seen = board.do("pin", operation=board.keys[1], pin="time")["plan"]["id"]
    api = Api(owner.user)
    problem = api.get(f"shops/{works.pk}")["problem"]
    problem["machines"][0]["closed"] = [[0, 100]]
    api.client.put(f"/api/v1/shops/{works.pk}", problem, content_type="application/json")
    state = board.do("publish", seen=seen)
    assert "has changed since you saw it" in state["refusal"]
    assert starts(state) == [110, 120, 100]
    assert [(each["kind"], each["job"]) for each in state["let_go"]] == [("pin", "J2")]
    board.do("publish")
    check(load_problem(works), works.choices.first().plan.unpack())


def test_an_edit_in_the_admin_reaches_the_board(board, works, admin):
    job = works.jobs.get(name="J1")
    admin.post(f"/admin/shops/job/{job.pk}/change/", {"name": "J1", "release": 5, "weight": 1})
    assert starts(board.state()) == [5, 15, 25]


def test_the_panel_says_why_an_order_is_late(board, owner):
    board.move(2, "A", 0)
    assert 'data-order="J1"' in owner.get(f"{board.path}panel/").text
    panel = owner.get(f"{board.path}panel/", {"operation": board.keys[0]}).text
    assert all(words in panel for words in ("Late by", "It waits 10 for A"))


def test_orders_sort_filter_and_change_several_at_once(works, owner):
    path, keys = f"{works.get_absolute_url()}orders/", [job.pk for job in works.jobs.all()]

    def listed(**query):
        return [(row["name"], row["slack"]) for row in owner.get(path, query).context["jobs"]]

    def shown():
        rows = owner.get(path).context["jobs"]
        return {field.html_name: field.value() for row in rows for field in row["form"]}

    stale = shown()
    owner.post(path, stale | {f"{keys[0]}-due": 4, "ticked": keys[1:], "ticked-weight": 7})
    assert [(job.due, job.weight) for job in load_problem(works).jobs] == [(4, 1), (20, 7), (30, 7)]
    assert listed(late="") == [("J1", -6)]
    assert listed(sort="-finish") == [("J3", 0), ("J2", 0), ("J1", -6)]

    for fields, why in (
        (stale | {f"{keys[0]}-due": 8}, "Someone else has changed J1"),
        (shown() | {f"{keys[0]}-due": 9, f"{keys[1]}-weight": "x"}, "Correct the fields"),
        (shown() | {"ticked-weight": 2}, "Tick the orders"),
    ):
        assert why in owner.post(path, fields).text
        assert load_problem(works).jobs[0].due == 4


def test_what_holds_a_dragged_step_in_an_improvement_cannot_be_published(board, works, owner):
    board.move(2, "A", 0)
    board.do("improve")
    plan = finish_run().front.get()
    assert owner.post("/plans/choose/", {"plan": plan.pk}).status_code == 403
    assert "Run 2" not in owner.get(f"{works.get_absolute_url()}runs/").text


def test_new_work_stays_behind_the_frozen_window(board, works):
    with changing(works):
        works.frozen_window = 25
        works.save(update_fields=["frozen_window"])
    add_order(works, {"name": "Hot", "due": 5, "operations": [{"machines": {"A": 5}}]})
    assert starts(board.state()) == [0, 10, 20, 30]


def test_an_improvement_freezes_the_hours_from_the_present(owner):
    yesterday = Clock(datetime.now(UTC).replace(tzinfo=None, microsecond=0) - timedelta(days=1))
    shop = at_work(replace(PROBLEM, clock=yesterday), owner)
    Shop.objects.update(frozen_window=240)
    Board(owner, shop).do("improve")
    assert Run.objects.latest("pk").freeze_until >= 1440 + 240


def test_a_what_if_takes_time_and_reports_as_its_original_does(works, owner):
    Shop.objects.update(frozen_window=240)
    Api(owner.user).post(f"shops/{works.pk}/progress", reports=[{"job": "J1", "start": 0}])
    owner.post(f"{works.get_absolute_url()}copy/")
    copy = Shop.objects.latest("pk")
    assert (copy.frozen_window, gets_reports(copy)) == (240, True)


@pytest.mark.parametrize("days", [-1, 1, 30])
def test_a_first_plan_may_begin_now_and_does_so_in_a_recent_shop(owner, days):
    clock = Clock(datetime.now(UTC).replace(tzinfo=None, microsecond=0) - timedelta(days=days))
    path = create_shop(replace(PROBLEM, clock=clock), "Works", owner.user).get_absolute_url()
    field = owner.get(path).context["form"].fields.get("from_now")
    assert (field and field.initial) == {-1: None, 1: True, 30: False}[days]
    owner.post(path, {"from_now": "on", "time_limit": 0.1})
    assert finish_run().front.get().unpack().start.min() // 1440 == max(days, 0)
