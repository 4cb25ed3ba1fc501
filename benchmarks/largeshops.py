"""Large and hard job shops, at 30 s."""

import random
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from statistics import mean
from unittest.mock import patch

from benchmarks.bench import Bench, Trial, table
from benchmarks.instances import with_due_dates
from planner.lab.measuring import gap
from solvers import Clock, Problem, Shift
from solvers.algorithms.generalshop import methods
from solvers.algorithms.generalshop.soft_annealing import SOFT_ANNEALING
from solvers.model.clock import WEEKDAYS

_HORIZONS = {"sjs_100_50_1": 5723, "sjs_200_20_1": 10892, "sjs_500_20_1": 26553}


def large(bench: Bench) -> str:
    rows = []
    for name, operations in (("tai_100_100_1", 10_000), ("tai_1000_100_1", 100_000)):
        _, best = bench.bounds("jobshop")[f"large/{name}"]
        run = bench.solve_alone(f"jobshop/large/{name}.txt", Trial("tabu-relink", 30))
        rows.append(
            [name, operations, run["value"], gap(run["value"], best), round(run["megabytes"])]
        )
    return table(["Instance", "Operations", "Makespan", "% above best known", "Peak MB"], rows)


def _against_best(values: dict[str, int], bounds: dict[str, tuple[int, int]]) -> str:
    gaps = {name: gap(value, bounds[name][1]) for name, value in values.items()}
    rows = [[name, bounds[name][1], value, gaps[name]] for name, value in values.items()]
    return table(
        ["Instance", "Best known", "Ours", "% above"],
        [*rows, ["**Mean**", "", "", mean(gaps.values())]],
    )


def hard(bench: Bench) -> str:
    bounds, values = bench.bounds("jobshop/hard"), {}
    for name, (lower, _) in bounds.items():
        values[name] = bench.solve(f"jobshop/hard/{name}.txt", Trial("tabu-relink", 30, lower))[
            "value"
        ]
    return _against_best(values, bounds)


def _tardy_shop(data: Path, name: str) -> Problem:
    """With +dd70 in its name, a job is due 70 % of the way from its own work to the shop's horizon."""
    shop, _, percent = name.partition("+dd")
    path = data / "jobshop" / "large_tardy" / f"{shop}.txt"
    return with_due_dates(path, lambda work: work + int(percent) * (_HORIZONS[shop] - work) // 100)


def large_tardy(bench: Bench) -> str:
    bounds = bench.bounds("jobshop/large_tardy")
    trial = Trial("shop-search", 30)
    values = {
        name: bench.solve(name, trial, partial(_tardy_shop, bench.data, name))["value"]
        for name in bounds
    }
    return _against_best(values, bounds)


def with_plant_rules(problem: Problem) -> Problem:
    """Two shifts, an hour less on every third machine, waits, and changeovers between five families."""
    draw, families, week = random.Random(1), "abcde", WEEKDAYS[:5]
    machines = [
        replace(
            machine,
            shifts=(Shift(week, "06:00", "22:00" if number % 3 else "21:00"),),  # type: ignore[arg-type]
            changeovers={a: {b: draw.randint(0, 10) for b in families if b != a} for a in families},
        )
        for number, machine in enumerate(problem.machines)
    ]
    jobs = [
        replace(
            job,
            family=draw.choice(families),
            due=job.due and 2 * job.due,
            operations=tuple(replace(step, lag=draw.choice((0, 0, 15))) for step in job.operations),
        )
        for job in problem.jobs
    ]
    return Problem(tuple(machines), tuple(jobs), clock=Clock(datetime(2027, 1, 11, 6)))


def large_plant(bench: Bench) -> str:
    problem, rows = with_plant_rules(_tardy_shop(bench.data, "sjs_100_50_1+dd70")), []
    others = tuple(each for each in methods.METHODS if each is not SOFT_ANNEALING)
    for goal in ("weighted_tardiness", "makespan"):
        run = partial(Trial("shop-search", 10, objectives=(goal,)).run, problem)
        with patch.object(methods, "METHODS", others):
            without = bench.measure(f"{goal} without", run)["value"]
        rows.append([f"`{goal}`", without, bench.measure(goal, run)["value"]])
    return table(["Objective", "Without soft paths", "With them"], rows)


SUITES = {"large": large, "hard": hard, "large-tardy": large_tardy, "large-plant": large_plant}
