"""What a planner decides about an order outlasts the ERP's files."""

import copy
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from tests.planner.erp import HEADER, MONDAY, Works, changed, end_of
from tests.planner.test_conflicts import words

DEBURR = {
    "route__TOTAL_FORMS": 3,
    "route__2__step": 15,
    "route__2__name": "Deburr",
    "route__2__machine": "Bench",
    "route__2__duration": 7,
    "route__0__step": 10,
    "route__1__step": 20,
}


@pytest.fixture
def works(owner):
    return Works(owner)


def route(works, name="A"):
    return [(step.name, *step.machines.items()) for step in works.job(name).operations]


def test_every_kind_of_decision_outlasts_the_next_file(works):
    works.save("orders", "A", weight=9, due="2031-01-20", route__0__duration=75, **DEBURR)
    works.save("orders", "A", quantity=5, route__2__machine="Bench")
    works.save("orders", "B", name="B rush")
    works.save("orders", "C", delete="")
    decided = works.problem
    assert route(works) == [("Cut", ("Saw", 38)), ("Deburr", ("Bench", 4)), ("Turn", ("Bench", 50))]
    assert (works.job("A").weight, works.job("A").due) == (9, end_of(20))

    edition = works.shop.edition
    assert works.told() == []
    assert (works.problem, works.shop.edition) == (decided, edition)

    for address in (
        each.address for each in works.client.get(f"{works.path}overrides/").context["overrides"]
    ):
        works.client.post(f"{works.path}overrides/", {"reset": address})
    assert (works.overrides(), works.problem) == ([], Works(works.client).problem)


def test_the_erp_contradicts_an_override_and_later_agrees(works):
    [made] = works.set("A", due=end_of(20))["items"]
    assert (made["value"], made["erp"], made["by"]) == (end_of(20), end_of(14), "owner")
    assert "ERP: Tue 14 Jan. You: Mon 20 Jan." in words(works.client.get(f"{works.path}orders/"))

    told = works.told(changed("01-14", "01-16"))
    assert ("contradicted", "A", "Due", "Tue 14 Jan", "Thu 16 Jan; yours stays: Mon 20 Jan") in told
    assert works.job("A").due == end_of(20)
    [listed] = works.client.get(f"{works.path}overrides/").context["overrides"]
    assert listed.is_contradicted
    works.client.post(f"{works.path}overrides/", {"keep": listed.address})
    assert not works.api.get(f"shops/{works.pk}/overrides")["items"][0]["contradicted"]

    assert ("agreed", "A", "Due", "Thu 16 Jan", "Mon 20 Jan") in works.told(
        changed("01-14", "01-20")
    )
    works.send(changed("01-14", "01-22"))
    assert (works.overrides(), works.job("A").due) == ([], end_of(22))


def test_a_corrected_time_follows_the_erps_quantity(works):
    works.set("B", "10", machines={"Saw": 50})
    works.send(changed("Saw,40,5", "Saw,80,10"))
    assert route(works, "B") == [("Cut", ("Saw", 100))]


def test_an_added_step_becomes_the_erps_once_that_has_it(works):
    works.save("orders", "A", **DEBURR)
    works.send([*MONDAY, "A,15,deburr,Bench,7,10,1,2031-01-14,Open,PO-1,D9"])
    assert ([name for name, _ in route(works)], works.overrides()) == (
        ["Cut", "deburr", "Turn"],
        [],
    )


def test_steps_keep_the_planners_order_and_links_when_the_erp_adds_one(works):
    works.save("orders", "A", route__0__step=2, route__1__step=1)
    works.send([*MONDAY, "A,30,Pack,Bench,5,10,1,2031-01-14,Open,PO-1,"])
    assert [name for name, _ in route(works)] == ["Turn", "Pack", "Cut"]
    assert works.api.get(f"shops/{works.pk}/overrides")["items"][0]["contradicted"]


