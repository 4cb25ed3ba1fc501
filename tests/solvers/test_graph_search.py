"""The graph of any shop: its times, moves and estimates, against the timetable."""

from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
import pytest
from numba import njit

from solvers.algorithms.generalshop.graph import descent, neighbourhood, times
from solvers.algorithms.generalshop.graph.editing import move
from solvers.algorithms.generalshop.graph.walks import Walker
from solvers.algorithms.generalshop.search_state import Solution
from solvers.algorithms.jobshop.neighbourhood import new_moves
from solvers.model.objectives import evaluate
from tests.searches import built, context_for, timed, unstaffed_plant, with_changeovers
from tests.shops import job_shop


@njit
def listed_moves(graph, moves, path, noise):
    makespan = times.makespan_of(graph)
    times.aim_at(graph, makespan)
    times.update(graph, graph.backwards, len(graph.order) - 1, -1, -1)
    last = 0
    for each in graph.finals:
        last = each if graph.forwards.nodes[each].end == makespan else last
    path = path[neighbourhood.trace_path(graph, last, path, noise) :]
    count = neighbourhood.list_block_moves(graph, path, moves, 1, False)
    return neighbourhood.list_machine_moves(graph, path, moves, count, 0.0)


@njit
def apply(graph, operation, before):
    move(graph, operation, before)


def loaded(problem, objective, seed):
    context = context_for(problem, objective, seed)
    walker = Walker(context)
    walker.load(context.starts[0])
    size = len(problem.arrays)
    return walker, new_moves(
        20 * size + len(problem.arrays.option_machine), len(walker.graph.machine)
    )


def solution_in(walker):
    graph = walker.graph
    return Solution(graph.order.copy(), walker.machine_of[graph.machine[: len(graph.order)]])


@pytest.mark.parametrize("seed", range(25))
def test_both_sides_agree_with_the_timetable_along_a_walk_and_no_listed_move_makes_a_cycle(seed):
    problem, draw = unstaffed_plant(seed, 12), np.random.default_rng(seed)
    walker, moves = loaded(problem, "makespan", seed)
    graph, size, arrays = walker.graph, len(problem.arrays), problem.arrays
    for _ in range(12):
        count = listed_moves(graph, moves, np.zeros(size, np.uint32), int(draw.integers(2**32)))
        order, machine = (each.astype(int) for each in solution_in(walker)[:2])
        plan = timed(problem, order, machine)
        if (
            plan.end.max() > 10**4
        ):  # a step that cannot pause has moved to a machine where it never fits
            break
        assert graph.forwards.nodes["end"][:size].tolist() == plan.end.tolist()
        # From its latest start an operation keeps the makespan, and from a tick later it does not.
        late = int(draw.integers(size))
        for extra in (0, 1):
            release = int(extra - graph.backwards.nodes["end"][late])
            held = problem.with_operations(
                {late: replace(problem.operation(late), release=release)}
            )
            delayed = timed(held, order, machine)
            assert (delayed.end.max() > plan.end.max()) == extra
        for operation, before in zip(moves.operation[:count], moves.before[:count], strict=True):
            queues = {anchor: [anchor] for anchor in graph.machine[size:]}
            for each in order[order != operation]:
                queues[graph.machine[each]].append(each)
            queue = queues[graph.machine[before]]
            queue.insert(queue.index(before) + 1, operation)
            sorter = TopologicalSorter()
            arcs = zip(arrays.arc_before, arrays.arc_after, strict=True)
            for earlier, later in (*arcs, *(pair for q in queues.values() for pair in pairwise(q))):
                sorter.add(int(later), int(earlier))
            sorter.prepare()
        if count:
            chosen = draw.integers(count)
            apply(graph, moves.operation[chosen], moves.before[chosen])


@pytest.mark.parametrize("seed", range(5))
def test_the_score_of_a_move_is_mostly_the_new_makespan_or_below_it(seed):
    problem = with_changeovers(job_shop(seed, 10, 5), seed)
    walker, moves = loaded(problem, "makespan", seed)
    graph, start = walker.graph, solution_in(walker)
    count = listed_moves(graph, moves, np.zeros(50, np.uint32), 0)
    makespan, errors = built(problem, start).end.max(), []
    for index in range(count):
        walker.load(start)
        apply(graph, moves.operation[index], moves.before[index])
        errors.append(built(problem, solution_in(walker)).end.max() - makespan - moves.score[index])
    assert errors.count(0) > count / 3 > 3


@njit
def swap_estimates(graph, ends, seconds):
    descent.cost_of(graph, ends)
    descent.update_slacks(graph, ends)
    listed = seconds[: descent.list_arcs(graph, ends, seconds, 1, 0)]
    return [(s, descent.swap_estimate(graph, ends, graph.machine_before[s], s)) for s in listed]


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_of_a_swap_is_mostly_its_true_cost(seed):
    plain = with_changeovers(job_shop(seed, jobs=20, machines=4), seed)
    jobs = [replace(job, due=500, weight=number) for number, job in enumerate(plain.jobs)]
    jobs[3] = replace(jobs[3], operations=[replace(s, after=[]) for s in jobs[3].operations])
    jobs[5] = replace(jobs[5], operations=[replace(s, needs=["J4"]) for s in jobs[5].operations])
    problem = replace(plain, jobs=jobs)
    walker, _ = loaded(problem, "weighted_tardiness", seed)
    graph, start, errors = walker.graph, solution_in(walker), []
    for second, estimate in swap_estimates(graph, walker.new_ends(), np.zeros(80, np.uint32)):
        walker.load(start)
        apply(graph, graph.machine_before[second], np.uint32(second))
        [cost] = evaluate(
            problem, built(problem, solution_in(walker)), ["weighted_tardiness"]
        ).values()
        errors.append(cost - estimate)
    assert errors.count(0) > len(errors) / 2 > 3
