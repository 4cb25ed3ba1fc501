"""A machine shop's daily files and its own workbook: setters, shares, sizes and attributes."""

import io
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from planner.shops import storage
from planner.shops.edits.fields import Author, with_value
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.writing.shop_workbook import shop_workbook
from solvers.formats.problem_json import problem_from_data
from tests.planner.erp import Works, changed
from tests.spreadsheets.files import read, saved

HEADER = "Order,Step,Machine,Setup min,Run min/pc,Quantity,Due,Attended %,Total weight kg"
ROWS = [
    "A,10,Lathe,30,6,10,2031-01-20,50,80",
    "A,20,Oven,360,0,10,2031-01-20,0,80",
    "B,10,Lathe,30,6,5,2031-01-21,0,20",
    "C,10,Lathe,30,6,5,2031-01-21,,20",
]
CENTRES = "Work centre,Number of machines,Load capacity kg,Attended %\nLathe,2,,25\nOven,1,400,"
PEOPLE = "Name,Role,Machines\nAnn,Setter,Lathe\nBob,Operator,Lathe"
SETTER = {"Lathe setter": 1}


class MachineShop(Works):
    def send(self, rows=ROWS, *tables, header=HEADER, **answers):
        return super().send(
            rows, *tables or [CENTRES, PEOPLE] * (not self.pk), header=header, **answers
        )

    def people(self, order):
        return (step := self.job(order).operations[0]).setup_uses, step.uses

    def workbook(self):
        return load_workbook(io.BytesIO(self.client.get(f"{self.path}export.xlsx").content))

    def send_back(self, book, into=True):
        data = {"file": SimpleUploadedFile("shop.xlsx", saved(book)), "into": self.pk * into}
        response = self.api.client.post("/api/v1/shops/import", data)
        assert response.status_code < 300, response.text
        self.pk = response.json()["id"]
        self.path = f"/shops/{self.pk}/"
        return response.json()


@pytest.fixture
def works(owner):
    return MachineShop(owner, ROWS)


def cell(book, sheet, row, title):
    return book[sheet].cell(row, [each.value for each in book[sheet][1]].index(title) + 1)


def test_machines_keep_their_people_and_the_command_line_derives_the_same(works):
    sources = storage.read(works.shop)
    assert (sources.machines[1]["setup_uses"], sources.machines[1]["uses"]) == (
        SETTER,
        {"Lathe operator": 0.25},
    )
    assert not any(s["uses"] or s["setup_uses"] for job in sources.jobs for s in job["operations"])
    assert [works.people(name)[1] for name in "ABC"] == [
        {"Lathe operator": 0.5},
        {},
        {"Lathe operator": 0.25},
    ]
    mapping = Mapping(start=works.problem.clock.start)
    alone = read("\n".join([HEADER, *ROWS]), CENTRES, PEOPLE, mapping=mapping, hours="always")
    assert replace(alone, name="") == replace(works.problem, name="")


def test_a_file_without_the_columns_or_the_lists_leaves_what_the_shop_knows(works):
    before = works.problem
    bare, header = [row.rsplit(",", 2)[0] for row in ROWS], HEADER.rsplit(",", 2)[0]
    for tables in ([], [PEOPLE], ["Name,How many\nAnn,1\nBob,1"], [CENTRES]):
        assert works.told(bare, *tables, header=header) == []
        assert works.problem == before
    answer = works.send(
        [*changed(",10,2031", ",20,2031", bare), "D,10,Oven,360,0,7,2031-01-21"], header=header
    )
    assert works.job("A").operations[1].size == 160
    assert "no weight or size for D" in str(answer["assumptions"])
    [step] = works.job("D").operations
    assert (step.pausable, step.setup) == (False, 0)


def test_changes_of_shares_weights_and_people_are_listed(works):
    rows = changed(",0,80", ",0,90", changed(",50,80", ",,90", ROWS))
    told = works.told(
        rows, CENTRES.replace("400", "500"), "Name,Role,Machines\nAnn,Operator,Lathe\nBob,Operator,"
    )
    assert {
        ("changed", "A", "10", "Attended, %", "50", "none"),
        ("changed", "A", "20", "Size", "80", "90"),
        ("plant", "Oven", "Load capacity", "400", "500"),
        ("plant", "Lathe 1", "Set up by", "Lathe setter", "none"),
        ("plant", "Bob", "Skills", "Lathe operator", "none"),
    } <= set(told)
    assert works.people("A") == ({}, {"Lathe operator": 0.25})


def test_a_capacity_that_only_the_shop_knows_makes_loads(works):
    works.send(ROWS, bare := CENTRES.replace("400", ""))
    assert (works.job("A").operations[1].setup, works.job("A").operations[1].size) == (360, None)
    with storage.changing(works.shop) as change:
        machines = change.sources.machines
        machines[0] = with_value(machines[0], "load_capacity", 100, Author("Pat"))
    works.send(ROWS, bare)
    step = works.job("A").operations[1]
    assert (step.setup, step.size, step.pausable) == (0, 80, False)


