"""The builder against the checker's twin, and the compiled decoder against the builder."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import Machine, Operation, Pin
from solvers.algorithms.generalshop.decoder import VIOLATION
from solvers.algorithms.generalshop.network.state import NetworkState
from solvers.algorithms.generalshop.search_state import SearchState, solution_of
from solvers.analysis.critical_path import critical_path
from solvers.model.arrays import NEVER, NOBODY
from solvers.model.matching import counterparts, match_steps
from solvers.model.objectives import OBJECTIVES, evaluate
from solvers.scheduling.builder import Builder
from solvers.scheduling.trace import Hold, trace
from tests import naive
from tests.plants import plant
from tests.shops import always_feasible, build, full_shop, job_shop, lone_island


def random_plan(problem, seed):
    draw, arrays = np.random.default_rng(seed), problem.arrays
    if problem.same_order:
        return Builder(problem).in_order(arrays.job_by_job(draw.permutation(len(problem.jobs))))
    keys = arrays.pushed_forwards(draw.integers(0, 50, len(arrays)), arrays.arc_lag)
    return Builder(problem).in_order(arrays.sorted_by(keys))


def workable(problem, seed):
    """Frees each step that would fit nowhere from its people, and lets it pause."""
    problem = always_feasible(problem)
    while (plan := random_plan(problem, seed)).end.max() >= NEVER:
        stuck = np.flatnonzero(plan.start == NEVER)
        eased = {n: replace(problem.operation(n), pausable=True, uses={}) for n in stuck}
        problem = problem.with_operations(eased)
    return problem


@pytest.mark.parametrize("shop", [full_shop, plant])
@pytest.mark.parametrize("seed", range(40))
def test_any_order_gives_a_valid_plan_in_which_nothing_could_start_sooner(seed, shop):
    problem = workable(shop(seed), seed)
    plan = random_plan(problem, seed)
    assert naive.is_valid(problem, plan)
    for operation in range(len(plan.start)):
        for later_end in (0, 1):
            start, end = plan.start.copy(), plan.end.copy()
            start[operation] -= 1
            end[operation] -= 1 - later_end
            assert not naive.is_valid(problem, replace(plan, start=start, end=end))


@pytest.mark.parametrize("seed", range(30))
def test_the_decoder_agrees_with_the_builder_after_every_batch_of_moves(seed):
    shop = full_shop(seed, jobs=70) if seed % 4 else job_shop(seed, jobs=25, machines=6)
    problem = workable(shop if seed < 12 else plant(seed, jobs=70), seed)
    kind = SearchState if seed < 12 else NetworkState
    state = kind(lone_island(problem, ("weighted_completion",)), horizon=9000)
    assert len(state.schedule.totals_at) > 5  # so that moves are decoded from a checkpoint
    state.load(solution_of(problem, random_plan(problem, seed)))
    weights = np.ones(VIOLATION + 1)
    for temperature in (1e9, 1e9, 30.0, 1e-9, 1e-9, 1e-9):
        before = state.totals
        state.anneal(weights, temperature, 57)
        order, machine, resources = state.solution
        plan = Builder(problem).in_order(order.astype(int), machine.astype(int), None, resources)
        assert state.schedule.timing["start"].tolist() == plan.start.tolist()
        assert state.schedule.timing["end"].tolist() == plan.end.tolist()
        assert state.totals[:VIOLATION].tolist() == [*evaluate(problem, plan, OBJECTIVES).values()]
        assert (state.totals != before).any() or temperature < 1
        # A trial that is decoded wrongly would let a worse order pass.
        assert weights @ state.totals <= weights @ before or temperature > 1


def test_work_goes_before_a_pin_only_if_the_machine_can_be_set_back_in_time():
    press = Machine("A", changeovers={"x": {"y": 3}})
    routes = [[Operation({"A": 2}, pin=Pin("A", 10))], [{"A": 7}], [{"A": 1}]]
    problem = build(routes, machines=(press,), family=["y", "x", "x"])
    assert Builder(problem).in_order(np.array([1, 2, 0])).start.tolist() == [10, 0, 12]


def test_the_trace_says_what_held_each_operation():
    press = Machine("B", changeovers={"x": {"y": 2}})
    routes = [[Operation({"A": 3}, lag=1), {"B": 4}], [{"B": 5}]]
    problem = build(routes, machines=(Machine("A"), press), family=["x", "y"], release=[2, 0])
    plan = Builder(problem).in_order(np.arange(3))
    found = trace(Builder(problem), plan)
    assert plan.start.tolist() == [2, 6, 12]
    assert found.ready.tolist() == [2, 6, 0]
    assert found.hold.tolist() == [Hold.RELEASE, Hold.ROUTE, Hold.MACHINE]
    assert found.held_by.tolist() == [NOBODY, 0, 1]
    assert found.changeovers == [(1, 10, 12)]
    assert critical_path(plan, found) == [0, 1, 2]


@pytest.mark.parametrize(
    ("old", "new", "matches"),
    [
        ("cut:A drill:B", "wash:C cut:A drill:B", [None, 0, 1]),
        ("cut:A drill:B pack:C", "cut:A pack:C", [0, 2]),
        ("cut:A drill:B", "drill:B cut:A", [1, 0]),
        ("cut:A drill:B", "wash:C cut:D drill:B", [None, 0, 1]),
        (":A :B :A", ":C :A :B :A", [None, 0, 1, 2]),
        (":A :B", ":A :C", [0, 1]),
    ],
)
def test_a_step_is_known_again_in_a_changed_route(old, new, matches):
    routes = ([tuple(step.split(":")) for step in route.split()] for route in (old, new))
    assert match_steps(*routes) == matches


def test_operations_are_known_again_when_jobs_come_and_go():
    old = build([[{"A": 1}, {"B": 1}], [{"B": 1}]])
    rush = replace(old.jobs[0], name="Rush")
    assert counterparts(old, replace(old, jobs=[old.jobs[1], rush])).tolist() == [2, -1, -1]
