"""Goals in a rank, and limits on them."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from solvers import InputError, Job, Machine, NoPlanError, Operation, Problem, Stop, solve
from solvers.model.objectives import OBJECTIVES, changeovers, evaluate
from tests.searches import one_stage, timed, with_changeovers
from tests.shops import job_shop


@pytest.fixture(scope="module")
def easy_week():
    shop = with_changeovers(job_shop(1, jobs=30, machines=5), 1)
    return replace(shop, jobs=[replace(job, due=10**5) for job in shop.jobs])


@pytest.mark.parametrize("workers", [1, 2])
def test_after_a_proof_the_rest_of_the_budget_goes_to_changeovers(easy_week, workers):
    [first] = solve(easy_week, stop=Stop(target=0), workers=1).plans
    result = solve(easy_week, stop=Stop(iterations=500_000), workers=workers)
    assert (result.stop_reason, result.lower_bound) == ("optimal", 0)
    assert result.iterations > 400_000
    assert changeovers(easy_week, result.plans[0]).sum() < 0.5 * changeovers(easy_week, first).sum()


def every_plan(problem):
    orders = map(np.array, permutations(range(len(problem.jobs))))
    return [evaluate(problem, timed(problem, order), OBJECTIVES) for order in orders]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("goal", "then", "rank"),
    [
        ("late_jobs", None, ["changeover_time", "weighted_completion"]),
        ("late_jobs", "total_tardiness", ["total_tardiness", "changeover_time"]),
        ("changeover_time", None, ["weighted_tardiness", "weighted_completion"]),
    ],
)
def test_the_plan_is_the_first_of_all_in_the_rank(seed, goal, then, rank):
    problem = one_stage(seed, 6, 1)
    [plan] = solve(problem, goal, then=then, stop=Stop(iterations=400_000), workers=1).plans
    assert list(plan.objectives) == [goal]
    best = min([each[name] for name in (goal, *rank)] for each in every_plan(problem))
    assert list(evaluate(problem, plan, [goal, *rank]).values()) == best


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_is_kept_by_the_best_plan_that_keeps_it(seed):
    plans = every_plan(problem := one_stage(seed, 6, 1))
    limit = sorted(each["changeover_time"] for each in plans)[20]
    result = solve(
        problem, at_most={"changeover_time": limit}, stop=Stop(iterations=100_000), workers=1
    )
    least = min(each["weighted_tardiness"] for each in plans if each["changeover_time"] <= limit)
    assert result.plans[0].objectives == {"weighted_tardiness": least}
    assert changeovers(problem, result.plans[0]).sum() <= limit


def test_a_limit_that_no_plan_keeps_is_named():
    problem = Problem([Machine("M")], [Job("J", [Operation({"M": 5})], due=9)])
    with pytest.raises(NoPlanError, match="makespan is 5, above its limit of 4"):
        solve(problem, at_most={"makespan": 4}, stop=Stop(iterations=2000))


def test_a_replan_saves_changeovers_within_its_moves(easy_week):
    [floor] = solve(easy_week, solver="dispatch").plans
    calm = {"from_plan": floor, "max_moves": 20, "stop": Stop(iterations=200_000), "workers": 1}
    [still], [tidy] = (
        solve(easy_week, then=then, **calm).plans for then in ((), "changeover_time")
    )
    assert still.start.tolist() == floor.start.tolist()
    assert changeovers(easy_week, tidy).sum() < 0.9 * changeovers(easy_week, floor).sum()


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ({"then": "speed"}, "no objective 'speed'"),
        ({"then": "weighted_tardiness"}, "only one place"),
        ({"objectives": ["makespan", "late_jobs"], "then": "flow_time"}, "give a front"),
        ({"then": "moves"}, "need the plan that the floor works to"),
        ({"then": "makespan", "solver": "dispatch"}, "dispatch cannot rank goals"),
        ({"at_most": {"makespan": -1}}, "whole number"),
    ],
)
def test_a_rank_that_makes_no_sense_is_refused(easy_week, wish, message):
    with pytest.raises(InputError, match=message):
        solve(easy_week, **wish)


def test_a_target_ends_the_run_at_once(easy_week):
    result = solve(easy_week, stop=Stop(target=0), workers=1)
    assert (result.stop_reason, result.iterations) == ("optimal", 0)


def test_a_proof_stands_if_a_later_goal_is_stopped(easy_week):
    seen = []
    stop = Stop(600, requested=lambda: any(report.plans for report in seen))
    result = solve(
        easy_week, parameters={"round_length": 10**6}, stop=stop, on_progress=seen.append
    )
    assert result.stop_reason == "optimal"


def test_later_goals_give_nothing_of_the_first_away(easy_week):
    start = solve(easy_week, "makespan", stop=Stop(iterations=20_000), workers=1).plans[0]
    again = solve(easy_week, "makespan", stop=Stop(iterations=3000), initial=start, workers=1)
    assert again.plans[0].objectives["makespan"] <= start.objectives["makespan"]
