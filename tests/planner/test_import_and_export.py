import io
import json
from dataclasses import replace
from datetime import datetime

import openpyxl
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile

from planner.cli.main import main
from planner.runs import lifecycle
from planner.runs.models import Run
from planner.shops.examples import EXAMPLES
from planner.shops.models import Shop
from planner.shops.storage import create_shop, load_problem
from planner.spreadsheets.reading import importer
from solvers.formats.problem_json import problem_from_data
from tests.documents import EVERYTHING

WEEK = "Ticket,Machine,Time (min),Code,Due\nA,Saw,30,7,12/01/2027\nA,Mill,45,8,12/01/2027\n"


def send(client, text, path="/uploads/"):
    content = text if isinstance(text, bytes) else text.encode()
    return client.post(path, {"file": SimpleUploadedFile("week.csv", content)}, follow=True)


def submit(client, page, button, value="", **changes):
    fields = {field.name: field.value() or "" for field in page.context["form"]}
    for number, table in enumerate(page.context["tables"]):
        fields[f"kind-{number}"] = table["mapping"].kind
        fields |= {f"unsure-{number}": ""} if table["mapping"].unsure else {}
        fields |= {
            f"role-{number}-{each['column'].index}": each["role"] for each in table["columns"]
        }
    return client.post(page.request["PATH_INFO"], {**fields, **changes, button: value}, follow=True)


def test_a_question_is_asked_once_and_next_weeks_file_updates_the_shop_in_one_click(owner):
    page = send(owner, WEEK)
    assert "Does 12/01/2027 have the day or the month first?" in page.text
    submit(owner, page, "import")
    assert not Shop.objects.exists()
    page = submit(
        owner,
        page,
        "answer",
        "date_order=day first",
        start="2027-01-11T00:00",
        unit="minute",
        **{"role-0-3": "lag"},
    )
    assert "Saw (30\xa0min) → Mill (45\xa0min)" in page.text
    submit(owner, page, "import")
    assert not Shop.objects.exists()  # the working hours are still to be told
    page = submit(owner, page, "answer", "hours=always")
    upload = page.context["upload"].pk
    submit(owner, page, "import")
    shop = Shop.objects.get()
    assert cache.get(f"import-{upload}") == 1
    shop.machines.filter(name="Saw").update(closed=[[0, 60]])
    owner.post(shop.get_absolute_url())

    page = send(owner, "Ticket,Machine,Time (min),Code,Due\nB,SAW,20,5,02/02/2027\n")
    assert "Orders that are gone: 1" in page.text
    submit(owner, page, "import")
    problem = load_problem(Shop.objects.get())
    [job] = problem.jobs
    assert (job.name, job.due, job.operations[0].lag, job.operations[0].machines) == (
        "B",
        23 * 1440,
        5,
        {"Saw": 20},
    )
    assert [(machine.name, machine.closed) for machine in problem.machines] == [
        ("Saw", ((0, 60),)),
        ("Mill", ()),
    ]
    assert Run.objects.get().problem.jobs[0].name == "A"


def test_the_preview_lists_ignored_columns_and_asks_about_overtaking(owner):
    page = send(owner, "Job,Clerk,Machine,Time\nA,x,S,1\nA,x,M,2\nB,y,S,3\nB,y,M,4\n")
    assert "but not planned on: Clerk." in page.text
    assert "May orders overtake" in page.text
    submit(owner, page, "import", same_order="yes")
    assert Shop.objects.get().same_order


def test_the_template_imports_as_it_is(owner):
    submit(owner, send(owner, owner.get("/uploads/template.xlsx").content), "import")
    assert load_problem(Shop.objects.get()).jobs == EXAMPLES["pumps"].build().jobs


def test_the_command_line_says_what_it_assumed_and_takes_a_mapping(tmp_path, capsys):
    (tmp_path / "week.csv").write_text(WEEK)
    command = ["solve", str(tmp_path / "week.csv"), "--solver=dispatch"]
    mapping = tmp_path / "mapping.json"
    assert main([*command, f"--save-mapping={mapping}"]) == 2
    assert "--answer 'date_order=month first'" in capsys.readouterr().err
    mapping.write_text(json.dumps({**json.loads(mapping.read_text()), "date_order": "month first"}))
    assert main([*command, f"--mapping={mapping}"]) == 0
    assert "Ignore: “Code”" in capsys.readouterr().err


