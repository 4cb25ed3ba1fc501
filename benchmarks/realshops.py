"""The default solver on shops with grit, changeovers, assemblies, crews and projects."""

import csv
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from benchmarks import instances
from benchmarks.bench import CORES, Bench, Trial, table
from benchmarks.instances import GRIT_SCALE, with_due_dates, with_grit
from planner.lab.measuring import gap
from solvers import Problem, Stop, read_problem, solve
from solvers.model.objectives import evaluate

_SHOPS = Path(__file__).parent / "shops"


class Kind(NamedTuple):
    """A folder of instances. `peers` are those on which `cp-sat` runs too."""

    folder: str
    prefix: str
    read: Callable[[Path, str], Problem]  # given the folder and the instance's name
    peers: tuple[str, ...]
    objective: str = "makespan"
    seconds: int = 10


def _file(read: Callable[[Path], Problem], suffix: str) -> Callable[[Path, str], Problem]:
    return lambda folder, name: read(folder / f"{name}{suffix}")


def _crew(folder: Path, name: str) -> Problem:
    shop, count = name.split("@")
    return instances.with_crew(folder / f"{shop}.txt", int(count))


KINDS = {
    "Parallel machines": Kind(
        "changeovers/parallel",
        "",
        _file(instances.parallel_machines, ".txt"),
        ("I_50_10_S_1-49_1",),
    ),
    "One machine, 5 s": Kind(
        "changeovers/single",
        "",
        _file(instances.single_machine, ".instance"),
        ("wt_sds_46",),
        "weighted_tardiness",
        5,
    ),
    "Flow shops": Kind("changeovers/flowshop", "", _file(instances.flow_shop, ".txt"), ("131",)),
    "Assemblies": Kind("assemblies", "", _file(instances.assembly, ""), ("DAFJS21",)),
    "Operators": Kind("operators", "", _crew, ("cscmax_20_15_1@8",)),
    "Projects, j60": Kind("projects", "j60", _file(instances.project, ".sm"), ("j6013_1",)),
    "Projects, j120": Kind("projects", "j120", _file(instances.project, ".sm"), ("j12011_1",)),
}


def _row(bench: Bench, kind: Kind) -> list[Any]:
    values, bests, peers = [], [], []
    for name, (lower, best) in bench.bounds(kind.folder).items():
        if name.startswith(kind.prefix):
            problem = partial(kind.read, bench.data / kind.folder, name)
            trial = Trial("auto", kind.seconds, best if lower == best else None, (kind.objective,))
            values.append(bench.solve(name, trial, problem)["value"])
            bests.append(best)
            if name in kind.peers:
                theirs = bench.solve(name, replace(trial, solver="cp-sat"), problem)["value"]
                found = f"{theirs:,}" if theirs else "no plan"
                peers.append(f"{name}: {values[-1]:,} against {found}")
    gaps = list(map(gap, values, bests))
    reached = f"{sum(each <= 0 for each in gaps)} of {len(gaps)}"
    return [mean(gaps), max(gaps), gap(sum(values), sum(bests)), reached, "; ".join(peers)]


def kinds(bench: Bench) -> str:
    heading = ["Set", "Mean % above best known", "Worst %", "Sum, %", "Reached", "Beside `cp-sat`"]
    return table(heading, ([title, *_row(bench, kind)] for title, kind in KINDS.items()))


