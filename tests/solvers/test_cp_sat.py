import sys

import pytest

from solvers import InputError, NoPlanError, Stop, solve
from tests import naive
from tests.shops import awkward_shop, build, job_shop


@pytest.mark.parametrize("seed", range(15))
def test_it_proves_the_optimum_that_enumeration_finds(seed):
    problem = awkward_shop(seed, choices=2)
    result = solve(problem, "makespan", "cp-sat", stop=Stop(120))
    assert (result.stop_reason, result.lower_bound) == ("optimal", naive.least_makespan(problem))


def test_it_streams_plans_and_bounds_and_can_be_stopped():
    reports = []
    stop = Stop(600, requested=lambda: any(r.plans and r.lower_bound for r in reports))
    result = solve(job_shop(1, 20, 20), solver="cp-sat", stop=stop, on_progress=reports.append)
    assert result.stop_reason == "stopped"
    assert 0 < result.lower_bound < result.plans[0].objectives["makespan"]


def test_it_proves_what_is_impossible():
    problem = build([[{"A": 5, "B": 5}]] * 3, deadline=[9, 9, 9])
    with pytest.raises(NoPlanError) as caught:
        solve(problem, solver="cp-sat")
    assert caught.value.proven


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "solvers.algorithms.cpsat.model", raising=False)
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    with pytest.raises(InputError, match="pip install 'ortools>="):
        solve(job_shop(1, 3, 3), solver="cp-sat")
