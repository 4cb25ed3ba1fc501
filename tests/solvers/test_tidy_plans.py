"""Among plans that tie, `shop-search` prefers fewer changeovers and earlier finishes."""

from dataclasses import replace

import pytest

from solvers import Stop, solve
from solvers.model.objectives import changeovers, completions
from tests.searches import with_changeovers
from tests.shops import job_shop


@pytest.fixture(scope="module")
def easy_week():
    shop = with_changeovers(job_shop(1, jobs=30, machines=5), 1)
    return replace(shop, jobs=[replace(job, due=10**5) for job in shop.jobs])


def test_after_a_proof_a_fifth_of_the_budget_goes_to_tidying(easy_week):
    [first] = solve(easy_week, stop=Stop(target=0), workers=1).plans
    result = solve(easy_week, stop=Stop(iterations=500_000), workers=1)
    [tidy] = result.plans
    assert (result.stop_reason, result.lower_bound) == ("optimal", 0)
    assert 50_000 < result.iterations <= 110_000
    assert changeovers(easy_week, tidy).sum() < 0.65 * changeovers(easy_week, first).sum()
    assert completions(easy_week, tidy).sum() < completions(easy_week, first).sum()


def test_a_target_ends_the_run_at_once(easy_week):
    result = solve(easy_week, stop=Stop(target=0), workers=1)
    assert (result.stop_reason, result.iterations) == ("optimal", 0)


def test_a_proof_stands_if_the_tidying_is_stopped(easy_week):
    seen = []
    stop = Stop(600, requested=lambda: any(report.plans for report in seen))
    result = solve(
        easy_week, parameters={"round_length": 10**6}, stop=stop, on_progress=seen.append
    )
    assert result.stop_reason == "optimal"


def test_tidying_gives_nothing_of_the_objective_away(easy_week):
    start = solve(easy_week, "makespan", stop=Stop(iterations=20_000), workers=1).plans[0]
    again = solve(easy_week, "makespan", stop=Stop(iterations=3000), initial=start, workers=1)
    assert again.plans[0].objectives["makespan"] <= start.objectives["makespan"]
