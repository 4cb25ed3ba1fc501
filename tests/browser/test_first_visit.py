import pytest
from playwright.sync_api import expect

from benchmarks.site import PASSWORD, Site
from tests.browser.charts import (
    assert_bars_match_plan,
    drawn,
    time_range,
    zoom_in,
)
from tests.shops import job_shop, standard_text

DROP = """(text) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "big shop.txt"));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture
def site(new_data_folder):
    with Site(new_data_folder(migrated=False)) as running:
        yield running


def test_from_a_new_account_to_a_live_plan_and_back_after_reloading(site, open_page):
    page = open_page()
    page.goto(site.setup_link)
    page.get_by_label("Username").fill("first")
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)
    page.get_by_role("button", name="Create account").click()
    page.wait_for_url(f"{site.address}/")
    page.evaluate(DROP, standard_text(job_shop(1, jobs=50, machines=40)))
    expect(page.get_by_role("heading", name="big shop")).to_be_visible()

    page.get_by_text("Advanced").click()
    page.get_by_label("Seconds to search").fill("300")
    page.get_by_role("button", name="Solve").click()
    first = drawn(page)
    assert_bars_match_plan(page, first)
    expect(page.locator("#gantt")).not_to_have_attribute("data-plan", str(first["plan"]))
    assert_bars_match_plan(page, drawn(page))

    zoom = zoom_in(page)
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_have_text("Stopped")
    assert time_range(page) == zoom
    figures = page.locator("#figures").inner_text()
    page.reload()
    last = drawn(page)
    assert_bars_match_plan(page, last)
    assert max(bar["end"] for bar in last["bars"]) < max(bar["end"] for bar in first["bars"])
    assert page.locator("#figures").inner_text() == figures
    expect(page.locator("#convergence .scatterlayer .js-line").first).to_be_attached()
