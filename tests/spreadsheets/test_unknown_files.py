"""Files that no pattern was written for: odd headers, calendars, scrap, and answers that always count."""

import io
import struct
from datetime import datetime
from zipfile import ZipFile

import pytest
from openpyxl import Workbook, load_workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.delivery import Known
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.writing.shop_workbook import shop_workbook
from solvers import InputError
from solvers.formats.problem_json import problem_from_data
from solvers.model.calendar import Calendars
from tests.spreadsheets.files import (
    MONDAY,
    asked,
    read,
    reading_of,
    roles,
    routes,
    saved,
    told,
    xlsx,
)

WORK = "Order,Machine,Minutes\nA,Mill,60\n"


def is_open(problem, moment, machine=0):
    tick = round(problem.clock.tick_at(datetime.fromisoformat(f"2027-01-{moment}")))
    return any(a < b for a, b in Calendars(problem).together(machine, ()).stretches(tick, tick + 1))


@pytest.mark.parametrize(
    ("header", "role", "unit"),
    [
        ("Run time in hour(s)", "duration", 3600),
        ("Est Hr's", "duration", 3600),
        ("Time(s)", "duration", 1),
        ("Machine(s)", "machine", None),
        ("HOURS O/S", "time_left", 3600),
        ("SETHRS", "setup", 3600),
        ("WRKCTR", "machine", None),
        ("OP DESCRIPT", "name", None),
        ("REQ'D DATE", "due", None),
        ("Quantitiy", "quantity", None),
        ("Pieces per Mach Hr", "rate", 3600),
        ("Setup (hh:mm)", "setup", 3600),
    ],
)
def test_abbreviated_run_together_and_misspelt_headers(header, role, unit):
    assert (parse_header(header).speaks_for(role), parse_header(header).unit) == (True, unit)


def test_an_unknown_word_lowers_a_score_and_vetoes_nothing():
    scores = [parse_header(each).scores["setup"] for each in ("Setup", "Setup zzyzx", "Setup cost")]
    assert scores == sorted(set(scores), reverse=True)
    text = "Order,Machine,Minutes,Setup zzyzx (min)\nA,Saw,5,7\nB,Saw,5,9\n"
    assert "add" in asked(text)
    assert routes(read(text, add="D"))["A"] == [{"Saw": 12}]


def test_one_round_of_answers_reads_a_file_in_an_unknown_language():
    text = "Munka,Gép,Darab,Ciklus,Hatarido\nA,Saw,10,30,2027-01-20\nA,Mill,10,60,2027-01-20\nB,Mill,5,12,2027-01-21\n"
    first = reading_of(text)
    answers = {"order": "A", "machine": "B", "time": "D", "due": "E", "unit": "second"}
    answers |= {"role:Ciklus": "unit_time:second"}
    offered = {q.key: [option.value for option in q.options] for q in first.unanswered}
    assert [key for key, value in answers.items() if value not in offered[key]] == []
    reading = reading_of(text, **answers, hours="always")
    assert routes(reading.problem) == {"A": [{"Saw": 300}, {"Mill": 600}], "B": [{"Mill": 60}]}
    assert reading.unanswered == []
    assert read(text, mapping=Mapping(**reading.mapping.to_keep())) == reading.problem


def test_a_question_shows_what_each_answer_gives_and_is_dropped_if_all_give_the_same():
    text = "Order,Machine,Qty,Run minutes\nA,Saw,10,3\nB,Saw,20,3\n"
    [question] = reading_of(text).unanswered
    assert [option.effect for option in question.options] == ["6 min of work", "1 h 30 min of work"]
    assert read("Order,Machine,Minutes,Priority,Due\nA,Saw,5,0,\nB,Saw,5,0,\n")
    assert asked("Order,Machine,Minutes,Due\nA,Saw,5,03/04/2027\n", hours="always").keys() == {
        "date_order"
    }
    assert read(
        "Order,Machine,Minutes,Due,Status\nA,Saw,5,2027-01-20,Open\nB,Saw,5,03/04/2027,Closed\n"
    )


