"""Steering a front, the shortlist and the decision sheet."""

import io
from dataclasses import replace
from urllib.parse import urlencode

import pytest
from django.core.management import call_command
from python_calamine import CalamineWorkbook

from planner.accounts.models import Membership, Role, Token
from planner.board import drafts
from planner.plans import compared, publishing
from planner.runs import lifecycle
from planner.runs.limits import PlanLimits
from planner.runs.models import Run
from planner.shops import storage
from tests.shops import flow_shop, paint_line

GOALS = ["late_jobs", "changeover_time"]


@pytest.fixture
def shop(owner, signed_in):
    shop = storage.create_shop(paint_line(), "Paint", owner.user)
    Membership.objects.create(shop=shop, user=signed_in("viewer").user, role=Role.VIEWER)
    return shop


def solved(client, address, **fields):
    assert client.post(address, fields).status_code == 302
    lifecycle.execute((run := Run.objects.latest("pk")).pk)
    run.refresh_from_db()
    assert (run.state, run.error) == ("done", "")
    return run


@pytest.fixture
def front(shop, owner):
    return solved(owner, shop.get_absolute_url(), objectives=GOALS, time_limit=0.3)


def plans_of(run):
    return sorted(run.front, key=lambda plan: plan.figures["late_jobs"])


def points(plans):
    return {tuple(plan.figures[name] for name in GOALS) for plan in plans}


def go_on(client, plan, near=False, **limits):
    fields = {"limits": urlencode(limits, doseq=True), **({"near": ""} if near else {})}
    return solved(client, f"/plans/{plan.pk}/improve/", **fields)


def assert_no_worse(later, earlier):
    for a, b in points(earlier.front):
        assert any(c <= a and d <= b for c, d in points(later.front))


def shortlist(client, shop, action="add", **fields):
    return client.post(
        f"/shops/{shop.pk}/shortlist/change/", {"action": action, **fields}, follow=True
    )


