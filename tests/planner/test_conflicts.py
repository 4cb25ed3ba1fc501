"""Every way to a plan on the site leads to one, and says what it has let go of."""

from dataclasses import replace
from datetime import datetime

import pytest
from django.utils.html import strip_tags

from planner.board.drafts import Desk
from planner.plans.choices import current_plan
from planner.questions import promising, trials
from planner.runs import lifecycle
from planner.runs.models import Run
from planner.runs.offers import offers
from planner.shops import storage
from planner.shops.models import Shop
from solvers import Clock, Job, Machine, Operation, Pin, Resource, Shift, StepProgress, check
from solvers.scheduling.events import with_breakdown
from tests.planner.floors import Api, at_work, finish_run, work_off
from tests.shops import build

WEEK = ["mon", "tue", "wed", "thu", "fri"]
EARLY, LATE = Shift(WEEK, "06:00", "14:00"), Shift(WEEK, "14:00", "22:00")
FITTED = {"uses": {"Fitter": 1}}
WORKS = build(
    [
        [Operation({"Saw": 2}), Operation({"Mill": 2}, pin=Pin("Mill", 4), **FITTED)],
        [Operation({"Mill": 2}, **FITTED)],
        [Operation({"Saw": 3})],
    ],
    machines=(Machine("Saw", [EARLY]), Machine("Mill", [EARLY]), Machine("Night", [LATE])),
    resources=(Resource("Fitter", shifts=[EARLY]),),
    clock=Clock(datetime(2100, 1, 4, 6), unit="hour"),
    due=[6, 2, 4],
    deadline=[None, None, 8],
)


def changed(step, **fields):
    return WORKS.with_operations({step: replace(WORKS.operation(step), **fields)})


def with_j3(**fields):
    return replace(WORKS, jobs=[*WORKS.jobs[:2], replace(WORKS.jobs[2], **fields)])


LONG = Job("Long", [Operation({"Saw": 9}, pausable=False)])
CONFLICTS = {
    "breakdown": (with_breakdown(WORKS, "Mill", 3, 7), "pin", "J1", "Mill does not work then"),
    "leave": (
        replace(WORKS, resources=[replace(WORKS.resources[0], closed=[(3, 8)])]),
        "pin",
        "J1",
        "Fitter, which is not there then",
    ),
    "overrun": (
        changed(2, progress=StepProgress("Mill", 0, left=5)),
        "pin",
        "J1",
        "work is under way on Mill",
    ),
    "late material": (changed(0, release=48), "pin", "J1", "cannot be there before"),
    "deadline": (with_j3(release=7), "deadline", "J3", "with the shop to itself"),
    "elsewhere": (
        changed(2, progress=StepProgress("Night", 0, left=1)),
        "people",
        "J2",
        "without Fitter",
    ),
    "too long": (replace(WORKS, jobs=[*WORKS.jobs, LONG]), "order", "Long", "without a pause"),
}


def become(shop, problem):
    with storage.changing(shop):
        storage.store_problem(shop, problem)
    return Shop.objects.get(pk=shop.pk)


def said(let_go):
    return [(each["kind"], each["job"]) for each in let_go]


def words(response):
    return " ".join(strip_tags(response.text).split())


@pytest.mark.parametrize("conflict", CONFLICTS)
def test_the_board_solve_replan_promises_and_advice_all_go_on(owner, conflict, monkeypatch):
    monkeypatch.setattr(promising, "SECONDS", 0.05)
    problem, kind, job, why = CONFLICTS[conflict]
    shop, api = become(at_work(WORKS, owner), problem), Api(owner.user)
    before = storage.load_problem(shop)

    [text] = (each.text for each in Desk(shop, owner.user).board().let_go)
    assert why in text
    assert text in owner.get(f"/shops/{shop.pk}/board/").text

    owner.post(shop.get_absolute_url(), {"time_limit": 0.1})
    runs = [finish_run()]
    api.post(f"shops/{shop.pk}/replan", time_limit=0.1)
    for run in [*runs, finish_run()]:
        assert said(api.get(f"runs/{run.pk}")["let_go"]) == [(kind, job)]
        assert why in owner.get(run.get_absolute_url()).text
        for plan in run.front:
            check(run.problem, plan.unpack())

    promise = api.post(f"shops/{shop.pk}/promise", like="J3")
    assert said(promise["let_go"]) == [(kind, job)]
    assert why in words(owner.get(f"/promises/{promise['id']}/"))
    advice = api.post(f"shops/{shop.pk}/advice", time_limit=0.1)["id"]
    work_off(trials.waiting_advice)
    assert said(api.get(f"advice/{advice}")["let_go"]) == [(kind, job)]
    api.post(f"plans/{(plan := runs[0].front.get()).pk}/make-current")
    assert why in words(owner.get(f"/plans/{plan.pk}/print/"))
    assert storage.load_problem(shop) == before  # the shop forgets no pin and no deadline


