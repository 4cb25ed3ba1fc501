"""The papers' searches, against step-by-step twins and true optima."""

import numpy as np
import pytest

from solvers import Stop, solve
from solvers.algorithms.jobshop import neuro_tabu, tsab, two_level
from solvers.algorithms.jobshop.insertion import insa
from solvers.algorithms.jobshop.instance import JobShopInstance
from solvers.algorithms.jobshop.neuro_tabu_relink import Relinker, Settings
from solvers.algorithms.jobshop.relinking import distance, positions
from solvers.algorithms.jobshop.swaps import new_swaps
from solvers.algorithms.jobshop.walk import Walker
from solvers.search.island import lone_island
from tests import naive
from tests.graphs import longest_paths, queues_of, random_solution
from tests.shops import awkward_shop, build, job_shop


def open_island(problem):
    return lone_island(problem), JobShopInstance(problem)


def without_ties(seed):
    """Durations so varied that there is only ever one critical path."""
    random = np.random.default_rng(seed)
    return build(
        [
            [{f"M{m}": int(random.integers(1, 10**6))} for m in random.permutation(5)]
            for _ in range(7)
        ]
    )


def makespan_of(shop, queues):
    _, head, tail = longest_paths(shop, queues)
    return max(head[step] + tail[step] for step in head)


def swapped(queues, place):
    machine, index = place
    result = [list(queue) for queue in queues]
    result[machine][index : index + 2] = queues[machine][index + 1], queues[machine][index]
    return result


def critical_swaps(shop, queues, borders_only):
    """As (machine, index) of the first of the two, in time order."""
    _, head, tail = longest_paths(shop, queues)
    path = sorted((s for s in head if head[s] + tail[s] == makespan_of(shop, queues)), key=head.get)
    place = {step: (m, i) for m, queue in enumerate(queues) for i, step in enumerate(queue)}
    machine = [None, *(place[step][0] for step in path), None]
    swaps = []
    for i in range(1, len(path)):
        opens = i > 1 and machine[i - 1] != machine[i]
        closes = i + 1 < len(path) and machine[i + 2] != machine[i]
        if machine[i] == machine[i + 1] and (opens or closes or not borders_only):
            swaps.append(place[path[i - 1]])
    return swaps


@pytest.mark.parametrize("seed", range(3))
def test_neuro_tabu_follows_the_papers_equations(seed):
    island, shop = open_island(without_ties(seed))
    start = random_solution(shop, island.random)
    queues, best, effect = queues_of(shop.graph), start.value, {}
    for _ in range(80):
        moves = {
            p: makespan_of(shop, swapped(queues, p)) for p in critical_swaps(shop, queues, True)
        }
        if not moves:
            break
        fired = min(moves, key=lambda p: 2 * (moves[p] - best) / best + effect.get(p, 0))
        effect = {p: 0.7 * effect.get(p, 0) + (p == fired) for p in {*effect, fired}}
        queues, best = swapped(queues, fired), min(best, moves[fired])

    walker = neuro_tabu.neuro_walker(island, shop, neuro_tabu.Settings(gain_scale=2, decay=0.7))
    assert walker.improve(start, limit=80).value == best
    assert queues_of(shop.graph) == queues


@pytest.mark.parametrize("seed", range(3))
def test_the_path_step_prefers_swaps_towards_its_goal(seed):
    island, shop = open_island(without_ties(seed))
    goal, start = (random_solution(shop, island.random) for _ in range(2))
    queues, rank = queues_of(shop.graph), positions(goal)
    steps = -(-distance(start, goal) // 2)
    for _ in range(steps):
        moves = critical_swaps(shop, queues, False)
        towards = [(m, i) for m, i in moves if rank[queues[m][i + 1]] < rank[queues[m][i]]]
        queues = min(
            (swapped(queues, p) for p in towards or moves), key=lambda q: makespan_of(shop, q)
        )

    Relinker(island, shop, Settings()).towards(start, goal, best=0)
    assert queues_of(shop.graph) == queues


@pytest.mark.parametrize("seed", range(3))
def test_insa_puts_each_operation_where_the_path_through_it_is_shortest(seed):
    island, shop = open_island(without_ties(seed))
    insa(island, shop, shop.graph.option_machine)
    final = queues_of(shop.graph)
    duration, *_ = longest_paths(shop, final)
    routes = np.arange(35).reshape(7, 5).tolist()
    longest = max(routes, key=lambda route: sum(map(duration.get, route)))
    placed = set(longest)

    def through(step, queues):
        try:
            head, tail = naive.heads_and_tails(routes, queues, duration, [0] * 7)
        except RecursionError:
            return np.inf
        return head[step] + tail[step]

    for step in sorted(duration.keys() - placed, key=duration.get, reverse=True):
        others = [[s for s in queue if s in placed] for queue in final if step not in queue]
        [own] = [[s for s in queue if s in placed or s == step] for queue in final if step in queue]
        rest = [s for s in own if s != step]
        slots = [[*rest[:i], step, *rest[i:]] for i in range(len(own))]
        assert through(step, [*others, own]) == min(
            through(step, [*others, slot]) for slot in slots
        )
        placed.add(step)


def tsab_run(problem, jumps, patience, period=100):
    island, shop = open_island(problem)
    memory = tsab.new_memory(shop.size, 8, jumps, period, 2, patience)
    walker = Walker(island, shop, tsab.tsab, new_swaps(shop.size), memory)
    best = walker.improve(random_solution(shop, island.random), limit=300_000)
    return best.value, island.iterations


def test_more_back_jumps_search_on_from_where_fewer_gave_up():
    pairs = [[tsab_run(without_ties(seed), jumps, 5) for jumps in (1, 20)] for seed in range(12)]
    assert all(many[0] <= few[0] and many[1] >= few[1] for few, many in pairs)
    assert any(many[0] < few[0] for few, many in pairs)


def test_a_cycle_ends_tsab_long_before_its_patience_does():
    problem = without_ties(0)
    assert tsab_run(problem, 1, 10**6, period=1000)[1] < 300_000
    assert tsab_run(problem, 1, 10**6, period=1)[1] == 300_000


def test_positions_are_fixed_by_agreement_and_freed_by_age():
    fixed, random, everything = two_level.FixedPositions(3), np.random.default_rng(0), np.arange(3)
    fixed.fix(np.array([[7, 7, 7], [7, 8, 8], [7, 9, 8], [8, 8, 7]]), 0.75, everything, random)
    assert fixed.machine.tolist() == [7, -1, -1]
    fixed.fix(np.array([[7, 9, 7], [7, 9, 8]]), 0.75, everything, random)
    fixed.release_oldest(1)
    assert fixed.machine.tolist() == [-1, 9, -1]


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("solver", ["neuro-tabu", "neuro-tabu-relink", "two-level-population"])
def test_the_papers_solvers_keep_the_rules_and_come_near_the_optimum(solver, workers):
    for seed in range(15):
        problem = awkward_shop(seed, choices=2 if solver.startswith("two") else 1)
        result = solve(problem, "makespan", solver, stop=Stop(iterations=300), workers=workers)
        assert naive.is_valid(problem, result.plans[0])
    problem = job_shop(4, jobs=8, machines=8)
    optimum = solve(problem, solver="cp-sat", stop=Stop(120)).lower_bound
    parameters = {"patience": 300} if solver.endswith("relink") else {}
    stop = Stop(iterations=200_000, target=optimum)
    [plan] = solve(problem, None, solver, parameters, stop, workers=workers).plans
    assert optimum <= plan.objectives["makespan"] <= 1.03 * optimum
