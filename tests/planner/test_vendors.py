"""Lead times in a vendor's own working days, and the list of what is out."""

import csv
from datetime import datetime

import pytest

from solvers import solve
from tests.planner.erp import Works
from tests.planner.floors import text_of
from tests.spreadsheets.files import MONDAY, read

HEADER = "Order,Step,Machine,Total minutes,Outside days,Vendor,Quantity,Due"
ROWS = [
    "A,10,Saw,60,,,10,2031-01-30",
    "A,20,Plater,0,6,Zinc Ltd,10,2031-01-30",
    "A,30,Saw,60,,,10,2031-01-30",
    "=B,10,Saw,30,,,5,2031-01-30",
    "=B,20,Plater,0,2,Zinc Ltd,5,2031-01-30",
]
DAY = 1440


class Plating(Works):
    def send(self, rows=ROWS, *tables, header=HEADER, **answers):
        return super().send(rows, *tables, header=header, **answers)

    def report(self, now, *reports):
        self.api.post(f"shops/{self.pk}/progress", now=now, reports=list(reports))

    def listed(self):
        return self.api.get(f"shops/{self.pk}/vendors")["items"]

    def days_away(self):
        """On the calendar, of order A, which goes out on Monday morning."""
        [plan] = solve(self.problem, solver="dispatch").plans
        return (plan.end[1] - plan.start[1]) / DAY


@pytest.fixture
def works(owner):
    return Plating(owner, ROWS)


def test_days_stay_days_whatever_the_vendors_hours(works):
    assert works.days_away() == 8
    hours = {"days": ["mon", "tue", "wed", "thu", "fri", "sat"], "from": "08:00", "to": "16:00"}
    works.save("machines", "Plater", **{f"shifts-0-{key}": value for key, value in hours.items()})
    assert works.days_away() == 7
    assert works.told() == []
    assert works.days_away() == 7
    works.save("machines", "Plater", counts_days="", **{"shifts-0-to": "12:00"})
    assert works.days_away() > 12


def test_a_table_of_shifts_or_an_answer_gives_the_days():
    def days(*tables, header=HEADER, **answers):
        problem = read(
            "\n".join([header, *ROWS]), *tables, mapping=MONDAY, hours="always", **answers
        )
        [plater] = (each for each in problem.machines if each.unlimited)
        return [(len(each.days), each.start, each.end) for each in plater.shifts]

    table = "Machine,Days,From,To\nPlater,Mon-Thu,08:00,12:00\nPlater,Mon-Wed,13:00,16:00"
    assert days(table) == [(4, "00:00", "24:00")]
    assert days(vendor_days="mon-sat") == [(6, "00:00", "24:00")]
    assert days(header=HEADER.replace("Outside days", "Outside calendar days")) == []


def as_stored_earlier(works, change):
    data = works.get()
    data["machines"][1]["shifts"] = []
    change(data["jobs"][0]["operations"])
    works.put(data)
    works.shop.machines.update(counts_days=False)


def waits_and_times(works):
    return [(*step.machines.values(), step.lag) for step in works.job("A").operations]


def test_a_vendor_of_an_earlier_release_gets_its_days_and_keeps_its_time(works):
    as_stored_earlier(works, lambda steps: None)
    assert works.days_away() == 6
    assert ("plant", "Plater", "Counts whole working days", "no", "yes") in works.told()
    assert works.days_away() == 8


def test_a_wait_behind_a_step_of_no_time_becomes_its_time_and_so_does_a_planners(owner):
    class Waiting(Plating):
        def send(self, rows=ROWS, **answers):
            return super().send(rows, header=HEADER.replace("Outside", "Wait"), **answers)

    works = Waiting(owner, ROWS)
    assert waits_and_times(works)[1] == (6 * DAY, 0)
    as_stored_earlier(works, lambda steps: steps[1].update(machines={"Plater": 0}, lag=6 * DAY))
    works.set("A", "20", lag=7 * DAY)
    works.send()
    assert waits_and_times(works)[1] == (7 * DAY, 0)


def test_a_wait_behind_finished_work_does_not_count_beside_the_vendors_new_step(owner):
    works = Plating(owner, rows := [row.replace("Plater", "") for row in ROWS])
    assert list(works.job("A").operations[1].machines) == ["Zinc Ltd"]
    as_stored_earlier(works, lambda steps: (steps.pop(1), steps[0].update(lag=6 * DAY)))
    works.report(60, {"job": "A", "step": 1, "start": 0, "end": 60})
    works.send(rows)
    assert waits_and_times(works) == [(60, 0), (6 * DAY, 0), (60, 0)]


def test_the_list_has_what_is_out_and_overdue_and_then_what_goes_next(works):
    assert [(e["order"], e["is_out"], e["sent"]) for e in works.listed()] == [
        ("A", False, None),
        ("=B", False, None),
    ]
    works.publish()
    works.report(
        3 * DAY + 90,
        {"job": "=B", "step": 1, "start": 0, "end": 30},
        {"job": "=B", "step": 2, "start": 30},
    )
    out, coming = works.listed()
    assert (out["order"], out["quantity"], out["due_back"], out["overdue"]) == (
        "=B",
        5,
        2 * DAY + 30,
        DAY + 60,
    )
    assert (coming["order"], coming["is_ready"], coming["due_back"] - coming["sent"]) == (
        "A",
        False,
        8 * DAY,
    )
    page = text_of(works.client.get(f"{works.path}vendors/"))
    assert "1 out, 1 overdue" in page
    assert "Overdue by 25 h" in page
    rows = list(csv.reader(works.client.get(f"{works.path}vendors.csv").text.splitlines()))
    assert rows[1][1:] == [
        "'=B",
        "20",
        "5",
        "overdue",
        "2031-01-13 06:30",
        "2031-01-15 06:30",
        "25 h",
    ]
    works.report(3 * DAY + 90, {"job": "=B", "step": 2, "end": 3 * DAY})
    works.set("A", hold="No bar")
    assert works.listed() == []


def test_work_that_went_out_before_the_clock_began_counts_its_weekend(works):
    clock = works.problem.clock
    works.report(
        0, {"job": "=B", "step": 2, "start": int(clock.tick_at(datetime(2031, 1, 10, 12)))}
    )
    assert works.listed()[0]["due_back"] == clock.tick_at(datetime(2031, 1, 14, 12))


def test_a_shop_without_vendors_has_no_such_list(works, owner):
    other = Works(owner)
    assert "At vendors" in owner.get(f"{works.path}orders/").text
    assert "At vendors" not in owner.get(f"{other.path}orders/").text
    assert owner.get(f"{other.path}vendors/").status_code == 404
