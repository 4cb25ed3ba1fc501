import json
import re

from playwright.sync_api import expect

from benchmarks.site import wait_for
from tests.browser.charts import drawn, time_range, traces
from tests.documents import EVERYTHING


def test_the_gantt_is_in_shop_time_with_all_its_marks_and_folds_closed_time(open_page, planner):
    page = open_page(planner, timezone_id="America/Chicago")
    shop = json.loads(json.dumps(EVERYTHING))
    shop["machines"][0]["closed"], shop["jobs"][0]["due"] = [[900, 1440]], 100
    page.goto(planner.solve(planner.upload(json.dumps(shop)), time_limit=0.3))
    expect(page.locator("#late-orders")).to_contain_text("WO-1 2 h 5 min late")
    drawn(page)
    assert time_range(page)[1] < 1100
    page.get_by_label("Closed time").check()
    wait_for(lambda: time_range(page)[1] > 1100)
    expect(page.locator("#gantt .xtick").first).to_contain_text("Mon 11 Jan06:00")
    expect(page.locator("#gantt .layer-above .shapelayer")).to_contain_text("now")
    for mark, base, length in (
        ("Changeover", [45], [30]),
        ("Paused", [900], [540]),
        ("Closed", [900, 960], [540, 480]),
    ):
        [trace] = traces(page, mark)
        assert (trace["base"], trace["x"]) == (base, length)
    assert [trace["name"] for trace in traces(page, "operations")] == ["On time", "Late"]


def test_the_gantt_of_a_plant_has_work_centres_people_and_the_links_of_an_order(page, planner):
    page.goto(planner.solve(planner.post("/examples/pumps/").url.path, solver="dispatch"))
    expect(page.locator("#stop")).to_be_hidden()
    drawn(page)
    for label in ("Assembly", "People"):
        expect(page.locator("#gantt")).to_contain_text(label)
    assert not traces(page, "Part")
    page.get_by_label("Find an order").fill("9101")
    [link] = wait_for(lambda: traces(page, "Part"))
    leaves, arrives, _ = link["x"][:3]
    assert leaves <= arrives
    assert traces(page, "Next step")


def test_rows_are_added_to_a_route(page, planner):
    page.goto(f"{planner.upload(json.dumps(EVERYTHING))}orders/")
    page.get_by_role("link", name="WO-2").click()
    page.get_by_role("button", name="Add a row").click()
    for field, value in (("step", "2"), ("machine", "Mill"), ("duration", "75")):
        page.fill(f"[name=route-1-{field}]", value)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#jobs")).to_contain_text("Saw (15 h) → Mill (1 h 15 min)")


def test_a_spreadsheet_is_corrected_imported_solved_and_printed(page):
    page.goto("/")
    content = b"Job;Machine;Code;Minutes\n=1+1;Saw;3;1,5\n<b>x</b>;Saw;9;20\n"
    page.set_input_files(
        "[type=file]", {"name": "week.csv", "mimeType": "text/csv", "buffer": content}
    )
    expect(page.locator("#understood")).to_contain_text("but not planned on: Code.")
    page.get_by_label("Code", exact=True).select_option("weight")
    page.get_by_role("button", name="Check again").first.click()
    page.get_by_role("button", name="The highest").click()
    expect(page.locator("#understood")).to_contain_text("Every column is used.")
    page.get_by_role("button", name="Import").click()
    page.get_by_role("button", name="Solve").click()
    drawn(page)
    with page.expect_download() as image:
        page.get_by_role("button", name="Image").click()
    assert image.value.path().read_bytes().startswith(b"\x89PNG")
    page.get_by_role("link", name="Print").click()
    expect(page.locator(".work-list tbody th")).to_have_text(["=1+1", "<b>x</b>"])
    expect(page.locator("#gantt .ytick")).to_contain_text(["=1+1", "<b>x</b>"])
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 2


