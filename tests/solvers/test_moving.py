"""Moves by hand: each gives a valid plan with the operation in the place asked for, or says why not."""

import random
from dataclasses import replace

import numpy as np
import pytest

from solvers import (
    InputError,
    InvalidPlanError,
    Job,
    Machine,
    NoPlanError,
    Operation,
    Pin,
    Problem,
    StepProgress,
    Stop,
    check,
    solve,
)
from solvers.relaxing.planning import workable as with_a_plan
from solvers.scheduling import moving
from tests import naive
from tests.plants import plant, with_progress
from tests.searches import random_plan, workable
from tests.shops import awkward_shop, build, flow_shop, full_shop

SHOPS = {
    "flexible": lambda seed: awkward_shop(seed, jobs=5, choices=2),
    "flow": lambda seed: flow_shop(seed, 5, 3),
    "shifts": lambda seed: workable(full_shop(seed, 5), seed),
    "plant": lambda seed: workable(plant(seed, 5), seed),
    "begun": lambda seed: workable(with_progress(plant(seed, 6), seed), seed),
}


def moved(problem, plan, step, machine, before):
    return moving.moved(problem, plan, moving.Move(step, machine, before))


@pytest.mark.parametrize("kind", SHOPS)
def test_random_moves_are_valid_and_land_where_they_were_put(kind):
    made = 0
    for seed in range(20):
        problem, draw = SHOPS[kind](seed), random.Random(seed)
        plan, arrays = random_plan(problem, seed), problem.arrays
        for _ in range(6):
            step = draw.randrange(len(arrays))
            machine = draw.choice(arrays.options[step])[0]
            queue = np.flatnonzero((plan.machine == machine) & ~arrays.begun).tolist()
            before = draw.choice([None, *(each for each in queue if each != step)])
            try:
                plan = moved(problem, plan, step, machine, before)
            except (InputError, NoPlanError):
                continue
            made += 1
            check(problem, plan)
            assert naive.is_valid(problem, plan)
            assert plan.machine[step] == machine
            is_queued = plan.end[step] > plan.start[step] and not arrays.unlimited[machine]
            if is_queued and before is not None and before not in arrays.pins:
                assert plan.start[step] <= plan.start[before], seed
    assert made > 30


def test_the_earlier_steps_of_an_order_come_along():
    problem = build([[{"A": 5}, {"B": 5}], [{"A": 3}, {"B": 3}]])
    plan = moved(problem, moved(problem, random_plan(problem, 0), 0, 0, 2), 1, 1, 3)
    assert plan.start.tolist() == [0, 5, 5, 10]
    assert moved(problem, plan, 3, 1, 1).start[3] < moved(problem, plan, 3, 1, 1).start[1]


def test_a_move_that_cannot_work_says_why():
    problem = build([[{"A": 5}, {"A": 5}], [{"A": 3, "B": 3}]], deadline=[None, 3])
    [plan] = solve(problem, solver="dispatch").plans
    with pytest.raises(InputError, match="Step 1 of J1 has to come before it"):
        moved(problem, plan, 1, 0, 0)
    with pytest.raises(InputError, match="B cannot do that"):
        moved(problem, plan, 0, 1, None)
    with pytest.raises(NoPlanError, match="J2"):
        moved(problem, plan, 2, 0, None)


def test_a_pin_right_after_running_work_needs_only_its_own_changeover():
    booth = Machine("A", changeovers={"red": {"blue": 30}})
    running = Operation({"A": 9}, progress=StepProgress("A", 0, left=5))
    for family, lost in (("red", 0), ("blue", 1)):
        pinned = Job("J2", [Operation({"A": 5}, pin=Pin("A", 9))], family=family)
        problem = Problem([booth], [Job("J1", [running], family="red"), pinned], now=4)
        assert len(with_a_plan(problem, None, None).let_go) == lost


def test_a_pin_without_a_time_holds_the_machine_alone():
    problem = build([[{"A": 1, "B": 9}], [{"B": 2}]], due=[20, 2])
    held = problem.with_operations({0: replace(problem.operation(0), pin=Pin("B"))})
    [plan] = solve(held, "total_tardiness", stop=Stop(0.2)).plans
    assert (plan.machine.tolist(), plan.start.tolist()) == ([1, 1], [2, 0])
    with pytest.raises(InvalidPlanError, match="left its pin"):
        check(held, moved(problem, plan, 0, 0, None))
