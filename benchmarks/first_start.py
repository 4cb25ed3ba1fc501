"""From a site that has compiled nothing to a published plan, in Chromium."""

import tempfile
import time
from functools import partial
from pathlib import Path

from playwright.sync_api import Browser

from benchmarks.bench import Bench, table
from benchmarks.site import PASSWORD, Client, Site, chromium


def _first_day(browser: Browser, orders: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
        began, laps = time.perf_counter(), {}

        def lap(name: str) -> None:
            laps[name] = time.perf_counter() - began

        assert site.setup_link
        client = Client(site.address)
        client.post(site.setup_link, username="planner", password1=PASSWORD, password2=PASSWORD)
        with client.page(browser) as page:
            page.set_default_timeout(120_000)
            page.goto(client.upload(orders.read_bytes(), orders.name))
            for shift, hours in (("Early", "06:00-14:00"), ("Late", "14:00-22:00")):
                question = page.locator("#questions .question").filter(has_text=f"“{shift}”")
                question.get_by_role("button", name=hours).click()
                question.wait_for(state="detached")
            page.get_by_role("button", name="Import").click()
            page.get_by_role("button", name="Solve").wait_for()
            lap("Imported")
            page.get_by_role("button", name="Solve").click()
            page.wait_for_selector("#gantt[data-plan]")
            lap("The first plan is drawn")
            page.wait_for_selector("#stop", state="hidden")
            lap("The search has had its 10 s")
            page.get_by_role("button", name="Publish this plan").click()
            page.get_by_text("This is now the shop's current plan.").wait_for()
            lap("Published")
        return laps


def first_start(bench: Bench) -> str:
    with chromium() as browser:
        work = partial(_first_day, browser, bench.data / "plants" / "cnc_day_1.xlsx")
        runs = [bench.measure(str(number), work) for number in range(3)]
    rows = (
        [name, *(f"{each(run[name] for run in runs):.0f}" for each in (min, max))]
        for name in runs[0]
    )
    return table(["Seconds from the site's first answer", "Best of 3", "Worst"], rows)


SUITES = {"first-start": first_start}
