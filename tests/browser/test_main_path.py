from dataclasses import replace

from playwright.sync_api import expect

from benchmarks.site import wait_for
from tests.browser.charts import (
    assert_bars_match_plan,
    drawn,
    point_at,
    traces,
)
from tests.shops import build, job_shop, json_text, standard_text


def test_hover_follow_search_and_critical_path_keep_names_as_text(page, planner):
    problem = build([[{"<i>Saw</i>": 30}, {"Mill": 50}], [{"<i>Saw</i>": 40}, {"Mill": 20}]])
    problem = replace(problem, jobs=(replace(problem.jobs[0], name="<b>x</b>"), problem.jobs[1]))
    page.goto(planner.solve(planner.upload(json_text(problem))))
    expect(page.locator("#status")).to_have_text("Proven optimal")
    expect(page.locator("#gantt .ytick").first).to_have_text("<i>Saw</i>")
    expect(page.locator("#gantt .textpoint").first).to_have_text("<b>x</b>")

    point_at(page, 1)
    expect(page.locator(".tip")).to_contain_text("<b>x</b>Step 2 of 2 on Mill30 to 80 (50)")
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#gantt-hint")).to_contain_text("Following <b>x</b>")
    page.get_by_label("Find an order").fill("j2")
    expect(page.locator("#gantt-hint")).to_contain_text("1 order found")
    lit = [trace for trace in traces(page, "operations") if trace["marker"]["opacity"] == 1]
    assert [trace["customdata"] for trace in lit] == [[2, 3]]
    page.get_by_label("Critical path").check()
    assert wait_for(lambda: traces(page, "critical"))[0]["base"] == [0, 30, 80]
    page.get_by_text("By order").click()
    expect(page.locator("#gantt .ytick")).to_have_text(["J2"])
    page.get_by_label("Find an order").fill("")
    expect(page.locator("#gantt .ytick")).to_contain_text(["<b>x</b>", "J2"])


def test_a_queued_run_says_what_it_waits_for_and_can_be_stopped(page, planner):
    shop = planner.upload(standard_text(job_shop(1, jobs=15, machines=15)))
    running = planner.solve(shop, time_limit=300)
    planner.watch(running, until=lambda run: run["plans"])
    page.goto(planner.solve(shop, time_limit=300))
    expect(page.locator("#notice")).to_contain_text("long run of the same planner, for about 5 min")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator("#status")).to_have_text("Stopped")
    assert_bars_match_plan(page, drawn(page))
    planner.post(f"{running}stop/")


def test_a_run_says_what_it_has_let_go_of_and_a_failed_one_says_why(page, planner):
    shop = planner.upload(json_text(build([[{"A": 5}]], deadline=[4])))
    page.goto(planner.solve(shop))
    expect(page.locator("#status")).to_have_text("Proven optimal")
    expect(page.locator("#let-go")).to_contain_text("The deadline of J1, 4, is not kept")
    strict = planner.api().post("/runs", json={"shop": int(shop.split("/")[2])}).json()
    page.goto(f"/runs/{strict['id']}/")
    expect(page.locator("#status")).to_have_text("Failed")
    expect(page.locator("#notice")).to_contain_text("J1 must finish by 4")
    expect(page.locator("#let-go")).to_be_hidden()


def test_one_machine_is_shown_order_by_order_with_its_dates(page, planner):
    problem = build([[{"Oven": 30}], [{"Oven": 20}]], due=[40, 20], deadline=[90, None])
    page.goto(planner.solve(planner.upload(json_text(problem)), time_limit=0.2))
    expect(page.locator("#stop")).to_be_hidden()
    expect(page.locator("#gantt .ytick")).to_contain_text(["J2", "J1"])
    assert traces(page, "Due")[0]["x"] == [20, 40]
    assert traces(page, "Deadline")[0]["x"] == [90]
    expect(page.locator("#sequence tbody tr")).to_contain_text(["0 to spare", "10 late"])


def test_a_refused_solve_says_why_and_back_leads_from_a_run_to_its_shop(page, planner):
    page.goto(planner.upload(standard_text(job_shop(1, jobs=3, machines=3))))
    page.get_by_text("Advanced").click()
    page.get_by_label("Seconds to search").fill("999999")
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#solve")).to_contain_text("allows runs of up to")
    page.get_by_label("Seconds to search").fill("0.2")
    page.get_by_role("button", name="Solve").click()
    drawn(page)
    page.go_back()
    expect(page.get_by_role("button", name="Solve")).to_be_enabled()
