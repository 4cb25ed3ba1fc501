import numpy as np
import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from planner.plans import insight, reasons
from planner.runs.models import Run
from planner.runs.offers import offers
from planner.shops.models import Shop
from planner.shops.storage import changing, create_shop, load_problem, shop_data
from planner.spreadsheets.mapping import Mapping
from planner.uploads import updating
from solvers import Machine, NoPlanError, Operation, Pin, StepProgress, solve
from solvers.relaxing.commitments import consistent
from solvers.scheduling.events import with_breakdown
from solvers.scheduling.repair import repair, translated
from tests import naive
from tests.planner import floors
from tests.plants import plant
from tests.searches import one_stage, workable
from tests.shops import build

LINE = build(
    [[Operation({"A": 10}, pausable=False), {"B": 10}], [{"A": 20, "B": 40}], [{"B": 5}]],
    due=[20, 25, 5],
)


def finish_run():
    run = floors.finish_run()
    offered = offers(run, run.front_figures())
    return run.plans.get(pk=offered["best"]) if offered else run.front.get()


def rows(plan):
    plan = plan.unpack()
    return list(zip(plan.machine.tolist(), plan.start.tolist(), plan.end.tolist(), strict=True))


@pytest.fixture
def planned(owner):
    shop = create_shop(LINE, "Line", owner.user)
    owner.post(shop.get_absolute_url(), {"time_limit": 0.2})
    plan = finish_run()
    assert rows(plan) == [(0, 0, 10), (1, 10, 20), (0, 10, 30), (1, 0, 5)]
    owner.post("/plans/choose/", {"plan": plan.pk})
    return plan


def test_a_breakdown_pauses_started_work_and_a_rush_order_starts_after_now(planned, owner):
    shop = planned.run.shop
    path = f"/shops/{shop.pk}/replan/"
    owner.post(
        path, {"now": 6, "machine": "A", "down_until": 50, "rush": "Rush", "like": "J3", "due": 11}
    )
    [kept] = Run.objects.latest("pk").front  # it is there before any worker has begun
    assert (kept.figures["moves"], rows(kept)[2]) == (0, (0, 54, 74))
    plan = finish_run()
    assert rows(plan) == [(0, 0, 54), (1, 54, 64), (1, 11, 51), (1, 6, 11)]
    assert offers(plan.run, plan.run.front_figures())["default"] == plan.pk
    for page in ("insight", "moves"):
        text = owner.get(f"/plans/{plan.pk}/{page}/").text
        assert "Take J2 from A, and do it before J1" in text
        assert "Do Rush before J2" in text
        assert "2 orders finish later" in text

    owner.post("/plans/choose/", {"plan": plan.pk})
    owner.post(path, {"now": 20})
    assert rows(finish_run()) == rows(plan)[:3]
    once = shop_data(shop)
    owner.post(path, {"now": 20})
    assert shop_data(shop) == once
    assert [job.operations[0].pausable for job in load_problem(shop).jobs] == [False, True]
    assert "before the last replan" in owner.post(path, {"now": 3}).text
    owner.post(path, {"now": 3, "turn_back": "on"})
    assert floors.facts(shop) == [(0, "7 left"), None, None, None, (0, "2 left")]


def test_with_nothing_changed_the_default_moves_nothing_though_moves_would_gain(owner):
    shop = create_shop(one_stage(1, 25, 2), "Line", owner.user)
    owner.post(shop.get_absolute_url(), {"solver": "dispatch", "time_limit": 0.3})
    owner.post("/plans/choose/", {"plan": finish_run().pk})
    api = floors.Api(owner.user)
    started = api.post(f"shops/{shop.pk}/replan", now=40)
    assert started["offers"]["default"] == started["offers"]["keep"]
    offered = offers(run := floors.finish_run(), run.front_figures())
    default, best = (api.get(f"plans/{offered[key]}")["objectives"] for key in ("default", "best"))
    assert default["moves"] == 0 < best["moves"]
    assert best["weighted_tardiness"] < default["weighted_tardiness"]
    told = api.get(f"plans/{offered['best']}/moves")["items"]
    assert sum(each["kind"] == "move" for each in told) == best["moves"]
    assert "no longer fits" not in owner.get(f"/shops/{shop.pk}/attention/").text


def test_a_shops_frozen_window_keeps_a_rush_order_behind(planned, owner):
    shop = planned.run.shop
    Shop.objects.filter(pk=shop.pk).update(frozen_window=12)
    owner.post(f"/shops/{shop.pk}/replan/", {"now": 0, "rush": "Rush", "like": "J3", "due": 5})
    assert rows(finish_run())[-1] == (1, 20, 25)


def test_the_shop_says_what_needs_attention(planned, owner):
    shop = planned.run.shop
    assert not owner.get(f"/shops/{shop.pk}/attention/").text.strip()
    floors.Api(owner.user).post(
        f"shops/{shop.pk}/progress", reports=[{"job": "J3", "end": 5}], now=8
    )
    with changing(shop):
        shop.machines.filter(name="B").update(closed=[[7, 30]])
    text = " ".join(strip_tags(owner.get(f"/shops/{shop.pk}/attention/").text).split())
    for words in (
        "Hours or abilities have changed for B.",
        "2 orders will be late; the plan said 1.",
        "1 order is newly late J1 20 late.",
        "1 step should have started J1 step 1 on A",
        "1 machine is down B until 30",
    ):
        assert words in text