def sheets(response):
    book = CalamineWorkbook.from_filelike(io.BytesIO(response.content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_searching_on_keeps_the_limits_and_the_whole_front(front, owner):
    later = go_on(owner, plans_of(front)[1], late_jobs=2, changeover_time=90)
    assert later.at_most == {"late_jobs": 2, "changeover_time": 90}
    assert_no_worse(later, front)
    again = go_on(owner, later.within(later.limits)[0])
    assert again.at_most == later.at_most
    assert_no_worse(again, front)
    headers = {"Authorization": f"Bearer {Token.issue(owner.user, 'test')}"}
    listed = owner.get(f"/api/v1/runs/{again.pk}/plans", headers=headers).json()["items"]
    assert 0 < len(listed) < again.front.count()
    assert all(each["objectives"]["late_jobs"] <= 2 for each in listed)
    assert not go_on(owner, plans_of(again)[0], limits="none").limits


def test_a_customer_is_kept_on_time_though_that_is_no_part_of_the_first_front(front, owner):
    kept = PlanLimits({"changeover_time": 40}, customers=["=C1"])
    later = go_on(owner, plans_of(front)[-1], changeover_time=40, customer="=C1")
    allowed = later.within(kept, or_nearest=False)
    assert allowed
    for plan in allowed:
        outcomes = compared.Compared.of(plan, "").outcomes
        assert [outcomes[name].late for name in ("O1", "O5", "O9")] == [0, 0, 0]
    assert_no_worse(later, front)


def test_limits_that_cannot_be_met_end_with_the_nearest(front, owner):
    later = go_on(owner, plans_of(front)[0], changeover_time=5)
    assert later.outcome() == "None within the limits"
    assert [plan.figures["changeover_time"] for plan in later.within(later.limits)] == [20]
    assert_no_worse(later, front)


def test_more_like_one_plan_leaves_the_rest_of_the_front(front, owner):
    later = go_on(owner, plans_of(front)[0], near=True)
    assert later.stays_near
    assert not later.limits
    assert_no_worse(later, front)


def test_a_proof_near_one_plan_is_none_for_the_front(owner):
    shop = storage.create_shop(flow_shop(2, jobs=7, machines=12), "Line", owner.user)
    front = solved(owner, shop.get_absolute_url())
    later = go_on(owner, max(front.front, key=lambda plan: plan.figures["makespan"]), near=True)
    assert (front.stop_reason, later.stop_reason, later.lower_bound) == (
        "optimal",
        "finished",
        None,
    )
    assert later.front.count() == front.front.count()


def test_searching_on_keeps_a_gain_in_a_later_goal(owner):
    problem = paint_line()
    problem = replace(problem, jobs=tuple(replace(job, due=10**4) for job in problem.jobs))
    shop = storage.create_shop(problem, "Slack", owner.user)
    [first] = solved(owner, shop.get_absolute_url(), solver="dispatch", time_limit=1).front
    [better] = go_on(owner, first).front
    assert better.figures["changeover_time"] == 20 < first.figures["changeover_time"]


def test_searching_on_drops_plans_that_break_a_new_promise(shop, front, owner):
    for job in shop.jobs.all()[:6]:
        shop.jobs.filter(pk=job.pk).update(promised=job.due)
    later = go_on(owner, plans_of(front)[-1])
    assert {plan.figures["broken_promises"] for plan in later.front} == {0}


def test_stopping_in_the_queue_loses_neither_front_nor_limits(front, owner):
    owner.post(f"/plans/{plans_of(front)[0].pk}/improve/", {"limits": "makespan=1"})
    lifecycle.stop_run(later := Run.objects.latest("pk"))
    later.refresh_from_db()
    assert (later.state, later.at_most) == ("stopped", {"makespan": 1})
    assert_no_worse(later, front)


@pytest.mark.parametrize("query", ["late_jobs=-1", "late_jobs=²", "order=O99", "customer=O1"])
def test_bad_limits_are_named_and_start_nothing(front, owner, query):
    assert "limits in this address are not applied" in owner.get(f"/runs/{front.pk}/?{query}").text
    assert owner.post(f"/plans/{front.front[0].pk}/improve/", {"limits": query}).status_code == 400
    assert Run.objects.count() == 1


def test_the_api_has_no_plan_rather_than_one_beyond_its_limits(shop, owner):
    headers = {"Authorization": f"Bearer {Token.issue(owner.user, 'test')}"}

    def start(at_most):
        body = {"shop": shop.pk, "objectives": GOALS, "at_most": at_most, "time_limit": 0.2}
        return owner.post("/api/v1/runs", body, "application/json", headers=headers).json()

    assert start({"beauty": 1})["errors"][0]["field"] == "at_most"
    for most, state in ((50, "done"), (5, "failed")):
        lifecycle.execute(key := start({"changeover_time": most})["id"])
        run = Run.objects.get(pk=key)
        assert (run.state, run.front.exists()) == (state, state == "done")
        assert all(washing <= most for _, washing in points(run.front))
    assert "changeover_time is 20, above its limit of 5" in run.error


def test_the_published_plan_is_judged_on_todays_orders(shop, front, owner):
    owner.post("/plans/choose/", {"plan": plans_of(front)[0].pk})
    headers = {"Authorization": f"Bearer {Token.issue(owner.user, 'test')}"}
    data = owner.get(f"/api/v1/shops/{shop.pk}", headers=headers).json()
    data["problem"]["jobs"].append(
        {"name": "New", "due": 1, "operations": [{"machines": {"Booth": 9}}]}
    )
    body = data["problem"]
    assert (
        owner.put(f"/api/v1/shops/{shop.pk}", body, "application/json", headers=headers).status_code
        == 200
    )
    later = solved(owner, shop.get_absolute_url(), objectives=GOALS, time_limit=0.2)
    figures = owner.get(f"/runs/{later.pk}/published/").json()
    assert figures["late_jobs"] > plans_of(front)[0].figures["late_jobs"]
    assert figures["remark"] == "carried over to these orders"
    page = owner.get(f"/compare/?plan={plans_of(later)[-1].pk}").text
    assert "carried over to these orders" in page


def test_a_new_front_matches_the_published_plan_even_with_no_search(shop, front, owner):
    owner.post("/plans/choose/", {"plan": (published := plans_of(front)[1]).pk})
    later = solved(owner, shop.get_absolute_url(), objectives=GOALS, solver="dispatch")
    assert points([published]) <= points(later.front)


def test_a_shortlist_is_shared_and_ends_on_the_decision_sheet(shop, front, owner, signed_in):
    first, second, *_, last = plans_of(front)
    owner.post("/plans/choose/", {"plan": last.pk})
    viewer = signed_in("viewer")
    shortlist(owner, shop, plan=first.pk, name="<b>Safe</b>")
    shortlist(viewer, shop, plan=second.pk, name="<b>Safe</b>")
    shortlist(viewer, shop, plan=first.pk, name="Twice")
    own, theirs = shop.alternatives.filter(choice=None)
    assert theirs.name == "<b>Safe</b> 2"
    assert "not yours to change" in shortlist(viewer, shop, "remove", entry=own.pk).text
    assert "Cheaper" in shortlist(viewer, shop, "rename", entry=theirs.pk, name="Cheaper").text

    copy = plans_of(go_on(owner, first))[0]
    owner.post("/plans/choose/", {"plan": copy.pk, "reason": "Trust", "limits": "late_jobs=3"})
    assert "shortlist is empty" in viewer.get(f"/shops/{shop.pk}/shortlist/").text
    owner.post("/plans/choose/", {"plan": second.pk})
    call_command("prune_runs", days=0, stdout=io.StringIO())
    address = f"/decisions/{shop.choices.get(plan=copy).pk}/"
    page = viewer.get(address)
    assert [row["plan"].name for row in page.context["rows"]] == [
        "The plan before",
        own.name,
        "Cheaper",
    ]
    assert page.context["chosen"].name == own.name
    for text in ("Trust", "by owner", "Late orders: at most 3.", "&lt;b&gt;Safe", "now on time"):
        assert text in page.text
    gain, lose, *customers = page.context["effects"]
    assert (gain["count"], lose["count"]) == (last.figures["late_jobs"], 0)
    assert customers[0]["lines"][0]["name"].startswith("=C")
    book = sheets(viewer.get(f"{address}?format=xlsx"))
    assert list(book) == ["Figures", "Differences", "Orders", "Customers"]
    assert [row[0] for row in book["Customers"][1:]] == ["=C0", "=C1", "=C2", "=C3"]
    assert len(book["Orders"]) == 13
    assert viewer.post(address, {"reason": "Mine"}).status_code == 403
    assert "Later" in owner.post(address, {"reason": "Later"}, follow=True).text


def test_a_sheet_follows_a_plan_through_the_board_and_names_the_limits_that_it_misses(
    shop, front, owner
):
    owner.post("/plans/choose/", {"plan": plans_of(front)[0].pk})
    later = go_on(owner, plans_of(front)[0], changeover_time=5)
    [nearest] = later.within(later.limits)
    shortlist(owner, shop, plan=nearest.pk, name="Thrifty")
    owner.post(f"/plans/{nearest.pk}/draft/")
    desk = drafts.Desk(shop, owner.user)
    board = desk.board()
    plan = board.plan
    desk.add(replace(board, plan=replace(plan, start=plan.start + 1, end=plan.end + 1)), "Wait")
    publishing.publish(desk.as_plan(desk.board()), owner.user, "")
    page = owner.get(f"/decisions/{shop.choices.first().pk}/").text
    assert "Thrifty, adjusted" in page
    assert "Not kept: changeover time (15 more)." in page


def test_a_shortlisted_plan_of_yesterdays_orders_is_marked(shop, front, owner):
    assert "other orders" not in shortlist(owner, shop, plan=front.front[0].pk).text
    with storage.changing(shop) as change:
        del change.sources.jobs[0]
    assert "made for other orders than today" in owner.get(f"/shops/{shop.pk}/shortlist/").text


def test_with_no_shortlist_the_sheet_has_the_ends_of_the_front(shop, front, owner):
    owner.post("/plans/choose/", {"plan": plans_of(front)[1].pk})
    page = owner.get(f"/decisions/{shop.choices.get().pk}/")
    names = [row["plan"].name for row in page.context["rows"]]
    assert names == ["Fewest late orders", "Least changeover time", "The plan of run 1"]
    assert "No plan had been published before" in page.text


def test_the_front_goes_to_excel_with_its_limits(front, owner):
    rows = sheets(owner.get(f"/runs/{front.pk}/alternatives.xlsx?late_jobs=1"))["Alternatives"]
    assert {tuple(row[1:3]) for row in rows[1:]} == points(front.front)
    assert all((row[1] > 1) == bool(row[-1]) for row in rows[1:])


def test_a_comparison_has_all_that_was_ticked_or_says_why_not(shop, front, owner):
    for _ in range(8):
        lifecycle.record_plan(
            shop, front.problem, front.front[0].unpack(), owner.user, front.front[0], "copied"
        )
    keys = list(shop.runs.values_list("pk", flat=True))
    assert len(owner.get("/compare/", {"run": keys[:6]}).context["plans"]) == 6
    assert "up to 8 plans, and this one has 9" in owner.get("/compare/", {"run": keys}).text


def test_plans_that_end_apart_have_calendars_of_one_length(owner):
    problem = paint_line(3)
    booth = replace(problem.machines[0], closed=((100, 200),))
    shop = storage.create_shop(replace(problem, machines=(booth,)), "Short", owner.user)
    short = solved(owner, shop.get_absolute_url(), time_limit=0.1).front[0]
    plan = short.unpack()
    late = replace(plan, start=plan.start + 200, end=plan.end + 200)
    long = lifecycle.record_plan(shop, short.run.problem, late, owner.user, short, "copied")
    charts = owner.get("/compare/", {"plan": [short.pk, long.pk]}).context["page"]["plans"]
    assert [[*map(tuple, each["plan"]["closed"][0])] for each in charts] == [[(100, 200)]] * 2
