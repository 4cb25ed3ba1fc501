"""Shifts that hold between two dates, or in every second week."""

import random
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from solvers import Clock, InputError, Machine, NoPlanError, Operation, Resource, Shift, Stop, solve
from solvers.checking.calendar import OpenTime
from solvers.formats.problem_json import record_from_data, record_to_data
from solvers.model.working_time import WorkingTime
from tests import naive
from tests.shops import build

CLOCK = Clock(datetime(2027, 3, 10, 6), "Europe/Berlin", "hour")
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def any_shift(draw):
    first = CLOCK.start.date() + timedelta(draw.randint(-20, 30))
    last = draw.choice([None, first + timedelta(draw.randint(0, 40))])
    hours = draw.choice([("06:00", "14:00"), ("22:00", "06:00")])
    return Shift(
        draw.sample(DAYS, 4), *hours, first_day=first, last_day=last, every_weeks=draw.randint(1, 3)
    )


@pytest.mark.parametrize("seed", range(15))
def test_the_timetable_the_checker_and_the_naive_twin_count_the_same_hours(seed):
    draw, ticks = random.Random(seed), np.arange(24 * 70)
    machine = Machine("A", [any_shift(draw), any_shift(draw)])
    problem = build([[{"A": 1}]], machines=(machine,), clock=CLOCK)
    wanted = [naive.works_at(problem, machine, tick) for tick in ticks.tolist()]
    for hours in (
        WorkingTime(machine, CLOCK, 24 * 80),
        OpenTime(machine, CLOCK, tuple(range(-2, 80))),
    ):
        assert hours.between(ticks, ticks + 1).astype(bool).tolist() == wanted


@pytest.mark.parametrize("solver", ["shop-search", "cp-sat"])
def test_work_waits_for_its_week_and_for_a_shift_that_begins_in_two_years(solver):
    rare = Shift(["mon"], "06:00", "14:00", first_day=date(2027, 3, 10), every_weeks=4)
    late = Shift(DAYS, "06:00", "14:00", first_day=date(2029, 3, 10))
    problem = build(
        [[{"A": 12}], [{"B": 2}]],
        machines=(Machine("A", [rare]), Machine("B", [late])),
        clock=CLOCK,
    )
    [plan] = solve(problem, "weighted_completion", solver, stop=Stop(5), workers=1).plans
    assert [f"{CLOCK.local_time(end):%Y-%m-%d %H}" for end in plan.end.tolist()] == [
        "2027-05-03 10",
        "2029-03-10 08",
    ]


@pytest.mark.parametrize("seed", range(15))
def test_a_plan_with_crews_and_changeovers_is_valid(seed):
    draw = random.Random(seed)
    lasting = replace(any_shift(draw), last_day=None)
    machines = [
        Machine(name, [lasting, any_shift(draw)], changeovers={"x": {"y": 9}}) for name in "AB"
    ]
    routes = [
        [Operation({m: draw.randint(1, 20)}, uses={"Crew": 1}) for m in draw.sample("AB", 2)]
        for _ in range(4)
    ]
    crew = Resource("Crew", shifts=[lasting, replace(any_shift(draw), count=2)])
    problem = build(
        routes, machines=tuple(machines), resources=(crew,), clock=CLOCK, family=list("xyxy")
    )
    assert solve(problem, stop=Stop(iterations=300), workers=1).plans  # which `solve` has checked


def test_a_shift_that_has_ended_gives_no_plan():
    over = Shift(DAYS, "06:00", "14:00", last_day=date(2027, 3, 11))
    with pytest.raises(NoPlanError) as refusal:
        solve(build([[{"A": 17}]], machines=(Machine("A", [over]),), clock=CLOCK), stop=Stop(1))
    assert refusal.value.proven


def test_the_file_has_dates_as_text_and_refuses_what_cannot_be_meant():
    plain = {"days": ["mon"], "from": "06:00", "to": "14:00"}
    data = plain | {"first_day": "2027-01-11", "last_day": "2027-06-30", "every_weeks": 2}
    assert record_to_data(record_from_data(Shift, data)) == data
    for wrong in (
        {"every_weeks": 2},
        {"first_day": 5},
        {"first_day": "2027-02-01", "last_day": "2027-01-31"},
    ):
        with pytest.raises(InputError):
            record_from_data(Shift, plain | wrong)
