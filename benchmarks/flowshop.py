"""Flow shops: the vector evaluator, the paper's two tables, and the default against its peers."""

import time
import timeit
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import moocore
import numpy as np

from benchmarks.bench import CORES, Bench, Trial, table
from benchmarks.evaluators import evaluate_in_lanes, evaluate_in_turn, evaluate_job_by_job
from planner.lab import published
from planner.lab.measuring import gap
from solvers import read_problem
from solvers.algorithms.flowshop import annealing
from solvers.algorithms.flowshop.instance import FlowShopInstance
from solvers.algorithms.flowshop.neighbours import new_neighbours
from solvers.analysis.hypervolume import Hypervolume
from solvers.kernels.lanes import WIDTH

_BOTH = ("makespan", "total_tardiness")
_FIRST_OF_EACH_SIZE = (10, 11, 21, 31, 41, 51, 61, 71, 81)
_SECONDS = 10


def _name(number: int) -> str:
    return f"flowshop/minella/DD_Ta{number:03}.txt"


def _size(line: FlowShopInstance) -> str:
    return f"{line.jobs}×{line.machines}"


def _rates(line: FlowShopInstance, count: int = 4096) -> list[float]:
    # Many different permutations, or the processor would learn their branches by heart.
    orders = np.argsort(np.random.default_rng(1).random((count, line.jobs))).astype(np.uint32)
    if not np.array_equal(evaluate_in_turn(line, orders), evaluate_in_lanes(line, orders)):
        raise AssertionError("The evaluators disagree.")
    return [
        len(orders) / min(timeit.repeat(partial(evaluate, line, orders), number=1, repeat=25))
        for evaluate in (evaluate_in_turn, evaluate_job_by_job, evaluate_in_lanes)
    ]


def evaluator(bench: Bench) -> str:
    rows = []
    for number in (10, 21, 41, 61, 81, 101):
        line = FlowShopInstance(read_problem(bench.data / _name(number)), _BOTH)
        *scalars, vector = bench.measure(_name(number), partial(_rates, line))
        scalar = max(scalars)
        rows.append([_size(line), int(round(scalar, -3)), int(round(vector, -3)), vector / scalar])
    return table(["Size", "Scalar, a second", f"{WIDTH} lanes, a second", "Ratio"], rows)


def _ten_coolings(path: Path, lanes: int) -> tuple[float, int, Any]:
    line, settings = FlowShopInstance(read_problem(path), _BOTH), annealing.Settings(lanes=lanes)
    chain, batch = annealing.new_chain(line, lanes), new_neighbours(line.rows)
    annealing.anneal(
        line.rows, chain, batch, FlowShopInstance(read_problem(path), _BOTH).archive, 0
    )  # compiles
    random, began = np.random.default_rng(1), time.perf_counter()
    for seed in range(10):
        annealing.restart(chain, random.permutation(line.jobs), seed, settings)
        annealing.anneal(line.rows, chain, batch, line.archive, settings.steps)
    seconds, archive = time.perf_counter() - began, line.archive
    front = np.column_stack((archive.makespan, archive.cost))[: archive.size[0]]
    return seconds, int(chain.state[0]["evaluated"]), front


def _sa_and_psa(path: Path) -> dict[str, Any]:
    (sa_time, sa_count, sa), (psa_time, psa_count, psa) = (_ten_coolings(path, g) for g in (1, 8))
    reference = 1.2 * np.vstack((sa, psa)).max(axis=0) + 1
    volumes = [moocore.hypervolume(front, ref=reference) for front in (sa, psa)]
    dominated = sum(((psa <= point).all(axis=1) & (psa < point).any(axis=1)).any() for point in sa)
    line = FlowShopInstance(read_problem(path), _BOTH)
    used, other, _ = _rates(line, 256)
    return {
        "size": _size(line),
        "row": [
            sa_time
            - sa_count * max(1 / used - 1 / other, 0),  # had it the faster of the scalar loops
            psa_time,
            psa_count / sa_count,
            len(sa),
            len(psa),
            int(dominated),
            100 * (volumes[1] / volumes[0] - 1),
        ],
    }


