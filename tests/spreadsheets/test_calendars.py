import random

import pytest

from planner.spreadsheets.reading.delivery import Known
from solvers.formats.problem_json import record_to_data
from solvers.model.working_time import WorkingTime
from tests.spreadsheets.files import MONDAY, asked, read, reading_of, told

WORK = "Order,Machine,Hours,Due\nA,Saw,1,2027-01-20\nA,Mill,1,2027-01-20\n"


def hours(*contents, machine=0, **how):
    shifts = read(WORK, *contents, mapping=MONDAY, **how).machines[machine].shifts
    return [f"{' '.join(shift.days)} {shift.start}-{shift.end}" for shift in shifts]


def test_a_dated_file_with_no_hours_asks_for_them_and_a_script_is_told_what_is_assumed():
    [question] = reading_of(WORK).unanswered
    assert (question.key, question.state, question.answer) == ("hours", "assumed", "always")
    assert hours(hours=question.options[1].value) == ["mon tue wed thu fri 06:00-22:00"]
    assert hours(hours="Sat 7:00 - 15:30") == ["sat 07:00-15:30"]
    assert asked(WORK, hours="now and then").keys() == {"hours"}
    assert reading_of("Order,Machine,Hours\nA,Saw,1\n").unanswered == []


def test_only_machines_without_hours_are_asked_about():
    shifts = "Machine,Days,From,To\nSaw,Mon,6:00,14:00\n"
    assert "no working hours for Mill." in reading_of(WORK, shifts).unanswered[0].text
    assert hours(shifts, hours="tue 8-9") == ["mon 06:00-14:00"]
    assert hours(shifts, machine=1, hours="tue 8-9") == ["tue 08:00-09:00"]
    problem = read(WORK, hours="tue 8-9")
    machines = [{"changeovers": {}, **record_to_data(machine)} for machine in problem.machines]
    shop = {"clock": record_to_data(problem.clock), "machines": machines, "jobs": []}
    assert reading_of(WORK, into=Known({**shop, "same_order": False})).unanswered == []


@pytest.mark.parametrize(
    ("table", "answers", "expected"),
    [
        (
            "Start Time,End Time\n9am,5:30 pm\n",
            {"days": "mon-fri"},
            ["mon tue wed thu fri 09:00-17:30"],
        ),
        (
            "Day,Start,End,Working day\nMon,8.30,16.30,Yes\nSat,8:00,16:00,No\n",
            {},
            ["mon 08:30-16:30"],
        ),
        (
            "Day,Start,End\nMon,9:00,5:00\nSun,0:00,0:00\n",
            {"shift_end": "afternoon", "no_hours": "off"},
            ["mon 09:00-17:00"],
        ),
        (
            "Days,Start,End,Break (min)\nMon,8:00,16:30,30\n",
            {},
            ["mon 08:00-12:00", "mon 12:30-16:30"],
        ),
        ("Start,End,Mon,Tue,Wed,Thu,Fri\n8:00,16:00,Y,N,N,N,N\n", {}, ["mon 08:00-16:00"]),
        (
            "Machine,Mo,Di,Mi,Do,Fr\nSaw,8:00-12:00 / 13:00-15:00,frei,,,6-14\n",
            {},
            ["mon 08:00-12:00", "mon 13:00-15:00", "fri 06:00-14:00"],
        ),
        (
            "Jour;Début matin;Fin matin;Début soir;Fin soir\nLundi;8h;12h;13h30;17h\n",
            {},
            ["mon 08:00-12:00", "mon 13:30-17:00"],
        ),
        ("Jour,Début,Fin\nlundi,8h,14h30\n", {}, ["mon 08:00-14:30"]),
        ("Days,From,To\nMon,1600,24:00\nSun,,\n", {}, ["mon 16:00-24:00"]),
        ("dayofweek,hour_from,hour_to\n1,8,12.5\n", {}, ["tue 08:00-12:30"]),
        ("Weekday,From,To\n1-5,8:00,9:00\n", {}, ["mon tue wed thu fri 08:00-09:00"]),
        ("Weekday,From,To\n2,8:00,9:00\n", {"monday": "2"}, ["mon 08:00-09:00"]),
        (
            "Days,From,To,Break start,Break end\nMon,22:00,6:00,2:00,2:30\n",
            {},
            ["tue 02:30-06:00", "mon 22:00-02:00"],
        ),
        (
            "Shift,Days,Start,End\nEarly,Mon,6:00,14:00\nLunch,,11:00,11:30\n",
            {},
            ["mon 06:00-11:00", "mon 11:30-14:00"],
        ),
    ],
)
def test_working_hours(table, answers, expected):
    assert hours(table, **answers) == expected


