"""Work lists on paper and in workbooks, for chosen days and work centres, and in other languages."""

import io
import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from babel.messages.extract import extract_python
from babel.messages.mofile import read_mo
from babel.messages.pofile import read_po
from django.conf import settings
from django.test import Client
from django.utils.translation.template import templatize

from planner import locales
from planner.accounts.models import Membership, Role
from solvers import Clock, Job, Machine, Operation, Problem
from tests.planner.floors import Floor, at_work

ROOT = Path(__file__).parent.parent.parent
# Planned as: Shaft on Monday at the saw and into Wednesday at the mill; Bush on Wednesday.
WORKS = Problem(
    [Machine("Saw"), Machine("Mill 1", group="Mills"), Machine("Mill 2", group="Mills")],
    [
        Job(
            "Shaft",
            [Operation({"Saw": 60}, number="0010"), Operation({"Mill 1": 3000}, number="0020")],
            product="P-77",
            quantity=1200,
        ),
        Job("Bush", [Operation({"Saw": 60})], release=2880),
    ],
    clock=Clock(datetime(2031, 1, 13, 6)),
)


@pytest.fixture
def floor(owner):
    return Floor(at_work(WORKS, owner), owner)


def printed(floor, **query):
    return floor.client.get(f"/shops/{floor.shop.pk}/board/print/", query)


def workbook(floor, **query):
    answer = floor.client.get(f"/shops/{floor.shop.pk}/board/export.xlsx", query)
    return {
        sheet.title: list(sheet.values)
        for sheet in openpyxl.load_workbook(io.BytesIO(answer.content))
    }


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, {"Saw": ["Shaft", "Bush"], "Mill 1": ["Shaft"]}),
        ({"last": "2031-01-14"}, {"Saw": ["Shaft"], "Mill 1": ["Shaft"]}),
        ({"first": "2031-01-14", "last": "2031-01-14"}, {"Mill 1": ["Shaft"]}),
        ({"first": "2031-01-15", "centre": "Saw"}, {"Saw": ["Bush"]}),
        ({"centre": "Mills"}, {"Mill 1": ["Shaft"]}),
        ({"first": "2031-03-01"}, {}),
    ],
)
def test_print_and_excel_have_the_chosen_days_and_work_centres(floor, query, expected):
    lists = printed(floor, **query).context["lists"]
    assert {name: [each["job"] for each in entries] for name, entries, *_ in lists} == expected
    sheets = workbook(floor, **query)
    assert {name: [row[2] for row in sheets[name][1:]] for name in list(sheets)[3:]} == expected
    assert len(sheets["Operations"]) - 1 == sum(map(len, expected.values()))
    assert any(row[0].startswith("Only") for row in sheets["Summary"]) == bool(query)


@pytest.mark.parametrize(
    ("query", "fault"),
    [
        ({"first": "2031-01-15", "last": "2031-01-14"}, "before the first"),
        ({"centre": "Drills"}, "no work centre Drills"),
        ({"last": "9999-12-31"}, "whole year"),
    ],
)
def test_a_wrong_choice_prints_nothing_and_says_why(floor, query, fault):
    assert fault in (page := printed(floor, **query)).text
    assert not page.context["lists"]
    assert floor.client.get(f"/shops/{floor.shop.pk}/board/export.xlsx", query).status_code == 400


def test_a_work_list_has_what_an_operator_needs(floor):
    order = floor.shop.jobs.get(name="Shaft")
    floor.shop.notes.create(order="Shaft", text="Rush")
    floor.shop.notes.create(order="Shaft", operation=order.operations.last(), text="Soft jaws")
    floor.press(0, scrap=50, was="started")
    text = " ".join(re.sub("<[^>]*>", " ", printed(floor).text).split())
    assert re.search(r"Shaft P-77 1,200 0010 [^☐]* Mill 1 ☐ Note: Rush Wed", text)
    assert re.search(r"Shaft P-77 1,150 0020 [^☐]* ☐ Note: Rush · Soft jaws", text)
    row = dict(zip(*workbook(floor)["Mill 1"], strict=True))
    assert [row[key] for key in ("Product", "Quantity", "Step")] == ["P-77", 1150, "0020"]
    assert row["Notes"] == "Rush · Soft jaws"


