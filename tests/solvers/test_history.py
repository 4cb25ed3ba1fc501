from itertools import pairwise

import numpy as np
import pytest

from solvers import Stop, solve
from solvers.analysis.hypervolume import Hypervolume
from solvers.formats.result_json import result_to_data
from solvers.search.history import MAX_ENTRIES, Find, History
from tests.events import as_planned_until
from tests.shops import flow_shop, job_shop

BOTH = ("makespan", "total_tardiness")


def assert_tells_the_truth(result, last, sign=-1):
    history = result.history
    assert history[-1]["value"] == pytest.approx(last)
    assert history[-1]["iterations"] <= result.iterations
    for one, other in pairwise(history):
        assert one["seconds"] <= other["seconds"]
        assert one["iterations"] <= other["iterations"]
        assert sign * (other["value"] - one["value"]) > 0


@pytest.mark.parametrize("solver", ["tabu-relink", "neuro-tabu", "shop-search"])
def test_the_history_falls_to_the_value_of_the_plan(solver):
    problem = job_shop(1, jobs=15, machines=10)
    result = solve(problem, solver=solver, stop=Stop(iterations=20_000), workers=1)
    assert len(result.history) > 2
    assert_tells_the_truth(result, result.plans[0].objectives["makespan"])
    assert result_to_data(problem, result)["history"] == result.history


def test_a_tabu_search_that_stops_at_an_entry_has_its_value():
    problem = job_shop(2, jobs=12, machines=10)
    history = solve(problem, stop=Stop(iterations=4000), workers=1).history
    for entry in history[-6:]:
        [plan] = solve(problem, stop=Stop(iterations=entry["iterations"]), workers=1).plans
        assert plan.objectives["makespan"] == entry["value"]


@pytest.mark.parametrize("solver", ["auto", "pareto-annealing", "shop-search"])
def test_a_front_has_its_hypervolume(solver):
    problem = flow_shop(1, jobs=30, machines=5)
    result = solve(problem, BOTH, solver, stop=Stop(iterations=100_000))
    front = [list(plan.objectives.values()) for plan in result.plans]
    assert_tells_the_truth(result, Hypervolume(problem, BOTH)(front), sign=1)


def test_values_are_those_of_the_whole_shop_where_work_is_finished():
    problem = job_shop(3, jobs=8, machines=5)
    [plan] = solve(problem, solver="dispatch").plans
    later = as_planned_until(problem, plan, int(plan.end.max() * 0.7))
    result = solve(later, "weighted_completion", stop=Stop(iterations=5000))
    assert_tells_the_truth(result, result.plans[0].objectives["weighted_completion"])


def test_a_long_history_is_thinned_evenly_and_keeps_its_ends():
    history = History(job_shop(1, jobs=2, machines=2), ("makespan",))
    for step in range(1, 20_001):
        history.note(Find(step / 100, step, (10**6 - step,)))
        if step % 700 == 0:
            history.entries()
    steps = np.array([entry["iterations"] for entry in history.entries()])
    assert (steps[0], steps[-1]) == (1, 20_000)
    assert MAX_ENTRIES / 2 < len(steps) <= MAX_ENTRIES
    assert (np.diff(steps) <= 1 + steps[1:] / 20).all()
