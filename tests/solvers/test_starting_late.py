"""The flow time, and starting work no sooner than needed."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import Job, Machine, Operation, Pin, Problem, StepProgress, Stop, check, solve
from solvers.model.baseline import Baseline
from solvers.model.objectives import completions, evaluate
from solvers.scheduling.just_in_time import JustInTime
from solvers.scheduling.repair import fault_in
from tests.plants import plant
from tests.searches import random_plan, with_changeovers, workable
from tests.shops import job_shop


def least_flow_time(problem, solver="shop-search"):
    stop = Stop(60) if solver == "cp-sat" else Stop(iterations=400_000)
    return (
        solve(problem, "flow_time", solver, stop=stop, workers=1).plans[0].objectives["flow_time"]
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_search_holds_jobs_back_as_far_as_cp_sat_does(seed):
    shop = with_changeovers(job_shop(seed, 4, 3), seed)
    machines = [
        replace(each, closed=[(60 * n + 50, 60 * n + 120)]) for n, each in enumerate(shop.machines)
    ]
    problem = replace(shop, machines=machines)
    assert least_flow_time(problem) == least_flow_time(problem, "cp-sat")


@pytest.mark.parametrize("solver", ["shop-search", "cp-sat"])
def test_a_job_that_has_begun_gains_nothing_by_waiting(solver):
    begun = [
        Operation({"A": 2}, progress=StepProgress("A", 0, end=2)),
        Operation({"A": 3}),
        Operation({"B": 4}),
    ]
    fresh = [Operation({"A": 1}), Operation({"B": 1})]
    problem = Problem(
        [Machine("A"), Machine("B")], [Job("Fresh", fresh), Job("Begun", begun)], now=10
    )
    assert least_flow_time(problem, solver) == 17 + 2


def test_a_job_that_is_pinned_in_the_past_keeps_its_end():
    route = [
        Operation({"A": 2}, progress=StepProgress("A", 0, end=2)),
        Operation({"A": 3}, pin=Pin("A", 4)),
    ]
    assert least_flow_time(Problem([Machine("A")], [Job("J", route, deadline=8)], now=10)) == 7


def test_a_delay_never_changes_a_queue_in_a_shop_with_one_job_order():
    problem = workable(plant(52, jobs=8), 52)
    plan = solve(problem, solver="dispatch").plans[0]
    found = JustInTime(problem, plan, completions(problem, plan) + 500).delayed()
    assert not Baseline(plan).moved(problem, found).any()


@pytest.mark.parametrize("seed", range(12))
def test_the_flow_time_of_any_plant_is_reported_truly_and_falls(seed):
    problem = workable(plant(seed, jobs=20), seed)
    first = solve(problem, "flow_time", "dispatch").plans[0].objectives["flow_time"]
    found = solve(problem, "flow_time", stop=Stop(iterations=30_000), workers=1).plans[0]
    assert found.objectives["flow_time"] <= first


def test_an_order_with_time_goes_behind_one_without_and_waits_for_the_shift():
    machines = [Machine("A", closed=[(90, 95)]), Machine("B")]
    route = [Operation({"A": 10}, pausable=False), Operation({"B": 5})]
    problem = Problem(
        machines, [Job("Far", route, due=105), Job("Near", route, due=25), Job("Free", route)]
    )
    [plan] = solve(problem, "makespan", "dispatch").plans
    found = JustInTime(problem, plan, problem.arrays.due).reordered()
    assert found.start[:2].tolist() == [80, 90]
    assert (found.end[3] <= 25, found.end[5] <= plan.end[5]) == (True, True)


@pytest.mark.parametrize("goals", [(), ("changeover_time", "makespan")])
@pytest.mark.parametrize("seed", range(30))
def test_no_order_ends_later_than_its_date_or_than_before(seed, goals):
    problem = workable(plant(seed, jobs=25), seed)
    plan = random_plan(problem, seed)
    assert not fault_in(problem, plan)
    ends = completions(problem, plan)
    dates = ends + np.random.default_rng(seed).integers(-100, 3000, len(ends))
    timing, before = JustInTime(problem, plan, dates, goals), evaluate(problem, plan, goals)
    for found in (timing.reordered(0.02), kept := timing.delayed()):
        check(problem, found)
        assert (completions(problem, found) <= np.maximum(dates, ends)).all()
        assert all(value <= before[name] for name, value in evaluate(problem, found, goals).items())
    assert np.array_equal(
        *(each.machine_neighbours(problem.arrays.unlimited) for each in (kept, plan))
    )
