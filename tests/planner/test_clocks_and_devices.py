"""Autumn's repeated hour, shops that count days, sessions, and what programs send."""

import io
import re
from datetime import datetime, timedelta

import openpyxl
import pytest
from django import forms
from django.contrib.sessions.models import Session
from django.utils import timezone

from planner.shops.time_fields import moment_field
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.writing.plans import plan_csv, plan_workbook
from solvers import Clock, InputError, Job, Machine, Operation, Problem, solve
from solvers.model.formatting import moment
from solvers.search.backends import choice
from tests.planner.floors import Api, Floor, at_work, facts

BERLIN = Clock(datetime(2027, 10, 30), time_zone="Europe/Berlin")
FIRST, SECOND = 1600, 1630  # 02:40 in summer time, and 02:10 in winter time


def posted_back(clock, tick):
    """What a browser sends for a field that is left as it was shown."""
    shown = forms.Form()
    shown.fields["at"] = moment_field(clock, "At", initial=tick)
    html = str(shown["at"])
    data = dict(re.findall(r'<input[^>]* name="([^"]+)" value="([^"]*)"', html))
    data |= dict(re.findall(r'<select name="([^"]+)".*?value="([^"]*)" selected', html, re.S))
    sent = forms.Form(data)
    sent.fields["at"] = moment_field(clock, "At")
    assert sent.is_valid(), sent.errors
    return sent.cleaned_data["at"]


def test_a_field_keeps_each_time_of_the_repeated_hour():
    ticks = range(1500, 1750, 10)
    assert [posted_back(BERLIN, tick) for tick in ticks] == list(ticks)


def test_a_typed_time_in_the_repeated_hour_is_asked_about(owner):
    floor = Floor(
        at_work(
            Problem([Machine("Saw")], [Job("A", [Operation({"Saw": 30})])], clock=BERLIN), owner
        ),
        owner,
    )
    Api(owner.user).post(
        f"shops/{floor.shop.pk}/progress", now=1800, reports=[{"job": "A", "start": FIRST}]
    )
    page = floor.type("2027-10-31T05:00", {0: {"end": "2027-10-31T02:10"}})
    assert "twice" in page.text
    assert facts(floor.shop)[0][0] == FIRST
    assert floor.status(0).state == "started"


def test_files_and_pages_tell_the_two_hours_apart():
    job = Job("A", [Operation({"Saw": SECOND - FIRST})], release=FIRST)
    plans = solve(problem := Problem([Machine("Saw")], [job], clock=BERLIN)).plans
    times = "2027-10-31 02:40:00+02:00", "2027-10-31 02:10:00+01:00"
    assert ",".join(times) in plan_csv(problem, plans).decode()
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(problem, plans)))
    assert list(book["Operations"].values)[1][4:6] == times
    assert moment(SECOND, BERLIN) == "Sun 31 Oct 02:10 +01:00"


def test_a_shop_that_counts_days_keeps_its_midnight():
    clock = Clock(datetime(2027, 9, 1), "Europe/Berlin", "day")
    assert moment(61, clock) == "Mon 1 Nov 00:00"
    assert moment_field(clock, "At").clean("2027-11-01T00:00") == posted_back(clock, 61) == 61


def test_a_session_in_use_is_renewed_and_one_that_has_run_out_is_deleted(owner):
    now = timezone.now()
    Session.objects.update(expire_date=now + timedelta(hours=1))
    Session.objects.create(session_key="old", expire_date=now - timedelta(days=1))
    owner.get("/")
    assert Session.objects.get().expire_date > now + timedelta(days=13)


def test_the_api_takes_all_that_its_schema_allows(owner):
    shop = at_work(Problem([Machine("Saw")], [Job("A", [Operation({"Saw": 30})])]), owner)
    api = Api(owner.user)
    assert api.post(f"shops/{shop.pk}/progress", now=10.0)["now"] == 10
    api.post(f"shops/{shop.pk}/progress", [422], now=10.5)
    for path in (
        f"plans/{shop.choices.get().plan_id}/make-current",
        f"shops/{shop.pk}/advice",
        f"shops/{shop.pk}/replan",
    ):
        assert api.client.generic("POST", f"/api/v1/{path}").status_code in (200, 201)


def test_an_answer_with_a_nul_is_refused():
    with pytest.raises(InputError, match="NUL"):
        Mapping().answered({"hours": "a\0"})
    assert Mapping().answered({"hours": r"a\u0000"}).answers


def test_the_log_is_searched_in_any_case(owner):
    shop = at_work(Problem([Machine("Saw")], [Job("Ölwanne", [Operation({"Saw": 30})])]), owner)
    Floor(shop, owner).press(0, state="started")
    assert len(owner.get(f"/shops/{shop.pk}/floor/", {"find": "ölwanne"}).context["log"]) == 1


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"cpu.max": "max 100000"}, 16),
        ({"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, files, cores):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(choice, "_CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16))
    assert choice.capacity("threads") == cores
