from dataclasses import replace

import pytest

from solvers import InputError, InvalidPlanError, NoPlanError, Operation, Plan, Stop, solve
from solvers.algorithms.generalshop import dispatch
from solvers.registry import SOLVERS
from solvers.scheduling import priority_rules
from tests import naive
from tests.shops import awkward_shop, build, job_shop

HARD = job_shop(1, jobs=15, machines=15)


@pytest.fixture
def solve_with(monkeypatch):
    """Runs a function as if it were a registered solver."""

    def run(search, problem=HARD, **options):
        solver = replace(dispatch.SOLVER, name="probe", search=lambda island, _: search(island))
        monkeypatch.setitem(SOLVERS, "probe", solver)
        return solve(problem, solver="probe", **options)

    return run


def any_plan(problem):
    return next(priority_rules.rule_plans(problem))


@pytest.mark.parametrize(
    ("stop", "reason", "is_met"),
    [
        (Stop(time_limit=0.05), "time_limit", lambda result: result.seconds >= 0.05),
        (Stop(iterations=1001), "iterations", lambda result: result.iterations == 1001),
        (Stop(time_limit=600, target=1500), "target", lambda r: r.plans[0].end.max() <= 1500),
        (Stop(time_limit=600, requested=lambda: True), "stopped", lambda r: r.seconds < 600),
    ],
)
def test_each_stop_rule_ends_the_search_with_a_plan(stop, reason, is_met):
    result = solve(HARD, stop=stop, workers=2)
    assert (result.solver, result.stop_reason) == ("tabu-relink", reason)
    assert naive.is_valid(HARD, result.plans[0])
    assert is_met(result)


def test_progress_never_gets_worse_and_repeats_unchanged_plans():
    reports = []
    stop = Stop(time_limit=600, requested=lambda: sum(bool(r.plans) for r in reports) >= 4)
    result = solve(HARD, stop=stop, on_progress=reports.append)
    plans = [report.plans[0] for report in (*reports, result) if report.plans]
    makespans = [plan.objectives["makespan"] for plan in plans]
    assert makespans == sorted(makespans, reverse=True)
    assert len(set(plans)) == len(set(makespans))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "magic"}, "no solver 'magic'"),
        ({"objectives": "profit"}, "no objective 'profit'"),
        ({"objectives": ["makespan", "makespan"]}, "different objectives"),
        ({"solver": "tabu-relink", "objectives": "late_jobs"}, "cannot minimise late_jobs"),
        ({"parameters": {"luck": 1}}, "no parameter 'luck'"),
        ({"parameters": {"tenure": "-3"}}, "tenure = '-3'"),
        ({"solver": "dispatch", "backend": "gpu"}, "no 'gpu' back end"),
        ({"workers": 0}, "number of workers"),
        ({"seed": -1}, "seed"),
        ({"initial": any_plan(job_shop(2, 15, 15))}, "starting plan does not fit"),
    ],
)
def test_a_bad_request_is_refused_with_the_reason(options, message):
    with pytest.raises(InputError, match=message):
        solve(HARD, **options)


def test_a_solver_refuses_a_feature_that_it_would_ignore():
    problem = build([[Operation({"A": 1}, lag=5), {"B": 1}]])
    with pytest.raises(InputError, match="waiting times between steps"):
        solve(problem, solver="tabu-relink")
    assert solve(problem).plans[0].objectives == {"makespan": 7}


def test_an_infeasible_or_misreported_plan_never_gets_out(solve_with):
    plan = any_plan(HARD)
    with pytest.raises(InvalidPlanError, match="starts before"):
        solve_with(lambda island: island.offer_plan(Plan(plan.machine, plan.start * 0, plan.end)))
    with pytest.raises(InvalidPlanError, match="claimed"):
        solve_with(lambda island: island.offer([1], lambda: plan))
    with pytest.raises(NoPlanError, match="may still exist"):
        solve_with(lambda island: None)


def test_an_error_on_one_island_ends_them_all(solve_with):
    def search(island):
        if island.rank == 1:
            raise ZeroDivisionError
        island.map(str, [1, 2, 3])

    with pytest.raises(ZeroDivisionError):
        solve_with(search, workers=3, stop=Stop(600))


def test_map_splits_the_work_and_gives_every_island_all_outcomes(solve_with):
    seen = []

    def search(island):
        island.offer_plan(any_plan(HARD))
        seen.append([island.map(lambda n: (n, island.rank), range(size)) for size in (4, 1, 2)])

    solve_with(search, workers=3)
    assert seen == [[[(0, 0), (1, 1), (2, 2), (3, 0)], [(0, 0)], [(0, 0), (1, 1)]]] * 3


@pytest.mark.parametrize("seed", range(25))
def test_dispatch_keeps_the_rules_and_its_bound_is_true(seed):
    problem = awkward_shop(seed, choices=2)
    result = solve(problem, "makespan", "dispatch")
    optimum = naive.least_makespan(problem)
    assert result.lower_bound <= optimum <= result.plans[0].objectives["makespan"]
    for variant in (problem, replace(problem, same_order=True)):
        front = solve(variant, ["makespan", "weighted_completion"], "dispatch").plans
        assert all(naive.is_valid(variant, plan) for plan in front)
