"""The builder against the checker's twin, and the compiled decoder against the timetable."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import Machine, Operation, Pin
from solvers.analysis.critical_path import critical_path
from solvers.model.arrays import NOBODY
from solvers.model.matching import counterparts, match_steps
from solvers.timetable.causes import Hold
from solvers.timetable.timing import Timetable
from tests import naive
from tests.plants import plant
from tests.searches import random_plan, timed, workable
from tests.shops import build, full_shop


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


def test_work_goes_before_a_pin_only_if_the_machine_can_be_set_back_in_time():
    press = Machine("A", changeovers={"x": {"y": 3}})
    routes = [[Operation({"A": 2}, pin=Pin("A", 10))], [{"A": 7}], [{"A": 1}]]
    problem = build(routes, machines=(press,), family=["y", "x", "x"])
    assert timed(problem, np.array([1, 2, 0])).start.tolist() == [10, 0, 12]


def test_the_trace_says_what_held_each_operation():
    press = Machine("B", changeovers={"x": {"y": 2}})
    routes = [[Operation({"A": 3}, lag=1), {"B": 4}], [{"B": 5}]]
    problem = build(routes, machines=(Machine("A"), press), family=["x", "y"], release=[2, 0])
    plan = timed(problem, np.arange(3))
    found = Timetable(problem).causes(plan)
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
        (":A:10 :A:20 :A:30", ":A:0020 :B:30 :A:40", [1, 2, None]),
    ],
)
def test_a_step_is_known_again_in_a_changed_route(old, new, matches):
    routes = ([tuple(f"{step}:".split(":")[:3]) for step in route.split()] for route in (old, new))
    assert match_steps(*routes) == matches


def test_operations_are_known_again_when_jobs_come_and_go():
    old = build([[{"A": 1}, {"B": 1}], [{"B": 1}]])
    rush = replace(old.jobs[0], name="Rush")
    assert counterparts(old, replace(old, jobs=[old.jobs[1], rush])).tolist() == [2, -1, -1]
