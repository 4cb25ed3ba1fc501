"""The annealing of lists: its decoder and its prices, against the builder."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.algorithms.generalshop.lists.prices import new_prices, update_prices
from solvers.algorithms.generalshop.lists.schedule import COMPLETION, TOTALS, VIOLATION
from solvers.algorithms.generalshop.lists.sweeping import Sweeper
from solvers.algorithms.generalshop.shop_arrays import ANYONE
from solvers.model.objectives import OBJECTIVES, evaluate
from tests.plants import plant
from tests.searches import built, context_for, with_changeovers, workable
from tests.shops import full_shop, job_shop


def sweeper_for(problem, seed):
    context = context_for(problem, "weighted_completion", seed)
    context.judge.load(context.starts[0])
    context.judge.shop.uses["wanted"] = ANYONE
    return context.judge, Sweeper(context.island, context.judge)


@pytest.mark.parametrize("seed", range(30))
def test_the_decoder_agrees_with_the_builder_after_every_batch_of_moves(seed):
    shop = full_shop(seed, jobs=90) if seed % 4 else job_shop(seed, jobs=45, machines=6)
    problem = workable(shop if seed < 12 else plant(seed, jobs=90), seed)
    state, sweeper = sweeper_for(problem, seed)
    weights = np.ones(TOTALS)
    for temperature in (1e4, 1e4, 30.0, 1e-9, 1e-9, 1e-9):
        state.decode()
        before = state.totals
        sweeper.begin()
        sweeper.anneal(weights, temperature, 900, exact=seed % 3 == 0)
        state.decode()
        if state.totals[VIOLATION]:  # at random, it has picked people who are never there together
            continue
        plan = built(problem, state.solution)
        assert state.starts.tolist() == plan.start.tolist()
        assert state.schedule.end[:-1].tolist() == plan.end.tolist()
        assert state.totals[:6].tolist() == [*evaluate(problem, plan, OBJECTIVES).values()]
        assert (state.totals != before).any() or temperature < 1
        # A window that is decoded, priced or taken back wrongly would let a worse order pass.
        assert weights @ state.totals <= weights @ before or temperature > 1 or len(plan.resources)
    # The archive was filled from trials that began at a mark, and rewound the profiles.
    best = state.best_member()
    assert evaluate(problem, built(problem, best), ["weighted_completion"]) == {
        "weighted_completion": best.value
    }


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
    state, _ = sweeper_for(replace(problem, jobs=jobs), seed)
    prices, weights = new_prices(state.shop)._replace(softness=0.01), np.eye(TOTALS)[COMPLETION]
    update_prices(state.shop, state.schedule, prices, state.starts, weights, 1.0)
    cost = state.totals[COMPLETION]
    for operation, flow in enumerate(prices.flow):
        state.shop.steps["duration"][operation] += 1
        state.decode()
        assert state.totals[COMPLETION] - cost == pytest.approx(flow, abs=1e-6)
        state.shop.steps["duration"][operation] -= 1
    assert len(set(prices.flow.round())) > 4
