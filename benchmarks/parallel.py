"""What more workers bring: threads, MPI ranks and, where there is one, a GPU."""

from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

from benchmarks.bench import Bench, Trial, table
from benchmarks.singlemachine import runs_to_target
from solvers.search.backends import gpu

_PAPER_PACO = {1: 660, 2: 340, 4: 180, 6: 140, 10: 92}
_SINGLE_COLONY_SEEDS = 10


def scaling(bench: Bench) -> str:
    rows = []
    for solver, name in (
        ("tabu-relink", "jobshop/ta41.txt"),
        ("neuro-tabu", "jobshop/ta41.txt"),
        ("pareto-local-search", "flowshop/minella/DD_Ta081.txt"),
        ("shop-search", str(Path(__file__).parent / "shops" / "shift_shop_200.json")),
    ):
        ways = ((1, "threads"), (2, "threads"), (2, "mpi"))
        one, threads, ranks = (
            bench.solve(name, Trial(solver, 10, workers=workers, backend=backend))["iterations"]
            for workers, backend in ways
        )
        rows.append([f"`{solver}`", name.rpartition("/")[2], threads / one, ranks / one])
    return table(["Solver", "Instance", "Two threads against one", "Two ranks against one"], rows)


def colonies(bench: Bench) -> str:
    def times(workers: int, seeds: int) -> Any:
        runs = runs_to_target(bench, 100, "ant-colony", seeds, workers=workers)
        return 1000 * np.array([run["seconds"] for run in runs]).reshape(seeds, -1)

    alone, random = times(1, _SINGLE_COLONY_SEEDS), np.random.default_rng(1)
    measured = {1: alone.mean(), 2: times(2, 3).mean()}
    rows = []
    for count, paper in _PAPER_PACO.items():
        # Independent colonies finish with the quickest of them: draw that from each instance's times.
        estimate = mean(
            alone[random.integers(len(alone), size=count)].min(axis=0).mean() for _ in range(2000)
        )
        rows.append(
            [
                count,
                float(measured[count]) if count in measured else "",
                float(estimate) if count > 1 else "",
                paper,
            ]
        )
    return table(["Colonies", "Mean ms, measured", "Mean ms, estimated", "Paper"], rows)


def on_gpu(bench: Bench) -> str:
    if reason := gpu.why_unavailable():
        return f"Not measured: {reason.partition(' (')[0]}."
    rows = []
    for solver, name in (
        ("neuro-tabu", "jobshop/ta41.txt"),
        ("pareto-annealing", "flowshop/minella/DD_Ta081.txt"),
    ):
        runs = [
            bench.solve(name, trial)
            for trial in (Trial(solver, 10), Trial(solver, 10, workers=1, backend="gpu"))
        ]
        rows.append([f"`{solver}`", *(run[key] for run in runs for key in ("iterations", "value"))])
    return table(
        ["Solver", "CPU iterations", "CPU makespan", "GPU iterations", "GPU makespan"], rows
    )


SUITES = {"scaling": scaling, "colonies": colonies, "gpu": on_gpu}
