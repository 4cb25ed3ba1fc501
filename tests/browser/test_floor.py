"""The day's loop in Chromium: a report at a machine, a replan, and the floor following it."""

import json
import re

from playwright.sync_api import expect

from tests.browser.charts import drawn

PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}
SHOP = {
    "clock": {"start": "2031-01-13T06:00"},
    "machines": [{"name": "Mill 1", "group": "Mills"}, {"name": "Mill 2", "group": "Mills"}],
    "jobs": [
        {
            "name": "<b>8107</b>",
            "due": 60,
            "quantity": 10,
            "operations": [{"machines": {"Mill 1": 60}}],
        },
        {"name": "8125", "due": 130, "operations": [{"machines": {"Mill 1": 60, "Mill 2": 150}}]},
    ],
}


def test_a_phone_reports_and_follows_a_calm_replan(open_page, page, planner, site):
    shop, operator = planner.upload(json.dumps(SHOP)), site.add_user("operator")
    planner.post(f"{shop}members/", user="operator", role=0)
    plan = planner.watch(planner.solve(shop, time_limit=0.5))["plans"][0]["id"]
    planner.post("/plans/choose/", plan=plan)

    page.goto(f"/plans/{plan}/print/")
    expect(page.locator(".qr img")).to_have_js_property("complete", True)
    phone = open_page(operator, **PHONE)
    phone.goto(page.locator(".qr").get_attribute("href"))
    expect(phone.locator(".order")).to_have_text(["<b>8107</b>", "8125"])
    phone.get_by_role("button", name="Start").first.tap()
    phone.get_by_placeholder("Pieces").fill("5")
    phone.get_by_role("button", name="Report pieces").tap()
    expect(phone.locator(".running")).to_contain_text("5 of 10 done")

    page.goto(f"{shop}replan/")
    page.get_by_label("Machine that is down").select_option("Mill 1")
    page.get_by_label("Down until").fill("2031-01-14T06:00")
    page.get_by_role("button", name="Replan").click()
    expect(page.locator("#stop")).to_be_hidden()
    expect(page.locator("#offers .value")).to_have_text(
        ["2 late orders, 0 moves", "2 late orders, 1 move", "Nothing better"]
    )
    expect(page.locator("#moves")).to_contain_text("Take 8125 from Mill 1")
    run = page.url
    page.goto(shop)
    expect(page.locator("#attention")).to_contain_text("no longer fits")
    expect(page.locator("#newly-late")).to_contain_text("8125")
    expect(page.locator("#down")).to_contain_text("Mill 1 until Tue 14 Jan 06:00")

    page.goto(run)
    page.get_by_text("All plans, from").click()
    expect(page.locator("#front .point").first).to_be_visible()
    page.get_by_role("button", name="Publish this plan").click()
    expect(phone.locator(".order")).to_have_text(["<b>8107</b>"])
    phone.get_by_role("button", name="Done", exact=True).tap()
    expect(phone.get_by_role("button", name="is not done yet")).to_be_visible()


def test_the_tour_leads_through_a_day_with_no_file(page):
    def follow(words, role="link"):
        page.get_by_role("button", name="Tour").click()
        page.locator("#tour").get_by_role(role, name=words).click()

    def press(name):
        page.get_by_role("button", name=name, exact=True).first.click()

    def stop_and_publish():
        drawn(page)
        press("Stop and keep the best")
        expect(page.locator("#stop")).to_be_hidden()
        press("Publish this plan")

    page.goto("/")
    press("Add Pump works")
    shop = page.url
    press("Solve")
    stop_and_publish()
    follow("a machine's page")
    page.get_by_role("link", name="Saw").click()
    page.get_by_role("button", name="Start").first.click()
    expect(page.locator(".running")).to_be_visible()
    page.goto(shop)
    follow("Import the next day's file", "button")
    expect(page.locator("#changes")).to_contain_text("New orders: 3")
    press("Update Pump works")
    expect(page.locator("#attention")).to_contain_text("It lacks work for 9201")
    follow("Replan")
    press("Replan")
    stop_and_publish()
    follow("when a Marine pump")
    page.get_by_label("Product, or order to copy").fill("Marine pump")
    press("Find the dates")
    expect(page.locator("#rush .value")).to_be_visible()


def at_the_mill(planner, open_page, **options):
    shop = planner.upload(json.dumps(SHOP))
    plan = planner.watch(planner.solve(shop, time_limit=0.3))["plans"][0]["id"]
    planner.post("/plans/choose/", plan=plan)
    phone = open_page(planner, **PHONE, **options)
    phone.goto(f"{shop}floor/machines/")
    phone.get_by_role("link", name="Mill 1").tap()
    return shop, phone


def test_presses_with_no_connection_are_kept_and_sent_later(open_page, planner):
    shop, phone = at_the_mill(planner, open_page)
    phone.wait_for_load_state("networkidle")
    phone.may_fail = True
    phone.context.set_offline(True)
    phone.get_by_role("button", name="Start").first.tap()
    phone.get_by_role("button", name="Done", exact=True).tap()
    expect(phone.locator("#unsent li")).to_have_text(
        [re.compile("8107</b>: Start"), re.compile("Done")]
    )
    assert "At the machine" not in planner.http.get(f"{shop}floor/").text
    phone.context.set_offline(False)
    expect(phone.locator("#answers")).to_contain_text("<b>8107</b> is done.")
    expect(phone.locator("#unsent")).to_be_hidden()
    phone.get_by_role("button", name="Undo").tap()
    expect(phone.locator(".running")).to_be_visible()


def test_trouble_reaches_the_planner_at_once(open_page, page, planner):
    shop, phone = at_the_mill(planner, open_page, locale="de-DE")
    page.goto(shop)
    phone.get_by_role("button", name="Starten").first.tap()
    phone.get_by_role("button", name="+1 Ausschuss").tap()
    expect(page.locator("#shortfalls")).to_contain_text("<b>8107</b> is 1 of 10 short")
    phone.get_by_text("Unterbrechen").tap()
    phone.get_by_role("button", name="Warten auf Material").tap()
    expect(page.locator("#pauses")).to_contain_text("Waiting for material")
    phone.get_by_text("Maschine ausgefallen").tap()
    phone.get_by_role("button", name="etwa 4 h").tap()
    expect(page.locator("#down")).to_contain_text("2 orders wait for it, and 2 will be late")
    expect(phone.locator("#down")).to_contain_text("Mo., 13. Jan. 10:00")
    phone.get_by_role("button", name="Sie läuft wieder").tap()
    expect(page.locator("#down")).to_be_hidden()
