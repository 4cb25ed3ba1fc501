"""Job shops and flexible job shops. A run ends early only on a proven optimum, which it cannot beat."""

from collections.abc import Sequence
from statistics import mean
from typing import Any

from benchmarks.bench import Bench, Trial, gap, table

_TAILLARD_SIZES = ("15×15", "20×15", "20×20", "30×15", "30×20", "50×15", "50×20", "100×20")
_PAPER_PNTS = (0.31, 0.91, 0.70, 0.80, 1.56, 0.09, 0.02, 0.01)
_PAPER_PINTS = (0.10, 0.46, 0.41, 0.44, 0.86, 0.05, 0.00, 0.01)
_PAPER_TWO_LEVEL = (572, 530, 479, 504, 459, 799, 750, 765, 854, 805, 1071, 936, 1038, 1070, 1090)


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
    for size, shape in enumerate(_TAILLARD_SIZES):
        names = _group(size)
        runs = [_solve(bench, name, "tabu-relink", 30) for name in names]
        rate = sum(run["iterations"] for run in runs) / sum(run["seconds"] for run in runs)
        reached = sum(run["gap"] <= 0 for run in runs)
        label = f"{names[0]}-{names[-1][2:]} ({shape})"
        rows.append([label, mean(run["gap"] for run in runs), reached, int(round(rate, -4))])
    heading = ["Instances", "% above best known", "Best known reached", "Iterations a second"]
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


def large(bench: Bench) -> str:
    rows = []
    for name, operations in (("tai_100_100_1", 10_000), ("tai_1000_100_1", 100_000)):
        _, best = bench.bounds("jobshop")[f"large/{name}"]
        run = bench.solve_alone(f"jobshop/large/{name}.txt", Trial("tabu-relink", 30))
        rows.append(
            [name, operations, run["value"], gap(run["value"], best), round(run["megabytes"])]
        )
    return table(["Instance", "Operations", "Makespan", "% above best known", "Peak MB"], rows)


def neuro(bench: Bench) -> str:
    rows = []
    for size, shape in enumerate(_TAILLARD_SIZES):
        plain, relinked = (
            mean(_solve(bench, name, solver, 30)["gap"] for name in _group(size, 2))
            for solver in ("neuro-tabu", "neuro-tabu-relink")
        )
        rows.append([shape, plain, _PAPER_PNTS[size], relinked, _PAPER_PINTS[size]])
    heading = ["Size", "`neuro-tabu`", "Paper's pNTS", "`neuro-tabu-relink`", "Paper's piNTS"]
    return table(heading, _with_mean(rows))


def two_level(bench: Bench) -> str:
    rows = []
    for number, paper in enumerate(_PAPER_TWO_LEVEL, 1):
        run = _solve(bench, f"hurink_rdata/la{number:02}", "two-level-population", 15)
        rows.append([f"la{number:02}", run["best"], paper, run["value"]])
    return table(["Instance", "Optimum", "Paper", "`two-level-population`"], rows)


def quick(bench: Bench) -> str:
    """Half a minute, for trying out parameters given with --set."""
    names = ("ta13", "ta25", "ta41", "ta45", "brandimarte/mk10", "dauzere/07a", "dauzere/18a")
    runs = {
        name: _solve(bench, name, "tabu-relink", 4, parameters=bench.parameters) for name in names
    }
    rows = [
        [name, run["gap"], round(run["iterations"] / run["seconds"])] for name, run in runs.items()
    ]
    return table(["Instance", "% above best known", "Iterations a second"], _with_mean(rows))


SUITES = {
    "quick": quick,
    "first-seconds": first_seconds,
    "taillard": taillard,
    "peers": peers,
    "flexible": flexible,
    "large": large,
    "neuro": neuro,
    "two-level": two_level,
}
