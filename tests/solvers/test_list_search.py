"""The annealing of lists: its decoder and its prices, against a timetable that starts afresh."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from solvers import check, read_problem
from solvers.algorithms.generalshop.lists.annealing import _begin_sweep
from solvers.algorithms.generalshop.lists.prices import update_prices
from solvers.algorithms.generalshop.lists.sweeping import Sweeper
from solvers.model.objectives import OBJECTIVES, evaluate
from solvers.timetable.schedule import COMPLETION, FLOW, TOTALS, VIOLATION
from solvers.timetable.shop_arrays import ANYONE
from tests.plants import plant
from tests.searches import built, context_for, with_changeovers, workable
from tests.shops import full_shop, job_shop


def sweeper_for(problem, seed, objective="weighted_completion"):
    context = context_for(problem, objective, seed)
    context.judge.load(context.starts[0])
    context.judge.shop.uses["wanted"] = ANYONE
    return context.judge, Sweeper(context, context.judge)


@pytest.mark.parametrize("seed", range(30))
def test_the_decoder_agrees_with_a_fresh_timetable_after_every_batch_of_moves(seed):
    shop = full_shop(seed, jobs=90) if seed % 4 else job_shop(seed, jobs=45, machines=6)
    problem = workable(shop if seed < 12 else plant(seed, jobs=90), seed)
    objective = (
        "changeover_time" if seed % 2 else "weighted_completion"
    )  # they differ in their moves
    state, sweeper = sweeper_for(problem, seed, objective)
    weights = np.where(np.arange(TOTALS) == FLOW, 0.0, 1.0)
    for temperature in (1e4, 1e4, 30.0, 1e-9, 1e-9, 1e-9):
        state.decode()
        before = state.totals
        sweeper.begin()
        sweeper.anneal(weights, temperature, 900, exact=seed % 3 == 0)
        state.decode()
        if state.totals[VIOLATION]:  # at random, it has picked people who are never there together
            continue
        check(problem, plan := state.plan_of(state.solution))
        assert state.starts.tolist() == plan.start.tolist()
        assert state.schedule.end[:-1].tolist() == plan.end.tolist()
        assert state.totals[:6].tolist() == [*evaluate(problem, plan, OBJECTIVES[:6]).values()]
        if not len(state.shop.blank_crews):  # which lose gaps that the timetable would fill
            assert plan.end.tolist() == built(problem, state.solution).end.tolist()
        assert (state.totals != before).any() or temperature < 1
        # A window that is decoded, priced or taken back wrongly would let a worse order pass.
        assert weights @ state.totals <= weights @ before or temperature > 1
    # The archive was filled from trials that began at a mark, and rewound the profiles.
    best = state.best_member()
    assert evaluate(problem, state.plan_of(best), [objective]) == {objective: best.value}


def test_a_new_sweep_leaves_every_operation_its_people():
    problem = read_problem(Path(__file__).parents[2] / "benchmarks" / "shops" / "plant_80.json")
    state, sweeper = sweeper_for(problem, 1)
    uses, would_differ = state.shop.uses, 0
    has_a_choice = uses["end_candidate"] - uses["first_candidate"] > 1
    for _ in range(20):
        sweeper.begin()
        sweeper.anneal(np.ones(TOTALS), 1e3, 2000)
        state.decode()
        before, starts = state.solution, state.starts.copy()
        _begin_sweep(state.shop, state.schedule, sweeper._sweep, state.archive, np.ones(TOTALS))
        state.decode()
        assert state.solution.resources.tolist() == before.resources.tolist()
        assert (state.starts <= starts).all()
        assert (uses["wanted"][has_a_choice] == ANYONE).mean() > 0.5
        after = state.solution
        state.load(after._replace(resources=None))
        would_differ += (state.solution.resources != before.resources).any()
        state.load(after)
    assert would_differ


@pytest.mark.parametrize("seed", range(4))
def test_the_flow_through_an_operation_is_what_a_tick_more_of_it_costs(seed):
    problem, draw = with_changeovers(job_shop(seed, 12, 4), seed), np.random.default_rng(seed)

    def stretched(step):  # so long and uneven that no two paths tie
        times = {m: 10**5 * time + int(draw.integers(10**5)) for m, time in step.machines.items()}
        return replace(step, machines=times, lag=int(draw.integers(1000)))

    jobs = [
        replace(job, weight=1 + n % 3, operations=list(map(stretched, job.operations)))
        for n, job in enumerate(problem.jobs)
    ]
    state, sweeper = sweeper_for(replace(problem, jobs=jobs), seed)
    prices, weights = sweeper._sweep.prices._replace(softness=0.01), np.eye(TOTALS)[COMPLETION]
    update_prices(state.shop, state.schedule, prices, state.starts, weights, 1.0)
    cost = state.totals[COMPLETION]
    for operation, flow in enumerate(prices.flow):
        state.shop.steps["duration"][operation] += 1
        state.decode()
        assert state.totals[COMPLETION] - cost == pytest.approx(flow, abs=1e-6)
        state.shop.steps["duration"][operation] -= 1
    assert len(set(prices.flow.round())) > 4
