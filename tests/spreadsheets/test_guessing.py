"""A column gets its role by evidence, or by an answer."""

import json
import random
from collections import Counter

import pytest

from planner.spreadsheets.fields import FIELDS, declared
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.vocabulary import plain
from tests.spreadsheets.files import MONDAY, asked, read, reading_of, roles, routes, told, xlsx

ROUTES = {"A": [{"Saw": 30}, {"Mill": 90}], "B": [{"Mill": 20}]}
TERMS, WHOLE_HEADERS = (declared("words")[key] for key in ("terms", "whole"))
FOREIGN = "Munka,Sor,Gép,Perc\nA,2,Mill,90\nA,1,Saw,30\nB,1,Mill,20\n"


def as_phrase(word):
    """Fillers drop out of it, so that "to do" would be "to"."""
    parts, fillers = plain(word).split(), declared("words")["fillers"].replace(",", " ").split()
    return " ".join(part for part in parts if part not in fillers or len(parts) == 1)


def test_no_word_has_two_meanings_and_every_term_of_a_field_has_words():
    words = Counter(as_phrase(word) for each in TERMS.values() for word in each.split(","))
    assert [word for word, count in words.items() if count > 1] == []
    known = {term for key in (*TERMS, *WHOLE_HEADERS) for term in key.split()}
    made = {"a_batch", "a_cycle"}  # of "per" and the word behind it
    for field in FIELDS.values():
        patterns = f"{field.headers} {field.also} {field.hints}".replace("|", " ").replace(";", " ")
        assert set(patterns.split()) <= known | made, field.role


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("Batch Size", "job"),
        ("machine_time", "machine"),
        ("Max wait", "lag"),
        ("Material Due_Date", "due"),
        ("Order value", "job"),
        ("Order date", "job"),
        ("Parent Work Order", "job"),
        ("Sales order", "job"),
        ("Machine cost per hour", "duration"),
        ("Actual run time", "duration"),
        ("Lead time", "duration"),
        ("Scrap quantity", "quantity"),
        ("Weight (kg)", "weight"),
        ("Maschinenstundensatz", "machine"),
    ],
)
def test_one_known_word_does_not_decide_a_longer_header(header, role):
    assert not parse_header(header).speaks_for(role)


def test_nothing_is_filled_from_a_spare_column_and_each_answer_leads_on():
    questions = asked(FOREIGN)
    assert {"B", "D"} <= set(questions["time"])
    assert questions.keys() == {"time", "order", "machine", "step"}
    [machine] = [q for q in reading_of(FOREIGN).questions if q.key == "machine"]
    assert machine.options[0][:3] == ("C", "“Gép”", "Mill, Saw")
    answers = {"time": "Perc", "order": "A", "machine": "C"}
    assert asked(FOREIGN, **answers) == {"step": ["B", "none"]}
    reading = reading_of(FOREIGN, step="B", **answers)
    assert routes(reading.problem) == ROUTES
    assert routes(read(FOREIGN, mapping=reading.mapping)) == ROUTES


def test_a_mapping_saved_with_open_questions_still_asks_them_unless_it_is_edited():
    text = "Order,Gép,Minutes\nA,Saw,30\nA,Mill,90\nB,Mill,20\n"
    kept = reading_of(text).mapping.to_keep()
    assert asked(text, mapping=Mapping(**kept)).keys() == {"machine"}
    kept["tables"][0]["columns"]["Gép"] = "machine"
    assert routes(read(text, mapping=Mapping(**kept))) == ROUTES


def test_an_answer_that_is_no_choice_is_asked_again():
    question, *_ = reading_of("Order,Gép,Minutes\nA,x,3\nA,y,4\n", machine="Q").questions
    assert (question.state, question.text[:20]) == ("open", "“Q” is not a choice.")


def test_an_answer_gives_a_role_unasked_and_one_without_effect_is_told():
    text = "Order,Machine,Time,Rok\nA,Saw,3,7\n"
    assert read(text, due="Rok").jobs[0].due == 7
    assert "The answer for “colour” has no effect" in told(text, colour="D")


