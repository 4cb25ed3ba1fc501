"""How soon delivery dates and advice come, through the API of a real server."""

import json
import random
import time
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import httpx

from benchmarks.bench import Bench, table
from benchmarks.dashboard import warm_site
from benchmarks.site import Client

_QUESTIONS = 8
_SHOPS = {
    "200 orders, overloaded": ("shift_shop_200", 1),
    "200 orders, dues 60 % later": ("shift_shop_200", 1.6),
    "plant_80": ("plant_80", 1),
    "1,000 orders": ("shift_shop_1000", 1),
}


def _shop(name: str, stretch: float) -> dict[str, Any]:
    """Its clock starts far ahead, so that all its work is still to do."""
    shop = json.loads((Path(__file__).parent / "shops" / f"{name}.json").read_text())
    jobs = [
        {**job, "due": int(job["due"] * stretch)} if "due" in job else job for job in shop["jobs"]
    ]
    hour = shop.get("clock", {}).get("start", "T06:00").partition("T")[2]
    return {**shop, "jobs": jobs, "clock": {"start": f"2100-01-04T{hour}"}}


def _dates(api: httpx.Client, path: str, orders: list[str]) -> tuple[list[float], list[Any]]:
    seconds, answers = [], []
    for order in orders:
        began = time.perf_counter()
        answers.append(
            api.post(f"{path}promise", json={"like": order}).raise_for_status().json()["answers"]
        )
        seconds.append(time.perf_counter() - began)
    return seconds, answers


def _advice(api: httpx.Client, path: str) -> list[Any]:
    began, first = time.perf_counter(), None
    advice = api.post(f"{path}advice", json={}).raise_for_status().json()
    while advice["active"]:
        time.sleep(0.2)
        advice = api.get(f"/advice/{advice['id']}").json()
        first = first or (time.perf_counter() - began if advice["remedies"] else None)
    found = f"{len(advice['remedies'])} of {advice['trials']}"
    return [f"{first:.1f}" if first else "none", f"{time.perf_counter() - began:.1f}", found]


def _measure(client: Client, api: httpx.Client, name: str, stretch: float) -> list[Any]:
    path = client.upload(json.dumps(shop := _shop(name, stretch)))
    client.post(
        "/plans/choose/", plan=client.watch(client.solve(path, time_limit=10))["plans"][0]["id"]
    )
    client.http.get(f"{path}promise/")  # as whoever asks on the page does
    advice = _advice(api, path)
    orders = random.Random(1).sample(
        [job["name"] for job in shop["jobs"] if "due" in job], _QUESTIONS
    )
    idle, answers = _dates(api, path, orders)
    run = client.solve(path, time_limit=600)
    client.watch(run, until=lambda run: run["plans"])
    busy, _ = _dates(api, path, orders)
    client.post(f"{run}stop/")
    client.watch(run)
    days = (median(each[kind]["finish"] for each in answers) / 1440 for kind in range(3))
    return [
        *(f"{median(each):.2f}; {max(each):.2f}" for each in (idle, busy)),
        ", ".join(f"{each:.1f}" for each in days),
        *advice,
    ]


def questions(bench: Bench) -> str:
    with warm_site() as (_, client):
        api = client.api()
        columns = [
            bench.measure(title, partial(_measure, client, api, *shop))
            for title, shop in _SHOPS.items()
        ]
    rows = (
        "Three dates, s: median; worst",
        "The same while a run has both cores",
        "Median days to each of the three dates",
        "Advice: first remedy, s",
        "All trials, s",
        "Remedies that help",
    )
    return table(["", *_SHOPS], zip(rows, *columns, strict=True))


def large_plant(copies: int) -> dict[str, Any]:
    """plant_80's orders that many times over, each time due three weeks later."""
    shop, jobs = _shop("plant_80", 1), []
    for copy, job in product(range(copies), shop["jobs"]):
        steps = [
            {**step, "needs": [f"{name}/{copy}" for name in step.get("needs", ())]}
            for step in job["operations"]
        ]
        due = {"due": job["due"] + copy * 21 * 1440} if "due" in job else {}
        jobs.append({**job, **due, "name": f"{job['name']}/{copy}", "operations": steps})
    return {**shop, "jobs": jobs}


def _large_promise(copies: int) -> list[Any]:
    with warm_site() as (_, client):
        api, path = client.api(), client.upload(json.dumps(shop := large_plant(copies)))
        plan = client.watch(client.solve(path, time_limit=10))["plans"][0]["id"]
        client.post("/plans/choose/", plan=plan)
        client.http.get(f"{path}promise/")
        dated = [job["name"] for job in shop["jobs"] if "due" in job]
        seconds, _ = _dates(api, path, random.Random(1).sample(dated, _QUESTIONS))
    operations = sum(len(job["operations"]) for job in shop["jobs"])
    return [operations, seconds[0], median(seconds), max(seconds)]


def large_promise(bench: Bench) -> str:
    row = bench.measure("28", partial(_large_promise, 28))
    return table(["Operations", "The first, s", "Median, s", "Worst, s"], [row])


SUITES = {"questions": questions, "large-promise": large_promise}
