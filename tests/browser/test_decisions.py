"""Overrides, notes and the questions that guard a draft, in a browser."""

from playwright.sync_api import expect

from tests.browser.charts import drawn


def test_an_override_and_a_note_are_shown_and_the_override_is_reset(page, shop):
    page.goto(f"{shop}orders/")
    page.get_by_role("link", name="J2", exact=True).click()
    page.get_by_label("A new note").fill("Soft <jaws>")
    page.get_by_role("button", name="Add the note").click()
    page.get_by_label("Priority").fill("7")
    page.get_by_role("button", name="Save").click()
    page.goto(f"{shop}orders/")
    row = page.get_by_role("row").filter(has_text="J2")
    expect(row).to_contain_text("Priority. ERP: 1. You: 7.")
    expect(row).to_contain_text("Note: Soft <jaws>")
    row.get_by_role("button", name="Reset").click()
    expect(row).not_to_contain_text("ERP")
    expect(row.locator("[name$=weight]")).to_have_value("1")


def pin(page, order):
    page.get_by_label("Find an order").fill(order)
    page.get_by_label("Find an order").press("Enter")
    expect(page.locator("#panel h2 a")).to_have_text(order)
    page.get_by_role("button", name="Machine and time").click()
    expect(page.locator("#draft-state")).to_be_visible()


def test_a_note_for_the_floor_is_not_offered_twice_and_discard_asks(page, shop):
    page.goto(shop)
    drawn(page)
    pin(page, "J1")
    page.get_by_role("button", name="Publish").click()
    page.get_by_label("A note for the floor").fill("J1 first")
    page.get_by_role("dialog").get_by_role("button", name="Publish").click()
    expect(page.locator("#draft-state")).to_be_hidden()

    pin(page, "J2")
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    expect(page.get_by_label("A note for the floor")).to_have_value("")
    page.get_by_role("button", name="Cancel").click()
    asked = []
    page.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
    page.get_by_role("button", name="Discard").click()
    expect(page.locator("#draft-state")).to_be_hidden()
    assert asked == ["Discard this draft and all its changes?"]


def test_a_new_shop_is_offered_the_browsers_time_zone(open_page, planner):
    page = open_page(planner, timezone_id="Europe/Berlin")
    page.goto("/shops/new/")
    expect(page.get_by_label("Time zone")).to_have_value("Europe/Berlin")