def test_any_column_takes_any_role_and_unit_and_any_table_any_kind():
    text = "Order,Machine,Minutes,Price,Qty\nA,Saw,5,2,3\n"
    assert routes(read(text, time_for="order", **{"unit:Minutes": "hour"})) == {"A": [{"Saw": 300}]}
    assert routes(read(text, **{"role:D": "rate:hour", "role:C": "setup"})) == {"A": [{"Saw": 95}]}
    assert routes(read("Order,Machine,Total minutes,Qty\nA,Saw,5,3\n", time_for="piece"))["A"] == [
        {"Saw": 15}
    ]
    periods = "Machine,From,To\nMill,2027-01-11 08:00,2027-01-11 09:00\n"
    [mill] = read(
        WORK, periods, mapping=MONDAY, kind_2="overtime", hours="mon-fri 10:00-18:00"
    ).machines
    assert (len(mill.overtime), mill.closed) == (1, ())
    with pytest.raises(InputError, match="“colour” is no answer for “role:D”"):
        reading_of(text, **{"role:D": "colour"})


def test_negative_hours_are_no_date():
    assert "Due" not in roles("Order,Machine,Hours,Due\nA,Saw,1,-2.5\nB,Saw,1,-4\n")


@pytest.mark.parametrize(
    ("table", "answers", "open_at", "closed_at"),
    [
        (
            "Week,Days,From,To\nodd,Mon,06:00,14:00\neven,Mon,14:00,22:00\n",
            {},
            ["11 15:00", "18 07:00"],
            ["11 07:00"],
        ),
        (
            "Week,Days,From,To\nA,Mon,06:00,14:00\nB,Mon,14:00,22:00\n",
            {"week": "2027-01-18"},
            ["11 15:00", "18 07:00"],
            ["25 07:00"],
        ),
        (
            "Days,From,To,Valid from,Valid to\nMon,06:00,14:00,2027-01-01,2027-01-17\nMon,14:00,22:00,2027-01-18,9999-12-31\n",
            {},
            ["11 07:00", "18 15:00"],
            ["18 07:00"],
        ),
        (
            "Calendar,Days,From,To\nShort,Mon,06:00,14:00\nLong,Mon,06:00,22:00\n",
            {"calendar": "short"},
            ["11 07:00"],
            ["11 15:00"],
        ),
        (
            "Season,Days,From,To\nSummer,Mon,06:00,14:00\nSummer,Tue,06:00,14:00\nWinter,Mon,08:00,16:00\n",
            {"void:season": "summer"},
            ["11 15:00"],
            ["11 07:00"],
        ),
        (
            "Machine,Mon-Thu,Fri,Sat\nMill,06:00-22:00,06:00-12:00,closed\n",
            {},
            ["14 21:00"],
            ["15 13:00", "16 07:00"],
        ),
        (
            "Machine,Downtime from,Downtime to,Active\nMill,2027-01-11,2027-01-11,yes\nMill,2027-01-12,2027-01-12,no\n",
            {"hours": "always"},
            ["12 07:00"],
            ["11 07:00"],
        ),
    ],
)
def test_calendars_keep_all_that_says_when_a_row_holds(table, answers, open_at, closed_at):
    assert answers.keys() - {"hours"} <= {
        q.key for q in reading_of(WORK, table, mapping=MONDAY).unanswered
    }
    problem = read(WORK, table, mapping=MONDAY, **answers)
    assert [is_open(problem, each) for each in open_at + closed_at] == [True] * len(open_at) + [
        False
    ] * len(closed_at)


def test_a_work_centres_setup_and_clean_up_go_to_its_steps():
    centres = "Work center,Setup time (min),Cleanup time (min)\nMill,10,5\n"
    assert routes(read(WORK, centres)) == {"A": [{"Mill": 75}]}
    own = "Order,Machine,Minutes,Setup (min)\nA,Mill,60,20\n"
    assert routes(read(own, centres)) == {"A": [{"Mill": 80}]}
    assert routes(read(own, centres, machine_setup="add")) == {"A": [{"Mill": 95}]}


