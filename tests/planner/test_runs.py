import re
from datetime import timedelta

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from benchmarks.site import wait_for
from planner.runs import lifecycle, presence, searching, workers
from planner.runs.figures import plan_figures
from planner.runs.models import Run, State
from planner.runs.requests import new_request
from planner.shops.models import EligibleMachine
from planner.shops.storage import changing, create_shop, load_problem
from solvers import Plan, solve
from solvers.analysis.critical_path import critical_path
from solvers.timetable.timing import Timetable
from tests import naive
from tests.planner import floors
from tests.shops import build, job_shop


@pytest.fixture
def run(shop, owner):
    owner.post(shop.get_absolute_url(), {"time_limit": 0.3})
    return Run.objects.get()


def test_a_run_stores_a_valid_plan_and_its_curve(run, owner):
    lifecycle.execute(run.pk)
    run.refresh_from_db()
    [best] = run.front
    assert (run.state, run.stop_reason, run.solver) == (State.DONE, "time_limit", "tabu-relink")
    assert naive.is_valid(run.problem, best.unpack())
    assert run.convergence[-1][1] == best.figures["makespan"]
    assert max(owner.get(f"/plans/{best.pk}/chart/").json()["end"]) == best.figures["makespan"]


def test_editing_a_shop_does_not_change_its_old_runs(run, shop, owner):
    before = run.problem
    with changing(shop):
        EligibleMachine.objects.update(duration=1)
    owner.post(shop.get_absolute_url())
    old, new = Run.objects.order_by("number")
    assert old.problem == before != new.problem


def test_stop_while_queued_keeps_an_instant_plan_and_the_late_task_does_nothing(run, owner):
    owner.post(f"/runs/{run.pk}/stop/")
    stopped = Run.objects.values().get()
    assert (stopped["state"], stopped["solver"], stopped["parameters"]) == (
        State.STOPPED,
        "dispatch",
        {},
    )
    assert naive.is_valid(run.problem, run.front.get().unpack())
    lifecycle.execute(run.pk)
    assert Run.objects.values().get() == stopped


def test_a_solver_error_fails_the_run_with_its_reason(run, owner, monkeypatch):
    monkeypatch.setattr(searching, "solve", lambda *args, **options: 1 // 0)
    lifecycle.execute(run.pk)
    assert Run.objects.get().state == State.FAILED
    assert "ZeroDivisionError" in owner.get(run.get_absolute_url()).text


def test_the_sweep_ends_only_runs_that_have_gone_silent(run):
    # A database that has only just started excuses every worker.
    wait_for(lambda: not presence.may_be_held(run.pk))
    for silence, state in ((1, State.RUNNING), (60, State.INTERRUPTED)):
        Run.objects.update(
            state=State.RUNNING, heartbeat=timezone.now() - timedelta(seconds=silence)
        )
        workers.sweep()
        assert Run.objects.get().state == state


@pytest.mark.parametrize("hours", [-1, 1])
def test_a_host_whose_clock_is_wrong_ends_no_run_and_loses_no_worker(run, monkeypatch, hours):
    true_time = timezone.now
    monkeypatch.setattr(timezone, "now", lambda: true_time() + timedelta(hours=min(hours, 0)))
    lifecycle._claim(run.pk)  # on the worker's host
    monkeypatch.setattr(timezone, "now", lambda: true_time() + timedelta(hours=max(hours, 0)))
    lifecycle.end_lost_runs()
    assert Run.objects.get().state == State.RUNNING


def test_a_worker_that_was_taken_for_lost_takes_its_run_back(run, monkeypatch):
    def solve_while_cut_off(*arguments, **options):
        Run.objects.update(state=State.INTERRUPTED, error="Lost")
        return solve(*arguments, **options)

    monkeypatch.setattr(searching, "solve", solve_while_cut_off)
    lifecycle.execute(run.pk)
    assert (Run.objects.get().state, Run.objects.get().error) == (State.DONE, "")


def test_a_run_locks_its_shop_before_its_user(shop, owner):
    """Replanning holds the shop's lock first, so the other order could deadlock."""
    problem = load_problem(shop)
    request = new_request(problem)
    with CaptureQueriesContext(connection) as queries:
        lifecycle.start_run(shop, problem, owner.user, request)
    tables = re.findall(r'FROM "(shops_shop|auth_user)"', " ".join(q["sql"] for q in queries))
    assert tables == ["shops_shop", "auth_user"]


def test_advanced_choices_reach_the_run_and_bad_ones_are_shown(shop, owner):
    fields = {"solver": "tabu-relink", "tabu-relink.tenure": 0, "seed": 7}
    assert "greater than or equal to 1" in owner.post(shop.get_absolute_url(), fields).text
    fields["tabu-relink.tenure"] = 9
    refused = owner.post(shop.get_absolute_url(), {**fields, "objectives": "weighted_completion"})
    assert "cannot minimise" in refused.text
    owner.post(shop.get_absolute_url(), fields)
    assert (Run.objects.get().parameters["tenure"], Run.objects.get().seed) == (9, 7)


def test_the_critical_path_and_utilisation_of_a_small_plan():
    problem = build([[{"A": 2}, {"B": 5}], [{"A": 1}, {"B": 3}]])
    plan = Plan(*np.array([(0, 0, 2), (1, 2, 7), (0, 2, 3), (1, 7, 10)]).T)
    assert critical_path(plan, Timetable(problem).causes(plan)) == [0, 1, 3]
    assert plan_figures(problem, plan)["utilisation"] == 11 / 20


def test_beaten_plans_are_cleared_away_unless_someone_picked_them(run, owner, shop):
    long_ago = timezone.now() - timedelta(hours=1)
    lifecycle.execute(run.pk)
    best = run.front.get()
    opened, chosen, ignored = (
        run.plans.create(figures=best.figures, schedule=best.schedule, beaten_at=long_ago)
        for _ in range(3)
    )
    owner.get(f"/plans/{opened.pk}/chart/?keep")
    owner.post("/plans/choose/", {"plan": chosen.pk, "note": "Go"})
    owner.post(shop.get_absolute_url(), {"time_limit": 0.1})
    lifecycle.execute(Run.objects.latest("pk").pk)
    assert set(run.plans.filter(beaten_at=long_ago)) == {opened, chosen}
    assert owner.get(f"/plans/{ignored.pk}/chart/").status_code == 404
    assert (shop.choices.get().plan, shop.choices.get().chosen_by) == (chosen, owner.user)


def test_a_small_shop_ends_early_and_says_so_unless_a_time_was_asked_for(owner):
    shop = create_shop(job_shop(1, jobs=6, machines=6), "Small", owner.user)
    owner.post(shop.get_absolute_url())
    run = floors.finish_run()
    assert "Ended early" in owner.get(run.get_absolute_url()).text
    assert (run.state, run.stop_reason, run.seconds < run.time_limit) == ("done", "settled", True)
    owner.post(shop.get_absolute_url(), {"time_limit": 1.5})
    assert floors.finish_run().stop_reason == "time_limit"