def test_an_export_is_imported_after_one_click_for_each_question(open_page, planner):
    page = open_page(planner, timezone_id="Asia/Tokyo")
    rows = [
        "Job,<i>Gép</i>,Time,Due,Status",
        "A,Saw,2,2031-01-14,O",
        "A,Mill,3,2031-01-14,O",
        "B,Saw,4,2031-01-16,C",
    ]
    file = {"name": "export.csv", "mimeType": "text/csv", "buffer": "\n".join(rows).encode()}
    page.goto("/")
    page.set_input_files("[type=file]", file)
    page.get_by_role("button", name="“<i>Gép</i>” Saw, Mill").click()
    page.get_by_role("button", name=re.compile(r"^Hours\b")).click()
    page.locator("[name=answer-closed][value=c]").check()
    page.get_by_role("button", name="Leave these out").click()
    page.get_by_label("Other hours").fill("Mon-Sat 7:00-15:30")
    page.get_by_label("Other hours").press("Enter")
    expect(page.locator(".totals dd")).to_have_text(
        ["1", "2", "2", "5 h", "14 Jan 2031", "14 Jan 2031"]
    )
    expect(page.get_by_label("Time zone")).to_have_value("Asia/Tokyo")
    page.get_by_role("button", name="Import").click()
    expect(page.locator("main")).to_contain_text("Mon–Sat 07:00–15:30")

    page.goto("/")
    page.set_input_files("[type=file]", file)
    expect(page.get_by_role("button", name="Update export")).to_be_visible()


def test_a_planners_week(page):
    rows = [
        f"WO-{n},{machine},{40 + 17 * n % 90},{('steel', 'brass')[n % 2]},2031-01-{14 + n % 3}"
        for n in range(12)
        for machine in ("Saw", "Mill")
    ]
    content = "\n".join(["Order,Machine,Minutes,Family,Due", *rows]).encode()
    page.goto("/")
    page.set_input_files(
        "[type=file]", {"name": "Week 3.csv", "mimeType": "text/csv", "buffer": content}
    )
    page.get_by_label("The plan starts").fill("2031-01-13T06:00")
    page.get_by_role("button", name="Around the clock").click()
    page.get_by_role("button", name="Import").click()

    page.get_by_role("link", name="Mill").click()
    for day in ("Mon", "Tue", "Wed", "Thu", "Fri"):
        page.get_by_label(day).check()
    for field, value in (("from", "06:00"), ("to", "14:00")):
        page.fill(f"[name=shifts-0-{field}]", value)
    for field, value in (("earlier", "steel"), ("later", "brass"), ("time", "45")):
        page.fill(f"[name=changeovers-0-{field}]", value)
    page.get_by_role("button", name="Save").click()

    for goal in ("Late orders", "Changeover time"):
        page.get_by_label(goal).check()
    page.get_by_label("Lateness by priority").uncheck()
    page.get_by_text("Advanced").click()
    page.get_by_label("Seconds to search").fill("0.5")
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#stop")).to_be_hidden()
    drawn(page)
    page.get_by_role("button", name="Publish this plan").click()

    page.get_by_role("link", name="Replan").click()
    page.get_by_label("Now", exact=True).fill("2031-01-14T08:00")
    page.get_by_label("Machine that is down").select_option("Mill")
    page.get_by_label("Down until").fill("2031-01-15T08:00")
    page.get_by_label("Rush order's name").fill("Rush")
    page.get_by_label("With the route of").fill("WO-1")
    page.get_by_role("button", name="Replan").click()
    expect(page.locator("#moves")).to_contain_text("Do Rush")
    expect(page.locator("#sequence")).to_contain_text("Rush")


def test_the_browser_knows_every_time_zone_that_is_offered(page):
    page.goto("/shops/new/")
    unknown = """(options) => options.map(({ value }) => value).filter((timeZone) => {
      try { return !new Intl.DateTimeFormat("en", { timeZone }); } catch { return true; }
    })"""
    assert page.locator("#id_time_zone option").count() > 400
    assert page.locator("#id_time_zone option").evaluate_all(unknown) == []