@pytest.mark.parametrize(
    ("header", "away", "here"), [("Subcontracted", "yes", "no"), ("Vendor", "V-7", "")]
)
def test_outside_work_queues_for_no_machine(header, away, here):
    problem = read(
        f"Order,Machine,Hours,{header}\nA,Saw,1,{here}\nA,Plater,48,{away}\nB,Plater,48,{away}\n"
    )
    assert {machine.name: machine.unlimited for machine in problem.machines} == {
        "Saw": False,
        "Plater": True,
    }


def test_scrap_in_a_closed_row_shrinks_the_later_steps():
    text = "Order,Step,Machine,Qty,Scrap,Status,Minutes each\nA,10,Saw,10,2,Done,1\nA,20,Mill,10,0,Open,5\n"
    [job] = read(text).jobs
    assert (job.quantity, job.operations[0].machines) == (8, {"Mill": 40})


def test_what_is_said_of_an_order_only_in_a_closed_row_holds():
    text = "Order,Qty,Due,Step,Machine,Status,Minutes each\nA,10,2027-01-12,10,Saw,Done,1\nA,,,20,Mill,Open,5\n"
    [job] = read(text, mapping=MONDAY, hours="always").jobs
    assert (job.quantity, job.due, job.operations[0].machines) == (10, 2 * 1440, {"Mill": 50})


def test_small_numbers_under_machines_are_a_count():
    problem = read(WORK, "Work centre,Machines\nMill,2\nSaw,1\n")
    assert {machine.name for machine in problem.machines} == {"Mill 1", "Mill 2", "Saw"}
    assert len(read(WORK, "Work centre,Machine\nMill,M1\nMill,M2\n", kind_2="ignore").machines) == 1


def test_scrap_with_no_other_progress_may_be_an_allowance():
    text = "Order,Machine,Qty,Minutes each,Scrap\nA,Saw,100,1,10\n"
    assert [question.key for question in reading_of(text).unplaced] == ["role:Scrap"]
    assert routes(read(text, **{"role:Scrap": "allowance"})) == {"A": [{"Saw": 110}]}


def test_a_long_table_of_steps_with_quantities_of_their_own():
    steps = "".join(f"W{n},Saw,5,1\n" for n in range(600))
    orders = "".join(f"W{n},5,2027-01-20\n" for n in range(600))
    files = "Order,Machine,Qty,Minutes each\n" + steps, "Order,Qty,Due\n" + orders
    assert len(read(*files, hours="always").jobs) == 600


def test_a_setup_with_no_run_time_is_told():
    assert "no run time in row 3" in told("Order,Machine,Setup min,Run min\nA,Saw,5,9\nB,Saw,5,\n")


def test_steps_across_a_row_may_each_have_a_setup_and_a_rate():
    text = "Order,Qty,Kettle,Cook (min),Filler,Setup (min),Pieces an hour\nA,600,K1,90,F1,25,1200\nB,60,K2,30,,,\n"
    given = {"C": "step_machine", "D": "step_time", "E": "step_machine", "G": "rate:hour"}
    reading = reading_of(text, **{f"role:{letter}": role for letter, role in given.items()})
    assert routes(reading.problem) == {"A": [{"K1": 90}, {"F1": 55}], "B": [{"K2": 30}]}
    assert reading.warnings == []


def test_orders_are_named_by_keys_that_last():
    routings = "Item,Machine,Minutes each\np,Saw,1\nq,Saw,2\n"
    lines = "Sales Order,Line,Item,Qty\nS1,1,p,2\nS1,2,p,3\nS2,1,q,1\n"
    purchases = "PO,Item,Open Qty,Promise Date,Supplier\nP1,p,9,2027-01-20,V\n"
    assert list(routes(read(lines, routings, purchases))) == ["S1 / 1", "S1 / 2", "S2 / 1"]
    demand = "Item,Qty,Due\np,2,2027-01-20\np,3,2027-01-21\n"
    assert list(routes(read(demand, routings))) == ["p / 2027-01-20", "p / 2027-01-21"]
    shop = {"machines": [], "clock": None, "same_order": False}
    known = Known(shop, orders={"p / row 2", "p / 2027-01-21"})
    later = reading_of(demand, routings, into=known).delivery.data["jobs"]
    assert [job["name"] for job in later] == ["p / row 2", "p / 2027-01-21"]


