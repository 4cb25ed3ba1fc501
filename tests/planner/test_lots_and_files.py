"""A split outlasts files and `PUT`, and shares out what they say is done."""

import io
import random
from dataclasses import replace

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from planner.shops import storage
from planner.shops.sharing_out import shared_out
from solvers import check
from tests.planner.floors import Api
from tests.planner.lots import ROUTE, Turnery, refusal, rows
from tests.plants import machine_shop, plant, with_progress
from tests.solvers.test_lots import six_times


@pytest.fixture
def works(owner):
    (works := Turnery(owner)).split_and_publish()
    return works


def put(works, data):
    return works.api.client.put(f"/api/v1/shops/{works.pk}", data, "application/json")


@pytest.mark.parametrize(
    ("done", "least", "spans", "found"),
    [
        (30, [0, 0], [(0, 10), (0, 10)], [15, 15]),
        (70, [0, 0], [(0, 10), (10, 20)], [50, 20]),
        (70, [0, 0], [None, None], [50, 20]),
        (60, [0, 40], [(0, 10), (0, 10)], [20, 40]),
        (30, [0, 40], [(0, 10), (0, 10)], [0, 40]),
        (130, [0, 0], [(0, 10), None], [50, 50]),
    ],
)
def test_pieces_are_shared_out_as_the_lots_were_planned(done, least, spans, found):
    assert shared_out(done, [50, 50], least, spans) == found


def test_a_split_outlasts_the_file_and_follows_the_quantity(works):
    keys = storage.load(works.shop).keys
    assert works.told(rows()) == []
    works.send(rows(quantity=301))
    assert list(works.times().values()) == [301, 1040, 1030, 1030, 602]
    works.send(rows(quantity=2))
    assert list(works.times().values()) == [2, 40, 40, 0, 4]
    assert storage.load(works.shop).keys == keys


def test_a_finished_lot_keeps_its_pieces_when_the_order_grows(works):
    works.report(550, "20.2", start=120, end=550)
    works.send(rows(quantity=140, at_10=140))
    assert [storage.load(works.shop).pieces(step) for step in (1, 2, 3)] == [50, 40, 50]


def test_a_new_step_joins_the_split_of_its_order_and_a_dropped_one_takes_its_lots(works):
    works.split(None, lots=2)
    works.send(rows(route=ROUTE | {"40": "Pack,Benches,0,1"}))
    assert list(works.times())[-2:] == ["40.1", "40.2"]
    assert works.job("A").operations[-1].after == (6,)
    assert not works.do("undo")
    assert list(works.times()) == ["10", "20.1", "20.2", "20.3", "30", "40"]
    told = works.told(rows(route={n: ROUTE[n] for n in ("10", "30")}))
    assert ("ended", "A", "20 Turn", "Lots", "3 lots of 40", "that work is gone") in told
    assert list(works.times()) == ["10", "30"]


def test_what_the_erp_reports_as_done_is_shared_out(works):
    works.send(rows(at_10=120, at_20=30))
    assert works.left() == {"10": None, "20.1": 300, "20.2": 300, "20.3": 300}
    count = works.shop.reports.count()
    works.send(rows(at_10=120, at_20=30))
    assert works.shop.reports.count() == count
    works.report(works.shop.now, "20.3", state="finished")
    works.send(rows(at_10=120, at_20=100))
    assert works.left() == {"10": None, "20.1": 100, "20.2": 100, "20.3": None}
    works.send(rows(at_10=120, at_20=120))
    assert works.left() == dict.fromkeys(["10", "20.1", "20.2", "20.3"])


def test_lots_in_turn_are_done_in_turn(works):
    works.split_and_publish(None, lots=2)
    works.send(rows(at_10=70))
    assert works.left() == {"10.1": None, "10.2": 50}


def test_an_order_is_not_finished_with_its_first_lots(works):
    works.split_and_publish(None, lots=2)
    works.report(900, "30.1", end=900)
    works.send(rows()[-1:], vanished="kept")
    assert list(works.left()) == ["10.1", "20.1", "30.1"]
    works.send(rows()[-1:], vanished="finished")
    assert works.shop.history.get().name == "A"


def test_a_report_of_the_whole_step_is_shared_out(works):
    works.report(300, "20", done=45, scrap=3)
    statuses = storage.load(works.shop).statuses
    assert [(statuses[n].pieces, statuses[n].scrap) for n in (1, 2, 3)] == [
        (15, 3),
        (15, 0),
        (15, 0),
    ]
    works.report(600, "20", end=600)
    assert [step.progress.end for step in works.job("A").operations[1:4]] == [600] * 3


def test_what_get_and_the_workbook_give_changes_nothing(works):
    works.set("A", "10", send_ahead=7)
    works.report(200, "20.2", start=120, done=4)
    data, edition = works.get(), works.shop.edition
    works.put(data)
    content = works.client.get(f"{works.path}export.xlsx").content
    assert works.shop.edition == edition
    upload = {"file": SimpleUploadedFile("a.xlsx", content), "into": works.pk}
    assert works.api.client.post("/api/v1/shops/import", upload).json()["changes"]["entries"] == []
    assert works.get() == data
    data["jobs"][0]["due"] = 5000
    data["jobs"][0]["operations"][3]["pin"] = {"machine": "L1"}
    works.put(data)
    assert works.get() == data


