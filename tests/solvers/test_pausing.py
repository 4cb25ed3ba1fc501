import time

import pytest

from solvers import Stop, solve
from tests import naive
from tests.shops import job_shop

HARD = job_shop(1, jobs=15, machines=15)


class Pausing:
    """Pauses a search once it has a plan, until it has been asked so many times."""

    def __init__(self, times):
        self.left, self.reports, self.cpu = times, [], []

    def __call__(self):
        if is_paused := any(each.plans for each in self.reports) and self.left > 0:
            self.left -= 1
            self.cpu.append((time.process_time(), time.monotonic()))
        return is_paused


def test_a_pause_changes_neither_the_search_nor_its_clock():
    stop = Stop(iterations=150_000)
    plain, pausing = solve(HARD, stop=stop, workers=1), Pausing(20)
    began = time.monotonic()
    stop = Stop(iterations=150_000, paused=pausing)
    paused = solve(HARD, stop=stop, workers=1, on_progress=pausing.reports.append)
    assert pausing.left == 0
    assert paused.seconds < time.monotonic() - began - 0.9
    assert paused.plans[0].start.tolist() == plain.plans[0].start.tolist()


@pytest.mark.parametrize("solver", ["tabu-relink", "shop-search", "cp-sat"])
def test_a_paused_search_leaves_the_cores_and_then_uses_its_time(solver):
    pausing, problem = Pausing(30), job_shop(1, jobs=20, machines=15)
    stop = Stop(600, paused=pausing, requested=lambda: not pausing.left and went_on())

    def went_on():
        return time.process_time() > pausing.cpu[-1][0] + 0.3

    result = solve(problem, solver=solver, stop=stop, workers=2, on_progress=pausing.reports.append)
    (cpu_before, before), (cpu_after, after) = pausing.cpu[-10], pausing.cpu[-1]
    assert cpu_after - cpu_before < 0.2 * (after - before)
    assert result.stop_reason == "stopped"
    assert naive.is_valid(problem, result.plans[0])


def test_a_paused_search_can_be_stopped():
    pausing = Pausing(10**6)
    stop = Stop(600, paused=pausing, requested=lambda: len(pausing.cpu) > 3)
    assert solve(HARD, stop=stop, on_progress=pausing.reports.append).stop_reason == "stopped"
