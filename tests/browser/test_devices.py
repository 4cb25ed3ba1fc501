"""Older browsers, phones, other locales and paper."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.charts import drawn

_OF_2023 = """delete Map.groupBy; delete HTMLElement.prototype.popover;
for (const name of ["toSorted", "toReversed", "toSpliced"]) delete Array.prototype[name];"""
_GERMAN_DAY = re.compile(r"\b(Mo|Di|Mi|Do|Fr)\b")
_ENGLISH_DATE = (
    r"\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)\b.{0,12}|\b\d\d? (?:Jan|Feb|Mar|Oct|Dec) .{0,12}"
)


@pytest.fixture(scope="module")
def pumps(planner):
    shop = planner.post("/examples/pumps/").url.path
    plan = planner.watch(planner.solve(shop, solver="dispatch"))["plans"][0]["id"]
    planner.post("/plans/choose/", plan=plan)
    return shop


def test_a_browser_of_2023_has_the_chart_and_an_older_one_is_told(page, shop):
    page.add_init_script(_OF_2023)
    page.goto(shop)
    assert len(drawn(page)["bars"]) == 3
    page.get_by_role("button", name="Settings and more").click()
    expect(page.locator("#shop-menu.open")).to_be_visible()
    expect(page.locator("#old-browser")).to_be_hidden()
    page.add_init_script("delete window.OffscreenCanvas")
    page.goto("/")
    expect(page.locator("#old-browser")).to_be_visible()


def test_a_signed_out_board_says_so(page, shop):
    page.goto(shop)
    drawn(page)
    page.context.clear_cookies()
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(page.locator("#notice")).to_contain_text("You are signed out")


def test_the_order_editor_fits_a_phone(open_page, planner, pumps):
    page = open_page(planner, viewport={"width": 360, "height": 740})
    page.goto(re.search(r"/shops/\d+/orders/\d+/", planner.http.get(f"{pumps}orders/").text)[0])
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    widths = "inputs => inputs.map((each) => each.offsetWidth).filter(Boolean)"
    assert min(page.locator(".editable input:not([type=checkbox])").evaluate_all(widths)) > 100


def test_no_page_has_an_english_date_for_a_german_reader(open_page, planner, pumps):
    page = open_page(planner, locale="de-DE")
    run = planner.solve(pumps, time_limit=0.3, objectives=["makespan"])
    plans = [
        planner.watch(each)["plans"][0]["id"]
        for each in (run, planner.solve(pumps, solver="dispatch"))
    ]
    paths = [
        *(run, "/compare/?plan={}&plan={}".format(*plans), f"{pumps}?order=9101"),
        planner.post(f"{pumps}promise/", like="Sump pump").url.path,
        *(
            pumps + each
            for each in ("orders/", "runs/", "machines/", "floor/?find=9101", "board/print/")
        ),
    ]
    for path in paths:
        page.goto(path)
        if page.locator("#gantt").count():
            drawn(page)
        for fetched in page.locator("#panel, #insight").all():
            expect(fetched).not_to_be_empty()
        expect(page.locator("main")).to_contain_text(_GERMAN_DAY, use_inner_text=True)
        assert re.findall(_ENGLISH_DATE, page.locator("main").inner_text()) == [], path


def test_the_printed_chart_fits_its_sheet_and_names_its_orders(page, pumps):
    page.goto(f"{pumps}board/print/")
    drawn(page)
    page.get_by_role("button", name="All work centres").click()
    page.get_by_role("checkbox", name="Saw").check()
    with page.expect_navigation():
        page.get_by_role("button", name="Show these").click()
    expect(page.locator(".work-list h2").first).to_have_text("Saw")
    drawn(page)
    expect(page.locator(".gantt:not([data-shown])")).to_have_count(0)
    labels = page.locator(".gantt :is(.bartext, .textpoint text)").all_text_contents()
    orders = page.locator(".work-list").first.locator("tbody th").all_inner_texts()
    assert len(set(orders) & set(labels)) >= 0.9 * len(orders)

    page.goto(f"{pumps}board/print/?first=&last=")
    drawn(page)
    for chart in page.locator(".gantt").all():
        box = chart.bounding_box()
        assert (box["width"] <= 1032, box["height"] <= 670) == (True, True)
