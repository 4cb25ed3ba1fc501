"""What curves tell, what limits gain, and what a third goal costs."""

from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import Any

import moocore
import numpy as np

from benchmarks.bench import Bench, Trial, table
from planner.lab.measuring import gap
from solvers import read_problem

_SHOPS = Path(__file__).parent / "shops"
_SEEDS = range(1, 6)
_EARLY = 0.3  # seconds
_SHIFT_SHOPS = {"shift_shop_30": 1, "shift_shop_200": 5, "shift_shop_1000": 5}  # with their seconds
_PAIR = ("late_jobs", "changeover_time")
_LINES, _LINE_SECONDS = (11, 31, 41, 51, 61, 71, 81), 3


def history(bench: Bench) -> str:
    rows = []
    for backend in ("threads", "mpi"):
        runs = {
            seconds: [
                bench.solve("jobshop/ta21.txt", Trial("auto", seconds, seed=seed, backend=backend))
                for seed in _SEEDS
            ]
            for seconds in (2, _EARLY)
        }
        curves = [run["history"] for run in runs[2]]
        told = [min(value for at, value in curve if at <= _EARLY) for curve in curves]
        reached = [run["value"] for run in runs[_EARLY]]
        gaps = [abs(gap(*pair)) for pair in zip(told, reached, strict=True)]
        rows.append([backend, min(map(len, curves)), median(told), median(reached), max(gaps)])
    heading = ["Fewest entries", "Value at 0.3 s", "Runs of 0.3 s", "Worst difference, %"]
    return table(["Back end", *heading], rows)


def _shift_front(bench: Bench, name: str, seconds: float, seed: int, **more: Any) -> Any:
    trial = Trial("auto", seconds, seed=seed, **{"objectives": _PAIR, **more})
    return np.array(
        bench.solve(name, trial, partial(read_problem, _SHOPS / f"{name}.json"))["front"]
    )


def limits(bench: Bench) -> str:
    """The limit lies halfway between the ends of the unlimited fronts."""
    rows = []
    for name, seconds in _SHIFT_SHOPS.items():
        free = [_shift_front(bench, name, 2 * seconds, seed) for seed in _SEEDS]
        best, worst = (
            np.median([f(each, axis=0) for each in free], axis=0) for f in (np.min, np.max)
        )
        for column, goal in enumerate(_PAIR):
            reference = worst + 0.1 * (worst - best)
            reference[column] = most = int((best + worst)[column] / 2)
            limited = [
                _shift_front(bench, name, seconds, seed, at_most={goal: most}) for seed in _SEEDS
            ]
            ours, theirs = (
                median(
                    moocore.hypervolume(each, ref=reference) if len(each) else 0 for each in fronts
                )
                for fronts in (limited, free)
            )
            beyond = sum(int((each[:, column] > most).sum()) for each in limited if len(each))
            rows.append([name, seconds, f"`{goal}` ≤ {most:,}", beyond, ours / theirs])
    heading = [
        "Shop",
        "Seconds",
        "Limit",
        "Plans beyond it",
        "Hypervolume ÷ unlimited, twice as long",
    ]
    return table(heading, rows)


def _losses(pairs: list[tuple[Any, Any]]) -> list[float]:
    """For each of the two goals: the mean and the worst of what its end loses, in per cent."""
    ends = [
        list(map(gap, np.min(three, axis=0).tolist(), np.min(two, axis=0).tolist()))
        for two, three in pairs
    ]
    return [figure(end) for end in zip(*ends, strict=True) for figure in (mean, max)]


def third_goal(bench: Bench) -> str:
    rows, both = [], ("makespan", "total_tardiness")

    def line(number: int, goals: tuple[str, ...]) -> Any:
        trial = Trial("auto", _LINE_SECONDS, objectives=goals)
        return bench.solve(f"flowshop/minella/DD_Ta{number:03}.txt", trial)["front"]

    for third in ("late_jobs", "weighted_completion", "flow_time"):
        pairs = [(line(number, both), line(number, (*both, third))) for number in _LINES]
        rows.append([f"{len(_LINES)} lines, with `{third}`", *_losses(pairs)])
    for name, seconds in _SHIFT_SHOPS.items():
        front = partial(_shift_front, bench, name, 2 * seconds)
        three = "weighted_tardiness", *_PAIR
        pairs = [(front(seed), front(seed, objectives=three)[:, 1:]) for seed in _SEEDS]
        rows.append([f"`{name}`, with `weighted_tardiness`", *_losses(pairs)])
    return table(["Shops", "First goal: mean %", "Worst %", "Second goal: mean %", "Worst %"], rows)


SUITES = {"history": history, "limits": limits, "third-goal": third_goal}
