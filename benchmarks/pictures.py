"""Makes the manual's pictures from the example plant: `python -m benchmarks.pictures`."""

from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import Browser, Page
from playwright.sync_api import TimeoutError as PageTimeoutError

from benchmarks.board import BARS
from benchmarks.dashboard import warm_site
from benchmarks.site import Client, chromium

_FOLDER = Path(__file__).parent.parent / "docs" / "pictures"
_EXPORT = """Open work orders
WO;Item;Qty;Op;Work centre;Setup;Run time;Due
4711;Flange;40;10;Saw;0,25;1,5;15.01.2031
4711;Flange;40;20;Lathe;0,5;4;15.01.2031
4712;Shaft;12;10;Lathe;0,75;3,25;17.01.2031
4712;Shaft;12;20;Grinder;0,5;2;17.01.2031
"""


def _save(page: Page, name: str) -> None:
    page.screenshot(path=_FOLDER / f"{name}.png", animations="disabled")


def _board(page: Page, shop: str) -> None:
    page.goto(shop)
    page.wait_for_selector("#gantt .barlayer .point")
    for x, y in sorted(page.evaluate(BARS), key=lambda bar: (bar[1] // 120, -bar[0])):
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x - 200, y, steps=5)
        try:
            page.locator("#preview").get_by_text("Lateness").first.wait_for(timeout=3000)
        except PageTimeoutError:  # that drag changes nothing, or cannot be done
            continue
        else:
            _save(page, "board")
            return
        finally:
            page.keyboard.press("Escape")
            page.mouse.up()
    raise RuntimeError("No drag gave a preview.")


def _alternatives(client: Client, browser: Browser, shop: str) -> None:
    run = client.solve(shop, time_limit=5, objectives=["weighted_tardiness", "changeover_time"])
    middle = median(plan["changeover_time"] for plan in client.watch(run)["plans"])
    page = client.page(browser)
    page.goto(f"{run}?changeover_time={int(1.1 * middle)}")
    page.locator("#front").get_by_text("Published").wait_for()
    page.locator("#alternatives").screenshot(path=_FOLDER / "alternatives.png")


def _machine(client: Client, browser: Browser, shop: str) -> None:
    phone = client.page(browser, viewport={"width": 390, "height": 640})
    phone.goto(f"{shop}floor/machines/")
    phone.get_by_role("link", name="Saw").click()
    phone.get_by_role("button", name="Start").first.click()
    phone.locator(".running").wait_for()
    _save(phone, "machine")


def _pictures(client: Client, browser: Browser) -> None:
    page = client.page(browser, viewport={"width": 1366, "height": 800})
    page.goto(client.upload(_EXPORT, "Open work orders.csv"))
    _save(page, "import")

    shop = client.post("/examples/pumps/").url.path
    [plan] = client.watch(client.solve(shop, time_limit=5))["plans"]
    client.post("/plans/choose/", plan=plan["id"])
    _alternatives(client, browser, shop)
    _board(page, shop)
    page.goto(client.post(f"{shop}promise/", like="Marine pump", quantity=20).url.path)
    _save(page, "promise")
    _machine(client, browser, shop)

    wish: Any = {"now": 240, "time_limit": 5, "breakdown": {"machine": "Lathe 2", "end": 1680}}
    wish["unreported"] = "as_planned"
    run = f"/runs/{client.api().post(f'{shop}replan', json=wish).json()['id']}/"
    client.watch(run)
    page.goto(run)
    page.wait_for_selector("#gantt .barlayer .point")
    _save(page, "replan")


if __name__ == "__main__":
    _FOLDER.mkdir(exist_ok=True)
    with warm_site() as (_, planner), chromium() as running:
        _pictures(planner, running)
