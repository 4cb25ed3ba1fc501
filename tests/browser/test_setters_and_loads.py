"""Setups and loads on the board and on the floor, with a real mouse and keyboard."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from benchmarks.site import wait_for
from tests.browser.charts import drawn, traces
from tests.browser.test_board import publish
from tests.browser.test_users_text import assert_only_text, odd
from tests.planner.machine_shops import with_furnace, with_setters
from tests.shops import json_text


@pytest.fixture
def open_board(page, planner):
    def open_with(problem):
        shop = planner.upload(json_text(problem))
        [plan] = planner.watch(planner.solve(shop, time_limit=0.3))["plans"]
        planner.post("/plans/choose/", plan=plan["id"])
        page.goto(shop)
        return shop

    return open_with


def bars(page):
    return sorted(drawn(page)["bars"], key=lambda bar: (bar["start"], bar["y"]))


def expect_labels(page, *texts):
    wait_for(lambda: sorted(traces(page, "labels")[0]["text"]) == sorted(texts))


def drag(page, bar, x, words):
    page.mouse.move(bar["x"], bar["y"])
    page.mouse.down()
    page.mouse.move(x, bar["y"], steps=4)
    expect(page.locator("#preview")).to_contain_text(words)
    page.mouse.up()


def test_the_mouse_drags_a_load_and_an_order_into_another(page, open_board):
    open_board(with_furnace())
    load, single = bars(page)
    expect_labels(page, "2 orders · 90 %", "J3")
    drag(page, load, single["x"] + 0.45 * (single["x"] - load["x"]), "The load of J1 last")
    wait_for(lambda: [bar["operation"] for bar in bars(page)] == [2, 0])
    page.mouse.click(single["x"], single["y"])
    expect_labels(page, "J1", "J2", "J3")
    drag(page, bars(page)[-1], load["x"], "J2 into the load of J3")
    expect(page.locator("#draft-state")).to_have_text("Draft, 2 changes")
    assert publish(page) == [(0, 60), (0, 0), (0, 0)]


def test_the_keyboard_moves_a_load_and_takes_an_order_out(page, open_board):
    open_board(with_furnace())
    drawn(page)
    page.get_by_label("Find an order").fill("J1")
    page.get_by_label("Find an order").press("Enter")
    for keys, words, draft in (
        (["Shift+Enter", "ArrowRight", "ArrowRight"], "The load of J1 last", "1 change"),
        (["Enter", "ArrowRight"], "Furnace: J1 last", "2 changes"),
    ):
        for key in keys:
            page.keyboard.press(key)
        expect(page.locator("#preview")).to_contain_text(words)
        page.keyboard.press("Enter")
        expect(page.locator("#draft-state")).to_contain_text(draft)
    assert publish(page) == [(0, 105), (0, 60), (0, 0)]


def test_a_load_is_started_without_an_order_and_its_names_stay_text(page, open_board):
    shop = open_board(with_furnace([odd(name) for name in "ABC"]))
    load = bars(page)[0]
    page.mouse.move(load["x"], load["y"], steps=2)
    expect(page.locator(".tip:visible")).to_contain_text(f"{odd('B')}: 50")
    expect(page.locator(".tip:visible")).to_contain_text("90 out of 100, 90 % full")
    page.mouse.click(load["x"], load["y"])
    expect(page.locator("#panel")).to_contain_text("A load of 90")
    assert_only_text(page)
    page.goto(f"{shop}floor/machines/")
    page.get_by_role("link", name="Furnace").click()
    page.get_by_role("checkbox", name=odd("A")).uncheck()
    page.get_by_role("button", name="Start").first.click()
    expect(page.locator("#answers")).to_contain_text(f"{odd('B')} is under way.")
    expect(page.locator(".running")).not_to_contain_text(odd("A"))
    assert_only_text(page)


def test_a_setup_is_drawn_apart_and_reported_by_its_setter(page, open_board):
    shop = open_board(with_setters(odd("Ann")))
    first = bars(page)[0]
    [setups] = traces(page, "Setting up")
    assert sorted(zip(setups["base"], setups["x"], strict=True)) == [(0, 40)] * 2 + [(40, 40)] * 2
    page.mouse.move(first["x"], first["y"], steps=2)
    expect(page.locator(".tip:visible")).to_contain_text(f"Set up by {odd('Ann')}, until 40")
    assert_only_text(page)
    page.goto(f"{shop}floor/machines/")
    page.get_by_role("link", name=odd("Ann")).click()
    page.get_by_role("button", name="Start setting up").first.click()
    page.locator(".running").get_by_role("button", name="It is set up").click()
    expect(page.locator("#answers")).to_contain_text("J1 is set up.")
    expect(page.locator(".running")).to_have_count(0)
    assert_only_text(page)


def test_a_lot_says_how_many_pieces_it_has(page, planner, open_board):
    problem = with_setters("Ann")
    shop = open_board(replace(problem, jobs=[replace(problem.jobs[0], quantity=10)]))
    planner.api().post(f"{shop}split", json={"job": "J1", "quantities": [7, 3]}).raise_for_status()
    page.reload()
    lot = next(bar for bar in bars(page) if bar["operation"] == 1)
    page.mouse.move(lot["x"], lot["y"], steps=2)
    expect(page.locator(".tip:visible")).to_contain_text("A lot of 3 pieces")