@pytest.mark.parametrize(
    ("accepted", "words"),
    [
        ("de-DE,de;q=0.9", ["Starten", "Mo., 13. Jan. 06:00", "1.200 × P-77"]),
        ("es", ["Empezar", "lun, 13 ene 6:00"]),
        ("pl", ["Rozpocznij", "13 sty 06:00"]),
        ("zh-CN", ["开工", "1月13日周一 06:00"]),
        ("en-US", ["Start", "Mon, Jan 13 6:00 AM"]),
        ("fr", ["Start", "lun. 13 janv. 06:00"]),
        ("tlh, *", ["Start", "Mon 13 Jan 06:00"]),
    ],
)
def test_a_machines_page_follows_the_browser(floor, accepted, words):
    page = floor.page("Saw", accept_language=accepted)
    assert [each for each in words if each not in page] == []


def test_a_users_choice_beats_the_browser_and_paper_has_its_own(floor):
    assert "Anmelden" in Client().get("/accounts/sign-in/", headers={"Accept-Language": "de"}).text
    floor.client.post("/accounts/language/", {"language": "pl"})
    assert "Rozpocznij" in floor.page("Saw", accept_language="de")
    assert "Arbeitsgang" in printed(floor, language="de").text
    orders = floor.client.get(f"/shops/{floor.shop.pk}/orders/").text
    assert '<html lang="en"' in orders
    assert "15 sty" in orders


def test_an_operator_who_opens_the_shop_lands_on_its_machines(floor, signed_in):
    client = signed_in("operator")
    Membership.objects.create(shop=floor.shop, user=client.user, role=Role.OPERATOR)
    assert "Which machine" in client.get(floor.shop.get_absolute_url(), follow=True).text


def test_names_that_look_like_numbers_or_dates_stay_as_they_are():
    token = locales.current.set(locales.notation_of("de"))
    text = locales.localised("WO-1,200 and 1,2,300 wait 1,200 h, until Mon 13 Jan 06:00.")
    locales.current.reset(token)
    assert text == "WO-1,200 and 1,2,300 wait 1.200 h, until Mo., 13. Jan. 06:00."


@pytest.fixture(scope="module")
def source_texts():
    sources = [templatize(path.read_text()) for path in (ROOT / "templates").rglob("*.html")]
    calls = [
        f"{call}\n"
        for text in sources
        for call in re.findall(r"p?gettext\(u?['\"].*?['\"]\)", text)
    ]
    found = set()
    for code in (*calls, *(path.read_text() for path in (ROOT / "planner").rglob("*.py"))):
        if "gettext" in code:
            names = ["_", "gettext", "gettext_noop", "pgettext"]
            for _, _, texts, _ in extract_python(io.BytesIO(code.encode()), names, [], {}):
                found.add(texts[-1] if isinstance(texts, tuple) else texts)
    return found - {None}


@pytest.mark.parametrize(
    "folder", sorted((ROOT / "planner/locale").iterdir()), ids=lambda f: f.name
)
def test_each_catalogue_is_whole_and_compiled(folder, source_texts):
    """If this fails, run scripts/translate and fill in what is new."""
    with (folder / "LC_MESSAGES/django.po").open("rb") as file:
        written = {each.id: each.string for each in read_po(file) if each.id and not each.fuzzy}
    with (folder / "LC_MESSAGES/django.mo").open("rb") as file:
        assert {each.id: each.string for each in read_mo(file) if each.id} == written
    assert len(source_texts) > 100
    assert source_texts - written.keys() == set()
    assert folder.name.lower().replace("_", "-") in dict(settings.LANGUAGES)
