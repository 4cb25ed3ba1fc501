"""How fast the dashboard is, measured through a real server, worker and Chromium."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median
from typing import Any

from playwright.sync_api import Browser

from benchmarks.bench import Bench, Trial, table
from benchmarks.site import Client, Site, chromium
from solvers import read_problem
from solvers.kernels.caching import data_folder
from solvers.precompile import precompile

_REPEATS = 5
_STREAM_SECONDS = 10

# Alternates two plans through the page's own Gantt class, and notes the longest block of input.
_REDRAW = """async () => {
  const [{ Gantt }, { Words }] = await Promise.all(
    ["gantt/gantt", "common/format"].map((name) => import(`/static/js/${name}.js`)));
  const { problem, snapshot } = JSON.parse(document.getElementById("page").textContent);
  const plan = await (await fetch(`/plans/${snapshot.plans[0].id}/chart/`)).json();
  const later = (times) => times.map((time) => time + 7);
  const plans = [plan, { ...plan, start: later(plan.start), end: later(plan.end) }];
  const node = document.createElement("div");
  document.querySelector(".gantt").replaceWith(node);
  const gantt = new Gantt(node, problem, new Words(problem.clock));
  let longest = 0;
  new PerformanceObserver((list) => {
    for (const task of list.getEntries()) longest = Math.max(longest, task.duration);
  }).observe({ type: "longtask" });
  const began = performance.now();
  for (let turn = 0; turn < 20; turn++) {
    await gantt.update({ plan: plans[turn % 2] });
    await new Promise(requestAnimationFrame);
  }
  return { rate: 20000 / (performance.now() - began), longest };
}"""


@contextmanager
def warm_site(settings: dict[str, str] | None = None) -> Iterator[tuple[Site, Client]]:
    precompile()
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "kernels").symlink_to(data_folder() / "kernels")
        with Site(Path(folder), settings=settings) as site:
            yield site, site.add_user("planner", admin=True)


def _first_gantt(browser: Browser, client: Client, shop: str) -> float:
    with client.page(browser) as page:
        page.goto(shop)
        began = time.perf_counter()
        page.get_by_role("button", name="Solve").click()
        page.wait_for_selector("#gantt[data-plan]")
        seconds = time.perf_counter() - began
        page.click("#stop button")
        page.wait_for_selector("#stop", state="hidden")
    return seconds


def _redraws(browser: Browser, client: Client, large: str, busy: str) -> dict[str, float]:
    run = client.solve(large, time_limit=1)
    client.watch(run)
    with client.page(browser) as page:
        page.goto(run)
        page.wait_for_selector("#gantt[data-plan]")
        rival = client.solve(busy, time_limit=60)
        figures = page.evaluate(_REDRAW)
    client.post(f"{rival}stop/")
    client.watch(rival)
    return figures


def _streamed(client: Client, shop: str, seed: int, browser: Browser | None) -> int:
    run = client.solve(shop, time_limit=_STREAM_SECONDS, seed=seed)
    if browser:
        with client.page(browser) as page:
            page.goto(run)
            return client.watch(run)["iterations"]
    fetched: set[int] = set()
    for snapshot in client.snapshots(run):
        for plan in {plan["id"] for plan in snapshot["plans"]} - fetched:
            client.http.get(f"/plans/{plan}/chart/").raise_for_status()
            fetched.add(plan)
    return snapshot["iterations"]


def _measure(data: Path) -> dict[str, Any]:
    small, large = (data / "jobshop" / name for name in ("ta21.txt", "ta71.txt"))
    with warm_site() as (_, client), chromium() as browser:
        shop = client.upload(small.read_bytes())
        figures: dict[str, Any] = {
            "first": [_first_gantt(browser, client, shop) for _ in range(_REPEATS)],
            "redraw": _redraws(browser, client, client.upload(large.read_bytes()), shop),
        }
        # Taking turns spreads the machine's drift over all three.
        figures["iterations"] = [
            (
                Trial("auto", _STREAM_SECONDS, seed=seed).run(read_problem(small))["iterations"],
                _streamed(client, shop, seed, None),
                _streamed(client, shop, seed, browser),
            )
            for seed in range(3)
        ]
    return figures


def dashboard(bench: Bench) -> str:
    figures = bench.measure("dashboard", lambda: _measure(bench.data))
    alone, remote, local = map(mean, zip(*figures["iterations"], strict=True))
    first, redraw = figures["first"], figures["redraw"]
    rows = [
        (
            "Solve pressed to first Gantt, ta21, empty browser cache: median; worst",
            f"{median(first):.2f} s; {max(first):.2f} s",
        ),
        (
            "Redraws of 2,000 operations while a solver uses both cores",
            f"{redraw['rate']:.1f} a second",
        ),
        ("Longest time that the page took no input meanwhile", f"{redraw['longest']:.0f} ms"),
        (
            "Iterations lost to streaming to a websocket client",
            f"{100 * (1 - remote / alone):.1f} %",
        ),
        (
            "The same, with Chromium drawing on the same two cores",
            f"{100 * (1 - local / alone):.1f} %",
        ),
    ]
    return table(["Measure", "Result"], rows)


SUITES = {"dashboard": dashboard}
