"""Dragging on the board with a real mouse, keyboard and finger, down to the plan that is stored."""

from playwright.sync_api import expect

from benchmarks.site import wait_for
from tests.browser.charts import drawn, time_range, traces


def bars(page):
    return sorted(drawn(page)["bars"], key=lambda bar: bar["operation"])


def expect_places(page, *places):
    wait_for(lambda: tuple((bar["row"], round(bar["start"])) for bar in bars(page)) == places)


def publish(page):
    """Returns the machines and starts that are stored for the floor."""
    page.get_by_role("button", name="Publish").click()
    page.get_by_role("dialog").get_by_role("button", name="Publish").click()
    expect(page.locator("#draft-state")).to_be_hidden()
    page.locator(".gantt").press("Escape")
    link = page.locator("#current-plan").get_by_role("link", name="run")
    expect(page.locator("#current-plan")).not_to_contain_text("run 1")
    plan = page.request.get(f"/plans/{link.get_attribute('href').split('plan=')[1]}/chart/").json()
    return list(zip(plan["machine"], plan["start"], strict=True))


def test_a_drag_is_previewed_undone_reloaded_and_published(page, shop):
    page.goto(shop)
    first, _, third = bars(page)
    page.mouse.move(third["x"], third["y"])
    page.mouse.down()
    page.mouse.move(first["x"] - 30, first["y"], steps=4)
    expect(page.locator("#preview")).to_contain_text("2 orders would turn late: J1, J2")
    expect(page.locator("#draft-state")).to_be_hidden()
    page.mouse.up()
    expect_places(page, (0, 10), (0, 20), (0, 0))
    expect(page.locator("#figures")).to_contain_text("2 of 3 +2")

    for operation, words in ((0, "Only the rows that are lit"), (1, "B: J2")):
        bar = bars(page)[operation]
        page.mouse.move(bar["x"], bar["y"])
        page.mouse.down()
        page.mouse.move(bar["x"], bar["y"] + 44, steps=3)
        expect(page.locator("#preview")).to_contain_text(words)
        page.mouse.up()
    expect_places(page, (0, 10), (1, 0), (0, 0))
    page.keyboard.press("Control+z")
    expect_places(page, (0, 10), (0, 20), (0, 0))
    page.reload()
    page.get_by_role("button", name="Redo").click()
    expect_places(page, (0, 10), (1, 0), (0, 0))
    assert publish(page) == [(0, 10), (1, 0), (0, 0)]


def test_the_keyboard_moves_and_pins_and_the_rest_is_improved(page, shop):
    page.goto(shop)
    drawn(page)
    page.get_by_label("Find an order").fill("J3")
    page.get_by_label("Find an order").press("Enter")
    for key in ("Enter", "ArrowLeft", "ArrowLeft"):
        page.keyboard.press(key)
    expect(page.locator("#preview")).to_contain_text("A: J3 before J1")
    page.keyboard.press("Enter")
    expect_places(page, (0, 10), (0, 20), (0, 0))
    page.get_by_role("button", name="Machine and time").press("Enter")
    wait_for(lambda: traces(page, "Pinned"))
    page.get_by_role("button", name="Improve the rest").click()
    expect(page.get_by_role("button", name="Undo")).to_have_attribute("title", "Improve the rest")
    assert publish(page)[2] == (0, 0)


def test_a_finger_drags_the_bar_that_it_has_tapped(open_page, planner, shop):
    page = open_page(planner, has_touch=True, viewport={"width": 1024, "height": 768})
    page.goto(shop)
    bar, screen = bars(page)[1], page.context.new_cdp_session(page)
    page.touchscreen.tap(bar["x"], bar["y"])
    expect(page.locator("#panel h2 a")).to_have_text("J2")
    for kind, down in (("touchStart", 0), ("touchMove", 20), ("touchMove", 44), ("touchEnd", None)):
        points = [] if down is None else [{"x": bar["x"], "y": bar["y"] + down}]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert publish(page) == [(0, 0), (1, 0), (0, 10)]