def test_an_override_ends_with_its_order_and_the_list_says_so(works):
    works.set("C", weight=4)
    assert works.told(MONDAY[:3]) == [
        ("ended", "C", "Priority", "4", "that work is gone"),
        ("gone", "C"),
    ]
    works.send()
    assert works.job("C").weight == 1


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"job": "Z"}, "no order named Z"),
        ({"job": "A", "number": "99"}, "no step 99"),
        ({"job": "A", "lag": 5}, "'lag' is not one of"),
        ({"job": "A", "weight": -1}, "greater than or equal to 0"),
        ({"job": "A", "hold": 7}, "A hold is a reason"),
        ({"job": "A", "number": "10", "machines": {"Mill": 5}}, "no machine named Mill"),
        ({"job": "A", "number": "10", "machines": None}, "must be an object"),
        ({"job": "A", "number": "10", "after": [2]}, "only for earlier steps"),
        ({"job": "A", "name": "B"}, "already one named B"),
    ],
)
def test_a_bad_override_is_explained_and_nothing_is_stored(works, body, message):
    assert message in works.set(**body, status=(422,))["errors"][0]["message"]
    assert works.overrides() == []


def test_put_writes_only_differences_and_leaves_overrides_and_reports(works):
    first = works.get()
    works.save("orders", "A", weight=9, **DEBURR)
    works.set("B", quantity=1, hold="No drawing")
    works.api.post(
        f"shops/{works.pk}/progress", now=70, reports=[{"job": "C", "step": 1, "end": 20}]
    )
    decided, edition = works.get(), works.shop.edition
    for body in (decided, first):
        works.put(body)
        assert (works.get(), works.shop.edition) == (decided, edition)

    later = copy.deepcopy(first)
    later["jobs"][0] |= {"weight": 3, "due": 5000}
    works.put(later)
    assert (works.job("A").weight, works.job("A").due) == (9, 5000)
    works.put(first | {"clock": first["clock"] | {"unit": "hour"}})
    assert (works.overrides(), works.get()["jobs"], works.shop.now) == ([], first["jobs"], 0)


def test_an_edit_in_the_shops_workbook_is_an_override(works):
    book = load_workbook(io.BytesIO(works.client.get(f"{works.path}export.xlsx").content))
    sheet, before = book["Orders"], works.problem
    column = {cell.value: cell.column for cell in sheet[1]}
    assert f"{sheet.cell(2, column['Due']).value:%d %b %H:%M}" == "14 Jan 00:00"
    for priority in (1, 7):
        sheet.cell(2, column["Priority"]).value = priority
        book.save(content := io.BytesIO())
        file = SimpleUploadedFile("shop.xlsx", content.getvalue())
        works.api.client.post("/api/v1/shops/import", {"file": file, "into": works.pk})
        assert (works.problem == before) == (priority == 1)
    works.send()
    assert (works.job("A").weight, works.overrides()) == (7, [("A", "weight")])


def test_the_changes_are_shown_before_an_import_and_kept(works):
    works.publish()
    rows = [
        *changed("Saw,40", "Saw,4000", MONDAY[:3]),
        "D,10,Grind,Grinder,5,1,1,2031-01-20,Open,,",
    ]
    file = SimpleUploadedFile("tuesday.csv", "\n".join([HEADER, *rows]).encode())
    page = works.client.post(f"{works.path}upload/", {"file": file}, follow=True)
    assert "Late orders: 0 on the board before, and " in words(page)
    assert "Newly late: " in words(page)
    assert works.job("D") is None
    assert works.told(rows) == [
        ("changed", "B", "10 Cut", "Machine and time", "Saw (40 min)", "Saw (66 h 40 min)"),
        ("new", "D", "Due", "Mon 20 Jan"),
        ("finished", "C"),
        ("plant", "Grinder", "New", "around the clock"),
    ]
    assert "Saw (66 h 40 min)" in words(works.client.get(f"{works.path}imports/"))
    assert works.api.get(f"shops/{works.pk}/imports")["items"][0]["changes"]["late"]["after"] > 0


