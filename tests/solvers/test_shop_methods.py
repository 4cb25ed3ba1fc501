"""The methods of `shop-search`, each by itself: its kernel against a slow twin, and its result."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from numba import njit

from solvers import Pin, Stop, solve
from solvers.algorithms.generalshop import justification, methods, permutation
from solvers.algorithms.generalshop.queues import lines as queues
from solvers.algorithms.generalshop.queues import moves
from solvers.algorithms.generalshop.queues.gaps import gaps_of
from solvers.algorithms.generalshop.search_state import Solution
from solvers.kernels.randomness import new_stream
from solvers.model.objectives import evaluate
from tests.searches import built, context_for, line, one_stage, project, timed, with_changeovers
from tests.shops import job_shop


def dated(problem):
    jobs = [
        replace(job, due=300, release=20 * n, weight=1 + n % 3)
        for n, job in enumerate(problem.jobs)
    ]
    return replace(problem, jobs=jobs)


def with_pins(problem, seed):
    """Two operations stay where a dispatch rule has put them."""
    [plan] = solve(problem, solver="dispatch").plans
    pins = {
        step: Pin(problem.machines[plan.machine[step]].name, int(plan.start[step]))
        for step in np.argsort(plan.start)[[seed, 5]].tolist()
    }
    return problem.with_operations(
        {step: replace(problem.operation(step), pin=pin) for step, pin in pins.items()}
    )


KINDS = {
    "tabu": (
        methods.GRAPH_SEARCH,
        "makespan",
        lambda seed: with_changeovers(job_shop(seed, 6, 5), seed),
    ),
    "descent": (
        methods.GRAPH_SEARCH,
        "weighted_tardiness",
        lambda seed: dated(with_changeovers(job_shop(seed, 5, 4), seed)),
    ),
    "plain descent": (
        methods.GRAPH_SEARCH,
        "weighted_tardiness",
        lambda seed: dated(job_shop(seed, 6, 5)),
    ),
    "queues": (methods.QUEUE_SEARCH, "makespan", lambda seed: one_stage(seed, 9, 2)),
    "queues, changeovers": (
        methods.QUEUE_SEARCH,
        "changeover_time",
        lambda seed: one_stage(seed, 8, 2),
    ),
    "queue descent": (
        methods.QUEUE_SEARCH,
        "weighted_tardiness",
        lambda seed: one_stage(seed, 7, 1 + seed),
    ),
    "queue descent around pins": (
        methods.QUEUE_SEARCH,
        "weighted_tardiness",
        lambda seed: with_pins(one_stage(seed, 8, 1 + seed), seed),
    ),
    "queues around pins": (
        methods.QUEUE_SEARCH,
        "makespan",
        lambda seed: with_pins(one_stage(seed, 8, 2), seed),
    ),
    "permutation": (methods.PERMUTATION, "makespan", lambda seed: line(seed, 6, 3)),
    "justification": (methods.JUSTIFICATION, "makespan", lambda seed: project(seed, 16)),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_each_method_reaches_the_proven_optimum_of_its_kind_of_shop(kind, seed):
    method, objective, shop = KINDS[kind]
    problem = shop(seed)
    assert method in methods.methods_for(problem, (objective,))
    exact = solve(problem, objective, "cp-sat", stop=Stop(120), workers=1)
    reached = islice(method.search(context_for(problem, objective, seed)), 400)
    found = next(each for each in reached if each.value <= exact.lower_bound)
    assert evaluate(problem, built(problem, found), [objective]) == exact.plans[0].objectives


@njit
def random_move(shop, lines, operation, allowed, stream, kind):
    machine, slot = np.uint64(lines.machine_of[operation]), lines.slot_of[operation]
    if kind == 0:
        return moves.change_machine(shop, lines, np.uint64(operation), allowed, stream)
    if kind == 1:
        return moves.swap_with_later(shop, lines, machine, slot, np.inf)
    high = min(slot + kind - 1, lines.lines[machine].last)
    return moves.shift_block(shop, lines, machine, slot, high, np.inf, allowed, stream)


@pytest.mark.parametrize("objective", ["weighted_tardiness", "changeover_time"])
@pytest.mark.parametrize("seed", range(3))
def test_a_move_in_the_queues_costs_no_more_than_it_was_allowed(seed, objective):
    problem, draw = one_stage(seed, 24, 3), np.random.default_rng(seed)
    context = context_for(problem, objective, seed)
    gaps, [start] = gaps_of(context.shop, context.judge.schedule.end), context.starts
    queues.load(
        context.shop, lines := queues.new_lines(gaps, problem, objective), *gaps.narrowed(start)
    )
    stream, cost, made = new_stream(draw), start.value, np.zeros(5, int)
    for turn in range(1500):
        kind, allowed = turn % (1 if turn < 50 else 5), float(draw.choice((-1, 0, 25, 200)))
        if random_move(context.shop, lines, int(draw.integers(24)), allowed, stream, kind):
            plan = timed(problem, np.argsort(lines.slot_of), lines.machine_of)
            before, [cost] = cost, evaluate(problem, plan, [objective]).values()
            assert cost - before <= (-1 if kind == 1 else allowed)
            assert lines.counts_load or cost == lines.lines["tardiness"].sum()
            made[kind] += 1
    assert made[[0, 2, 3, 4]].all()


@njit
def place_last(state, job, stream):
    length = len(state.turns)
    permutation.update(state, length, 1, length - 1)
    return permutation.best_place(state, length, job, stream)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_place_in_a_line_is_that_of_trying_all(seed):
    problem = line(seed, 9, 4)
    state = permutation.new_line(context_for(problem, "makespan"))
    state.order[1:9] = range(8)
    position, makespan = place_last(state, 8, new_stream(np.random.default_rng(seed)))
    orders = (
        np.arange(36).reshape(9, 4)[np.insert(np.arange(8), at, 8)].ravel() for at in range(9)
    )
    makespans = [timed(problem, order).end.max() for order in orders]
    assert makespans[position - 1] == makespan == min(makespans)


@njit
def pack(project, way):
    return justification.pack(project, way)


@pytest.mark.parametrize("seed", range(12))
def test_packing_agrees_with_the_timetable(seed):
    problem = project(seed, 40, resources=3 if seed % 3 else 20)
    packer, [start] = justification.Packer(problem), context_for(problem, "makespan", seed).starts
    packer.load(start)
    plan = built(problem, Solution(start.order, start.machine))
    assert pack(packer.project, packer.forwards) == plan.end.max()
    assert packer.forwards.end.tolist() == plan.end.tolist()


def test_a_method_keeps_out_of_a_shop_with_a_feature_that_it_does_not_list(monkeypatch):
    problem = with_changeovers(job_shop(1, 6, 5), 1)
    assert methods.methods_for(problem, ("makespan",)) == [methods.GRAPH_SEARCH]
    monkeypatch.setattr(methods, "features_of", lambda problem: ["a rule of the future"])
    assert methods.methods_for(problem, ("makespan",)) == []
