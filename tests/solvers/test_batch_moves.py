"""The moves that save changeovers, on a press whose queue can be read as a word."""

import numpy as np
import pytest

from solvers import Job, Machine, Operation, Problem
from solvers.algorithms.generalshop.lists import batches
from solvers.algorithms.generalshop.lists.changes import begin, new_change
from solvers.algorithms.generalshop.search_state import Solution
from solvers.kernels.compiling import kernel
from solvers.kernels.randomness import new_stream
from tests.searches import context_for


@kernel
def merge(shop, schedule, change, here, stream):
    begin(change, 0, len(schedule.order))
    batches.merge(shop, schedule, change, schedule.order, here, stream)


@kernel
def gather(shop, schedule, change, here, stream):
    begin(change, 0, len(schedule.order))
    batches.gather(shop, schedule, change, schedule.order, here, stream)


def outcomes(move, word, here):
    """A letter is a family. Capitals are on the second press."""
    presses = [Machine(name, changeovers={"x": {"y": 9}, "y": {"x": 9}}) for name in "AB"]
    step = Operation({"A": 5, "B": 5})
    jobs = [Job(f"J{number}", [step], family=each.lower()) for number, each in enumerate(word)]
    problem = Problem(presses, jobs)
    state, found = context_for(problem, "changeover_time").judge, set()
    stream = new_stream(np.random.default_rng(1))
    for _ in range(60):
        state.load(Solution(np.arange(len(word)), np.array([each.isupper() for each in word])))
        move(state.shop, state.schedule, new_change(problem.arrays.job), here, stream)
        cases = [(str.lower, str.upper)[machine] for machine in state.shop.steps["machine"]]
        found.add("".join(cases[each](word[each]) for each in state.schedule.order))
    return found


@pytest.mark.parametrize(
    ("move", "word", "here", "expected"),
    [
        (merge, "xxyyxxxy", 0, {"yyxxxxxy", "xxxxxyyy"}),
        (merge, "xxyyxxxy", 1, {"xyyxxxxy", "xxxxxyyy"}),
        (merge, "xyXy", 0, {"xyXy"}),
        (gather, "xYXy", 0, {"xYxy", "XYXy", "xYXy"}),
        (gather, "xYxy", 0, {"xYxy"}),
    ],
)
def test_a_move_brings_a_family_together(move, word, here, expected):
    assert outcomes(move, word, here) == expected