def test_a_mapping_of_the_first_release_keeps_its_meaning():
    text = "Job,Machine,Run time,Qty,Due,Priority,Status\nA,M,5,9,2027-01-12,1,Closed\nB,M,6,9,2027-01-12,3,x\n"
    columns = {"Job": "job", "Machine": "machine", "Run time": "duration", "Qty": "quantity"}
    columns |= {"Due": "due", "Priority": "weight", "Status": "ignore"}
    mapping = Mapping.from_json(
        json.dumps({"tables": [{"kind": "work", "columns": columns}]}).encode()
    )
    for _ in range(2):  # and so does the mapping that is saved from it
        reading = reading_of(text, mapping=mapping)
        assert routes(reading.problem) == {"A": [{"M": 5}], "B": [{"M": 6}]}
        assert [job.weight for job in reading.problem.jobs] == [1, 3]
        assert any("“Status” is not read" in warning for warning in reading.warnings)
        mapping = Mapping(**reading.mapping.to_keep())


def test_two_columns_that_speak_for_one_role_are_settled_by_structure_or_asked():
    nested = "Order,Work Center,Machine,Minutes\nA,Mills,M1,5\nB,Mills,M2,5\n"
    assert roles(nested)["Machine"] == "machine"
    assert asked(nested.replace("M2", "")) == {"machine": ["B", "C", "none"]}
    assert roles("Order,Work order,Machine,Minutes\nS1,W1,M,5\nS1,W2,M,5\n")["Work order"] == "job"
    assert asked("Order,Job,Machine,Minutes\nS1,W1,M,5\nS1,W2,M,5\n").keys() >= {"order"}
    assert asked("Order,Machine,Duration (min),Run time (min)\nA,M,5,9\n").keys() == {"time"}
    dues = "Order,Minutes,Due date,Job due date\nA,5,2027-01-12,2027-01-14\n"
    assert asked(dues).keys() == {"due"}


def test_a_matrix_needs_evidence_that_its_headers_are_machines():
    unknown = "Order,Huber,Okuma\nA,30,90\nB,0,20\n"
    assert "matrix" in asked(unknown)["time"]
    assert routes(read(unknown, time="matrix"))["B"] == [{"Okuma": 20}]
    assert routes(read(unknown, "Machine\nHuber\nOkuma\n"))["B"] == [{"Okuma": 20}]
    assert routes(read("Job,A,B,C,D\nx,1,2,3,4\n"))["x"] == [{"A": 1}, {"B": 2}, {"C": 3}, {"D": 4}]


def test_tables_are_joined_by_the_column_whose_values_match():
    orders = "Work Order,Item,BOM No,Qty\nA,Stool,B-1,2\n"
    routings = "BOM,Workstation,Minutes per piece\nB-1,Saw,5\n"
    assert routes(read(orders, routings)) == {"A": [{"Saw": 10}]}
    foreign = orders.replace("BOM No", "Darabjegyzék").replace("Item", "Price")
    assert asked(foreign, routings) == {"link_1": ["C", "none"]}
    assert routes(read(foreign, routings, link_1="C")) == {"A": [{"Saw": 10}]}
    odoo = (
        "Reference,Product,Quantity To Produce,State\nWH/MO/1,B-1,3,Confirmed\nWH/MO/2,B-1,9,Done\n"
    )
    assert routes(read(odoo, routings)) == {"WH/MO/1": [{"Saw": 15}]}


def test_order_lines_and_plain_demand_are_orders_of_their_own():
    routings = "Product,Machine,Minutes each\np,Saw,5\nq,Mill,1\n"
    assert routes(read("Order,Product,Qty\nA,p,2\nA,q,3\nB,p,1\n", routings)) == {
        "A / p": [{"Saw": 10}],
        "A / q": [{"Mill": 3}],
        "B": [{"Saw": 5}],
    }
    assert routes(read("Product,Demand\nq,7\n", routings)) == {"q": [{"Mill": 7}]}


def test_other_tables_are_not_taken_for_orders_or_calendars():
    work = "Order,Machine,Minutes\nA,Saw,30\nA,Mill,90\nB,Mill,20\n"
    parts = "Order,Component,Quantity\nA,Bolt,4\nA,Nut,8\n"
    people = "Operator,Days,From,To\nOne,Mon,06:00,08:00\n"
    reading = reading_of(work, parts, people)
    assert routes(reading.problem) == ROUTES
    assert not any(machine.shifts for machine in reading.problem.machines)
    assert [warning[:17] for warning in reading.warnings] == [
        "No step needs One",
        "file2 is not used",
    ]


