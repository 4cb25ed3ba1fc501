import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.instances import random_job_shop
from benchmarks.largeshops import with_plant_rules
from solvers import Stop, solve
from solvers.algorithms.generalshop import methods, shop_search
from solvers.algorithms.generalshop.soft_annealing import SOFT_ANNEALING
from solvers.algorithms.jobshop import soft_paths
from solvers.algorithms.jobshop.instance import JobShopInstance
from solvers.algorithms.jobshop.path_annealing import PathAnnealer
from solvers.search.island import lone_island
from tests import naive
from tests.graphs import random_solution
from tests.shops import build, job_shop


def all_paths(routes, queues, factor):
    """The weight of the paths into each operation and out of it, by plain recursion."""
    arcs = [arc for chain in (*routes, *queues) for arc in pairwise(chain)]

    def reaching(arcs, outer):
        known = {}

        def weight(node):
            if node not in known:
                known[node] = factor[node] * (
                    (node in outer) + sum(weight(a) for a, b in arcs if b == node)
                )
            return known[node]

        return weight

    into = reaching(arcs, {route[0] for route in routes})
    out_of = reaching([(b, a) for a, b in arcs], {route[-1] for route in routes})
    return into, out_of, sum(into(route[-1]) for route in routes)


def slow_sweep(routes, queues, order, factor, lot):
    """Weighs the whole graph anew for every trial. Returns the order in which it passed the operations."""
    earlier, passed = {b: a for route in routes for a, b in pairwise(route)}, []
    for first in (each for each in order if each not in passed):
        queue = next(each for each in queues if first in each)
        while (at := queue.index(first)) + 1 < len(queue):
            second = queue[at + 1]
            if second in earlier and earlier[second] not in passed:
                break
            into, out_of, old = all_paths(routes, queues, factor)
            allowed = lot * into(first) * out_of(second)
            queue[at : at + 2] = second, first
            if all_paths(routes, queues, factor)[2] - old >= allowed:
                queue[at : at + 2] = first, second
                break
            passed.append(second)
        passed.append(first)
    return passed


@pytest.mark.parametrize("lot", [1e-6, 0.7, 30])
def test_a_sweep_makes_the_swaps_of_its_slow_twin(lot):
    swaps = 0
    for seed in range(8):
        problem = job_shop(seed, 5, 4)
        island, shop = lone_island(problem), JobShopInstance(problem)
        annealer = PathAnnealer(island, shop, shop.releases)
        start = random_solution(shop, island.random)
        paths, order = annealer.paths, start.order
        paths.factor[:] = np.exp(shop.graph.duration / 40)
        paths.lots[:] = lot
        paths.swept[shop.size :] = 2**62
        paths.before.weight[-5:] = paths.after.weight[-5:] = 1
        soft_paths.weigh(paths, order[::-1].copy(), paths.after)
        soft_paths._sweep.py_func(paths, order, paths.before, paths.after, 1, 0)

        routes = np.arange(20).reshape(5, 4).tolist()
        queues = [order[start.machine[order] == each].tolist() for each in shop.graph.anchors]
        assert paths.passed.tolist() == slow_sweep(
            routes, queues, order.tolist(), paths.factor, lot
        )
        into = all_paths(routes, queues, paths.factor)[0]
        assert all(math.isclose(paths.before.weight[each], into(each)) for each in range(20))
        swaps += paths.passed.tolist() != order.tolist()
    assert swaps > 3


def test_weights_that_overflow_never_break_a_route():
    problem = build(
        [[{"A": 1}, {"B": 10**7}, {"A": 1}, {"C": 2}]] * 6, release=[0, 0, 5, 10**8, 0, 1]
    )
    island, shop = lone_island(problem), JobShopInstance(problem)
    annealer = PathAnnealer(island, shop, shop.releases)
    start = random_solution(shop, island.random)
    annealer.begin(start)
    annealer._length = annealer._duration = 1
    order = annealer.shorten(start.order, 0.5)
    assert (np.diff(order.argsort().reshape(6, 4)) > 0).all()


def test_windows_on_two_workers_beat_tabu_search_on_a_large_shop(monkeypatch):
    problem = random_job_shop(56, 56, 1, seed=1)

    def makespan(iterations):
        return (
            solve(problem, stop=Stop(iterations=iterations), workers=2)
            .plans[0]
            .objectives["makespan"]
        )

    annealed = makespan(400_000)
    monkeypatch.setattr("solvers.algorithms.jobshop.tabu_relink._LARGE", 10**9)
    assert annealed < makespan(40_000)  # which takes as long


def test_it_lessens_the_lateness_of_a_shop_with_rules_that_it_cannot_see(monkeypatch):
    plain = random_job_shop(25, 20, 1, seed=2)
    routes = [list(job.operations) for job in plain.jobs]
    problem = build(routes, due=[1200 + 30 * n for n in range(25)], release=list(range(25)))
    problem = with_plant_rules(problem)
    problem = replace(problem, jobs=[replace(job, due=job.due // 2) for job in problem.jobs])
    assert SOFT_ANNEALING in methods.methods_for(problem, ("weighted_tardiness",))
    monkeypatch.setattr(shop_search, "race", lambda context, *_: SOFT_ANNEALING.search(context))
    [first], [found] = (
        solve(problem, solver=name, stop=Stop(iterations=200_000), workers=1).plans
        for name in ("dispatch", "shop-search")
    )
    assert naive.is_valid(problem, found)
    assert found.objectives["weighted_tardiness"] < 0.9 * first.objectives["weighted_tardiness"]
