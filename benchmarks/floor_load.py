"""Reports at the machines of a large shop, with all their pages open and an import in another shop."""

import json
import re
import threading
import time
from contextlib import ExitStack, nullcontext, suppress

import httpx
import numpy as np
from websockets.exceptions import ConnectionClosed

from benchmarks.bench import Bench, table
from benchmarks.daily_update import ANSWERS, export
from benchmarks.dashboard import warm_site
from benchmarks.postgres import Postgres
from benchmarks.site import Client

_OPERATIONS, _PAGES, _REPORTS = 5000, 50, 60
_PAUSE_SECONDS = 0.1  # from the last page's following to the next report
_YIELD_SECONDS = 0.4  # as in station.js
_CARD = re.compile(r'name="operation" value="(\d+)"><input type="hidden" name="was" value="(\w+)"')


class _Page(threading.Thread):
    """Does what static/js/floor/station.js does: it fetches itself when the socket has news for it."""

    def __init__(self, client: Client, shop: int, path: str, stack: ExitStack) -> None:
        super().__init__(daemon=True)
        self._socket = stack.enter_context(client.socket(f"/shops/{shop}/"))
        self._http = stack.enter_context(
            httpx.Client(
                base_url=client.address, cookies=client.http.cookies, timeout=120, trust_env=False
            )
        )
        self.path, self.followed_at = path, list[float]()  # one time for each piece of news
        self.news = threading.Condition()

    def run(self) -> None:
        with suppress(ConnectionClosed):
            for message in self._socket:
                machines = str(message).split()[1:]
                if not machines or self.path.split("/")[-2] in machines:
                    time.sleep(_YIELD_SECONDS)
                    self._http.get(self.path).raise_for_status()
                with self.news:
                    self.followed_at.append(time.perf_counter())
                    self.news.notify()

    def has_followed(self, count: int) -> float:
        with self.news:
            assert self.news.wait_for(lambda: len(self.followed_at) >= count, 120)
            return self.followed_at[count - 1]


def _imported(api: httpx.Client, day: int, **fields: object) -> int:
    files = {"file": ("export.csv", export(_OPERATIONS, day))}
    return int(api.post("/shops/import", files=files, data=fields).raise_for_status().json()["id"])


def _publish(client: Client, api: httpx.Client, shop: int) -> int:
    plan = client.watch(client.solve(f"/shops/{shop}/", time_limit=1))["plans"][0]["id"]
    api.post(f"/plans/{plan}/make-current").raise_for_status()
    return int(plan)


def _measure(client: Client) -> list[float]:
    api, done, imports = client.api(), threading.Event(), list[int]()
    shop, other = (_imported(api, 0, answers=json.dumps(ANSWERS)) for _ in range(2))
    plan, _ = (_publish(client, api, each) for each in (shop, other))
    paths = re.findall(
        r"/shops/\d+/floor/machines/\d+/", client.http.get(f"/shops/{shop}/floor/machines/").text
    )

    def keep_importing() -> None:
        while not done.is_set():
            imports.append(_imported(api, day := len(imports) + 1, into=other, now=1440 * day))

    answered, followed = [], []
    with ExitStack() as stack:
        pages = [_Page(client, shop, paths[n % len(paths)], stack) for n in range(_PAGES)]
        for thread in (*pages, importer := threading.Thread(target=keep_importing)):
            thread.start()
        stack.callback(importer.join)
        stack.callback(done.set)
        for number in range(1, _REPORTS + 1):
            path = paths[number % len(paths)]
            key, was = _CARD.findall(client.http.get(path).text)[0]
            began = time.perf_counter()
            state = "started" if was == "not_started" else "finished"
            assert (
                "notice success"
                in client.post(path, operation=key, was=was, state=state, token=number).text
            )
            answered.append(time.perf_counter() - began)
            followed.append(max(page.has_followed(number) for page in pages) - began)
            done.wait(_PAUSE_SECONDS)
        # A published plan is news for every page.
        api.post(f"/plans/{plan}/make-current").raise_for_status()
        began = time.perf_counter()
        published = max(page.has_followed(_REPORTS + 1) for page in pages) - began
    times = *np.percentile(answered, [50, 95, 100]), max(followed), published
    return [len(imports), *map(float, times)]


def floor_load(bench: Bench) -> str:
    def measure() -> list[list[object]]:
        rows: list[list[object]] = []
        for name in ("SQLite", "PostgreSQL"):
            with Postgres() if name == "PostgreSQL" else nullcontext() as server:
                settings = {"DATABASE_URL": server.url} if server else None
                with warm_site(settings) as (_, client):
                    rows.append([name, *_measure(client)])
        return rows

    heading = ["Database", "Imports meanwhile", "Report: median, s", "19 in 20, s", "Worst, s"]
    heading += ["Last page follows, worst, s", "After publishing, s"]
    return table(heading, bench.measure("all", measure))


SUITES = {"floor-load": floor_load}
