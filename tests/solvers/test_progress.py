"""Rule 15 on shops where the floor has done all sorts of things."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from solvers import (
    InvalidPlanError,
    Machine,
    NoPlanError,
    Operation,
    Pin,
    StepProgress,
    Stop,
    check,
    solve,
)
from solvers.analysis.critical_path import critical_path
from solvers.analysis.load import utilisation
from solvers.analysis.waits import waits
from solvers.model.arrays import NEVER
from solvers.model.objectives import OBJECTIVES, evaluate
from solvers.scheduling.remaining import Remaining
from solvers.timetable.timing import Timetable
from tests import naive
from tests.plants import plant, with_progress
from tests.searches import random_plan, timed, with_changeovers, workable
from tests.shops import build, job_shop


def begun_plant(seed, jobs=5):
    return workable(with_progress(plant(seed, jobs), seed), seed)


def is_accepted(problem, plan):
    try:
        check(problem, plan)
    except InvalidPlanError:
        return False
    return True


def test_the_checker_agrees_with_its_twin_on_nudged_plans():
    verdicts = []
    for seed in range(80):
        problem, draw = begun_plant(seed, 4), random.Random(seed)
        plan = random_plan(problem, seed)
        assert is_accepted(problem, plan), seed
        for _ in range(12):
            start, end = plan.start.copy(), plan.end.copy()
            step, shift = draw.randrange(len(end)), draw.choice((-3, -1, 1, 2, 9))
            start[step] += shift * (not problem.arrays.begun[step] or draw.random() < 0.1)
            end[step] += shift
            nudged = replace(plan, start=start, end=end)
            verdicts.append(naive.is_valid(problem, nudged))
            assert is_accepted(problem, nudged) == verdicts[-1], (seed, step, shift)
    assert 0.1 < np.mean(verdicts) < 0.9


@pytest.mark.parametrize("seed", range(40))
def test_a_search_keeps_the_facts_and_its_values_are_those_of_the_whole(seed):
    problem, objective = begun_plant(seed), OBJECTIVES[seed % 6]
    first = random_plan(problem, seed)
    result = solve(problem, objective, stop=Stop(iterations=3000), workers=1, initial=first)
    [plan] = result.plans
    assert naive.is_valid(problem, plan)
    assert plan.objectives == evaluate(problem, plan, [objective])
    assert (result.lower_bound or -NEVER) <= plan.objectives[objective]
    assert plan.objectives[objective] <= evaluate(problem, first, [objective])[objective]
    assert len(critical_path(plan, Timetable(problem).causes(plan))) > 0
    assert all((column >= 0).all() for column in waits(problem, plan)[:5])
    assert 0 <= utilisation(problem, plan) <= 1


@pytest.mark.parametrize("seed", range(12))
def test_a_proven_optimum_is_the_best_of_all_orders(seed):
    problem = with_progress(with_changeovers(job_shop(seed, 4, 2), seed), seed, chance=0.45)
    arrays = problem.arrays
    free, values = np.flatnonzero(~arrays.begun), []
    for order in permutations(free):
        order = np.array([*np.flatnonzero(arrays.begun), *order])
        if (order.argsort()[arrays.arc_before] < order.argsort()[arrays.arc_after]).all():
            values += evaluate(problem, timed(problem, order), ["weighted_completion"]).values()
    result = solve(problem, "weighted_completion", "cp-sat", workers=1)
    assert result.plans[0].objectives["weighted_completion"] == min(values)
    is_exact = Remaining(problem).is_exact
    assert (result.stop_reason, result.lower_bound) == (
        ("optimal", min(values)) if is_exact else ("finished", None)
    )


def done(machine, time, start, end, **more):
    return Operation({machine: time}, progress=StepProgress(machine, start, end=end), **more)


def test_the_search_sees_only_what_is_left_and_a_target_counts_finished_orders():
    routes = [[done("A", 5, 0, 7)], [done("A", 1, 7, 8), {"A": 4}], [{"A": 2}]]
    problem = build(routes, due=[2, 14, 10], now=8)
    assert len(Remaining(problem).problem.arrays) == 2
    result = solve(problem, "total_tardiness", stop=Stop(60, target=5))
    assert (result.plans[0].objectives, result.lower_bound) == ({"total_tardiness": 5}, 5)
    finished = solve(replace(problem, jobs=problem.jobs[:1]), "total_tardiness")
    assert (finished.stop_reason, finished.plans[0].end.tolist()) == ("optimal", [7])


def test_finished_work_after_an_old_pin_decides_the_changeover():
    booth = Machine("A", changeovers={"red": {"blue": 4}, "white": {"blue": 20, "red": 20}})
    routes = [[Operation({"A": 2}, pin=Pin("A", 0))], [done("A", 2, 3, 5)], [{"A": 1}]]
    problem = build(routes, machines=(booth,), family=["white", "red", "blue"], now=6)
    [plan] = solve(problem, "makespan", stop=Stop(iterations=500)).plans
    assert plan.start.tolist() == [0, 3, 9]
    assert naive.is_valid(problem, plan)


def test_a_pin_behind_work_under_way_is_refused_with_that_reason():
    running = Operation({"A": 9}, progress=StepProgress("A", 0, left=6))
    with pytest.raises(NoPlanError, match="work is under way on A"):
        solve(build([[running], [Operation({"A": 1}, pin=Pin("A", 4))]], now=3))


@pytest.mark.parametrize("fields", [{}, {"end": 3, "left": 1}, {"end": 1}])
def test_progress_needs_an_end_or_what_is_left(fields):
    with pytest.raises(ValueError, match="end"):
        StepProgress("A", 2, **fields)