def test_a_new_quantity_in_the_workbook_is_all_that_changes(works):
    book = openpyxl.load_workbook(io.BytesIO(works.client.get(f"{works.path}export.xlsx").content))
    [cell] = (c for row in book["Orders"].iter_rows() for c in row if c.value == 120)
    cell.value = 61
    book.save(content := io.BytesIO())
    upload = {"file": SimpleUploadedFile("a.xlsx", content.getvalue()), "into": works.pk}
    assert works.api.client.post("/api/v1/shops/import", upload).status_code == 200
    assert list(works.times().values()) == [61, 240, 230, 230, 122]
    assert works.overrides() == [("A", "split"), ("A", "quantity")]


def test_lots_are_edited_alike_or_not_at_all(works):
    data = works.get()
    lots = data["jobs"][0]["operations"][1:4]
    lots[0]["machines"] = {"Lathes": 230}
    assert "A, step 20: its lots get “Machine and time”" in refusal(put(works, data).json())
    for lot in lots:
        lot |= {"machines": {"Lathes": 230}, "lag": 5}
    works.put(data)
    assert works.get() == data
    data["jobs"][0]["operations"][3]["number"] = "20.4"
    assert "split into 3 lots here" in refusal(put(works, data).json())


def test_an_erp_that_puts_the_whole_order_keeps_the_split(owner):
    data = (works := Turnery(owner)).get()
    works.split(quantities=[80, 40])
    cut, turn, _ = data["jobs"][0]["operations"]
    cut["progress"] = {"machine": "Saw", "start": 0, "end": 120}
    turn |= {"machines": {"Lathes": 630}, "progress": {"machine": "L1", "start": 120, "left": 450}}
    for _ in range(2):
        works.put(data | {"now": 300})
        assert list(works.times().values()) == [120, 430, 230, 240]
        assert works.left() == {"10": None, "20.1": 250}
    turn["progress"] = {"machine": "L1", "start": 120, "end": 700}
    works.put(data | {"now": 700})
    assert works.left() == dict.fromkeys(["10", "20.1", "20.2"])
    assert not any("Lots" in str(each.changes) for each in works.shop.imports.all())


def test_exports_have_one_order_and_tell_its_lots_apart(works):
    lines = works.client.get(f"{works.path}board/export.csv").text.splitlines()
    assert [line.rpartition(",")[2] for line in lines[:5]] == [
        "number",
        "10",
        "20.1",
        "20.2",
        "20.3",
    ]
    book = openpyxl.load_workbook(
        io.BytesIO(works.client.get(f"{works.path}board/export.xlsx").content)
    )
    assert sorted(row[0] for row in list(book["Orders"].values)[1:]) == ["A", "B"]
    assert sum("20.2" in row and 40 in row for sheet in book for row in sheet.values) == 1


def test_random_splits_survive_a_put_and_leave_nothing_when_joined(owner):
    api, count = Api(owner.user), 0
    for seed in range(24):
        problem = (machine_shop if seed % 4 > 1 else plant)(seed)
        problem = with_progress(problem, seed) if seed % 2 else problem
        jobs = list(map(six_times, problem.jobs))
        path = f"shops/{storage.create_shop(replace(problem, jobs=jobs), 'Works', owner.user).pk}"
        before, chance, split = api.get(path)["problem"], random.Random(seed), set()
        for job in jobs * 2:
            step = chance.choice([None, *range(1, len(job.operations) + 1)])
            if "errors" not in api.post(
                f"{path}/split", (200, 422), job=job.name, step=step, lots=2
            ):
                split.add(job.name)
        data = api.get(path)["problem"]
        for job in (*data["jobs"], *before["jobs"]):
            job["weight"] = 77
        assert api.client.put(f"/api/v1/{path}", data, "application/json").status_code == 200, seed
        assert api.get(path)["problem"] == data, seed
        for name in split:
            api.post(f"{path}/join", job=name)
        assert api.get(path)["problem"] == before, seed
        count += len(split)
    assert count > 50


@pytest.mark.parametrize("seed", range(4))
def test_the_lots_add_up_to_what_the_erp_says_day_after_day(owner, seed):
    works, chance, done = Turnery(owner), random.Random(seed), {"at_10": 120, "at_20": 0}
    for _ in range(5):
        how = chance.choice([{"lots": 3}, {"quantities": [90, 30]}])
        answer = works.split(chance.choice([None, "20"]), (200, 422), **how)
        if "plan" in answer and chance.random() < 0.7:
            works.api.post(f"plans/{answer['plan']}/make-current")
        works.api.post(f"shops/{works.pk}/progress", now=works.shop.now + chance.randint(0, 200))
        done["at_20"] += chance.randint(1, 23)
        works.send(rows(**done))
        loaded, once = storage.load(works.shop), works.get()
        made = [
            loaded.pieces(n) if status.state == "finished" else status.pieces or 0
            for n, status in loaded.statuses.items()
            if loaded.steps[n]["name"] == "Turn"
        ]
        assert sum(made) == done["at_20"]
        works.send(rows(**done))
        assert works.get() == once
        check(works.board().problem, works.board().plan)
