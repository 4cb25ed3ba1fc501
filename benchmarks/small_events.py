"""What a small event costs: a pin, a swap of two neighbours, a late delivery, or an odd calendar."""

import json
import time
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.bench import CORES, Bench, Trial, table
from benchmarks.dashboard import warm_site
from benchmarks.realshops import KINDS, Kind
from benchmarks.site import Client
from planner.lab.measuring import gap
from planner.shops.example_plant import pump_works
from planner.spreadsheets.reading.importer import read_spreadsheets
from solvers import Clock, InputError, NoPlanError, Pin, Problem, Stop, read_problem, solve
from solvers.model.objectives import tardiness
from solvers.precompile import precompile
from solvers.scheduling.moving import Move, moved

_SHIFTS = {"shift:Early": "mon-fri 06:00-14:00", "shift:Late": "mon-fri 14:00-22:00"}
_DAY = 1440
_TROUBLES = ("overtime_hang", "far_release", "skills_8x40", "900_years")


def _with_a_pin(problem: Problem, kind: Kind, best: int | None) -> list[int]:
    """The values with no pin, and with the first or the middle job pinned where that plan has it."""
    stop = Stop(kind.seconds, target=best)
    [plan] = solve(problem, kind.objective, stop=stop, seed=1, workers=CORES).plans
    values, order = [plan.objectives[kind.objective]], np.argsort(plan.start, kind="stable")
    for step in order[[0, len(order) // 2]].tolist():
        pin = Pin(problem.machines[plan.machine[step]].name, int(plan.start[step]))
        pinned = problem.with_operations({step: replace(problem.operation(step), pin=pin)})
        values.append(Trial("auto", kind.seconds, best, (kind.objective,), 2).run(pinned)["value"])
    return values


def pins(bench: Bench) -> str:
    rows = []
    for title in ("One machine, 5 s", "Parallel machines"):
        kind, values = KINDS[title], []
        for name, (lower, best) in bench.bounds(kind.folder).items():
            problem, target = kind.read(bench.data / kind.folder, name), lower == best
            work = partial(_with_a_pin, problem, kind, best if target else None)
            values.append(bench.measure(name, work))
        row: list[Any] = [title]
        free, *pinned = zip(*values, strict=True)
        for each in pinned:
            row += [gap(sum(each), sum(free)), max(map(gap, each, free))]
        rows.append(row)
    return table(["Set", "First job: sum, %", "Worst %", "Middle job: sum, %", "Worst %"], rows)


def _swaps(problem: Problem, seed: int) -> list[Any]:
    [plan] = solve(problem, stop=Stop(10), seed=seed, workers=CORES).plans
    before, costs = tardiness(problem, plan).sum(), []
    for earlier, later in np.transpose(plan.machine_neighbours(problem.arrays.unlimited)).tolist():
        with suppress(InputError, NoPlanError):  # two steps of one order cannot change places
            after = moved(problem, plan, Move(later, int(plan.machine[later]), earlier))
            costs.append(tardiness(problem, after).sum() - before)
    counts = np.bincount(np.searchsorted([0, 60, _DAY, 4 * _DAY], costs), minlength=5).tolist()
    return [len(costs), *counts, round(100 * sum(counts[3:]) / len(costs))]


def swaps(bench: Bench) -> str:
    staffed = pump_works(Clock(datetime(2027, 1, 11, 6)))
    needy = {*staffed.arrays.uses, *staffed.arrays.setup_uses}
    steps = {s: replace(staffed.operation(s), uses={}, setup_uses={}) for s in needy}
    shops = {"Pump works": staffed, "Without its people": staffed.with_operations(steps)}
    rows = [
        [name, seed, *bench.measure(f"{name} {seed}", partial(_swaps, problem, seed))]
        for name, problem in shops.items()
        for seed in (1, 2, 3)
    ]
    costs = ["Nothing", "Up to 1 h", "Up to a day", "Up to 4 days", "More"]
    return table(["Shop", "Seed", "Swaps", *costs, "% over a day"], rows)


def _two_days(client: Client, folder: Path, minute: int) -> list[int]:
    api, days = client.api(), [folder / f"cnc_day_{day}.xlsx" for day in (1, 2)]
    files = [(days[0].name, days[0].read_bytes())]
    mapping = read_spreadsheets(files, answers=_SHIFTS).mapping.to_keep()
    mapping["tables"][0]["columns"]["Material Due"] = "release"
    mapping["start"] = "2026-12-24T00:00"

    def send(path: Path, **fields: int) -> int:
        form = {"mapping": json.dumps(mapping), **fields}
        sent = api.post("/shops/import", files={"file": (path.name, path.read_bytes())}, data=form)
        return sent.raise_for_status().json()["id"]

    shop = f"/shops/{(key := send(days[0], now=minute))}/"
    [first] = client.watch(client.solve(shop, time_limit=10))["plans"]
    client.post("/plans/choose/", plan=first["id"])
    send(days[1], into=key, now=_DAY + minute)
    board = client.http.get(f"{shop}board/").json()["plan"]["figures"]
    started = api.post(f"{shop}replan", json={"now": _DAY + minute}).raise_for_status().json()
    run = client.watch(f"/runs/{started['id']}/")
    plans = {each["id"]: each for each in (*run["plans"], run["first_plan"]) if each}
    keep, suggested, best = (plans[run["offers"][name]] for name in ("keep", "default", "best"))
    late = (
        each.get("open_late", each["late_jobs"]) for each in (first, keep, board, suggested, best)
    )
    return [*late, suggested["moves"], best["moves"]]


def second_day(bench: Bench) -> str:
    with warm_site() as (_, client):
        rows = [
            [
                f"{hour:02}:00",
                *bench.measure(
                    str(hour), partial(_two_days, client, bench.data / "plants", 60 * hour)
                ),
            ]
            for hour in (0, 6, 9, 12, 16)
        ]
    late = ["Day 1", "Keep the order", "The board", "Suggested", "Best"]
    return table(["Imported at", *late, "Moves, suggested", "Moves, best"], rows)


def _ends_after(problem: Problem, stop: Stop) -> tuple[str, float]:
    began = time.monotonic()
    try:
        solve(problem, stop=stop, workers=CORES)
    except NoPlanError as error:
        return "proved impossible" if error.proven else "no plan", time.monotonic() - began
    return "a plan", time.monotonic() - began


def _trouble(path: Path) -> list[Any]:
    """A search that ends by itself before it is stopped has no delay."""
    outcome, seconds = _ends_after(read_problem(path), Stop(0.3))
    problem, at = read_problem(path), time.monotonic() + 1
    _, stopped = _ends_after(problem, Stop(600, requested=lambda: time.monotonic() > at))
    return [outcome, seconds, max(stopped - 1, 0.0)]


def troubles(bench: Bench) -> str:
    precompile()
    folder = bench.data / "troubles"
    _trouble(Path(__file__).parent / "shops" / "plant_15.json")  # loads the kernels
    rows = [
        [name, *bench.measure(name, partial(_trouble, folder / f"{name}.json"))]
        for name in _TROUBLES
    ]
    return table(["Shop", "Outcome", "Seconds, with a limit of 0.3", "Seconds after Stop"], rows)


SUITES = {"pins": pins, "swaps": swaps, "second-day": second_day, "troubles": troubles}
