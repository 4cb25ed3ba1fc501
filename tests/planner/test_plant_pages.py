"""Editing a plant with groups, people and assemblies, and what its plans say of them."""

import io
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
from django import forms

from planner.accounts.models import Token
from planner.plans.reasons import late_orders
from planner.runs import lifecycle
from planner.runs.models import Run
from planner.shops import storage
from planner.shops.examples import EXAMPLES
from planner.shops.time_fields import span_field
from solvers import Clock, Job, Machine, Operation, Problem, Resource, solve
from solvers.model.features import Feature, features_of
from tests.planner.floors import forget_the_floor
from tests.planner.test_editing import edit
from tests.plants import plant


@pytest.fixture
def works(owner):
    return storage.create_shop(EXAMPLES["pumps"].build(), "Pumps", owner.user)


def page_of(shop, kind, name):
    rows = {"orders": shop.jobs, "machines": shop.machines, "people": shop.resources}[kind]
    return f"/shops/{shop.pk}/{kind}/{rows.get(name=name).pk}/"


def named(records, name):
    return next(each for each in records if each.name == name)


def test_the_first_example_uses_every_new_rule():
    missing = set(Feature) - set(features_of(next(iter(EXAMPLES.values())).build()))
    assert missing == {
        Feature.RELEASES,
        Feature.DEADLINES,
        Feature.PINS,
        Feature.SAME_ORDER,
        Feature.PROGRESS,
    }


def test_the_tables_hold_any_plant(shop):
    for seed in range(30):
        forget_the_floor(shop)
        storage.store_problem(shop, problem := replace(plant(seed, jobs=6), name="Works"))
        assert storage.load_problem(shop) == problem


@pytest.mark.parametrize("seed", range(4))
def test_saving_every_form_of_a_plant_unchanged_changes_nothing(owner, seed):
    shop = storage.create_shop(problem := replace(plant(seed), name="W"), "W", owner.user)
    for kind, rows in (
        ("orders", shop.jobs),
        ("machines", shop.machines),
        ("people", shop.resources),
    ):
        for row in rows.all():
            assert edit(owner, page_of(shop, kind, row.name)).status_code == 302
    assert storage.load_problem(shop) == problem


def test_one_more_lathe_takes_work_with_no_other_change(works, owner):
    assert edit(owner, f"/shops/{works.pk}/machines/new/?tab&group=Lathes").url.endswith(
        "/machines/"
    )
    problem = storage.load_problem(works)
    new, old = (named(problem.machines, name) for name in ("Lathe 4", "Lathe 3"))
    assert (new.shifts, new.changeovers) == (old.shifts, old.changeovers)
    assert problem.machines.index(new) in solve(problem, solver="dispatch").plans[0].machine


def test_hours_are_set_once_for_a_group_or_the_shop_and_a_group_is_renamed(works, owner):
    hours = f"/shops/{works.pk}/hours/"
    assert (
        edit(owner, f"{hours}?group=Lathes", group="Turning", shifts__0__to="14:00").status_code
        == 302
    )
    problem = storage.load_problem(works)
    assert {m.shifts[0].end for m in problem.machines if m.group == "Turning"} == {"14:00"}
    assert named(problem.machines, "Mill 1").shifts[0].end == "22:00"
    assert "Turning" in named(problem.jobs, "9101-C").operations[0].machines

    assert edit(owner, hours, shifts__0__to="18:00", people=True).status_code == 302
    problem = storage.load_problem(works)
    ends = {
        each.name: [s.end for s in each.shifts] for each in (*problem.machines, *problem.resources)
    }
    assert (ends.pop("Plater"), set(map(tuple, ends.values()))) == ([], {("18:00",)})


def test_the_times_follow_the_quantity_but_not_setups_vendors_or_what_was_typed(owner):
    route = [Operation({"Saw": 50}, setup=10), Operation({"Plater": 99}), Operation({"Saw": 8})]
    machines = [Machine("Saw"), Machine("Plater", unlimited=True)]
    shop = storage.create_shop(Problem(machines, [Job("A", route, quantity=20)]), "W", owner.user)
    edit(owner, page_of(shop, "orders", "A"), quantity=30, route__2__duration=9)
    [job] = storage.load_problem(shop).jobs
    assert (job.quantity, [[*s.machines.values()] for s in job.operations]) == (
        30,
        [[70], [99], [9]],
    )


