from dataclasses import replace

import pytest

from planner.plans import insight, reasons
from planner.runs import lifecycle
from planner.runs.models import Run
from planner.shops.models import Shop
from planner.shops.storage import create_shop, load_problem, shop_data
from planner.spreadsheets.reading.importer import read_spreadsheets
from solvers import Machine, NoPlanError, Operation, Pin, solve
from solvers.scheduling.events import with_breakdown, with_interruptions, with_work_begun
from solvers.scheduling.repair import repair
from tests import naive
from tests.shops import build, full_shop

LINE = build(
    [[Operation({"A": 10}, pausable=False), {"B": 10}], [{"A": 20, "B": 40}], [{"B": 5}]],
    due=[20, 25, 5],
)


def finish_run():
    run = Run.objects.latest("pk")
    lifecycle.execute(run.pk)
    return Run.objects.get(pk=run.pk).front.get()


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
    path = f"/shops/{planned.run.shop_id}/replan/"
    owner.post(
        path, {"now": 6, "machine": "A", "down_until": 50, "rush": "Rush", "like": "J3", "due": 11}
    )
    plan = finish_run()
    assert rows(plan) == [(0, 0, 54), (1, 54, 64), (1, 11, 51), (1, 0, 5), (1, 6, 11)]
    page = owner.get(f"/plans/{plan.pk}/insight/").text
    assert "4 of 5 operations moved" in page

    owner.post("/plans/choose/", {"plan": plan.pk})
    before = load_problem(Shop.objects.get())
    owner.post(path, {"now": 20})
    assert rows(finish_run()) == rows(plan)
    assert (
        load_problem(Shop.objects.get()).arrays.option_duration.tolist()
        == before.arrays.option_duration.tolist()
    )
    assert "before the last replan" in owner.post(path, {"now": 3}).text
    owner.post(path, {"now": 3, "turn_back": "on"})
    earlier = load_problem(Shop.objects.get())
    assert (earlier.now, set(earlier.arrays.pins)) == (3, {0, 3})


def test_a_breakdown_leaves_the_route_as_it_was_for_later_runs_and_rush_orders(planned, owner):
    shop = planned.run.shop
    fields = {"now": 6, "machine": "A", "down_until": 50, "rush": "Rush", "like": "J1"}
    owner.post(f"/shops/{shop.pk}/replan/", fields)
    assert [job.operations[0].pausable for job in load_problem(shop).jobs] == [
        False,
        True,
        True,
        False,
    ]
    finish_run()
    owner.post(shop.get_absolute_url(), {"time_limit": 0.1})
    assert rows(finish_run())[0] == (0, 0, 54)


def test_started_work_stays_pinned_through_an_older_plan_and_a_new_file(planned, owner):
    shop = planned.run.shop
    owner.post(f"/shops/{shop.pk}/replan/", {"now": 6})
    started = load_problem(shop).arrays.pins
    owner.post("/plans/choose/", {"plan": planned.pk})
    assert load_problem(shop).arrays.pins == started == {0: Pin("A", 0), 3: Pin("B", 0)}
    # J1 is as it was, and J3 has moved to another machine.
    files = [("week.csv", b"Order,Machine,Time\nJ1,A,10\nJ1,B,10\nJ3,A,5\n")]
    assert read_spreadsheets(files, into=shop_data(shop)).problem.arrays.pins == {0: Pin("A", 0)}


def test_a_breakdown_frees_only_the_pins_that_it_overruns():
    problem = build(
        [[Operation({"A": 10}, pin=Pin("A", start))] for start in (0, 12, 24, 60)], now=5
    )
    assert set(with_breakdown(problem, "A", 5, 20).arrays.pins) == {0, 3}


def test_a_time_past_the_limits_is_refused(planned, owner):
    assert (
        "the limit is" in owner.post(f"/shops/{planned.run.shop_id}/replan/", {"now": 10**9}).text
    )


@pytest.mark.parametrize("seed", range(40))
def test_replanning_twice_keeps_started_work_and_all_quantities(seed):
    problem = full_shop(seed, jobs=6)
    jobs = [
        replace(j, deadline=None, operations=[replace(s, pin=None) for s in j.operations])
        for j in problem.jobs
    ]
    problem = replace(problem, jobs=jobs)
    plan = solve(problem, "makespan", "dispatch").plans[0]
    for now in (6, 14):
        begun = plan.start < now
        problem = with_breakdown(with_work_begun(problem, plan, now), "M1", now + 1, now + 9)
        old, plan = plan, repair(with_interruptions(problem), plan)
        assert naive.is_valid(with_interruptions(problem), plan)
        assert (plan.start[begun] == old.start[begun]).all()
        assert (plan.machine[begun] == old.machine[begun]).all()
        assert (plan.start[~begun] >= now).all()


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
    assert load_problem(Shop.objects.get()).arrays.pins == {2: Pin("B", 70)}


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
        repair(pinned, solve(problem).plans[0])


def test_a_what_if_is_a_separate_shop_that_compares_with_the_original(planned, owner):
    page = owner.post(f"/shops/{planned.run.shop_id}/copy/").url
    owner.post(f"{page}replan/", {"now": 0, "machine": "B", "down_until": 100})
    what_if = finish_run()
    assert load_problem(planned.run.shop).machines == LINE.machines
    assert f"plan={planned.pk}&plan={what_if.pk}" in owner.get(page).text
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