def test_a_setter_who_has_left_the_list_is_told(works):
    answer = works.send(ROWS, PEOPLE.replace("Ann", "Cy"))
    assert "no longer list Ann" in str(answer["assumptions"])


def test_the_unit_of_a_capacity_outlasts_its_list(owner):
    class InGrams(MachineShop):
        def send(self, rows, **answers):
            return super().send(rows, header=HEADER.replace("kg", "g"), **answers)

    works = InGrams(owner, ROWS)
    works.send(ROWS)
    assert works.job("A").operations[1].size == 0.08


@pytest.mark.parametrize("is_remembered", [True, False])
def test_the_workbook_changes_nothing_or_what_was_typed_and_makes_the_same_shop(
    works, is_remembered
):
    def exported():
        book = works.workbook()
        if not is_remembered:
            works.shop.exports.all().delete()
        return book

    before = storage.read(works.shop)
    book = exported()
    assert works.send_back(book)["changes"]["entries"] == []
    assert storage.read(works.shop) == before
    assert [cell(book, "Operations", row, "People and tools").value for row in (2, 4, 5)] == [
        "0.5 × Lathe operator",
        "0 × Lathe operator",
        None,
    ]
    for row in (3, 4):
        cell(book, "Machines", row, "Run by").value = "0,75 × Lathe operator"
    cell(book, "Operations", 2, "People and tools").value = "0 × Lathe operator"
    cell(book, "Orders", 2, "Quantity").value = 20
    works.send_back(book)
    assert [works.people(name) for name in "ABC"] == [
        (SETTER, {}),
        (SETTER, {}),
        (SETTER, {"Lathe operator": 0.75}),
    ]
    assert works.job("A").operations[1].size == 160
    assert ("C", "uses") not in works.overrides()
    problem = works.problem
    works.send_back(exported(), into=False)
    assert (works.problem.jobs, works.problem.machines) == (problem.jobs, problem.machines)
    assert storage.read(works.shop).machines[1]["uses"] == {"Lathe operator": 0.75}


PAINT = {
    "clock": {"start": "2031-01-13T06:00"},
    "now": 10,
    "machines": [
        {
            "name": "Mixer",
            "min_size": 0.5,
            "max_size": 2000,
            "attributes": {"colour": "black"},
            "changeovers": {"oil": {"wax": 5}},
            "attribute_changeovers": {"colour": {"*": {"*": 20, "white": 45}}},
            "changeovers_overlap": True,
        },
        {"name": "Oven", "load_capacity": 160},
    ],
    "resources": [{"name": "Setters", "count": 2}],
    "jobs": [
        {
            "name": "A",
            "attributes": {"colour": "white, matt", "a = \\b": "= 1"},
            "operations": [
                {
                    "machines": {"Mixer": 90},
                    "setup": 30,
                    "setup_uses": {"Setters": 1.5},
                    "uses": {"Setters": 0.125},
                    "attributes": {"base": "water"},
                    "progress": {"machine": "Mixer", "start": 0, "left": 80, "setup_left": 20},
                },
                {"machines": {"Oven": 60}, "size": 0},
            ],
        }
    ],
}


@pytest.mark.parametrize("exact", [True, False])
def test_a_workbook_carries_every_field(exact):
    assert read(shop_workbook(problem := problem_from_data(PAINT), exact)) == problem


def test_cleared_cells_and_deleted_rows_are_empty_and_a_daily_file_keeps_attributes(works):
    works.pk = storage.create_shop(problem_from_data(PAINT), "Paint", works.client.user).pk
    works.path = f"/shops/{works.pk}/"
    book = works.workbook()
    for title in ("Largest size", "Attributes", "Changeovers overlap"):
        cell(book, "Machines", 2, title).value = None
    book["Changeovers"].delete_rows(2, 3)
    works.send_back(book)
    assert works.machine("Mixer") == type(works.machine("Mixer"))("Mixer", min_size=0.5)
    works.send(["A,Mixer,90", "A,Oven,70"], header="Order,Machine,Minutes")
    assert works.job("A").attributes == PAINT["jobs"][0]["attributes"]
    assert works.job("A").operations[0].attributes == {"base": "water"}


def test_a_shop_without_any_of_it_has_no_columns_for_it(owner):
    book = load_workbook(io.BytesIO(owner.get(f"{Works(owner).path}export.xlsx").content))
    assert [
        book[title].max_column for title in ("Orders", "Operations", "Machines", "Changeovers")
    ] == [9, 21, 6, 4]
