"""The rough plan: its dynamic programme against all ways through the buckets, and its prices."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from solvers import Job, Machine, Operation, Problem, Stop, read_problem, solve
from solvers.algorithms.generalshop.lists.opening import add_starts
from solvers.algorithms.generalshop.lists.rounds import Annealer
from solvers.algorithms.generalshop.rough.arrays import new_buckets, new_trees
from solvers.algorithms.generalshop.rough.planner import Caution, RoughPlanner, suits
from solvers.algorithms.generalshop.rough.routing import Terms, route
from solvers.timetable.schedule import TOTALS, WEIGHTED_TARDINESS
from tests.plants import plant
from tests.searches import context_for, workable

WEIGHTS = np.eye(TOTALS)[WEIGHTED_TARDINESS]


@pytest.mark.parametrize("seed", range(8))
def test_an_order_takes_the_cheapest_of_all_ways(seed):
    draw, width, count = np.random.default_rng(seed), 10, 9
    times = draw.integers(1, 3, (3, 2))
    steps = [
        Operation({"A": width * int(a), "B": width * int(b)}, after=after)
        for (a, b), after in zip(times, ([], [], [1, 2]), strict=True)
    ]
    problem = Problem([Machine("A"), Machine("B")], [Job("J", steps, release=10, due=40, weight=2)])
    shop = context_for(problem, "weighted_tardiness").shop
    buckets, trees = new_buckets(shop, 10 + width * count, count), new_trees(problem.arrays, count)
    buckets.price[:] = prices = draw.uniform(0, 6, (2, count))
    route(
        shop,
        buckets,
        trees,
        np.arange(1),
        np.array([count]),
        Terms(WEIGHTS, 0.0, 1.0, 0.0, True, 1e6),
    )

    def cost(way):
        ends = [start + times[step, machine] for step, (machine, start) in enumerate(way)]
        if max(ends[:2]) > way[2][1] or ends[2] > count:
            return np.inf
        paid = sum(prices[m, start:end].sum() for (m, start), end in zip(way, ends, strict=True))
        return width * paid + 2 * max(10 + width * ends[2] - 40, 0)

    taken = list(zip(shop.option_machine[trees.option], trees.bucket, strict=True))
    assert cost(taken) == pytest.approx(
        min(map(cost, product(product((0, 1), range(count)), repeat=3)))
    )
    assert buckets.load.sum() == pytest.approx(width * times[range(3), [m for m, _ in taken]].sum())


def test_prices_make_light_orders_wait_for_heavy_ones():
    route_ = [Operation({"A": 10}), Operation({"B": 10})]
    jobs = [Job(f"J{number}", route_, due=0, weight=1 + 9 * (number % 2)) for number in range(40)]
    context = context_for(Problem([Machine("A"), Machine("B")], jobs), "weighted_tardiness")
    planner = RoughPlanner(
        context.island, context.judge.shop, context.judge.totals, WEIGHTS, 1100, Caution(0, 0.3, 0)
    )
    for settled in np.linspace(0, 1, 100):
        firsts = planner.settle(0.0, settled).starts[::2]
    assert firsts[1::2].max() < np.percentile(firsts[::2], 20)
    assert 300 < firsts.max() < 450  # the 400 ticks of work on A are spread over about that long


@pytest.mark.parametrize("seed", range(4))
def test_plants_with_every_rule_get_a_valid_plan_by_way_of_a_rough_one(seed):
    problem = workable(replace(plant(seed, jobs=130), same_order=False), seed)
    assert suits(problem, "weighted_tardiness")
    first = solve(problem, "weighted_tardiness", "dispatch").plans[0].objectives
    result = solve(problem, "weighted_tardiness", stop=Stop(iterations=60_000), workers=1)
    assert result.plans[0].objectives["weighted_tardiness"] < first["weighted_tardiness"]


@pytest.mark.parametrize(("iterations", "several"), [(20_000, False), (1_500_000, True)])
def test_a_run_with_time_to_spare_compares_several_rough_plans(iterations, several):
    shop = read_problem(Path(__file__).parents[2] / "benchmarks" / "shops" / "plant_80.json")
    context = context_for(shop, "weighted_tardiness")
    context.island.iteration_limit = iterations
    found = list(add_starts(context, Annealer(context)))
    assert (len(found) > 4) == several
    assert context.starts[0].value == min(each.value for each in found)
    assert 0 < context.island.progress < 0.7
