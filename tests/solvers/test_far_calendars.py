"""No calendar makes a plan cost more than its work does."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from solvers import (
    Clock,
    Job,
    Machine,
    NoPlanError,
    Operation,
    Overtime,
    Pin,
    Problem,
    Resource,
    Shift,
    Stop,
    solve,
)
from solvers.model.calendar import Calendars
from solvers.timetable.decoder import assign, decode, new_schedule
from solvers.timetable.schedule import VIOLATION
from solvers.timetable.timing import Timetable
from tests.shops import build

WEEK = ["mon", "tue", "wed", "thu", "fri"]
EARLY, LATE = Shift(WEEK, "06:00", "14:00"), Shift(WEEK, "14:00", "22:00")
CLOCK = Clock(datetime(2027, 1, 11, 6), "Europe/Berlin")
YEAR = 365 * 1440
FAR = 40 * 52 * 7 * 1440  # a Monday morning in winter

STEP = Operation({"A": 700}, uses={"Crew": 1})
FAR_OFF = {
    "release": ([replace(STEP, release=FAR)], {}),
    "pin": ([replace(STEP, pin=Pin("A", FAR))], {}),
    "lag": ([Operation({"B": 1}, lag=FAR - 1), STEP], {}),
    "vendor": ([Operation({"Vendor": FAR}), STEP], {}),
    "closed": ([STEP], {"closed": [(0, FAR)]}),
    "overtime": ([replace(STEP, pausable=False)], {"overtime": [Overtime(FAR, FAR + 800)]}),
}


def shop(route, **hours):
    machines = [Machine("A", [EARLY], **hours), Machine("B", [EARLY]), Machine("Vendor")]
    jobs = [Job("Far", route), Job("Near", [Operation({"B": 60}, uses={"Crew": 1})])]
    return Problem(
        machines, jobs, clock=CLOCK, resources=[Resource("Crew", 2, shifts=[EARLY, LATE])]
    )


@pytest.mark.parametrize("kind", FAR_OFF)
def test_far_work_starts_on_time_and_the_years_between_are_not_written_out(kind):
    route, hours = FAR_OFF[kind]
    problem = shop(route, **hours)
    [plan] = solve(problem, "makespan", stop=Stop(iterations=2000), workers=1).plans
    step = len(route) - 1
    calendar = Calendars(problem).together(0, [0])
    assert (plan.start[step], plan.end[step]) == calendar.place(FAR, 700, route[-1].pausable)
    assert len(Timetable(problem).shop_for(plan).periods) < len(calendar.opens) / 2


def test_work_that_lasts_for_years_is_timed_through_all_its_pauses():
    problem = shop([Operation({"A": 3 * YEAR // 4}), STEP])
    [plan] = solve(problem, "makespan", stop=Stop(iterations=500), workers=1).plans
    assert plan.end[1] == Calendars(problem).together(0, []).place(0, 3 * YEAR // 4 + 700)[1]


def test_a_machine_that_its_person_meets_only_in_overtime_is_passed_over():
    operator = Resource("Operator", shifts=[EARLY], overtime=[Overtime(480, 540)])
    route = [Operation({"Late": 120, "Day": 120}, uses={"Operator": 1})]
    machines = (Machine("Late", [LATE]), Machine("Day", [EARLY]))
    problem = build([route], machines=machines, clock=CLOCK, resources=(operator,))
    assert solve(problem).plans[0].end.tolist() == [120]
    assert Calendars(problem).together(0, [0]).place(0, 120)[0] > 900 * YEAR


def many_skills(needed):
    """Forty people with all skills, of whom four are there at a time at the most."""
    skills = list("abcdefgh")
    people = [
        Resource(
            f"P{n}", skills=skills, shifts=[Shift(WEEK, f"{n % 22:02}:00", f"{n % 22 + 2:02}:00")]
        )
        for n in range(40)
    ]
    route = [Operation({"A": 60}, uses=dict.fromkeys(skills[:needed], 1))]
    return build([route], clock=CLOCK, resources=tuple(people))


def test_a_team_is_found_among_many_or_proved_not_to_exist():
    assert len(set(solve(many_skills(4), stop=Stop(iterations=100)).plans[0].resources)) == 4
    with pytest.raises(
        NoPlanError, match="needs 8 people or tools at once, but no more than 4"
    ) as caught:
        solve(many_skills(8))
    assert caught.value.proven


def test_a_halted_search_places_nothing_more():
    arrays = Timetable(many_skills(4)).shop_for()
    assign(arrays, schedule := new_schedule(arrays), np.zeros(1, np.int64))
    schedule.halted[0] = True
    decode(arrays, schedule, np.zeros(1, np.int64))
    assert schedule.totals[VIOLATION]
    assert schedule.end[0] == 0