def _both_ways(bench: Bench, name: str, problem: Problem, best: int) -> list[float]:
    """The gaps without grit and with it. A run ends at the best known value, or within grit of it."""
    plain = bench.solve(name, Trial("auto", 10, best), lambda: problem)["value"]
    trial = Trial("auto", 10, GRIT_SCALE * best + GRIT_SCALE // 2)
    gritty = bench.solve(f"{name} with grit", trial, partial(with_grit, problem))["value"]
    return [gap(plain, best), gap(gritty, GRIT_SCALE * best)]


def _grit_row(title: str, gaps: Sequence[Sequence[float]]) -> list[Any]:
    plain, gritty = map(mean, zip(*gaps, strict=True))
    return [title, plain, gritty, gritty - plain, max(b - a for a, b in gaps)]


def grit(bench: Bench) -> str:
    files = [f"jobshop/ta{number}.txt" for number in (11, 21, 31, 41)]
    makespans = []
    for file in (*files, "flexible/brandimarte/mk10.fjs", "flexible/dauzere/13a.fjs"):
        folder, name = file.rsplit(".")[0].split("/", 1)
        problem, best = read_problem(bench.data / file), bench.bounds(folder)[name][1]
        makespans.append(_both_ways(bench, name, problem, best))
    with (bench.data / "jobshop" / "weighted_tardiness_f13.csv").open() as known:
        bests = {row["instance"]: int(row["best_reported_2026"]) for row in csv.DictReader(known)}
    lateness = [
        _both_ways(bench, name, with_due_dates(bench.data / f"jobshop/{name}.txt"), bests[name])
        for name in (f"la{number}" for number in range(21, 41))
    ]
    rows = [
        _grit_row("ta11, 21, 31, 41, mk10 and 13a: makespan", makespans),
        _grit_row("la21-40: weighted tardiness", lateness),
    ]
    return table(
        ["Shops", "% above best known", "With grit", "Difference", "Worst difference"], rows
    )


def plants(bench: Bench) -> str:
    """`cp-sat` refuses people with shifts, so it is compared on the same plant without its people."""
    rows = []
    for path in (
        _SHOPS / "plant_15.json",
        _SHOPS / "plant_80.json",
        bench.data / "planted" / "crews_exact.json",
    ):
        name, problem = path.stem, read_problem(path)
        jobs = [
            replace(job, operations=tuple(replace(step, uses={}) for step in job.operations))
            for job in problem.jobs
        ]
        unstaffed = replace(problem, jobs=tuple(jobs), resources=())

        staffed = bench.solve(name, Trial("dispatch", 10), partial(read_problem, path))["value"]
        peers = (
            bench.measure(f"{name} {solver}", partial(Trial(solver, 10).run, unstaffed))
            for solver in ("auto", "cp-sat")
        )
        rows.append(
            [
                name,
                staffed,
                *("no plan" if each["value"] is None else each["value"] for each in peers),
            ]
        )
    return table(["Plant", "`dispatch`", "Without people: `shop-search`", "`cp-sat`"], rows)


def _ranked(problem: Problem, stop: Stop, seed: int) -> list[int]:
    [plan] = solve(problem, stop=stop, seed=seed, workers=CORES).plans
    return list(evaluate(problem, plan, ["weighted_tardiness", "changeover_time"]).values())


def rank(bench: Bench) -> str:
    problem, rows = read_problem(bench.data / "shops" / "paint_40.json"), []
    for title, stop in (
        ("The first that is on time", Stop(10, target=0)),
        ("After 10 s", Stop(10)),
    ):
        runs = [
            bench.measure(f"{title} {n}", partial(_ranked, problem, stop, n)) for n in range(1, 6)
        ]
        late, washing = zip(*runs, strict=True)
        rows.append([title, max(late), min(washing), max(washing)])
    return table(["Plan", "Lateness, worst", "Changeovers, best", "Worst"], rows)


def shift_front(bench: Bench) -> str:
    """Release 0.1.0's front was made with the same call."""
    released = json.loads((_SHOPS / "shift_shop_200.front-0.1.0.json").read_text())
    goals, load = (
        ("weighted_tardiness", "changeover_time"),
        partial(read_problem, _SHOPS / "shift_shop_200.json"),
    )

    def row(name: str, front: list[list[int]]) -> list[Any]:
        covered = sum(any(a <= c and b <= d for a, b in front) for c, d in released)
        return [name, len(front), *map(min, zip(*front, strict=True)), covered]

    trials = (Trial("auto", 10, objectives=goals, seed=seed) for seed in range(1, 6))
    rows = [
        row(f"Seed {each.seed}", bench.solve("shift_shop_200", each, load)["front"])
        for each in trials
    ]
    heading = ["", "Plans", "Least tardiness", "Least changeovers", "Of 0.1.0's plans, it covers"]
    return table(heading, [*rows, row("0.1.0", released)])


SUITES = {"shift-front": shift_front, "kinds": kinds, "grit": grit, "plants": plants, "rank": rank}
