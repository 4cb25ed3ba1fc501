import re

import pytest
from playwright.sync_api import expect

from benchmarks.site import wait_for
from tests.browser.charts import assert_bars_match_plan, drawn, time_range, traces, zoom_in
from tests.shops import build, flow_shop, json_text, paint_line


def solved(planner, problem, **fields):
    run = planner.solve(planner.upload(json_text(problem)), **fields)
    return run, planner.watch(run)["plans"]


def expect_plan(page, plan):
    expect(page.locator("#gantt")).to_have_attribute("data-plan", str(plan["id"]))


def click_point(page, index):
    point = page.locator("#front .scatterlayer .trace .point").nth(index)
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def shortcut(page, name):
    page.locator("#shortcuts").get_by_role("button", name=name).click()


def test_choosing_from_a_front_comparing_and_using_a_plan(page, planner):
    run, plans = solved(planner, flow_shop(2, jobs=9, machines=12))
    assert len(plans) > 4
    page.goto(run)
    drawn(page)
    click_point(page, 0)
    expect_plan(page, plans[0])
    page.get_by_role("button", name="Add to shortlist").click()
    page.locator("#front").press("ArrowRight")
    expect_plan(page, plans[1])
    assert_bars_match_plan(page, drawn(page))
    later, saved = (
        abs(plans[1][name] - plans[0][name]) for name in ("makespan", "total_tardiness")
    )
    expect(page.locator("#trade-off")).to_contain_text(
        f"finishes {later} later and saves {saved} of lateness"
    )

    page.get_by_text("Limits", exact=True).click()
    page.get_by_role("spinbutton", name="Total lateness").fill(str(plans[-2]["total_tardiness"]))
    wait_for(lambda: len(traces(page, "allowed", "#front")[0]["x"]) == 2)
    shortcut(page, "Earliest finish")
    expect_plan(page, plans[-2])
    expect(page.locator("#trade-off")).to_contain_text("Against “Least lateness”")
    page.get_by_role("button", name="Add to shortlist").click()
    page.get_by_role("link", name="Compare the shortlist (2)").click()

    expect(page.locator("#figure-table")).to_contain_text(
        f"{plans[-2]['makespan'] - plans[0]['makespan']} later"
    )
    expect(page.locator("#order-table tbody tr")).to_have_count(9)
    expect(page.locator("#order-table")).to_contain_text(
        re.compile(r"No. 6, run 1: [1-9] finish earlier")
    )
    for chart, plan in (("#gantt-A", plans[0]), ("#gantt-B", plans[-2])):
        assert drawn(page, chart)["plan"] == plan["id"]
    assert time_range(page, "#gantt-A") == time_range(page, "#gantt-B")
    zoom = zoom_in(page, "#gantt-A")
    wait_for(lambda: time_range(page, "#gantt-B") == zoom)

    page.get_by_label("A note for the floor on plan B").fill("Ship <b>these</b> first")
    page.get_by_role("button", name="Publish this plan").last.click()
    expect(page.locator("#current-plan")).to_contain_text("by planner")
    expect(page.locator("#current-plan")).to_contain_text("Ship <b>these</b> first")
    page.locator("#current-plan").get_by_role("link", name="run 1").click()
    expect_plan(page, plans[-2])


def test_a_plan_picked_during_the_run_stays_when_it_is_beaten(page, planner):
    run = planner.solve(
        planner.upload(json_text(flow_shop(1, jobs=200, machines=10))), time_limit=300
    )
    page.goto(run)
    shortcut(page, "Balanced")
    picked = page.url
    expect(page.locator("#trade-off")).to_contain_text("A better plan has been found since")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_have_text("Stopped")
    page.reload()
    assert picked.endswith(f"?plan={drawn(page)['plan']}")


def test_a_front_of_a_single_point(page, planner):
    run, [plan] = solved(planner, build([[{"A": 3}, {"B": 4}]], same_order=True, due=[5]))
    page.goto(run)
    expect(page.locator("#trade-off")).to_contain_text("nothing to trade")
    page.locator("#front").press("ArrowRight")
    expect_plan(page, plan)
    page.get_by_text("Limits", exact=True).click()
    page.get_by_role("spinbutton", name="Late orders").fill("0")
    expect(page.locator("#misses")).to_contain_text("The nearest is 1 over in “Late orders”")


