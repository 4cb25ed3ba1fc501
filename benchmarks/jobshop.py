"""Job shops and flexible job shops. A run ends early only on a proven optimum, which it cannot beat."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import mean
from typing import Any

from benchmarks.bench import Bench, Trial, table
from benchmarks.instances import random_job_shop
from planner.lab import published
from planner.lab.measuring import gap
from solvers.analysis.bounds import lower_bound
from solvers.registry import SOLVERS

_AS_PRINTED = dict(SOLVERS["two-level-population"].presets["Paper, as printed"])


def _solve(bench: Bench, name: str, solver: str, seconds: float, **options: Any) -> dict[str, Any]:
    folder, suffix = ("flexible", "fjs") if "/" in name else ("jobshop", "txt")
    lower, best = bench.bounds(folder)[name]
    trial = Trial(solver, seconds, best if lower == best else None, **options)
    outcome = bench.solve(f"{folder}/{name}.{suffix}", trial)
    return {**outcome, "best": best, "gap": gap(outcome["value"], best)}


def _with_mean(rows: Sequence[Sequence[Any]], label: str = "Mean") -> list[Sequence[Any]]:
    columns = list(zip(*rows, strict=True))[1:]
    return [*rows, [f"**{label}**", *(mean(c) if isinstance(c[0], float) else "" for c in columns)]]


def _group(size: int, count: int = 10) -> list[str]:
    return [f"ta{10 * size + number:02}" for number in range(1, count + 1)]


def taillard(bench: Bench) -> str:
    rows = []
    for size, shape in enumerate(published.JOB_SHOP_SIZES):
        names = _group(size)
        runs = [_solve(bench, name, "tabu-relink", 30) for name in names]
        reached = sum(run["gap"] <= 0 for run in runs)
        label = f"{names[0]}-{names[-1][2:]} ({shape})"
        rows.append(
            [
                label,
                mean(run["gap"] for run in runs),
                f"{max(run['gap'] for run in runs):.2f}",
                reached,
            ]
        )
    heading = ["Instances", "% above best known", "Worst %", "Best known reached"]
    return table(heading, _with_mean(rows, "All 80"))


def peers(bench: Bench) -> str:
    solvers = ("tabu-relink", "cp-sat")
    rows = []
    for name in ("ta01", "ta11", "ta21", "ta31", "ta41", "ta51", "ta61", "ta71"):
        runs = [_solve(bench, name, solver, 30) for solver in solvers]
        rows.append(
            [name, runs[0]["best"], *(run[key] for run in runs for key in ("value", "gap"))]
        )
    return table(
        ["Instance", "Best known", "`tabu-relink`", "%", "`cp-sat`", "%"], _with_mean(rows)
    )


def first_seconds(bench: Bench) -> str:
    runs = {name: _solve(bench, name, "tabu-relink", 10) for name in ("ft10", "ta21")}
    rows = [
        [name, run["best"], run["value"], run["gap"], run["seconds"]] for name, run in runs.items()
    ]
    return table(["Instance", "Best known", "`tabu-relink`", "%", "Seconds"], rows)


def flexible(bench: Bench) -> str:
    rows = []
    for label, seconds, names in (
        ("Brandimarte mk01-10", 10, [f"brandimarte/mk{n:02}" for n in range(1, 11)]),
        ("Hurink rdata la01-15", 10, [f"hurink_rdata/la{n:02}" for n in range(1, 16)]),
        ("Dauzère 01a-18a", 30, [f"dauzere/{n:02}a" for n in range(1, 19)]),
    ):
        gaps = [_solve(bench, name, "tabu-relink", seconds)["gap"] for name in names]
        reached = f"{sum(each <= 0 for each in gaps)} of {len(gaps)}"
        rows.append([label, seconds, mean(gaps), max(gaps), reached])
    return table(
        ["Set", "Seconds", "Mean % above best known", "Worst %", "Best known reached"], rows
    )


def neuro(bench: Bench) -> str:
    rows = []
    for size, shape in enumerate(published.JOB_SHOP_SIZES):
        plain, relinked = (
            mean(_solve(bench, name, solver, 30)["gap"] for name in _group(size, 2))
            for solver in ("neuro-tabu", "neuro-tabu-relink")
        )
        rows.append([shape, plain, published.PNTS[size], relinked, published.PINTS[size]])
    heading = ["Size", "`neuro-tabu`", "Paper's pNTS", "`neuro-tabu-relink`", "Paper's piNTS"]
    return table(heading, _with_mean(rows))


def neuro_alone(bench: Bench) -> str:
    rows = []
    for size, shape in enumerate(published.JOB_SHOP_SIZES):
        plain, relinked = (
            _solve(bench, _group(size)[0], solver, 10, workers=1)["gap"]
            for solver in ("neuro-tabu", "neuro-tabu-relink")
        )
        rows.append([shape, plain, published.SNTS[size], relinked, published.INTS[size]])
    heading = ["Size", "`neuro-tabu`", "Paper's sNTS", "`neuro-tabu-relink`", "Paper's iNTS"]
    return table(heading, _with_mean(rows))


def two_level(bench: Bench) -> str:
    rows: dict[str, list[float]] = {"The paper": [], "As printed": [], "Our default": []}
    for number, paper in enumerate(published.TWO_LEVEL, 1):
        name = f"hurink_rdata/la{number:02}"
        for title, parameters in (("As printed", _AS_PRINTED), ("Our default", {})):
            run = _solve(bench, name, "two-level-population", 4, parameters=parameters)
            rows[title].append(run["gap"])
        rows["The paper"].append(gap(paper, run["best"]))
    summary = [
        [title, mean(gaps), max(gaps), f"{gaps.count(0)} of 15"] for title, gaps in rows.items()
    ]
    return table(["", "Mean % above the optimum", "Worst %", "Optimum reached"], summary)


def two_level_ranks(bench: Bench) -> str:
    rows = []
    for name in ("la03", "la09", "la15"):
        trial = Trial(
            "two-level-population", None, iterations=10**7, backend="mpi", parameters=_AS_PRINTED
        )
        one, two = (
            bench.solve(f"flexible/hurink_rdata/{name}.fjs", replace(trial, workers=ranks))
            for ranks in (1, 2)
        )
        speed_up = one["seconds"] / one["iterations"] * two["iterations"] / two["seconds"]
        rows.append([name, one["seconds"], two["seconds"], speed_up])
    return table(["Instance", "One rank, s", "Two ranks, s", "Speed-up"], rows)


def quick(bench: Bench) -> str:
    """Half a minute, for trying out parameters given with --set. No table is measured on these shops."""
    rows: list[list[Any]] = []
    for shape in (
        (20, 15, 1),
        (20, 20, 1),
        (30, 20, 1),
        (30, 20, 1),
        (50, 20, 1),
        (40, 20, 2),
        (80, 50, 1),
    ):
        problem = partial(random_job_shop, *shape, seed=len(rows))
        trial = Trial("tabu-relink", 4, parameters=bench.parameters)
        value = bench.solve(f"quick {len(rows)}", trial, problem)["value"]
        rows.append(
            ["{}×{}, stages: {}".format(*shape), gap(value, lower_bound(problem(), "makespan"))]
        )
    return table(["Shop", "% above its bound"], _with_mean(rows))


SUITES = {
    "quick": quick,
    "first-seconds": first_seconds,
    "taillard": taillard,
    "peers": peers,
    "flexible": flexible,
    "neuro": neuro,
    "neuro-alone": neuro_alone,
    "two-level": two_level,
    "two-level-ranks": two_level_ranks,
}
