"""How long planners wait beside long runs, and the memory that a large restore takes."""

import os
import random
import sqlite3
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.bench import Bench, table
from benchmarks.dashboard import warm_site
from benchmarks.postgres import Postgres
from benchmarks.site import Client, Site, wait_for

_SHOP = Path(__file__).parent / "shops" / "shift_shop_200.json"
_SECONDS, _LONG_SECONDS, _LONG_RUNS, _PLANNERS = 300, 35, 5, 3
_SEARCHES, _THINKING = (2, 5, 10), (10, 40)  # seconds
_PLAN_BYTES, _PLANS = 2**20, 1024


def _plan(client: Client, seed: int, until: float) -> list[float]:
    """Solves and replans in turn. A wait lasts from the request until the search has made a step."""
    api, rng, waits = client.api(), random.Random(seed), list[float]()
    shop = client.upload(_SHOP.read_bytes())
    while time.monotonic() < until:
        began, wish = time.perf_counter(), {"time_limit": rng.choice(_SEARCHES)}
        path, more = (f"{shop}replan", {}) if len(waits) % 2 else ("/runs", {"shop": _key(shop)})
        run = f"/runs/{api.post(path, json=wish | more).raise_for_status().json()['id']}/"
        client.watch(run, until=lambda run: run["iterations"])
        waits.append(time.perf_counter() - began)
        api.post(f"/plans/{client.watch(run)['plans'][0]['id']}/make-current").raise_for_status()
        time.sleep(max(min(rng.uniform(*_THINKING), until - time.monotonic()), 0))
    return waits


def _key(path: str) -> int:
    return int(path.split("/")[-2])


def _waits(site: Site, hog: Client, workers: int) -> list[Any]:
    planners = [site.add_user(f"planner{number}") for number in range(_PLANNERS)]
    wait_for(lambda: hog.http.get("/health/").json()["workers"] == workers)
    shop, began = hog.upload(_SHOP.read_bytes()), time.monotonic()
    seconds = _LONG_SECONDS * (2 * workers - 1)  # so that they last about as long as the planners
    long = [hog.solve(shop, time_limit=seconds) for _ in range(_LONG_RUNS)]
    with ThreadPoolExecutor() as pool:
        plans = [pool.submit(_plan, each, n, began + _SECONDS) for n, each in enumerate(planners)]
        ends = [hog.watch(run) for run in long]
        took = time.monotonic() - began
    waits = [wait for each in plans for wait in each.result()]
    whole = sum(run["state"] == "done" and run["seconds"] > 0.98 * seconds for run in ends)
    figures = map(float, np.percentile(waits, [50, 95, 100]))
    return [workers, len(waits), *figures, f"{whole} of {_LONG_RUNS} × {seconds} s", round(took)]


def waits(bench: Bench) -> str:
    def measure(workers: int) -> list[Any]:
        with ExitStack() as stack:
            server = stack.enter_context(Postgres())
            site, hog = stack.enter_context(warm_site({"DATABASE_URL": server.url}))
            for _ in range(workers - 1):
                stack.enter_context(site.another("worker"))
            return _waits(site, hog, workers)

    rows = [bench.measure(f"{n} workers", lambda n=n: measure(n)) for n in (1, 2)]  # type: ignore[misc]
    heading = ["Workers", "Short runs", "Wait: median, s", "19 in 20, s", "Worst, s"]
    return table([*heading, "Long runs done", "After, s"], rows)


def _weighed(site: Site, *arguments: str, **settings: str) -> list[int]:
    """The seconds of a command, and the most megabytes that it has had together with its children."""
    began, peak = time.perf_counter(), 0
    command = [*site.command, "manage", *arguments]
    with psutil.Popen(command, env=site.environment | settings) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                # Until a child has loaded its own program, it shows its parent's memory as its own.
                children = process.children(recursive=True)
                family = [process, *(each for each in children if each.cmdline() != command)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.02)
    if process.returncode:
        raise ChildProcessError(command)
    return [round(time.perf_counter() - began), peak // 2**20]


def _restores() -> list[list[Any]]:
    with warm_site() as (site, client), Postgres() as server, tempfile.TemporaryDirectory() as room:
        client.watch(client.solve(client.upload(_SHOP.read_bytes()), solver="dispatch"))
        with closing(sqlite3.connect(site.folder / "shopwright.sqlite3", timeout=60)) as link:
            for _ in range(_PLANS):  # random bytes, which no backup can compress
                copy = "SELECT run_id, figures, ?, kept FROM runs_plan LIMIT 1"
                with link:
                    columns = "run_id, figures, schedule, kept"
                    link.execute(
                        f"INSERT INTO runs_plan ({columns}) {copy}", [os.urandom(_PLAN_BYTES)]
                    )
        file, dump, there = f"{room}/sqlite", f"{room}/dump", {"DATABASE_URL": server.url}
        other = {"DATABASE_URL": f"sqlite:///{room}/restored"}
        return [
            ["Back up SQLite", *_weighed(site, "backup", file)],
            ["Restore SQLite", *_weighed(site, "restore", file, **other)],
            ["Move SQLite to PostgreSQL", *_weighed(site, "restore", file, **there)],
            ["Back up PostgreSQL", *_weighed(site, "backup", dump, **there)],
            ["Restore PostgreSQL", *_weighed(site, "restore", "--replace", dump, **there)],
        ]


def restores(bench: Bench) -> str:
    return table(["1 GB of plans", "Seconds", "Memory, MB"], bench.measure("all", _restores))


SUITES = {"waits": waits, "restores": restores}
