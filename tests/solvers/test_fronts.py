from dataclasses import replace
from itertools import permutations

import moocore
import numpy as np
import pytest

from solvers import InputError, Operation, StepProgress, Stop, solve
from solvers.algorithms.flowshop.instance import FlowShopInstance
from solvers.model.errors import BeyondLimitsError
from solvers.model.objectives import evaluate
from solvers.search.crowding import least_crowded
from tests.shops import flow_shop, job_shop, paint_line

BOTH = ("makespan", "total_tardiness")
BRIEFLY = {"stop": Stop(iterations=60_000), "workers": 1}


def values(plans):
    return np.array([list(plan.objectives.values()) for plan in plans])


def true_front(problem, goals):
    line = FlowShopInstance(problem, BOTH)
    plans = (line.to_plan(np.array(order)) for order in permutations(range(line.jobs)))
    points = [list(evaluate(problem, plan, goals).values()) for plan in plans]
    return sorted(moocore.filter_dominated(np.array(points)).astype(int).tolist())


@pytest.mark.parametrize("third", ["late_jobs", "weighted_completion"])
@pytest.mark.parametrize("seed", range(3))
def test_a_line_keeps_its_solver_for_a_third_goal(seed, third):
    problem, goals = flow_shop(seed, jobs=6, machines=5), (third, *BOTH)
    front = true_front(problem, goals)
    tried = solve(problem, goals)
    assert (tried.solver, values(tried.plans).tolist()) == ("pareto-local-search", front)
    searched = solve(problem, goals, parameters={"enumerate_up_to": 0}, **BRIEFLY)
    assert values(searched.plans).min(axis=0).tolist() == np.min(front, axis=0).tolist()


@pytest.mark.parametrize("solver", ["auto", "shop-search", "pareto-annealing"])
@pytest.mark.parametrize("column", [0, 1])
def test_a_limit_on_a_goal_gives_that_part_of_the_front(solver, column):
    problem = flow_shop(2, jobs=7, machines=12)
    front = true_front(problem, BOTH)
    most = front[len(front) // 2][column]
    found = solve(problem, BOTH, solver, at_most={BOTH[column]: most}, **BRIEFLY)
    assert values(found.plans).tolist() == [point for point in front if point[column] <= most]


def test_a_limit_on_what_is_no_goal_holds_for_the_whole_front():
    problem = flow_shop(2, jobs=7, machines=12)
    fewest = true_front(problem, ("late_jobs", "makespan"))[0][0]
    found = solve(
        problem, BOTH, at_most={"late_jobs": fewest}, stop=Stop(iterations=600_000), workers=1
    )
    assert {evaluate(problem, plan, ["late_jobs"])["late_jobs"] for plan in found.plans} == {fewest}
    with pytest.raises(InputError, match="only the objectives that it minimises"):
        solve(problem, BOTH, "pareto-local-search", at_most={"late_jobs": fewest})


@pytest.mark.parametrize("solver", ["auto", "shop-search"])
@pytest.mark.parametrize("share", [0, 1])
def test_limits_that_no_plan_meets_give_the_nearest(solver, share):
    problem = flow_shop(2, jobs=7, machines=12)
    shortest = true_front(problem, BOTH)[0][0]
    with pytest.raises(BeyondLimitsError, match=f"makespan is {shortest}, above") as raised:
        solve(problem, BOTH, solver, at_most={"makespan": share * (shortest - 1)}, **BRIEFLY)
    assert raised.value.nearest.plans[0].objectives["makespan"] == shortest


@pytest.mark.parametrize("solver", ["auto", "shop-search"])
def test_a_search_from_a_front_loses_none_of_it(solver):
    problem = flow_shop(1, jobs=30, machines=10)
    first = solve(problem, **BRIEFLY).plans
    second = values(solve(problem, BOTH, solver, stop=Stop(iterations=500), initial=first).plans)
    assert len(first) > 3
    assert all((second <= point).all(axis=1).any() for point in values(first))


@pytest.mark.parametrize("goals", ["late_jobs", ("late_jobs", "changeover_time")])
def test_finished_work_that_is_beyond_a_limit_leaves_no_plan(goals):
    problem = paint_line(6)
    done = Operation({"Booth": 10}, progress=StepProgress("Booth", 0, end=10))
    jobs = replace(problem.jobs[0], operations=(done,), due=9), *problem.jobs[1:]
    with pytest.raises(BeyondLimitsError, match="late_jobs is 1, above its limit of 0"):
        solve(replace(problem, jobs=jobs, now=10), goals, at_most={"late_jobs": 0}, **BRIEFLY)


def test_the_moves_can_be_limited_like_any_objective():
    problem = job_shop(1, jobs=12, machines=10)
    [floor] = solve(problem, solver="dispatch").plans
    found = solve(problem, ("makespan", "moves"), from_plan=floor, at_most={"moves": 2}, **BRIEFLY)
    assert 0 < values(found.plans)[:, 1].max() <= 2
    with pytest.raises(InputError, match="plan that the floor works to"):
        solve(problem, at_most={"moves": 2})


def test_a_thinned_front_keeps_its_ends():
    points = np.random.default_rng(1).dirichlet(np.ones(3), 500) * 10**6
    kept = points[least_crowded(points, 50)]
    assert len(kept) == 50
    assert (kept.min(axis=0) == points.min(axis=0)).all()