def test_a_run_of_the_api_is_strict_unless_it_may_relax(owner):
    shop = storage.create_shop(CONFLICTS["deadline"][0], "Works", owner.user)
    api = Api(owner.user)
    strict = api.post("runs", shop=shop.pk, time_limit=0.1)["id"]
    lifecycle.execute(strict)
    assert "Impossible: J3 must finish by" in api.get(f"runs/{strict}")["error"]
    api.post("runs", shop=shop.pk, time_limit=0.1, relax=True)
    assert said(finish_run().let_go) == [("deadline", "J3")]


def test_what_only_a_search_finds_in_conflict_is_let_go_by_the_worker(owner):
    routes = [[Operation({machine: 10}, **FITTED)] for machine in "AB"]
    problem = build(routes, resources=(Resource("Fitter"),), deadline=[10, 10], weight=[1, 5])
    shop = storage.create_shop(problem, "Works", owner.user)
    owner.post(shop.get_absolute_url(), {"time_limit": 0.2})
    assert not Run.objects.get().let_go
    run = finish_run()
    assert said(run.let_go) == [("deadline", "J1")]
    assert run.front.get().unpack().end.tolist() == [20, 10]


@pytest.mark.parametrize("conflict", ["deadline", "too long"])
def test_what_a_published_plan_has_let_go_of_comes_back_when_it_can(owner, conflict):
    shop = at_work(CONFLICTS[conflict][0], owner)
    assert Desk(shop, owner.user).board().let_go
    assert "no longer fits" not in owner.get(f"/shops/{shop.pk}/attention/").text
    mended = replace(WORKS, jobs=[*WORKS.jobs, Job("Long", [Operation({"Saw": 9})])])
    shop = become(shop, replace(mended, jobs=[*with_j3(deadline=99).jobs, mended.jobs[-1]]))
    board = Desk(shop, owner.user).board()
    assert (board.let_go, board.problem) == ((), storage.load_problem(shop))


def test_forced_moves_are_listed_as_such_and_come_on_top_of_a_few(owner):
    routes = [[{"Saw": 1}]] * 4
    problem = build(routes, machines=WORKS.machines[:1], clock=WORKS.clock, due=[1, 2, 3, 4])
    shop, api = at_work(problem, owner), Api(owner.user)
    late = replace(problem, jobs=[replace(problem.jobs[0], release=96), *problem.jobs[1:]])
    shop = become(shop, late)
    board = Desk(shop, owner.user).board()
    assert (board.plan.start.tolist(), board.stepped_aside) == ([96, 0, 1, 2], ("J1",))
    assert current_plan(shop).unpack().start.tolist() == [0, 1, 2, 3]

    api.post(f"shops/{shop.pk}/replan", time_limit=0.1)
    offered = offers(run := finish_run(), run.front_figures())
    keep, forced = (run.plans.get(pk=offered[name]) for name in ("keep", "forced"))
    assert keep.unpack().start.tolist() == [96, 97, 98, 99]
    assert forced.unpack().start.tolist() == board.plan.start.tolist()
    assert run.plans.get(pk=offered["default"]).figures == forced.figures
    assert run.few_moves == 3 + 1
    [told] = api.get(f"plans/{forced.pk}/moves")["items"]
    assert (told["job"], told["forced"]) == ("J1", True)