def test_steps_in_two_tables_are_not_planned_twice_unasked():
    rows = [["Order", "Machine", "Minutes"], ["A", "Saw", 5]]
    book = xlsx(Now=rows, Copy=rows)
    assert asked(book) == {"tables": ["1", "2", "all"]}
    assert routes(read(book, tables="1")) == {"A": [{"Saw": 5}]}


def test_a_sheet_for_each_machine():
    book = xlsx(Saw=[["Order", "Minutes"], ["A", 5]], Mill=[["Order", "Minutes"], ["B", 7]])
    assert routes(read(book, sheets="machines")) == {"A": [{"Saw": 5}], "B": [{"Mill": 7}]}


def test_a_wrong_column_is_blamed_once():
    text = "Order,Machine,Code\n" + "".join(f"A{n},Saw,x{n}\n" for n in range(1000))
    columns = {"Order": "job", "Machine": "machine", "Code": "duration"}
    [fault] = reading_of(
        text, mapping=Mapping(tables=[{"kind": "work", "columns": columns}])
    ).faults
    assert "“Code” may be the wrong column for “Time”, as 1,000 of 1,000 rows" in fault


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Order,Machine,Hours\nA,Saw,50000\n", "Saw has 5.7 years of work"),
        ("Order,Machine,Minutes\nA,20,1\nB,30,2\nC,45,1\n", "machines are named 30, 20 and 45"),
        (
            "Order,Machine,Minutes\n" + "".join(f"A,x{n},1\n" for n in range(30)),
            "a machine of its own",
        ),
        ("Order,Machine,Hours,Due\nA,Saw,1,2027-01-02\n", "due before the plan starts"),
        (
            "Order,Machine,Hours,Labor time\nA,Saw,1,2\n",
            "looks like a time, but is not counted",
        ),
        ("Order,Machine,Hours,Due\nA,Saw,1,week 3\n", "“Due” is not read"),
        ("Order,Machine,Hours,Qty done\nA,Saw,1,3\n", "no effect without a quantity"),
    ],
)
def test_what_is_absurd_or_without_effect_gets_a_warning(text, warning):
    assert warning in told(text, mapping=MONDAY).partition("Warning: ")[2]


NOISE = {
    "Plant": lambda draw: 1200,
    "Unit price": lambda draw: draw.randint(5, 90),
    "Sales order": lambda draw: draw.randint(4400000, 4400009),
    "Customer": lambda draw: draw.choice(["C-1", "C-2"]),
    "Order date": lambda draw: f"2026-12-0{draw.randint(1, 9)}",
    "Actual hours": lambda draw: draw.randint(1, 9),
    "Machine cost": lambda draw: draw.randint(20, 45),
    "Scrap qty": lambda draw: draw.randint(0, 3),
    "Zzyzx": lambda draw: draw.randint(1000, 9999),
}


@pytest.mark.parametrize("seed", range(30))
def test_other_columns_in_any_place_change_nothing(seed):
    draw = random.Random(seed)
    rows = [("A", 10, "Saw", 30), ("A", 20, "Mill", 90), ("B", 10, "Mill", 20)]
    headers = [
        draw.choice(["Prod. Order No.", "JobNum", "Auftrag", "N° OF"]),
        draw.choice(["OprSeq", "Operation No.", "Vorgang", "Séquence"]),
        draw.choice(["Work_Center", "ResourceID", "Arbeitsplatz", "Poste de charge"]),
        draw.choice(["Duration [min]", "EstProdMinutes", "Dauer in Min.", "Durée (min)"]),
    ]
    columns = list(zip(headers, *rows, strict=True))
    columns += [(n, *(NOISE[n](draw) for _ in rows)) for n in draw.sample(sorted(NOISE), 5)]
    draw.shuffle(columns)
    text = "\n".join(";".join(map(str, row)) for row in zip(*columns, strict=True))
    assert routes(read(text)) == ROUTES