def test_a_new_name_is_followed_and_what_is_needed_cannot_be_deleted(works, owner):
    edit(owner, page_of(works, "orders", "9101-C"), name="Casing 1")
    edit(owner, page_of(works, "people", "Machinists"), name="Turners")
    before = storage.load_problem(works)
    assert named(before.jobs, "9101").operations[0].needs == ("Casing 1",)
    assert named(before.jobs, "Casing 1").operations[0].uses == {"Turners": 1}
    for kind, name, why in (
        ("orders", "Casing 1", "is a part of 9101"),
        ("people", "Turners", "is still needed for Casing 1"),
    ):
        assert why in edit(owner, page_of(works, kind, name), delete="").context["faults"]
    circle = edit(owner, page_of(works, "orders", "Casing 1"), route__0__needs="9101")
    assert "in a circle" in circle.context["faults"]
    assert storage.load_problem(works) == before


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("1 h 30", 90),
        ("1h30", 90),
        ("1:30", 90),
        ("1,5 h", 90),
        ("90", 90),
        ("2 days 1", 2940),
        ("120 s", 2),
    ]
    + [
        (bad, None)
        for bad in ("1,500", "1 min 2 h", "soon", "-5", "10 s", "1 2", "9" * 30, "1 h 2 3 4")
    ],
)
def test_a_time_is_typed_as_people_say_it(text, minutes):
    field = span_field(Clock(datetime(2027, 1, 11)), "Time")
    if minutes is None:
        with pytest.raises(forms.ValidationError):
            field.clean(text)
    else:
        assert field.clean(text) == field.clean(field.prepare_value(minutes)) == minutes


def test_a_late_order_names_its_operator_its_part_and_its_material():
    crew = {"Operator": 1}
    jobs = [
        Job("Other", [Operation({"Mill": 5}, uses=crew)], due=5, weight=99),
        Job("Frame", [Operation({"Saw": 4}, uses=crew)], due=4),
        Job("Bike", [Operation({"Bench": 1}, needs=["Frame"], release=2)], due=1),
    ]
    problem = Problem(
        list(map(Machine, ("Mill", "Saw", "Bench"))), jobs, resources=[Resource("Operator")]
    )
    why = {
        row["name"]: row["why"]
        for row in late_orders(problem, solve(problem, solver="dispatch").plans[0])
    }
    assert why["Frame"] == "It waits 5 for Operator at step 1."
    assert (
        "7 for its part Frame at step 1 and 2 for its material at step 1 (there from 2)"
        in why["Bike"]
    )


def test_lists_files_and_the_api_say_who_is_needed(works, owner):
    owner.post(works.get_absolute_url())
    lifecycle.stop_run(run := Run.objects.get())
    plan = f"/plans/{run.front.get().pk}"
    rows = owner.get(f"{plan}/export.json").json()["plans"][0]["operations"]
    assert rows[0]["resources"]["assembly"].startswith("Fitter")
    fitted = sum("Fitter 1" in row.get("resources", {}).values() for row in rows)

    book = openpyxl.load_workbook(io.BytesIO(owner.get(f"{plan}/export.xlsx").content))
    assert book["Fitter 1"].max_row - 1 == fitted > 0
    assert dict(zip(*list(book["Saw"].values)[:2], strict=True))["People and tools"] == "Machinists"
    assert "Boring fixture" in owner.get(f"{plan}/export.csv").text
    assert "<h2>Fitter 1</h2>" in owner.get(f"{plan}/print/").text
    assert "Load on people" in owner.get(f"{plan}/insight/").text
    headers = {"Authorization": f"Bearer {Token.issue(owner.user, 'test')}"}
    assert owner.get(f"/api/v1{plan}", headers=headers).json()["operations"] == rows
