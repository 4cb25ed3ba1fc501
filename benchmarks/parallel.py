"""What more workers bring, as threads and as MPI ranks."""

from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

from benchmarks.bench import Bench, Trial, table
from benchmarks.singlemachine import ANT_SEEDS, runs_to_target
from planner.lab import published

_SINGLE_COLONY_SEEDS = 6
_LIMITS = (1, 1.5, 2.2, 3.3, 5, 7.5, 11)


def _time_to(bench: Bench, name: str, trial: Trial) -> float:
    """A search fits itself to its time limit, so that is raised by half until the target is met."""
    for limit in _LIMITS:
        run = bench.solve(name, replace(trial, seconds=limit))
        if run["value"] <= trial.target:
            return run["seconds"]
    return 1.5 * _LIMITS[-1]


def scaling(bench: Bench) -> str:
    rows = []
    for solver, name, target in (
        ("tabu-relink", "jobshop/ta41.txt", 2050),
        ("tabu-relink", "jobshop/large/tai_100_100_1.txt", 78_000),
        ("tabu-relink", "jobshop/large/tai_100_100_1.txt", 77_000),
        ("shop-search", str(Path(__file__).parent / "shops" / "shift_shop_200.json"), 297_000),
    ):
        times = [
            geometric_mean(
                _time_to(
                    bench, name, Trial(solver, None, target, (), seed, workers, backend=backend)
                )
                for seed in (1, 2, 3)
            )
            for workers, backend in ((1, "threads"), (2, "threads"), (2, "mpi"))
        ]
        rows.append([Path(name).stem, target, *times])
    return table(["Instance", "Value", "One worker, s", "Two threads, s", "Two ranks, s"], rows)


def colonies(bench: Bench) -> str:
    def times(workers: int, seeds: int) -> Any:
        runs = runs_to_target(bench, 100, "ant-colony", seeds, workers=workers)
        return 1000 * np.array([run["seconds"] for run in runs]).reshape(seeds, -1)

    alone, random = times(1, _SINGLE_COLONY_SEEDS), np.random.default_rng(1)
    measured = {1: alone.mean(), 2: times(2, ANT_SEEDS).mean()}
    rows = []
    for count, paper in published.PACO.items():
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


SUITES = {"scaling": scaling, "colonies": colonies}
