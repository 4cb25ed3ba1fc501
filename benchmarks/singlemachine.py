"""One machine: times to the best known values, 1,000 jobs, and deadlines."""

import heapq
import json
from functools import cache, partial
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

from benchmarks.bench import Bench, Trial, table
from benchmarks.oracles import least_cost
from planner.lab import published
from planner.lab.measuring import gap
from solvers import Job, Machine, Operation, Problem, generators
from solvers.algorithms.singlemachine import ant_colony
from solvers.algorithms.singlemachine.dynasearch import first_costs
from solvers.formats import read_problems

ANT_SEEDS = 2


@cache
def _or_library(path: Path) -> list[Problem]:
    return read_problems(path.read_bytes())


def runs_to_target(
    bench: Bench,
    jobs: int,
    solver: str,
    seeds: int,
    preset: str = "",
    limit: float = 100,
    **options: Any,
) -> list[dict[str, Any]]:
    """For every seed and instance; the limit of 100 s is the paper's."""
    problems = _or_library(bench.data / "tardiness" / f"wt{jobs}.txt")
    bounds = bench.bounds("tardiness")
    parameters = (
        dict(ant_colony.SOLVER.presets[preset or f"Paper, {jobs} jobs"])
        if solver == "ant-colony"
        else {}
    )
    runs = []
    for seed in range(1, seeds + 1):
        for index in range(len(problems)):
            name = f"wt{jobs}_{index + 1:03}"
            trial = Trial(
                solver, limit, bounds[name][1], seed=seed, parameters=parameters, **options
            )
            run = bench.solve(name, trial, partial(problems.__getitem__, index))
            runs.append({**run, "reached": run["value"] <= bounds[name][1]})
    return runs


def tardiness(bench: Bench) -> str:
    rows: list[list[Any]] = []
    for jobs, paper in published.ACO.items():
        for solver, seeds in (("iterated-dynasearch", 5), ("ant-colony", ANT_SEEDS)):
            runs = runs_to_target(bench, jobs, solver, seeds)
            times = [1000 * run["seconds"] for run in runs]
            reached = f"{sum(run['reached'] for run in runs)} of {len(runs)}"
            rows.append([f"wt{jobs}, `{solver}`", reached, mean(times), round(max(times))])
        rows.append([f"wt{jobs}, the paper's ACO-1", "all", *paper])
    runs = runs_to_target(bench, 100, "ant-colony", 1, "Paper, after den Besten", 2)
    times = [1000 * run["seconds"] for run in runs]
    reached = f"{sum(run['reached'] for run in runs)} of {len(runs)}"
    rows.append(
        ["wt100, after den Besten, cut off at 2 s", reached, mean(times), round(max(times))]
    )
    rows.append(["wt100, the paper's two colonies after den Besten", "98.1 %", 1320, ""])
    return table(["Set and solver", "Best known reached", "Mean ms", "Worst ms"], rows)


def thousand_jobs(bench: Bench) -> str:
    rows = []
    for number in (1, 6, 11, 16, 21):
        _, optimum = bench.bounds("tardiness")[name := f"wt_1000_{number}"]
        run = bench.solve(f"tardiness/{name}.txt", Trial("iterated-dynasearch", 30, optimum))
        rows.append([name, optimum, run["value"], f"{gap(run['value'], optimum):.4f}"])
    return table(["Instance", "Optimum", "`iterated-dynasearch`", "% above"], rows)


def _with_deadlines(jobs: Any) -> Problem:
    records = (
        Job(f"J{i}", (Operation({"M": p}),), deadline=d, weight=w)
        for i, (p, w, d) in enumerate(jobs)
    )
    return Problem((Machine("M"),), tuple(records))


def _smith_backward(jobs: list[tuple[int, int, int]]) -> int:
    time, cost, by_deadline = sum(p for p, _, _ in jobs), 0, sorted(jobs, key=lambda job: job[2])
    may_be_last: list[tuple[float, int, int]] = []
    while time:
        while by_deadline and by_deadline[-1][2] >= time:
            p, w, _ = by_deadline.pop()
            heapq.heappush(may_be_last, (w / p, p, w))
        _, p, w = heapq.heappop(may_be_last)
        cost, time = cost + w * time, time - p
    return cost


def deadlines(bench: Bench) -> str:
    outcomes: dict[int, list[list[int]]] = {}
    for path in sorted((bench.data / "deadlines").glob("*.json")):
        jobs = [(job["p"], job["w"], job["d"]) for job in json.loads(path.read_text())["jobs"]]
        solve = partial(bench.solve, path.name, problem=partial(_with_deadlines, jobs))
        values = [
            solve(Trial(solver, 0.25))["value"] for solver in ("iterated-dynasearch", "dynasearch")
        ]
        if len(jobs) <= 20:
            values.append(
                bench.measure(path.name, partial(least_cost, _with_deadlines(jobs), True))
            )
        else:
            values.append(solve(Trial("cp-sat", 1))["value"])
        outcomes.setdefault(len(jobs), []).append([*values, _smith_backward(jobs)])

    def versus(results: list[list[int]], column: int) -> str:
        signs = [np.sign(row[0] - (row[column] or np.inf)) for row in results]
        return " / ".join(str(signs.count(sign)) for sign in (-1, 0, 1))

    rows = [
        [
            size,
            versus(results, 2) if size <= 20 else "",
            "" if size <= 20 else versus(results, 2),
            versus(results, 1),
            versus(results, 3),
        ]
        for size, results in outcomes.items()
    ]
    return table(["Jobs", "Exact", "`cp-sat`", "`dynasearch`", "Smith's rule"], rows)


def _table_2_row(size: int) -> list[float]:
    changes = []
    for problem in generators.with_deadlines(size, 10):
        edd, wbh = first_costs(problem)
        trials = (Trial("dynasearch", 100, workers=1, parameters={"descents": n}) for n in (1, 100))
        values = [*(trial.run(problem)["value"] for trial in trials), edd]
        changes.append([gap(value, wbh) for value in values])
    return [len(changes), *np.mean(changes, axis=0).tolist()]


def dynasearch_table(bench: Bench) -> str:
    rows = []
    for size, paper in published.DYNASEARCH.items():
        feasible, once, hundred, edd = bench.measure(f"{size} jobs", partial(_table_2_row, size))
        rows.append([size, feasible, paper[0], once, paper[1], hundred, paper[2], edd])
    return table(
        ["Jobs", "Feasible of 400", "Paper", "PS_DYN(1)", "Paper", "PS_DYN(100)", "Paper", "EDD"],
        rows,
    )


SUITES = {
    "tardiness": tardiness,
    "thousand-jobs": thousand_jobs,
    "deadlines": deadlines,
    "dynasearch": dynasearch_table,
}