def test_a_file_that_lacks_most_orders_asks_whose_it_is(owner):
    works = Works(owner, [f"N{n},10,Cut,Saw,5,1,1,2031-01-14,Open,," for n in range(8)])
    file = SimpleUploadedFile("other.csv", "\n".join([HEADER, *MONDAY]).encode())
    page = owner.post(f"{works.path}upload/", {"file": file}, follow=True)
    assert "lacks 8 of this shop's 8 open orders" in words(page).replace("&#x27;", "'")
    assert not page.context["is_ready"]
    page = owner.post(page.request["PATH_INFO"], {"shop": works.pk, "answer": "whose=other"})
    assert page.context["shop"] is None
    assert [each["key"] for each in works.send()["questions"]] == ["whose"]  # a program goes on


def planned(works):
    problem = works.solve().problem
    return {job.name: len(job.operations) for job in problem.jobs}


def test_held_work_stays_in_the_lists_and_off_the_machines(works):
    works.set("C", "10", needs=["B"])
    works.publish()
    works.set("B", hold="No drawing")
    works.set("A", "20", hold="Tool is broken")
    assert [job["name"] for job in works.get()["jobs"]] == ["A", "B", "C"]
    assert planned(works) == {"A": 1}
    assert [job.name for job in works.board().problem.jobs] == ["A"]
    saw = works.client.get(f"{works.path}floor/machines/{works.shop.machines.get(name='Saw').pk}/")
    assert [card["job"].name for card in saw.context["waiting"]] == ["A"]
    listed = words(works.client.get(f"{works.path}orders/"))
    assert ("No drawing" in listed, "Its part is on hold" in listed) == (True, True)

    works.api.post(f"shops/{works.pk}/progress", now=900, rest_as_planned=True)
    assert [step.progress for name in "BC" for step in works.job(name).operations] == [None, None]
    works.set("B", hold={"reason": "Customer", "until": 3000})
    board = works.board()
    assert board.plan.start[board.problem.arrays.first[1]] == 3000


def test_the_erps_holds_are_holds_unless_a_mapping_or_a_planner_says_otherwise(works):
    rows = changed("01-15,Open,PO-2", "01-15,Stopped,PO-2", changed("Open,PO-1,D2", "Hold,PO-1,D2"))
    assert ("changed", "B", "Hold", "none", "Stopped") in works.told(rows)
    assert planned(works) == {"A": 1, "C": 1}
    works.set("B", hold=None)
    works.send(rows)
    assert planned(works) == {"A": 1, "B": 1, "C": 1}
    works.send(rows, held="none")
    works.send(rows)
    assert (planned(works), works.overrides()) == ({"A": 2, "B": 1, "C": 1}, [])


def test_other_columns_are_searched_shown_coloured_by_printed_and_exported(works):
    works.send(changed("PO-2", "=PO<b>2"))
    works.publish()
    page = works.client.get(
        f"{works.path}orders/", {"find": "d3", "columns": "", "column": "Customer PO"}
    )
    assert [(row["name"], row["other"]) for row in page.context["jobs"]] == [("B", ["=PO<b>2"])]
    assert "<td>=PO&lt;b&gt;2</td>" in works.client.get(f"{works.path}board/print/").text
    other = works.client.get(f"{works.path}board/").json()["problem"]["other"]
    assert (other["Customer PO"]["of"], other["Drawing"]["of"]) == ([1, 2, 3], [1, 2, 3, 4])
    assert ",'=PO<b>2,D3" in works.client.get(f"{works.path}board/export.csv").text
    book = load_workbook(io.BytesIO(works.client.get(f"{works.path}board/export.xlsx").content))
    assert [cell.value for cell in book["Orders"][2]][-2:] == ["PO-1", "D1; D2"]


