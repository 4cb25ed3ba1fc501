import random
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from solvers import Clock, InvalidPlanError, Machine, Plan, Shift, check, solve
from solvers.checking.calendar import OpenTime
from solvers.formats.problem_json import problem_from_data
from solvers.model.objectives import OBJECTIVES, choose_objectives, evaluate
from solvers.model.working_time import WorkingTime
from tests import naive
from tests.documents import EVERYTHING
from tests.searches import timed
from tests.shops import awkward_shop, build, full_shop

PROBLEM = problem_from_data(EVERYTHING)
GOOD = [(0, 0, 45), (1, 105, 225), (0, 75, 1455)]


def plan_of(rows):
    return Plan(*np.array(rows).T)


def fault_of(problem, plan):
    try:
        check(problem, plan)
    except InvalidPlanError as error:
        return str(error)
    return ""


def accepts(problem, plan):
    return not fault_of(problem, plan)


def test_the_objectives_of_a_plan_with_every_feature():
    late = plan_of([GOOD[0], (1, 1440, 1560), GOOD[2]])
    check(PROBLEM, late)
    assert evaluate(PROBLEM, late, OBJECTIVES) == {
        "makespan": 1560,
        "total_tardiness": 660,
        "weighted_tardiness": 1320,
        "weighted_completion": 2 * 1560 + 1455,
        "late_jobs": 1,
        "changeover_time": 30,
        "flow_time": 2940,
        "loads": 0,
    }


@pytest.mark.parametrize(
    ("operation", "row", "message"),
    [
        (0, (0, 1, 46), "'WO-1', step 2 starts before the previous step and its lag"),
        (1, (1, 105, 226), "exactly its working time"),
        (1, (1, 900, 1500), "pauses although it must not"),
        (1, (1, 1430, 1560), "starts in closed time"),
        (1, (0, 105, 305), "overlaps"),
        (2, (0, 74, 1454), "changeover"),
        (2, (1, 300, 1680), "cannot do it"),
        (2, (0, 19, 919), "before release"),
        (2, (0, 4101, 5001), "after the deadline"),
    ],
)
def test_a_broken_rule_is_named(operation, row, message):
    rows = list(GOOD)
    rows[operation] = row
    with pytest.raises(InvalidPlanError, match=message):
        check(PROBLEM, plan_of(rows))


def test_a_pin_holds_and_nothing_else_starts_in_the_past():
    with pytest.raises(InvalidPlanError, match="left its pin"):
        check(PROBLEM, plan_of([(0, 10, 55), (1, 200, 320), (0, 1440, 2340)]))
    with pytest.raises(InvalidPlanError, match="'WO-2', step 1 starts before now"):
        check(replace(PROBLEM, now=76), plan_of(GOOD))


def test_overtaking_is_refused_only_in_a_same_order_shop():
    problem = build([[{"A": 1}, {"B": 1}]] * 2)
    overtaking = plan_of([(0, 0, 1), (1, 3, 4), (0, 1, 2), (1, 2, 3)])
    assert accepts(problem, overtaking)
    assert not accepts(replace(problem, same_order=True), overtaking)


def test_the_checker_agrees_with_its_twin_on_nudged_plans():
    verdicts = []
    for seed in range(150):
        draw = random.Random(seed)
        problem = awkward_shop(seed, choices=2)
        plan = solve(problem, solver="dispatch", workers=1).plans[0]
        machines = list(problem.machines)
        gap = draw.randint(0, 25)
        machines[0] = replace(machines[0], closed=[(gap, gap + 2)], changeovers={"a": {"b": 1}})
        jobs = [replace(job, family=draw.choice("aab")) for job in problem.jobs]
        problem = replace(problem, machines=machines, jobs=jobs, same_order=seed % 3 == 0)
        for _ in range(8):
            start, end = plan.start.copy(), plan.end.copy()
            start[start >= draw.randint(0, 25)] += draw.randint(0, 3)
            end += start - plan.start
            end[draw.randrange(len(end))] += draw.choice((0, 0, 0, 2, -1))
            nudged = Plan(plan.machine, start, end)
            verdicts.append(naive.is_valid(problem, nudged))
            assert accepts(problem, nudged) == verdicts[-1]
    assert 0.2 < np.mean(verdicts) < 0.8


def test_the_checker_agrees_with_its_twin_on_plans_that_break_any_rule():
    faults = []
    for seed in range(120):
        draw, problem = random.Random(seed), full_shop(seed)
        plan = timed(problem, problem.arrays.topological_order)
        for _ in range(10):
            operation, shift = draw.randrange(len(plan.start)), draw.choice((0, -1, -1, 1, -3, 24))
            start, end = plan.start.copy(), plan.end.copy()
            start[operation] += shift * (draw.random() < 0.9)
            end[operation] += shift
            nudged = Plan(plan.machine, start, end)
            faults.append(fault_of(problem, nudged))
            assert (not faults[-1]) == naive.is_valid(problem, nudged)
    assert faults.count("") > 100
    for rule in ("its lag", "closed time", "exactly", "its pin", "deadline", "changeover", "now"):
        assert any(rule in fault for fault in faults), rule


@pytest.mark.parametrize("calendar", [WorkingTime, OpenTime])
@pytest.mark.parametrize("start", ["2027-03-26T22:00", "2027-10-29T23:00", "2027-01-11T03:00"])
def test_shifts_follow_the_wall_clock_when_it_changes(start, calendar):
    shifts = [Shift(["sat", "sun"], "22:00", "06:00"), Shift(["mon"], "05:00", "24:00")]
    machine = Machine("A", shifts, closed=[(60, 63)])
    clock = Clock(datetime.fromisoformat(start), "Europe/Berlin", "hour")
    problem = build([[{"A": 1}]], machines=(machine,), clock=clock)
    ticks = np.arange(400)
    working = calendar(machine, clock, 400 if calendar is WorkingTime else range(-1, 18)).between(
        ticks, ticks + 1
    )
    assert working.tolist() == [naive.works_at(problem, machine, tick) for tick in range(400)]


@pytest.mark.parametrize(
    ("route", "fields", "expected"),
    [
        ([{"A": 1}, {"B": 1}], {"same_order": True, "due": [5]}, ("makespan", "total_tardiness")),
        ([{"A": 1}], {"due": [5]}, ("weighted_tardiness",)),
        ([{"A": 1}], {}, ("weighted_completion",)),
        ([{"A": 1}, {"B": 1}], {}, ("makespan",)),
    ],
)
def test_the_default_objectives_suit_the_problem(route, fields, expected):
    assert choose_objectives(build([route], **fields), None) == expected
