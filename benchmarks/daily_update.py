"""How long the ERP's daily file takes, with its list of changes and its effect on late orders."""

import json
import random
import time
from datetime import date, timedelta
from statistics import median

from benchmarks.bench import Bench, table
from benchmarks.dashboard import warm_site
from benchmarks.site import Client

_HEADER = "Order,Step,Machine,Minutes,Quantity,Due,Status,Customer,Customer PO,Drawing,Remark"
_STEPS, _MACHINES, _DAYS = 5, 40, 4
_START = date(2031, 1, 13)
_OVERRIDES = 20
ANSWERS = {"start": f"{_START}T06:00", "hours": "mon-fri 06:00-22:00"}


def export(operations: int, day: int) -> str:
    """Each day a fiftieth of the orders is closed, as many are new, and a twentieth get another date."""
    orders, lines = operations // _STEPS, [_HEADER]
    for order in range(max(day - 1, 0) * orders // 50, orders + day * orders // 50):
        draw, status = random.Random(order), "Closed" if order < day * orders // 50 else "Open"
        due = _START + timedelta(5 + order // 25 + sum(order % 20 == n for n in range(day)))
        for step in range(1, _STEPS + 1):
            work = (
                f"{10 * step},M{draw.randrange(_MACHINES)},{draw.randint(10, 240)},{order % 90 + 1}"
            )
            lines.append(f"W{order},{work},{due},{status},C{order % 70},PO{order},D{order}-{step},")
    return "\n".join(lines)


def _days(client: Client, operations: int) -> list[float]:
    api, seconds = client.api(), []

    def send(day: int, **fields: object) -> int:
        files = {"file": ("export.csv", export(operations, day))}
        began = time.perf_counter()
        answer = api.post("/shops/import", files=files, data=fields).raise_for_status().json()
        seconds.append(time.perf_counter() - began)
        return answer["id"]

    shop = send(0, answers=json.dumps(ANSWERS))
    for order in range(operations // 10, operations // 10 + _OVERRIDES):
        body = {"job": f"W{order}", "set": {"due": 50_000, "quantity": 3}}
        api.post(f"/shops/{shop}/overrides", json=body).raise_for_status()
    for day in range(1, _DAYS + 1):
        plan = client.watch(client.solve(f"/shops/{shop}/", time_limit=1))["plans"][0]["id"]
        api.post(f"/plans/{plan}/make-current", json={}).raise_for_status()
        send(day, into=shop, now=1440 * day)
    return seconds[1:]


def daily_update(bench: Bench) -> str:
    def measure() -> list[list[float]]:
        with warm_site() as (_, client):
            return [[size, *_days(client, size)] for size in (2000, 20_000)]

    rows = ([size, median(days), max(days)] for size, *days in bench.measure("all", measure))
    return table(["Operations", "Median, s", "Worst, s"], rows)


SUITES = {"daily-update": daily_update}