def test_notes_have_an_author_reach_the_machine_and_follow_a_rename(works, signed_in):
    works.publish()
    job = works.shop.jobs.get(name="A")
    path, turn = f"{works.path}orders/{job.pk}/notes/", job.operations.last().pk
    works.client.post(path, {"text": "Soft <jaws>", "operation": turn})
    works.save("orders", "A", name="A2")
    works.send()
    works.publish()
    at = {
        m.name: works.client.get(f"{works.path}floor/machines/{m.pk}/")
        for m in works.shop.machines.all()
    }
    assert "Step 20 Turn: Soft &lt;jaws&gt; owner," in words(at["Lathe"])
    assert "jaws" not in at["Saw"].text
    works.client.post(path, {"delete": works.shop.notes.get().pk})
    assert not works.shop.notes.exists()


def test_a_finished_order_with_an_overridden_date_is_not_planned_again(works):
    works.set("C", due=end_of(25))
    works.publish()
    works.api.post(f"shops/{works.pk}/progress", reports=[{"job": "C", "step": 1, "end": 20}])
    works.api.post(f"shops/{works.pk}/replan", now=30, time_limit=0.1)
    works.send()
    assert works.job("C") is None
    works.client.post(f"{works.path}history/{works.shop.history.get().pk}/reopen/")
    assert (works.job("C").due, works.overrides()) == (end_of(25), [("C", "due")])


def test_an_added_step_becomes_the_erps_by_its_number_too(works):
    works.save("orders", "A", **DEBURR, route__2__number="15")
    works.send([*MONDAY, "A,015,Remove burrs,Bench,7,10,1,2031-01-14,Open,PO-1,D9"])
    assert [name for name, _ in route(works)] == ["Cut", "Remove burrs", "Turn"]


def test_an_older_workbook_takes_nothing_back(works):
    book = load_workbook(io.BytesIO(works.client.get(f"{works.path}export.xlsx").content))
    works.set("A", due=end_of(20))
    works.send([*changed("Saw,40", "Saw,45"), "D,10,Cut,Saw,5,1,1,2031-01-20,Open,,"])
    sheet = book["Orders"]
    sheet.cell(2, [cell.value for cell in sheet[1]].index("Priority") + 1).value = 7
    book.save(content := io.BytesIO())
    file = SimpleUploadedFile("shop.xlsx", content.getvalue())
    works.api.client.post("/api/v1/shops/import", {"file": file, "into": works.pk})
    assert (works.job("A").weight, works.job("A").due) == (7, end_of(20))
    assert (route(works, "B"), route(works, "D")) == ([("Cut", ("Saw", 45))], [("Cut", ("Saw", 5))])


def test_an_order_can_be_edited_after_its_part_has_left(works):
    works.set("A", "20", needs=["C"])
    works.send(MONDAY[:3])
    works.save("orders", "A", weight=3)
    assert (works.job("A").weight, works.job("A").operations[1].needs) == (3, ())


def test_an_order_with_held_work_has_no_finish_and_its_promise_is_warned_of(works):
    works.set("A", promised=end_of(20))
    works.set("A", "20", hold="Tool is broken")
    assert works.publish() == ["It has no finish for A, which is promised but waits for a hold."]
    plan = works.shop.choices.get().plan_id
    assert "On hold: A." in words(works.client.get(f"/plans/{plan}/insight/"))
    key = works.shop.jobs.get(name="A").operations.first().pk
    assert "A step is on hold" in words(
        works.client.get(f"{works.path}board/panel/?operation={key}")
    )
    book = load_workbook(io.BytesIO(works.client.get(f"{works.path}board/export.xlsx").content))
    assert "A step is on hold" in [cell.value for cell in book["Orders"][2]]


def test_a_change_to_a_step_that_has_begun_says_that_the_report_counts(works):
    def told(**changes):
        works.save("orders", "A", **changes)
        return words(works.client.get(f"{works.path}orders/"))

    works.api.post(
        f"shops/{works.pk}/progress", now=5, reports=[{"job": "A", "step": 1, "start": 0}]
    )
    assert "has begun" not in told(route__1__machine="Bench")
    assert "work on step 10 of A has begun" in told(route__0__machine="Bench")
    assert works.job("A").operations[0].progress.machine == "Saw"