def test_runs_with_three_objectives_are_overlaid(page, planner):
    shop = planner.upload(json_text(flow_shop(1, jobs=12, machines=3)))
    for _ in range(2):
        run = planner.solve(
            shop, objectives=["makespan", "total_tardiness", "late_jobs"], time_limit=0.3
        )
        planner.watch(run)
    page.goto(shop)
    for number in (1, 2):
        page.get_by_label(f"Compare run {number}").check()
    page.get_by_role("button", name="Compare the ticked runs").click()
    expect(page.locator("#convergence .scatterlayer .trace")).to_have_count(2)
    assert len(wait_for(lambda: traces(page, "front", "#front"))) == 2


@pytest.mark.parametrize("more", [[], ["total_tardiness"]], ids=["two goals", "three"])
def test_from_limits_to_a_printed_decision_sheet(page, open_page, planner, more):
    shop = planner.upload(json_text(paint_line(18)))
    first = planner.solve(shop, objectives=["changeover_time"], time_limit=0.2)
    planner.post("/plans/choose/", plan=planner.watch(first)["plans"][0]["id"])
    run = planner.solve(shop, objectives=[*more, "late_jobs", "changeover_time"], time_limit=0.6)
    plans = planner.watch(run)["plans"]
    page.goto(run)
    rows = page.locator("#front-table tbody tr")
    expect(rows).to_have_count(len(plans))
    expect(page.locator("#front-table .published")).to_contain_text("20")
    expect(page.locator("#front .ytitle")).to_have_text("Changeover time")
    expect(page.locator("#front-table")).to_contain_text(re.compile(r"costs? \d+ of changeovers"))
    page.locator("#front-table thead").get_by_role("button", name="Changeover time").click()
    rows.first.click()
    expect_plan(page, min(plans, key=lambda plan: plan["changeover_time"]))
    if more:
        page.get_by_label("Across").select_option("Late orders")
        expect(page.locator("#front .xtitle")).to_have_text("Late orders")
        page.get_by_role("slider").nth(2).fill("100")
    else:
        page.get_by_text("Limits", exact=True).click()
        page.get_by_role("spinbutton", name="Changeover time").fill("100")
    page.get_by_label("Keep on time").fill("=c1")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("changeover_time=100&customer=%3DC1"))

    page.get_by_role("button", name="Search within these limits").click()
    expect(page.locator("h1")).to_have_text("Run 3")
    expect(page.locator("#status")).to_have_text("Done")
    expect(page.get_by_role("button", name="Drop =C1")).to_be_visible()
    expect(page.get_by_role("spinbutton", name="Changeover time")).to_have_value("100")
    page.get_by_role("spinbutton", name="Changeover time").fill("90")
    shortcut(page, "Least changeover time")
    page.locator("#front .annotation", has_text="+ Shortlist").locator("rect").click(force=True)
    expect(page.locator("#open-shortlist")).to_have_text("Compare the shortlist (1)")
    shortcut(page, "Fewest late orders")
    page.get_by_label("Its name on the shortlist").fill("<i>Ours</i>")
    page.get_by_role("button", name="Add to shortlist").click()
    expect(page.locator("#front")).to_contain_text("★ <i>Ours</i>")

    colleague = open_page(planner)
    colleague.goto(page.url)
    expect(colleague.locator("#front-table")).to_have_text(
        page.locator("#front-table").text_content()
    )
    expect(colleague.locator("#front-table [aria-current]")).to_contain_text("Ours")
    colleague.get_by_role("link", name="Compare the shortlist (2)").click()
    expect(colleague.locator("#figure-table thead")).to_contain_text("Published")
    colleague.emulate_media(media="print")
    expect(colleague.get_by_role("button")).to_have_count(0)
    table = colleague.locator("#order-table .scroll")
    assert table.evaluate("(node) => node.scrollHeight <= node.clientHeight")

    page.get_by_label("The reason, for the decision sheet").fill("C1 has waited twice. " * 23)
    page.get_by_role("button", name="Publish this plan").click()
    page.get_by_role("link", name="Decision sheet").click()
    expect(page.locator("#choice")).to_contain_text("<i>Ours</i>, by planner")
    expect(page.locator("#choice")).to_contain_text("at most 90. On time: all for =C1.")
    expect(page.locator("#weighed tbody tr")).to_have_count(3)
    expect(page.locator("#effects")).to_contain_text("Customers who gain")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1
