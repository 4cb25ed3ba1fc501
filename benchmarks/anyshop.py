"""Weighted tardiness in job shops with due dates, and in shops with shifts and changeovers."""

import csv
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks.bench import CORES, Bench, Trial, table
from benchmarks.instances import with_due_dates
from planner.lab.measuring import gap
from solvers import Progress, Stop, read_problem, solve

_HERE = Path(__file__).parent


def due_dates(bench: Bench) -> str:
    """A run ends when it meets the best value ever reported, which can only count against it."""
    with (bench.data / "jobshop" / "weighted_tardiness_f13.csv").open() as file:
        known = list(csv.DictReader(file))
    results = []
    for row in known:
        published = int(row["published_2017"])
        problem = partial(with_due_dates, bench.data / "jobshop" / f"{row['instance']}.txt")
        value = bench.solve(
            row["instance"], Trial("shop-search", 30, int(row["best_reported_2026"])), problem
        )["value"]
        results.append((gap(value, published), gap(value, int(row["best_reported_2026"]))))
    groups = {f"la{i + 1:02}-{i + 5:02}": results[i : i + 5] for i in range(0, len(results), 5)}
    rows = [
        [
            name,
            *map(mean, zip(*group, strict=True)),
            f"{sum(g <= 0 for g, _ in group)} of {len(group)}",
        ]
        for name, group in {**groups, "**All**": results}.items()
    ]
    return table(
        ["Instances", "% above published", "% above best reported", "Published value met"], rows
    )


def _seconds_to_first_plan(path: Path) -> float:
    reports: list[Progress] = []
    stop = Stop(30, requested=lambda: any(report.plans for report in reports))
    solve(read_problem(path), stop=stop, on_progress=reports.append, workers=CORES)
    return next(report.seconds for report in reports if report.plans)


def shift_shops(bench: Bench) -> str:
    rows = []
    for orders in (30, 200, 1000):
        name = f"shops/shift_shop_{orders}.json"
        values = [
            bench.solve(name, Trial(solver, 30), partial(read_problem, _HERE / name))["value"]
            for solver in ("dispatch", "shop-search")
        ]
        rows.append(
            [
                orders,
                *values,
                bench.measure(name, partial(_seconds_to_first_plan, _HERE / name)),
            ]
        )
    return table(["Orders", "`dispatch`", "`shop-search`", "Seconds to the first plan"], rows)


SUITES = {"due-dates": due_dates, "shift-shops": shift_shops}