def test_a_second_finger_neither_moves_nor_drops_the_bar(open_page, planner, shop):
    page = open_page(planner, has_touch=True, viewport={"width": 1024, "height": 768})
    page.goto(shop)
    bar, screen = bars(page)[1], page.context.new_cdp_session(page)
    page.touchscreen.tap(bar["x"], bar["y"])
    expect(page.locator("#panel h2 a")).to_have_text("J2")
    posts = []
    page.on("request", lambda request: request.method == "POST" and posts.append(request.url))

    def touch(kind, *points):
        placed = [
            {"id": n, "x": bar["x"] + across, "y": bar["y"] + down} for n, across, down in points
        ]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": placed})

    touch("touchStart", (0, 0, 0))
    touch("touchMove", (0, 0, 20))
    touch("touchStart", (0, 0, 20), (1, 180, 0))
    touch("touchMove", (0, 0, 20), (1, 220, 0))
    touch("touchEnd", (1, 220, 0))
    touch("touchMove", (0, 0, 44))
    touch("touchEnd")
    expect(page.locator("#draft-state")).to_have_text("Draft, 1 change")
    assert len(posts) == 1
    assert publish(page) == [(0, 0), (1, 0), (0, 10)]


def test_a_plan_that_is_published_meanwhile_is_announced_at_once(page, planner, shop):
    page.goto(shop)
    bar = bars(page)[1]
    page.mouse.move(bar["x"], bar["y"])
    page.mouse.down()
    page.mouse.move(bar["x"], bar["y"] + 44, steps=3)
    page.mouse.up()
    expect(page.locator("#draft-state")).to_have_text("Draft, 1 change")
    planner.post(
        "/plans/choose/", plan=planner.watch(planner.solve(shop, time_limit=0.3))["plans"][0]["id"]
    )
    expect(page.locator("#notice")).to_contain_text("has published another plan")
    expect_places(page, (0, 0), (1, 0), (0, 10))


def test_a_plant_is_read_by_day_load_and_lateness(page, planner):
    shop = planner.post("/examples/pumps/").url.path
    planner.post(
        "/plans/choose/",
        plan=planner.watch(planner.solve(shop, solver="dispatch"))["plans"][0]["id"],
    )
    page.goto(shop)
    drawn(page)

    def length():
        return time_range(page)[1] - time_range(page)[0]

    page.get_by_role("button", name="Week").click()
    wait_for(lambda: length() > 4000)
    page.get_by_role("button", name="Day", exact=True).click()
    wait_for(lambda: length() <= 1440)
    page.get_by_text("Load", exact=True).first.click()
    expect(page.locator("#gantt .ytick")).to_contain_text(["Lathes", "Mills"])
    late = page.locator("#latest button").first
    name = late.inner_text()
    late.click()
    expect(page.locator("#panel h2 a")).to_have_text(name)
    expect(page.locator("#panel")).to_contain_text("Late by")


def test_a_date_is_shown_on_the_board_and_accepted_and_a_remedy_applied(page, shop):
    page.goto(shop)
    page.get_by_role("link", name="When can we deliver?").click()
    page.get_by_label("Product, or order to copy").fill("J1")
    page.get_by_label("Wished for").fill("10")
    page.get_by_role("button", name="Find the dates").click()
    expect(page.locator("#rush")).to_contain_text("turns late")
    page.locator("#rush").get_by_role("link").click()
    expect(page.locator("#panel h2")).to_have_text("New order")
    assert round(bars(page)[3]["start"]) == 0
    page.get_by_placeholder("Order number").fill("<i>J4")
    page.get_by_role("button", name="Promise 10").click()
    expect(page.locator("#panel h2")).to_have_text("<i>J4")
    expect(page.locator("#draft-state")).to_be_visible()

    page.get_by_role("link", name="What would help?").click()
    page.get_by_role("button", name="Find remedies").click()
    page.get_by_role("link", name="One more machine like A").click()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#figures")).to_contain_text("0 of 4")
