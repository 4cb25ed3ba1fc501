from functools import partial

import pytest

from solvers import Stop, solve
from tests import naive
from tests.shops import awkward_shop, build, job_shop


def makespan(result):
    return result.plans[0].objectives["makespan"]


@pytest.mark.parametrize("seed", range(60))
def test_tabu_relink_finds_the_optimum_of_small_awkward_shops(seed):
    problem = awkward_shop(seed, choices=1 + seed % 2)
    optimum = naive.least_makespan(problem)
    result = solve(
        problem, "makespan", "tabu-relink", stop=Stop(iterations=10**6, target=optimum), workers=1
    )
    assert naive.is_valid(problem, result.plans[0])
    assert result.lower_bound <= optimum == makespan(result)


def test_meeting_the_bound_ends_the_search_as_proven():
    problem = job_shop(3, jobs=30, machines=4)
    result = solve(problem, stop=Stop(600))
    assert result.stop_reason == "optimal"
    assert naive.is_valid(problem, result.plans[0])
    assert makespan(result) == max(map(partial(naive.machine_bound, problem), problem.machines))


def test_a_shop_in_which_nothing_takes_time():
    assert makespan(solve(build([[{"A": 0}, {"B": 0}]], release=[4]))) == 4


def test_one_seed_and_an_iteration_limit_give_one_result():
    problem = job_shop(1, jobs=15, machines=15)
    one, again, other = (
        solve(problem, stop=Stop(iterations=150_000), seed=seed, workers=1).plans[0].start.tolist()
        for seed in (5, 5, 6)
    )
    assert one == again != other


def test_a_starting_plan_is_the_worst_that_can_come_back():
    problem = job_shop(1, jobs=15, machines=15)
    good = solve(problem, stop=Stop(iterations=100_000), workers=1)
    assert makespan(solve(problem, stop=Stop(iterations=10), workers=1)) > makespan(good)
    assert makespan(solve(problem, stop=Stop(iterations=10), initial=good.plans[0])) <= makespan(
        good
    )
