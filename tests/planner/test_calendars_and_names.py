"""Calendars, holidays, crews and the names of machines belong to the plant, and outlast the ERP's files."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from planner.questions import trials
from planner.shops.models import Shop
from planner.shops.storage import load_problem
from solvers import Shift
from tests.planner.erp import MONDAY, Works, changed
from tests.planner.floors import work_off
from tests.planner.test_conflicts import words
from tests.planner.test_editing import edit

WEEK = ["mon", "tue", "wed", "thu", "fri"]
DAYS = (Shift(WEEK, "08:00", "16:00"),)
GRINDING = [*MONDAY, "D,10,Grind,Grinder,5,1,1,2031-01-20,Open,,"]
HOLIDAY = {"holiday-start": "2031-01-15T06:00", "holiday-end": "2031-01-16T06:00"}


@pytest.fixture
def works(owner):
    return Works(owner, hours="mon-fri 08:00-16:00")


def hours(works, name):
    return works.machine(name).shifts, works.machine(name).closed


def test_a_new_machine_gets_the_plants_hours_and_holidays_but_a_vendor_does_not(works):
    works.client.post(f"{works.path}holidays/", HOLIDAY)
    works.save("machines", "", name="Mill")
    works.save("machines", "", name="Plater", unlimited="on")
    works.send(GRINDING)
    assert {hours(works, name) for name in ("Saw", "Mill", "Grinder")} == {(DAYS, ((2880, 4320),))}
    assert works.client.get(f"{works.path}settings/").context["holidays"] == [[2880, 4320]]

    works.save("machines", "Saw", everywhere="on", shifts__0__to="18:00")
    assert works.machine("Grinder").shifts == (Shift(WEEK, "08:00", "18:00"),)
    assert hours(works, "Plater") == ((), ())


def test_cleared_shifts_stay_cleared(works):
    works.save("machines", "Saw", shifts__0__DELETE="on")
    works.send()
    assert (works.machine("Saw").shifts, works.machine("Lathe").shifts) == ((), DAYS)


def test_an_edit_of_what_a_file_gave_is_an_override(works):
    shifts, down = (
        "Machine,Days,From,To\nMill,Mon,06:00,{}",
        "Machine,From,To\nMill,2031-01-20 06:00,2031-01-21 06:00",
    )
    rows = changed("Bench", "Mill")
    works.send(rows, shifts.format("14:00"), down)
    assert works.machine("Mill").closed
    works.save("machines", "Mill", shifts__0__to="22:00", closed__0__DELETE="on")
    told = works.told(rows, shifts.format("15:00"), down)
    assert told == [
        (
            "contradicted",
            "Mill",
            "Hours",
            "Mon 06:00–14:00",
            "Mon 06:00–15:00; yours stays: Mon 06:00–22:00",
        )
    ]
    assert hours(works, "Mill") == ((Shift(["mon"], "06:00", "22:00"),), ())
    works.client.post(
        f"{works.path}overrides/",
        {"reset": f"machines:{works.shop.machines.get(name='Mill').pk}::shifts"},
    )
    assert works.machine("Mill").shifts == (Shift(["mon"], "06:00", "15:00"),)


def test_a_calendar_serves_vendors_and_people_and_may_alternate(works):
    shift = {"shifts__0__days": ["sat"], "shifts__0__from": "06:00", "shifts__0__to": "12:00"}
    dates = {"shifts__0__first_day": "2031-01-13", "shifts__0__every_weeks": 2}
    closed = {"closed__0__start": "2031-01-13T06:00", "closed__0__end": "2031-01-13T07:00"}
    edit(works.client, f"{works.path}calendar/", name="Saturdays", **shift, **dates, **closed)
    works.save("machines", "Lathe", calendar="Saturdays")
    works.save("people", "", name="Turner", count=1, calendar="Saturdays")
    edit(
        works.client,
        f"{works.path}calendar/?name=Saturdays",
        name="Weekends",
        shifts__0__to="13:00",
    )
    wanted = (Shift(["sat"], "06:00", "13:00", first_day="2031-01-13", every_weeks=2),), ((0, 60),)
    [turner] = works.problem.resources
    assert hours(works, "Lathe") == (turner.shifts, turner.closed) == wanted
    refusal = edit(works.client, f"{works.path}calendar/?name=Weekends", delete="")
    assert "Weekends is the calendar of Lathe and Turner" in refusal.text


def test_a_machine_keeps_its_erp_name_when_it_is_renamed_or_split(works):
    works.save("machines", "Saw", name="Band saw")
    works.save("machines", "Band saw", name="Big saw")
    works.client.post(f"{works.path}machines/{works.shop.machines.get(name='Lathe').pk}/group/")
    edit(works.client, f"{works.path}hours/?group=Lathe", group="Turning")
    before = works.problem
    assert [[*step.machines] for step in works.job("A").operations] == [["Big saw"], ["Turning"]]
    assert (works.told(), works.problem) == ([], before)


def test_a_machine_that_a_remedy_added_gets_the_work_of_later_files(owner):
    rows = [f"N{n},10,Cut,Saw,900,1,1,2031-01-13,Open,," for n in range(2)]
    works = Works(owner, rows)
    works.publish()
    advice = works.api.post(f"shops/{works.pk}/advice", time_limit=0.1)["id"]
    work_off(trials.waiting_advice)
    [remedy] = (
        r for r in works.api.get(f"advice/{advice}")["remedies"] if r["change"]["kind"] == "machine"
    )
    works.api.post(f"advice/{advice}/remedies/{remedy['id']}/apply")
    works.send([*rows, rows[0].replace("N0", "N2")])
    assert {len(each) for each in works.problem.arrays.options} == {2}
    assert works.overrides() == []


def test_a_crew_follows_its_machine_into_steps_copies_and_workbooks(works):
    works.save("people", "", name="Turner", count=1, runs=["Lathe"])
    works.save("orders", "B", route__0__machine="Lathe")
    works.save("orders", "A", route__1__machine="Bench")
    works.client.post(
        f"{works.path}settings/", settings_of(works) | {"frozen_window": "4 h", "shipping_days": 2}
    )
    assert [step.uses for job in works.problem.jobs for step in job.operations] == [
        {},
        {},
        {"Turner": 1},
        {},
    ]
    assert works.overrides() == [("A", "machines"), ("B", "machines")]

    works.client.post(f"{works.path}copy/")
    file = SimpleUploadedFile("shop.xlsx", works.client.get(f"{works.path}export.xlsx").content)
    works.api.client.post("/api/v1/shops/import", {"file": file})
    assert Shop.objects.count() == 3
    for shop in Shop.objects.all():
        assert (shop.frozen_window, shop.shipping_days, shop.resources.get().centres) == (
            240,
            2,
            ["Lathe"],
        )
        assert load_problem(shop).jobs == works.problem.jobs
        works.pk, works.path = shop.pk, shop.get_absolute_url()
    works.save("people", "Turner", runs=[])
    assert not works.problem.arrays.uses


def settings_of(works):
    page = works.client.get(f"{works.path}settings/").context
    return {"mark": page["mark"], **{f.name: f.value() for f in page["form"] if f.value()}}


def test_a_new_clock_is_asked_about_with_what_it_would_do(works):
    fields = settings_of(works) | {"unit": "hour"}
    page = works.client.post(f"{works.path}settings/", fields)
    assert "The first step of A takes1 h60 h" in words(page)
    assert works.problem.clock.unit == "minute"
    works.client.post(f"{works.path}settings/", fields | {"agreed": page.context["agreed"]})
    assert works.problem.clock.unit == "hour"


def test_what_is_in_use_cannot_be_deleted_and_the_orders_are_named(works):
    works.save("people", "", name="Turner", count=1, runs=["Lathe"])
    works.save("people", "", name="Fitter", count=1, skills="fitting")
    works.set("C", "10", uses={"fitting": 1}, needs=["B"])
    before = works.problem
    for kind, name, message in (
        ("machines", "Saw", "Saw is still needed for A and B."),
        ("people", "Fitter", "Fitter is still needed for C."),
        ("people", "Turner", "Turner is needed for all work on Lathe."),
        ("orders", "B", "B is a part of C."),
    ):
        assert message in works.edit(kind, name, delete="").context["faults"]
    no_length = HOLIDAY | {"holiday-end": HOLIDAY["holiday-start"]}
    assert (
        "A holiday must end after it begins"
        in works.client.post(f"{works.path}holidays/", no_length).text
    )
    assert works.problem == before