def annealing_tables(bench: Bench) -> str:
    groups = defaultdict(list)
    for path in sorted((bench.data / "flowshop" / "minella").glob("*.txt")):
        outcome = bench.measure(path.name, partial(_sa_and_psa, path))
        groups[outcome["size"]].append(outcome["row"])
    times, fronts = [], []
    for size, rows in groups.items():
        sa, psa, ratio, *counts, gain = np.mean(rows, axis=0).tolist()
        paper_ratio, paper_speed, paper_gain = published.ANNEALING[size]
        times.append(
            [
                size,
                round(1000 * sa),
                round(1000 * psa),
                ratio,
                paper_ratio,
                sa / psa,
                paper_speed,
                ratio * sa / psa,
            ]
        )
        fronts.append([size, len(rows), *(round(10 * count) for count in counts), gain, paper_gain])
    first = ["Size", "SA, ms", "PSA, ms", "SLPR", "Paper", "SpeedUp0", "Paper", "SpeedUp1"]
    second = [
        "Size",
        "Instances",
        "SA points",
        "PSA points",
        "SA's dominated",
        "Hypervolume gain, %",
        "Paper",
    ]
    return f"{table(first, times)}\n\n{table(second, fronts)}"


def _nsga2(path: Path, seed: int) -> list[list[int]]:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    line = FlowShopInstance(read_problem(path), _BOTH)

    class FlowShop(Problem):
        def _evaluate(self, orders: Any, out: dict[str, Any]) -> None:
            out["F"] = evaluate_in_lanes(line, orders.astype(np.uint32)).astype(float)

    problem = FlowShop(n_var=line.jobs, n_obj=2, xl=0, xu=line.jobs - 1, vtype=int)
    problem.evaluate(np.arange(line.jobs)[None])  # compiles
    search = NSGA2(
        100, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
    )
    found = minimize(problem, search, TimeBasedTermination(_SECONDS), seed=seed)
    return found.F.astype(int).tolist()


def _nsga2_on_all_cores(path: Path) -> list[list[int]]:
    with ProcessPoolExecutor(CORES) as pool:
        points = [
            point for front in pool.map(partial(_nsga2, path), range(CORES)) for point in front
        ]
    return moocore.filter_dominated(np.array(points)).astype(int).tolist()


def fronts(bench: Bench) -> str:
    rows = []
    for number in _FIRST_OF_EACH_SIZE:
        path = bench.data / _name(number)
        ours, annealed = (
            bench.solve(_name(number), Trial(solver, _SECONDS))["front"]
            for solver in ("pareto-local-search", "pareto-annealing")
        )
        peer = bench.measure(f"NSGA-II {path.name}", partial(_nsga2_on_all_cores, path))
        covered = sum((np.array(ours) <= point).all(axis=1).any() for point in peer)
        problem = read_problem(path)
        volume = Hypervolume(problem, _BOTH)
        _, best = bench.bounds("flowshop")[f"ta{number:03}"]
        rows.append(
            [
                f"{path.stem} ({_size(FlowShopInstance(problem, _BOTH))})",
                len(ours),
                *(f"{100 * volume(front):.3f}" for front in (ours, annealed, peer)),
                f"{covered} of {len(peer)}",
                gap(ours[0][0], best),
            ]
        )
    rows.append(["**Mean**", "", "", "", "", "", mean(row[-1] for row in rows)])  # type: ignore[type-var]
    heading = [
        "Instance",
        "Plans",
        "Hypervolume, %",
        "`pareto-annealing`",
        "NSGA-II",
        "NSGA-II's points covered",
    ]
    return table([*heading, "Makespan end, % above best known"], rows)


SUITES = {"evaluator": evaluator, "annealing": annealing_tables, "fronts": fronts}