def test_every_export_has_real_dates_and_keeps_names_as_text(owner):
    problem = problem_from_data(EVERYTHING)
    jobs = [
        replace(job, name=name)
        for job, name in zip(problem.jobs, ("=1+1", "<b>x</b>"), strict=True)
    ]
    shop = create_shop(replace(problem, jobs=jobs), 'a/"b"', owner.user)
    owner.post(shop.get_absolute_url(), {"solver": "dispatch"})
    lifecycle.execute(Run.objects.get().pk)
    path = f"/plans/{Run.objects.get().front.get().pk}"

    response = owner.get(f"{path}/export.xlsx")
    assert response["Content-Disposition"] == 'attachment; filename="a b , run 1.xlsx"'
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    assert book.sheetnames == ["Summary", "Orders", "Operations", "Saw", "Mill"]
    assert [cell.value for cell in book["Saw"][2]][:5] == [
        datetime(2027, 1, 11, 6),
        datetime(2027, 1, 11, 6, 45),
        "=1+1",
        1,
        "cut",
    ]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert "1,'=1+1,1,cut,Saw,0,45,2027-01-11 06:00:00" in owner.get(f"{path}/export.csv").text
    assert owner.get(f"{path}/export.json").json()["plans"][0]["operations"][0]["job"] == "=1+1"
    for page in (f"{path}/print/", f"{path}/insight/", shop.get_absolute_url()):
        assert "<b>x</b>" not in owner.get(page).text
    assert "&lt;b&gt;x&lt;/b&gt;" in owner.get(f"{path}/print/").text


def test_a_colleagues_update_keeps_the_unit_and_the_known_downtime(owner, signed_in):
    page = send(owner, "Order,Machine,Time\nA,Saw,2\n")
    submit(owner, page, "import", unit="hour", start="2027-01-11T00:00")
    shop, colleague = Shop.objects.get(), signed_in("colleague")
    shop.memberships.create(user=colleague.user, role=2)
    shop.machines.update(closed=[[0, 60]])
    files = [
        SimpleUploadedFile("a.csv", b"Order,Machine,Time,Remark\nA,Saw,3,new\n"),
        SimpleUploadedFile(
            "downtime.csv", b"Machine,From,Until\nSaw,2027-01-11 02:00,2027-01-11 03:00\n"
        ),
    ]
    page = colleague.post(f"/shops/{shop.pk}/upload/", {"file": files}, follow=True)
    submit(colleague, submit(colleague, page, "answer", "hours=always"), "import")
    problem = load_problem(shop)
    assert problem.operation(0).machines == {"Saw": 180}
    assert problem.machines[0].closed == ((0, 60), (120, 180))


def test_the_template_takes_the_planners_own_time_zone(owner):
    submit(
        owner,
        send(owner, owner.get("/uploads/template.xlsx").content),
        "import",
        time_zone="Asia/Tokyo",
    )
    assert load_problem(Shop.objects.get()).clock.time_zone == "Asia/Tokyo"


def test_an_excel_error_is_not_taken_for_a_blank(owner):
    book = openpyxl.Workbook()
    for row in (["Order", "Machine", "Time", "Due"], ["A", "Saw", 5, 9], ["B", "Saw", 5, "#N/A"]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    [fault] = send(owner, content.getvalue()).context["reading"].faults
    assert "#N/A" in fault


def test_orders_with_bad_rows_are_downloaded_and_left_out(owner):
    page = send(owner, "Order,Machine,Minutes,=x\nA,Saw,5,\n=B,Saw,soon,z\n")
    sheet = openpyxl.load_workbook(io.BytesIO(submit(owner, page, "left_out").content)).active
    head, row = sheet.values
    assert (head[3:], row[:2], row[3:]) == (
        ("Order", "Machine", "Minutes", "=x"),
        ("=B", 3),
        ("=B", "Saw", "soon", "z"),
    )
    assert "“soon” is not a length of time" in row[2]
    assert not any(cell.data_type == "f" for cells in sheet for cell in cells)
    submit(owner, submit(owner, page, "answer", "bad_rows=leave_out"), "import")
    assert [job.name for job in load_problem(Shop.objects.get()).jobs] == ["A"]


def test_the_files_are_parsed_once_for_a_page(owner, monkeypatch):
    parsed, read_sheets = [], importer.read_sheets
    monkeypatch.setattr(importer, "read_sheets", lambda *a: parsed.append(a) or read_sheets(*a))
    send(owner, "Order,Machine,Minutes\nA,Säge,5\n".encode("cp1252"))
    assert len(parsed) == 1