def test_a_pin_in_the_past_stays_through_a_new_file(owner):
    steps = [Operation({"A": 10}, pin=Pin("A", 0)), {"B": 10}]
    problem = build([steps, [Operation({"B": 5}, pin=Pin("B", 0))]], now=6)
    shop = create_shop(problem, "Line", owner.user)
    # J1 is as it was, and J2 has moved to another machine.
    files = [("week.csv", b"Order,Machine,Time\nJ1,A,10\nJ1,B,10\nJ2,A,5\n")]
    assert updating.read(files, Mapping(), {}, shop, owner.user)[1].problem.arrays.pins == {
        0: ("A", 0)
    }


def test_a_breakdown_frees_only_the_pins_that_it_overruns():
    running = Operation({"A": 10}, progress=StepProgress("A", 0, left=5))
    pinned = [[Operation({"A": 10}, pin=Pin("A", start))] for start in (12, 24, 60)]
    problem, let_go = consistent(with_breakdown(build([[running], *pinned], now=5), "A", 5, 20))
    assert (set(problem.arrays.pins), [each.job for each in let_go]) == ({3}, ["J2", "J3"])


def test_a_time_past_the_limits_is_refused(planned, owner):
    path = f"/shops/{planned.run.shop_id}/replan/"
    assert "the limit is" in owner.post(path, {"now": 10**9}).text


@pytest.mark.parametrize("seed", range(15))
def test_replanning_as_planned_keeps_started_work_and_all_quantities(seed, owner):
    problem = workable(plant(seed, jobs=7), seed)
    shop, api = create_shop(problem, "Plant", owner.user), floors.Api(owner.user)
    api.post("runs", shop=shop.pk, solver="dispatch", objectives=["makespan"], time_limit=0.1)
    row = finish_run()
    for now in np.percentile(row.unpack().start, (30, 50)).astype(int).tolist():
        api.post(f"plans/{row.pk}/make-current")
        api.post(f"shops/{shop.pk}/replan", now=now, max_moves=0)
        old, row = row, finish_run()
        problem, plan = row.run.problem, row.unpack()
        before = translated(old.run.problem, old.unpack(), problem)
        assert naive.is_valid(problem, plan)
        assert (problem.arrays.begun == (before.start < now)).all()
        assert (plan.machine == before.machine).all()
        assert (plan.start == before.start)[problem.arrays.begun].all()
        assert (plan.end == before.end)[problem.arrays.begun].all()
        assert owner.get(f"/plans/{row.pk}/chart/").status_code == 200
        assert owner.get(f"/plans/{row.pk}/export.xlsx").status_code == 200


def test_a_moved_operation_is_repaired_around_and_undone(planned, owner):
    owner.post(f"/plans/{planned.pk}/adjust/", {"operation": 2, "machine": 0, "start": 0})
    moved = Run.objects.latest("pk").front.get()
    assert rows(moved) == [(0, 20, 30), (1, 30, 40), (0, 0, 20), (1, 0, 5)]
    assert "15 more" in owner.get(f"/plans/{moved.pk}/insight/").text
    assert owner.post(f"/runs/{moved.run_id}/undo/").url == planned.get_absolute_url()
    assert Run.objects.count() == 1


def test_pins_of_a_chosen_plan_hold_in_the_next_run(planned, owner):
    owner.post(f"/plans/{planned.pk}/adjust/", {"operation": 2, "machine": 1, "start": 70})
    owner.post("/plans/choose/", {"plan": Run.objects.latest("pk").front.get().pk})
    assert load_problem(Shop.objects.get()).arrays.pins == {2: ("B", 70)}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"operation": 1, "machine": 1, "start": 3}, "cannot be there before 10"),
        ({"operation": 3, "machine": 0, "start": 0}, "A cannot do"),
    ],
)
def test_an_impossible_move_is_refused(planned, owner, fields, message):
    assert message in owner.post(f"/plans/{planned.pk}/adjust/", fields, follow=True).text
    assert Run.objects.count() == 1


def test_a_move_that_breaks_a_deadline_names_it():
    problem = build([[{"A": 5}], [{"A": 5}]], deadline=[None, 7], release=[0, 2])
    pinned = problem.with_operations({0: Operation({"A": 5}, pin=Pin("A", 0))})
    with pytest.raises(NoPlanError, match="J2"):
        repair(pinned, solve(problem, solver="dispatch").plans[0])


def test_a_what_if_is_a_separate_shop_that_compares_with_the_original(planned, owner):
    page = owner.post(f"/shops/{planned.run.shop_id}/copy/").url
    owner.post(f"{page}replan/", {"now": 0, "machine": "B", "down_until": 100})
    run = floors.finish_run()
    what_if = run.plans.get(pk=offers(run, run.front_figures())["default"])
    assert load_problem(planned.run.shop).machines == LINE.machines
    link = reverse("against-original", args=[what_if.run.shop_id])
    assert link in owner.get(page).text
    assert f"plan={planned.pk}&plan={what_if.pk}" in owner.get(link).url
    assert "of What if: Line" in owner.get(f"/compare/?plan={planned.pk}&plan={what_if.pk}").text


def test_lateness_is_traced_to_a_machine_and_the_bottleneck_is_the_busiest():
    machines = (Machine("A", closed=[(10, 14)]), Machine("B"))
    problem = build(
        [[{"A": 10}], [{"B": 2}, {"A": 6}]], machines=machines, due=[10, 7], weight=[9, 1]
    )
    plan = solve(problem, solver="cp-sat").plans[0]
    [late] = reasons.late_orders(problem, plan)
    assert (late["name"], late["late"]) == ("J2", "13")
    assert (
        late["why"] == "Even with the shop to itself it would be 1 late. "
        "It waits 12 for A at step 2 (closed for 4 of that)."
    )
    assert [(m["percent"], m["bottleneck"]) for m in insight.machine_loads(problem, plan)] == [
        (100, True),
        (10, False),
    ]