def test_short_daily_hours_may_be_breaks():
    table = "From,To\n12:00,12:30\n"
    assert asked(WORK, table).keys() == {"holds_2"}
    expected = ["mon 08:00-12:00", "mon 12:30-16:00"]
    assert hours(table, holds_2="breaks", hours="mon 8-16") == expected
    assert hours(("breaks.csv", table), hours="mon 8-16") == expected


@pytest.mark.parametrize("seed", range(20))
def test_breaks_take_exactly_their_minutes_out_of_the_week(seed):
    draw, days = random.Random(seed), ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    rows = [
        (kind, draw.randrange(7), draw.randrange(24), draw.randint(1, most))
        for kind, most in [("Work", 23)] * 6 + [("Break", 3)] * 6
    ]
    table = "Type,Days,From,To\n" + "".join(
        f"{k},{days[d]},{h}:00,{(h + n) % 24}:00\n" for k, d, h, n in rows
    )
    covered = {
        wanted: {(24 * d + h + i) % 168 for k, d, h, n in rows if k == wanted for i in range(n)}
        for wanted in ("Work", "Break")
    }
    problem = read(WORK, table, mapping=MONDAY, shift_end="next_day")
    time = WorkingTime(problem.machines[0], problem.clock, 7 * 1440)
    worked = {hour for hour in range(168) if time.between(60 * hour, 60 * hour + 60) == 60}
    assert worked == covered["Work"] - covered["Break"]


@pytest.mark.parametrize(
    "table",
    [
        ("holidays.csv", "Datum\n12.01.2027\n"),
        "Date,Working\n2027-01-11,Yes\n2027-01-12,No\n",
        ("maintenance.csv", "Machine,Start,Duration (h)\nSaw,2027-01-12 00:00,24\n"),
        "Holiday,Date\nWorks outing,2027-01-12\n",
        ("Feiertage.csv", "Tag;Anlass\n12.01.2027;Inventur\n"),
        ("maintenance.csv", "Machine,Date,From,To\nSaw,2027-01-12,0:00,24:00\n"),
    ],
)
def test_holidays(table):
    assert read(WORK, table, mapping=MONDAY).machines[0].closed == ((1440, 2880),)


def test_dated_working_hours_do_not_become_downtime_unasked():
    table = "Machine,Shift start,Shift end\nSaw,2027-01-12 06:00,2027-01-12 14:00\n"
    overtime = "Machine,From,To,Reason\nSaw,2027-01-16 06:00,2027-01-16 14:00,Overtime\n"
    assert (
        asked(WORK, table)
        == asked(WORK, overtime)
        == {"holds_2": ["downtime", "overtime", "work", "ignore"]}
    )
    saw = read(
        WORK, overtime, mapping=MONDAY, holds_2="overtime", hours="Mon 6:00 - 14:00"
    ).machines[0]
    assert [(each.start, each.end) for each in saw.overtime] == [(7560, 8040)]
    assert not saw.closed


def test_hours_for_a_name_that_has_no_work_are_told():
    assert "No open order has work on Sow" in told(
        WORK, "Machine,Days,From,To\nSow,Mon,6:00,14:00\n"
    )
