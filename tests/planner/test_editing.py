import pytest

from planner.shops.models import Shop
from planner.shops.storage import create_shop, load_problem
from solvers import Job, Machine, Operation, Pin, Shift
from solvers.formats.problem_json import problem_from_data
from tests.documents import EVERYTHING
from tests.shops import build


@pytest.fixture
def plant(owner):
    return create_shop(problem_from_data(EVERYTHING), "Week 2", owner.user)


def as_shown(page):
    """What a browser would send for a form that is left as it is."""
    editor, fields = page.context["editor"], {"mark": page.context["mark"]}
    for form in (
        editor.form,
        *(form for rows in editor.tables for form in (rows.management_form, *rows)),
    ):
        fields |= {
            f.html_name: f.value() for f in form if f.value() is not None and f.value() is not False
        }
    return fields


def edit(client, path, **changes):
    return client.post(
        path,
        {**as_shown(client.get(path)), **{k.replace("__", "-"): v for k, v in changes.items()}},
    )


def test_saving_every_form_unchanged_changes_nothing(plant, owner):
    for kind, rows in (("orders", plant.jobs), ("machines", plant.machines)):
        for row in rows.all():
            assert edit(owner, f"/shops/{plant.pk}/{kind}/{row.pk}/").status_code == 302
    assert load_problem(plant) == problem_from_data(EVERYTHING)


def test_a_shop_is_built_from_nothing(owner):
    fields = {
        "name": "New",
        "start": "2027-01-11T00:00",
        "time_zone": "Europe/Warsaw",
        "unit": "minute",
    }
    page = owner.post("/shops/new/", fields).url
    assert "Begin by adding" in owner.get(page).text
    edit(
        owner,
        f"{page}machines/new/",
        name="Saw",
        shifts__0__days=["mon"],
        shifts__0__from="06:00",
        shifts__0__to="14:00",
    )
    edit(
        owner,
        f"{page}orders/new/",
        name="A",
        due="2027-01-11T12:00",
        route__0__step=1,
        route__0__machine="Saw",
        route__0__duration=90,
    )
    owner.post(
        f"{page}holidays/", {"holiday-start": "2027-01-18T00:00", "holiday-end": "2027-01-19T00:00"}
    )
    problem = load_problem(Shop.objects.get())
    assert problem.machines == (
        Machine("Saw", [Shift(["mon"], "06:00", "14:00")], [(10080, 11520)]),
    )
    assert problem.jobs == (Job("A", [Operation({"Saw": 90})], due=720),)
    owner.post(f"{page}holidays/", {"remove": "10080:11520"})
    assert load_problem(Shop.objects.get()).machines[0].closed == ()


def test_two_people_editing_at_once_are_told(plant, owner):
    path = f"/shops/{plant.pk}/orders/{plant.jobs.first().pk}/"
    slow = as_shown(owner.get(path))
    edit(owner, path, weight=7)
    warned = owner.post(path, {**slow, "weight": 3})
    assert "Someone else changed this" in warned.text
    assert load_problem(plant).jobs[0].weight == 7
    owner.post(path, as_shown(warned))
    assert load_problem(plant).jobs[0].weight == 3


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("orders", {"route__1__machine": "Drill"}, "no machine named Drill"),
        ("orders", {"name": "WO-2"}, "already one named WO-2"),
        ("orders", {"route__1__duration": 10**9}, "the limit is"),
        ("orders", {"due": "9999-01-01T00:00"}, "Check the year"),
        ("orders", {"due": "soon"}, "Enter a date"),
        ("machines", {"closed__0__end": "2027-01-11T07:00"}, "must end after it starts"),
        ("machines", {"delete": ""}, "is still needed for WO-"),
    ],
)
def test_a_bad_edit_is_explained_and_nothing_is_stored(plant, owner, kind, changes, message):
    row = (plant.jobs if kind == "orders" else plant.machines).first()
    assert message in edit(owner, f"/shops/{plant.pk}/{kind}/{row.pk}/", **changes).text
    assert load_problem(plant) == problem_from_data(EVERYTHING)


def test_a_pin_follows_its_step_when_one_is_put_before_it(owner):
    shop = create_shop(build([[Operation({"A": 5}, pin=Pin("A", 50))]]), "Pinned", owner.user)
    new = {
        "route__TOTAL_FORMS": 2,
        "route__1__step": 1,
        "route__1__machine": "A",
        "route__1__duration": 7,
    }
    edit(owner, f"/shops/{shop.pk}/orders/{shop.jobs.get().pk}/", route__0__step=2, **new)
    assert load_problem(shop).arrays.pins == {1: ("A", 50)}


def test_a_machine_with_a_huge_changeover_matrix_can_be_edited(owner):
    matrix = {f"f{a}": {f"f{b}": 1 for b in range(75)} for a in range(75)}
    shop = create_shop(
        build([[{"A": 5}]], machines=(Machine("A", changeovers=matrix),)), "Paint", owner.user
    )
    edit(owner, f"/shops/{shop.pk}/machines/{shop.machines.get().pk}/", name="Booth")
    assert load_problem(shop).machines == (Machine("Booth", changeovers=matrix),)


def test_a_post_without_the_table_of_overtime_is_saved_and_keeps_the_overtime(owner):
    shop = create_shop(problem_from_data(EVERYTHING), "Works", owner.user)
    shop.machines.update(overtime=(overtime := [{"from": 2000, "to": 2100}]))
    path = f"{shop.get_absolute_url()}machines/{shop.machines.first().pk}/"
    fields = {k: v for k, v in as_shown(owner.get(path)).items() if not k.startswith("overtime-")}
    assert owner.post(path, {**fields, "name": "Band saw"}).status_code == 302
    assert shop.machines.get(name="Band saw").overtime == overtime
