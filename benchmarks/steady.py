"""How steady `shop-search` is on plants, against release 0.2.0, and what more time and cores give."""

import json
import subprocess
import sys
import tarfile
from functools import partial
from io import BytesIO
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.bench import CORES, Bench, Trial, table
from solvers import Stop, read_problem, solve
from solvers.model.objectives import evaluate

_ROOT = Path(__file__).parent.parent
_RELEASE = "6ab01a7"
_SEEDS = range(1, 6)
# Each with its seconds.
_PLANTS = {"crews_large": 30, "crews_exact": 10, "plant_80": 10, "shift_shop_200": 30}
_RELEASED_SEARCH = """
import json, sys, solvers
problem, seconds, workers, *seeds = solvers.read_problem(sys.argv[1]), *map(int, sys.argv[2:])
runs = (solvers.solve(problem, stop=solvers.Stop(seconds), seed=s, workers=workers) for s in seeds)
print(json.dumps([run.plans[0].objectives["weighted_tardiness"] for run in runs]))
"""


def _path(bench: Bench, name: str) -> Path:
    own = _ROOT / "benchmarks" / "shops" / f"{name}.json"
    return own if own.exists() else bench.data / "planted" / f"{name}.json"


def _values(bench: Bench, name: str, seconds: float, **more: Any) -> list[int]:
    load = partial(read_problem, _path(bench, name))
    return [
        bench.solve(name, Trial("auto", seconds, seed=seed, **more), load)["value"]
        for seed in _SEEDS
    ]


def _released(path: Path, seconds: int) -> list[int]:
    """By the library as it is in that commit."""
    folder = _ROOT / ".cache" / "benchmarks" / _RELEASE  # its kernels are cached by their path
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", _RELEASE, "solvers"], cwd=_ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    arguments = map(str, (path.resolve(), seconds, CORES, *_SEEDS))
    command = [sys.executable, "-c", _RELEASED_SEARCH, *arguments]
    return json.loads(subprocess.check_output(command, cwd=folder))


def _spread(values: list[int]) -> list[int]:
    return [min(values), int(median(values)), max(values)]


def steady(bench: Bench) -> str:
    rows = []
    for name, seconds in _PLANTS.items():
        old = bench.measure(f"{name} released", partial(_released, _path(bench, name), seconds))
        new = _values(bench, name, seconds)
        rows.append([name, seconds, *_spread(old), *_spread(new), max(new) / median(old)])
    columns = ["best", "median", "worst"]
    heading = [f"{release}: {column}" for release in ("0.2.0", "Today") for column in columns]
    return table(["Plant", "Seconds", *heading, "Worst ÷ 0.2.0's median"], rows)


def more(bench: Bench) -> str:
    rows = []
    for name in _PLANTS:
        long, two = _values(bench, name, 60), _values(bench, name, 10)
        ranks, one = _values(bench, name, 10, backend="mpi"), _values(bench, name, 16, workers=1)
        rows.append([name, max(long), *(int(median(each)) for each in (long, two, ranks, one))])
    heading = ["60 s, worst", "60 s", "Two threads, 10 s", "Two ranks, 10 s", "One worker, 16 s"]
    return table(["Plant", *heading], rows)


def _late_orders(path: Path, seconds: float, seed: int) -> list[int]:
    problem = read_problem(path)
    solve(problem, stop=Stop(0.5), workers=CORES)  # loads the kernels
    [plan] = solve(problem, stop=Stop(seconds), seed=seed, workers=CORES).plans
    return [
        len(problem.jobs),
        *evaluate(problem, plan, ["late_jobs", "weighted_tardiness"]).values(),
    ]


def machine_shops(bench: Bench) -> str:
    rows = []
    for name, seconds in (("ovens", 10), ("setters", 10), ("setters", 30)):
        run = partial(_late_orders, _path(bench, name), seconds)
        found = [bench.measure(f"{name} {seconds} {seed}", partial(run, seed)) for seed in _SEEDS]
        orders, late, tardiness = map(list, zip(*found, strict=True))
        each, worst = ", ".join(map(str, late)), 100 * max(late) / orders[0]
        rows.append([name, seconds, orders[0], each, worst, int(median(tardiness))])
    heading = ["Orders", "Late, by seed", "Worst, %", "Median weighted tardiness"]
    return table(["Plant", "Seconds", *heading], rows)


SUITES = {"steady": steady, "more": more, "machine-shops": machine_shops}
