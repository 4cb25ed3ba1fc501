"""The editors' fields for setters, shares, loads and sizes."""

import pytest

from planner.shops.storage import create_shop, load_problem
from tests.planner.floors import text_of
from tests.planner.test_editing import edit
from tests.planner.test_machine_shop_files import ROWS, SETTER, MachineShop
from tests.plants import machine_shop


@pytest.fixture
def works(owner):
    return MachineShop(owner, ROWS)


@pytest.mark.parametrize("seed", range(4))
def test_saving_every_form_unchanged_changes_nothing(owner, seed):
    shop = create_shop(machine_shop(seed), "Works", owner.user)
    before = load_problem(shop)
    for kind, rows in (("orders", shop.jobs), ("machines", shop.machines)):
        for row in rows.all():
            page = edit(owner, f"/shops/{shop.pk}/{kind}/{row.pk}/")
            assert page.status_code == 302, page.context["faults"]
    shop.refresh_from_db()
    assert load_problem(shop) == before


def test_saving_an_imported_order_unchanged_overrides_nothing(works):
    before = works.problem
    for kind, name in (
        ("orders", "A"),
        ("orders", "B"),
        ("machines", "Oven"),
        ("machines", "Lathe 1"),
    ):
        works.save(kind, name)
    assert (works.problem, works.overrides()) == (before, [])


def test_a_work_centre_gets_its_people_at_once(works):
    saved = edit(
        works.client, f"{works.path}hours/?group=Lathe", uses="0.2 × Bob", setup_uses="Ann"
    )
    assert saved.status_code == 302
    assert works.people("C") == ({"Ann": 1}, {"Bob": 0.2})
    assert "Set up by Ann · run by 0.2 × Bob" in text_of(works.client.get(f"{works.path}machines/"))
    works.send()
    assert works.people("C") == ({"Ann": 1}, {"Bob": 0.2})


def test_a_step_may_differ_from_its_machine_and_that_outlasts_the_daily_file(works):
    page = works.client.get(f"{works.path}orders/{works.shop.jobs.get(name='A').pk}/").text
    assert 'value="Lathe setter"' in page
    assert 'value="0.5 × Lathe operator"' in page
    typed = {
        "route__0__setup_uses": "0 × Lathe setter",
        "route__0__size": "",
        "route__1__size": 95.5,
    }
    works.save("orders", "A", **typed)
    works.send()
    assert (works.people("A")[0], works.people("B")[0]) == ({}, SETTER)
    assert works.job("A").operations[1].size == 95.5


def test_steps_on_a_furnace_do_not_pause_unless_that_is_said(works):
    step = {"step": 2, "name": "Temper", "machine": "Oven", "duration": 60}
    row = {f"route__1__{key}": value for key, value in step.items()}
    works.save("orders", "B", route__TOTAL_FORMS=2, **row)
    assert not works.job("B").operations[1].pausable
    works.save("orders", "B", route__1__rigid="")
    assert works.job("B").operations[1].pausable


def test_a_machine_becomes_a_furnace(works):
    works.send([*ROWS, "D,10,Kiln,60,0,5,2031-01-21,,20"])
    assert works.job("D").operations[0].pausable
    works.save("machines", "Kiln", load_capacity=50, min_size=1, max_size=40)
    for _ in range(2):
        kiln = works.machine("Kiln")
        assert (kiln.load_capacity, kiln.min_size, kiln.max_size) == (50, 1, 40)
        assert not works.job("D").operations[0].pausable
        works.send([*ROWS, "D,10,Kiln,60,0,5,2031-01-21,,20"])


@pytest.mark.parametrize(
    ("kind", "name", "typed", "words"),
    [
        ("orders", "A", {"route__0__setup_uses": "Nobody"}, ["'A', step 1", "set up by 'Nobody'"]),
        ("orders", "A", {"route__0__uses": "0.3333 × Bob"}, ["Bob may have three decimals"]),
        ("machines", "Oven", {"max_size": 50}, ["'A', step 2", "size is 80"]),
        ("machines", "Oven", {"min_size": 9, "max_size": 5}, ["least size must not be above"]),
        ("machines", "Oven", {"unlimited": "on"}, ["cannot have a load capacity"]),
        ("machines", "Oven", {"setup_uses": "Nobody"}, ["No person or crew is named Nobody"]),
    ],
)
def test_a_bad_value_is_named_and_not_stored(works, kind, name, typed, words):
    before, page = works.problem, works.edit(kind, name, **typed)
    assert page.status_code != 302
    fault = page.context["faults"] or text_of(page)
    assert all(word in fault for word in words), fault
    assert works.problem == before


def test_a_step_that_needs_more_setters_than_there_are_is_named_on_the_board(works):
    works.publish()
    works.save("orders", "A", route__0__setup_uses="2 × Ann")
    [let_go] = works.client.get(f"{works.path}board/").json()["let_go"]
    assert let_go["text"].startswith("A is not planned: step 10 needs 2 of Ann")