def test_a_list_of_people_is_no_list_of_machines():
    people = [["Name", "Role", "Machines"], ["Setter 1", "Setter", "Mill, Lathe"]]
    book = xlsx(Work=[["Order", "Machine", "Minutes"], ["A", "Mill", 5]], People=people)
    assert [machine.name for machine in read(book).machines] == ["Mill"]
    assert "listed for Lathe, and no machine has that name" in told(book)


def test_what_a_workbook_shows_is_what_is_read():
    book = Workbook()
    book.epoch, sheet = CALENDAR_MAC_1904, book.active
    for row in (
        ["Order", "Machine", "Time", "Due date"],
        [123, "Saw", 1.0625, 44945],
        [124, "Saw", 0.125, None],
    ):
        sheet.append(row)
    sheet.merge_cells("D2:D3")
    for row in (2, 3):
        sheet.cell(row, 1).number_format, sheet.cell(row, 3).number_format = "000000", "h:mm"
    problem = read(saved(book), mapping=MONDAY, colon="hours")
    assert routes(problem) == {"000123": [{"Saw": 1530}], "000124": [{"Saw": 180}]}
    assert [job.due for job in problem.jobs] == [10 * 1440] * 2  # 20 January


def test_a_shops_workbook_with_an_added_column_keeps_its_names_whole():
    job = {"name": "A", "operations": [{"machines": {"Saw; big": 5}}]}
    problem = problem_from_data({"machines": [{"name": "Saw; big"}], "jobs": [job]})
    book = load_workbook(io.BytesIO(shop_workbook(problem)))
    book["Operations"].cell(1, book["Operations"].max_column + 1, "Remark")
    assert routes(read(saved(book))) == {"A": [{"Saw; big": 5}]}


def test_leading_zeros_do_not_keep_tables_apart():
    routings = "Part,Machine,Minutes each\n123,Saw,5\n"
    assert routes(read("Order,Part,Qty\nA,000123,2\n", routings)) == {"A": [{"Saw": 10}]}
    assert len(read("Order,Machine,Minutes\n01,Saw,1\n1,Saw,1\n").jobs) == 2


def xlsb(rows):
    """The least that readers take. A cell is a text, a number, or None for #N/A."""

    def record(kind, body=b""):
        return (
            (bytes([kind & 0x7F | 0x80, kind >> 7]) if kind > 0x7F else bytes([kind]))
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = (
        record(129)
        + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
        + record(145)
    )
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for column, cell in enumerate(row):
            kind, body = (
                (3, b"\x2a")
                if cell is None
                else (6, text(cell))
                if isinstance(cell, str)
                else (5, struct.pack("<d", cell))
            )
            sheet += record(kind, struct.pack("<II", column, 0) + body)
    with ZipFile(content := io.BytesIO(), "w") as parts:
        link = '<Relationship Id="rId1" Type="worksheet" Target="worksheets/sheet1.bin"/>'
        parts.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
        parts.writestr(
            "xl/workbook.bin",
            record(156, bytes(8) + text("rId1") + text("Work")) + record(144) + record(132),
        )
        parts.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return content.getvalue()


def test_an_error_in_a_binary_workbook_is_no_blank():
    rows = [
        ["Order", "Machine", "Minutes", "Due"],
        ["A", "Saw", 5, "2027-01-20"],
        ["B", "Saw", 5, None],
    ]
    assert "row 3, column D (Due): “#N/A”" in reading_of(xlsb(rows)).faults[0]
