"""What the ERP's export says of progress, day after day."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from planner.shops.models import Operation, Shop
from planner.shops.storage import changing, load_problem, shop_data
from tests.planner.floors import Api, Floor, facts, finish_run
from tests.planner.test_editing import edit

HEADER = "Order,Step,Machine,Minutes,Quantity,Quantity done,Status,Actual start,Actual end,Due"
MONDAY = [
    "A,10,Saw,60,10,,Open,,,2031-01-14",
    "A,20,Mill,100,10,,Open,,,2031-01-14",
    "A,30,Bench,30,10,,Open,,,2031-01-14",
    "B,10,Saw,40,5,,Open,,,2031-01-15",
    "C,10,Bench,20,5,,Open,,,2031-01-15",
]


@pytest.fixture
def send(owner):
    api = Api(owner.user)

    def send(rows, header=HEADER, answers=(), **fields):
        file = SimpleUploadedFile("export.csv", "\n".join([header, *rows]).encode())
        given = json.dumps({"start": "2031-01-13T06:00", **dict(answers)})
        shop = Shop.objects.first()
        data = {"file": file, "answers": given, "into": shop.pk if shop else 0, **fields}
        response = api.client.post("/api/v1/shops/import", data)
        assert response.status_code < 300, response.text
        return response.json()

    return send


@pytest.fixture
def works(send, owner):
    shop = Shop.objects.get(pk=send(MONDAY, answers={"hours": "always"})["id"])
    owner.post(shop.get_absolute_url(), {"time_limit": 0.2})
    owner.post("/plans/choose/", {"plan": finish_run().front.get().pk})
    return shop


def times(shop):
    return {
        job.name: [[*s.machines.values()] for s in job.operations]
        for job in load_problem(shop).jobs
    }


def test_statuses_quantities_and_actual_times_become_reports_once(works, send):
    before = times(works)
    rows = [
        "A,10,Saw,60,10,10,Done,2031-01-13 06:10,2031-01-13 07:30,2031-01-14",
        "A,20,Mill,100,10,4,In progress,2031-01-13 07:40,,2031-01-14",
        MONDAY[2],
        "B,10,Saw,40,5,,Cancelled,,,2031-01-15",
        "C,10,Bench,20,5,5,Done,2031-01-13 08:00,2031-01-13 08:25,2031-01-15",
        "D,10,Saw,15,1,,Open,,,2031-01-16",
    ]
    assert not [each for each in send(rows)["questions"] if each["key"] == "vanished"]
    assert facts(works) == [(10, 90), (100, "60 left"), None, None]
    assert times(works) == {"A": before["A"], "D": [[15]]}
    assert list(works.history.values_list("name", "start", "end")) == [("C", 120, 145)]
    data, count = shop_data(works), works.reports.count()
    assert data["now"] == 145
    send(rows)
    assert (shop_data(works), works.reports.count(), works.history.count()) == (data, count, 1)


def test_a_file_of_open_steps_alone_finishes_what_has_vanished(works, send):
    rows = ["A,30,Bench,30,2031-01-14", "C,10,Bench,20,2031-01-15"]
    header = "Order,Step,Machine,Minutes,Due"
    [question] = [q for q in send(rows, header, now=300)["questions"] if q["key"] == "vanished"]
    assert "B and A, steps 10 and 20" in question["text"]
    assert [bool(fact) for fact in facts(works)] == [True, True, False, False]
    assert [step.number for step in load_problem(works).jobs[0].operations] == ["10", "20", "30"]
    assert works.history.get().name == "B"
    data = shop_data(works)
    assert not [q for q in send(rows, header)["questions"] if q["key"] == "vanished"]
    assert shop_data(works) == data


@pytest.mark.parametrize(
    ("answer", "steps"), [("dropped", {"A": 2}), ("kept", {"A": 3, "B": 1, "C": 1})]
)
def test_what_has_vanished_may_also_be_cancelled_or_still_open(works, send, answer, steps):
    send(MONDAY[1:3], answers={"vanished": answer})
    assert {name: len(route) for name, route in times(works).items()} == steps
    assert not any(facts(works))


def test_the_preview_shows_the_list_before_anything_is_finished(works, owner):
    file = SimpleUploadedFile("export.csv", "\n".join([HEADER, *MONDAY[:4]]).encode())
    page = owner.post(f"/shops/{works.pk}/upload/", {"file": file}, follow=True).text
    assert "The file no longer has this work: C." in page
    assert 'name="import"' not in page


def test_a_late_file_undoes_assumptions_but_not_what_the_floor_said(works, send, owner):
    api = Api(owner.user)
    reports = [{"job": "A", "step": 1, "end": 70}, {"job": "C", "end": 20}]
    api.post(f"shops/{works.pk}/progress", reports=reports, now=400, rest_as_planned=True)
    api.post(
        f"shops/{works.pk}/progress", reports=[{"job": "A", "step": 3, "state": "not_started"}]
    )
    api.post(f"shops/{works.pk}/progress", reports=[{"job": "B", "state": "not_started"}])
    api.post(f"shops/{works.pk}/replan")
    answer = send([*MONDAY[:3], "B,10,Saw,40,5,1,Open,,,2031-01-15", MONDAY[4]])
    assert "The file has C as open" in answer["questions"][0]["text"]
    assert facts(works) == [(10, 70), None, None, (392, "32 left")]


def test_a_file_that_says_the_same_again_undoes_what_was_assumed_meanwhile(works, send, owner):
    rows = ["A,10,Saw,60,10,4,In progress,2031-01-13 06:00,,2031-01-14", *MONDAY[1:]]
    send(rows, now=30)
    Api(owner.user).post(f"shops/{works.pk}/progress", now=100, rest_as_planned=True)
    assert facts(works)[0] == (0, 66)
    send(rows, now=100)
    assert facts(works)[0] == (0, "36 left")


def test_a_step_that_had_vanished_is_planned_again_when_it_is_back(works, send):
    send(MONDAY[1:], now=100)
    assert facts(works)[0]
    send(MONDAY[:4], now=200)
    assert not any(facts(works))


def test_an_orders_own_status_starts_none_of_its_steps(works, send):
    send([row.replace("Open", "In progress") if row[0] == "A" else row for row in MONDAY])
    assert not any(facts(works))


def test_steps_that_count_from_one_keep_their_places(send, owner):
    header, rows = "Order,Step,Machine,Minutes", ["A,1,Saw,5", "A,2,Saw,5", "A,3,Saw,5"]
    shop = Shop.objects.get(pk=send(rows, header)["id"])
    owner.post(shop.get_absolute_url(), {"time_limit": 0.2})
    owner.post("/plans/choose/", {"plan": finish_run().front.get().pk})
    for first, now in ((1, 6), (2, 11)):
        send(rows[first:], header, now=now)
        assert facts(shop) == [(0, 5), (5, 10)][:first] + [None] * (3 - first)


def test_an_order_that_was_added_here_stays_until_the_erp_has_had_it(works, send, owner):
    api, shop = Api(owner.user), works.get_absolute_url()
    rush = {"now": "2031-01-13T06:00", "rush": "R", "like": "C", "weight": 0}
    owner.post(f"{shop}replan/", rush)
    promise = api.post(f"shops/{works.pk}/promise", like="B")["id"]
    api.post(f"promises/{promise}/accept", kind="unmoved", name="P")
    assert works.jobs.get(name="R").weight == 0

    assert "does not have P and R" in " ".join(send(MONDAY)["assumptions"])
    assert (set(times(works)), set(facts(works))) == ({*"ABCPR"}, {None})
    send([*MONDAY, "P,10,Saw,40,5,,Open,,,2031-01-15"])
    send(MONDAY)
    assert (set(times(works)), [each.name for each in works.history.all()]) == ({*"ABCR"}, ["P"])


def test_terms_that_the_file_has_no_column_for_are_kept(works, send):
    due = works.jobs.get(name="A").due
    with changing(works):
        works.jobs.filter(name="A").update(weight=5, deadline=9000, due=1)
    send(MONDAY)
    assert works.jobs.values_list("weight", "deadline", "due").get(name="A") == (5, 9000, due)


def test_two_shops_with_one_layout_each_remember_their_answers(send, owner):
    header, rows = "Order,Machine,Time,Due", ["A,Saw,2,2031-01-14"]
    first = Shop.objects.get(pk=send(rows, header, {"unit": "hour"})["id"])
    send(rows, header, {"unit": "minute"}, into=0)
    file = SimpleUploadedFile("export.csv", f"{header}\nA,Saw,3,2031-01-14".encode())
    Api(owner.user).client.post("/api/v1/shops/import", {"file": file, "into": first.pk})
    assert times(first) == {"A": [[180]]}


def test_an_assembly_still_waits_for_a_finished_part_to_dry(send, owner):
    header = "Order,Parent order,Step,Machine,Minutes,Wait after (min),Status,Actual end,Due"
    rows = ["Pump,,10,Bench,30,,Open,,2031-01-14", "Casing,Pump,10,Booth,60,240,Open,,"]
    shop = Shop.objects.get(pk=send(rows, header, {"hours": "always"})["id"])
    owner.post(shop.get_absolute_url(), {"time_limit": 0.2})
    owner.post("/plans/choose/", {"plan": finish_run().front.get().pk})
    send([rows[0], "Casing,Pump,10,Booth,60,240,Done,2031-01-13 08:00,"], header)
    assert owner.get(f"{shop.get_absolute_url()}board/").json()["plan"]["start"][0] == 120 + 240


def uses(shop):
    return {job.name: [[*s.uses] for s in job.operations] for job in load_problem(shop).jobs}


def test_a_work_centre_and_its_crew_are_set_up_once_for_all_later_files(works, send, owner):
    path, saw = works.get_absolute_url(), works.machines.get(name="Saw")
    owner.post(f"{path}machines/{saw.pk}/group/")
    edit(owner, f"{path}people/new/", name="Sawyers", count=2, runs=["Saw"])
    edit(owner, f"{path}people/new/", name="Jig")
    with changing(works):
        Operation.objects.filter(job__name="C").update(uses={"Jig": 1}, pausable=False)
    assert uses(works) == {"A": [["Sawyers"], [], []], "B": [["Sawyers"]], "C": [["Jig"]]}

    send([*MONDAY, "D,10,Saw,40,5,,Open,,,2031-01-15"])
    problem = load_problem(works)
    assert problem.arrays.names.times(problem.jobs[3].operations[0], problem.jobs[3]) == {
        "Saw 1": 40,
        "Saw 2": 40,
    }
    assert not problem.jobs[2].operations[0].pausable
    assert [uses(works)[name] for name in "BCD"] == [[["Sawyers"]], [["Jig"]], [["Sawyers"]]]

    crew = f"{path}people/{works.resources.get(name='Sawyers').pk}/"
    edit(owner, crew, name="Millers", runs=["Mill"])
    assert uses(works) == {"A": [[], ["Millers"], []], "B": [[]], "C": [["Jig"]], "D": [[]]}
    edit(owner, crew, runs=[])
    edit(owner, crew, delete="")
    assert (uses(works)["A"], works.resources.count()) == ([[], [], []], 1)


def test_times_that_a_file_does_not_give_are_marked_as_assumed(works, send, owner):
    dated = "B,10,Saw,40,5,5,Done,2031-01-13 07:00,2031-01-13 07:40,2031-01-15"
    send([*MONDAY[:3], dated, MONDAY[4].replace("Open", "Closed")], now=600)
    Api(owner.user).post(f"shops/{works.pk}/replan")
    assert dict(works.history.values_list("name", "assumed")) == {"B": [], "C": ["start", "end"]}
    page = owner.get(f"/shops/{works.pk}/history/").text
    assert page.count("On time") == 1
    assert "assumed" in page


def test_a_file_that_takes_its_word_back_leaves_the_floors_report(works, send, owner):
    floor = Floor(works, owner)
    floor.press(0, pieces=3, scrap=2, was="started")
    send([MONDAY[0].replace("Open", "Done"), *MONDAY[1:]], now=100)
    send([*MONDAY[:3], MONDAY[3].replace("Open", "Done"), MONDAY[4]], now=110)
    assert (floor.status(0).state, floor.status(0).pieces, floor.status(0).scrap) == (
        "started",
        3,
        2,
    )


def test_a_new_quantity_in_a_file_lengthens_a_step_under_way(works, send, owner):
    Floor(works, owner).press(0, pieces=5, was="started")
    send([row.replace("60,10", "120,20").replace("0,10,,", "0,20,,") for row in MONDAY])
    assert facts(works)[0] == (0, "90 left")
