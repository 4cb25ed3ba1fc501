"""After its own workbook is imported, a shop is as the workbook has it."""

import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from planner.shops import storage
from solvers.formats.problem_json import problem_from_data, record_to_data
from tests.planner.floors import Api

WORKS = problem_from_data(
    {
        "clock": {"start": "2031-01-13T06:00"},
        "machines": [
            {
                "name": "Saw",
                "efficiency": 80,
                "shifts": [{"days": ["mon"], "from": "06:00", "to": "14:00"}],
                "closed": [[60, 120], [200, 260]],
                "overtime": [{"from": 480, "to": 720}],
            },
            {"name": "Mill"},
            {"name": "Spare"},
        ],
        "jobs": [
            {
                "name": "A",
                "due": 300,
                "quantity": 10,
                "operations": [
                    {"machines": {"Saw": 110}, "setup": 10, "lag": 5},
                    {"machines": {"Mill": 20}},
                ],
            },
            {"name": "B", "operations": [{"machines": {"Mill": 20}}]},
        ],
    }
)


@pytest.fixture(params=["remembered", "forgotten"])
def edited(request, owner):
    """Takes a function that edits the workbook, and gives the API's answer and the shop's problem."""
    shop = storage.create_shop(WORKS, "Works", owner.user)
    book = load_workbook(io.BytesIO(owner.get(f"/shops/{shop.pk}/export.xlsx").content))
    if request.param == "forgotten":  # as one from an earlier release is
        shop.exports.all().delete()

    def cell(sheet, row, title):
        return book[sheet].cell(row, [each.value for each in book[sheet][1]].index(title) + 1)

    def send(edit, meanwhile=None):
        if meanwhile:
            meanwhile(data := record_to_data(storage.load_problem(shop)))
            path = f"/api/v1/shops/{shop.pk}"
            assert (
                Api(owner.user).client.put(path, data, content_type="application/json").status_code
                == 200
            )
        edit(book, cell)
        book.save(content := io.BytesIO())
        data = {"file": SimpleUploadedFile("shop.xlsx", content.getvalue()), "into": shop.pk}
        return Api(owner.user).client.post("/api/v1/shops/import", data), storage.load_problem(shop)

    return send


def test_periods_are_moved_shortened_and_deleted(edited):
    def edit(book, cell):
        for title in ("From", "Until"):
            cell("Downtime", 2, title).value += timedelta(minutes=30)
        book["Downtime"].delete_rows(3)
        cell("Overtime", 2, "Until").value -= timedelta(hours=1)

    saw = edited(edit)[1].machines[0]
    assert (saw.closed, [(each.start, each.end) for each in saw.overtime]) == (
        ((90, 150),),
        [(480, 660)],
    )


def test_deleted_rows_go_and_cleared_cells_are_empty(edited):
    def edit(book, cell):
        book["Orders"].delete_rows(3)
        book["Shifts"].delete_rows(2)
        book["Machines"].delete_rows(4)
        cell("Orders", 2, "Due").value = cell("Operations", 2, "Then wait (min)").value = None
        cell("Machines", 2, "Speed in per cent").value = None

    problem = edited(edit)[1]
    [job], (saw, _) = problem.jobs, problem.machines
    assert (job.due, job.operations[0].lag, saw.shifts, saw.efficiency) == (None, 0, (), 100)


def test_times_follow_a_new_quantity_unless_they_are_typed_too(edited):
    def edit(book, cell):
        cell("Orders", 2, "Quantity").value, cell("Operations", 3, "Time (min)").value = 20, 25

    assert [step.machines for step in edited(edit)[1].jobs[0].operations] == [
        {"Saw": 210},
        {"Mill": 25},
    ]


def test_a_deleted_step_takes_back_no_later_pin_of_another(edited):
    def pin(data):
        data["jobs"][0]["operations"][0]["pin"] = {"machine": "Saw"}

    [step] = edited(lambda book, _: book["Operations"].delete_rows(3), pin)[1].jobs[0].operations
    assert step.pin.machine == "Saw"


def test_a_bad_cell_is_named_and_nothing_is_stored(edited):
    def edit(book, cell):
        cell("Operations", 3, "After steps").value, cell("Orders", 3, "Quantity").value = "7", 5

    answer, problem = edited(edit)
    assert (
        "row 3, column K (After steps): “7” names a step that its order lacks"
        in answer.json()["errors"][0]["message"]
    )
    assert problem.jobs == WORKS.jobs
