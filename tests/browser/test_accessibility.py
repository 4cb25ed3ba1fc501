import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.site import wait_for
from tests.browser.charts import drawn


@pytest.fixture(scope="module")
def pages(planner):
    shop = planner.post("/examples/pumps/").url.path
    run = planner.solve(shop, time_limit=0.5, objectives=["late_jobs", "changeover_time"])
    first, *_, last = [plan["id"] for plan in planner.watch(run)["plans"] * 2]
    planner.post("/plans/choose/", plan=first)
    promise = planner.post(f"{shop}promise/", like="Sump pump").url.path
    planner.post(f"{shop}advice/")
    wait_for(lambda: 'id="remedies"' in planner.http.get(f"{shop}advice/").text)
    station = re.search(
        rf"{shop}floor/machines/\d+/", planner.http.get(f"{shop}floor/machines/").text
    )[0]
    return [
        *(station, promise, f"{promise}board/rush/", f"{shop}advice/"),
        *("/", shop, run, f"/compare/?plan={first}&plan={last}", f"/plans/{first}/print/"),
        *(
            shop + each
            for each in (
                "settings/",
                "replan/",
                "members/",
                "orders/new/",
                "machines/new/",
                "machines/",
                "people/new/",
                "hours/",
                "orders/",
                "runs/",
                "floor/",
                "floor/machines/",
                "history/",
                "overrides/",
                "imports/",
                "calendar/",
                "board/print/",
            )
        ),
        planner.upload("Job,Machine,Minutes\nA,Saw,5\nB,Saw,x", "week.csv"),
        *("/accounts/", "/accounts/sign-in/", "/admin/", "/admin/operations/", "/admin/race/"),
        *("/admin/lab/collection/add/", "/admin/solvers/neuro-tabu/"),
        "/admin/tuning/preset/add/?solver=tabu-relink",
    ]


@pytest.mark.parametrize(("scheme", "width"), [("light", 1366), ("dark", 820)])
def test_axe_finds_nothing_serious_and_no_page_is_too_wide(
    open_page, planner, pages, scheme, width
):
    page = open_page(planner, color_scheme=scheme, viewport={"width": width, "height": 900})
    # Only the colours differ in the dark.
    options = {"resultTypes": ["violations"]} | (
        {"runOnly": ["color-contrast"]} if scheme == "dark" else {}
    )
    faults = []
    for path in pages:
        page.goto(path)
        if page.locator("#gantt").count():
            page.wait_for_selector("#gantt .barlayer .point")
        faults += [
            (path, violation["id"], violation["nodes"][0]["html"][:200])
            for violation in Axe().run(page, options=options).response["violations"]
            if violation["impact"] in ("serious", "critical")
        ]
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append((path, "too wide"))
    assert faults == []


def test_the_main_path_works_by_keyboard(page):
    def tab_to(target):
        for _ in range(80):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return page.keyboard.press("Enter")
        raise AssertionError(f"The Tab key never reaches {target}")

    page.goto("/")
    tab_to(page.get_by_role("button", name="Add Pump works"))
    tab_to(page.get_by_role("button", name="Solve"))
    drawn(page)
    tab_to(page.get_by_role("button", name="Stop"))
    expect(page.locator("#stop")).to_be_hidden()
    tab_to(page.get_by_role("button", name="Publish this plan"))
    expect(page.get_by_text("This is now the shop's current plan.")).to_be_visible()
