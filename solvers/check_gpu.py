"""Checks the GPU kernels against their twins, and compares them with the default solvers."""

import argparse
import sys
from collections.abc import Iterator
from statistics import median

import numpy as np

from solvers import generators
from solvers.algorithms.flowshop import annealing
from solvers.algorithms.flowshop.gpu_chains import DeviceChains
from solvers.algorithms.flowshop.instance import FlowShopInstance
from solvers.algorithms.flowshop.neighbours import new_neighbours
from solvers.algorithms.jobshop import neuro_tabu
from solvers.algorithms.jobshop.gpu_walks import DeviceWalks
from solvers.algorithms.jobshop.instance import JobShopInstance
from solvers.algorithms.jobshop.relinking import distance
from solvers.model.problem import Problem
from solvers.search.backends import choice, gpu
from solvers.search.island import lone_island
from solvers.search.stop import Stop
from solvers.solve import solve

_BOTH = ("makespan", "weighted_tardiness")
_WALKS, _CHAINS, _STEPS = 3, 150, 300
_SEEDS = (1, 2, 3)


def walks_that_differ(device: gpu.Device, problem: Problem) -> list[int]:
    """From the processor's kernel with the same seed, in their steps, random numbers or best plan."""
    island, shop = lone_island(problem), JobShopInstance(problem)
    start = shop.solution(shop.random_order(island.random), shop.random_machines(island.random))
    settings = neuro_tabu.Settings(stagger=7, patience=25)
    walks = DeviceWalks(island, shop, device, start, _WALKS, settings.stagger, searches=2)
    seeds = walks.states["stream"].copy()
    walks.run(neuro_tabu.fading_table(settings.decay), settings.gain_scale, settings.patience)

    def follows_its_twin(walk: int) -> bool:
        walker = neuro_tabu.neuro_walker(twin := lone_island(problem), shop, settings)
        walker.stream[0] = seeds[walk]
        best = walker.improve(start, limit=walk * settings.stagger)
        for _ in range(2):
            best = walker.improve(best, settings.patience)
        found = walks.states[["best", "done", "stream"]][walk].item()
        is_same = found == (best.value, twin.iterations, walker.stream[0])
        return is_same and distance(walks.best_of(walk), best) == 0

    return [walk for walk in range(_WALKS) if not follows_its_twin(walk)]


def chains_that_differ(device: gpu.Device, problem: Problem, temperature: float = 100) -> list[int]:
    """From the processor's kernel with the same seed. If their archives differ, that counts as all."""
    settings = annealing.Settings(steps=_STEPS, first_temperature=temperature)
    line, twin = (FlowShopInstance(problem, _BOTH) for _ in range(2))
    chains, seeds = (
        DeviceChains(lone_island(problem, _BOTH), line, device, _CHAINS),
        np.arange(_CHAINS),
    )
    chains.cool(seeds, 1, 1, 0)
    firsts = chains.orders()
    chains.cool(seeds, temperature, settings.cooling, _STEPS)
    chain, differing = annealing.new_chain(twin, lanes=1), []
    for seed, (first, last) in enumerate(zip(firsts, chains.orders(), strict=True)):
        annealing.restart(chain, first, seed, settings)
        annealing.anneal(twin.rows, chain, new_neighbours(twin.rows), twin.archive, _STEPS)
        differing += [seed] * (last.tolist() != chain.order.tolist())
    ours, theirs = (each.archive.cost[: each.archive.size[0]].tolist() for each in (line, twin))
    return differing if ours == theirs else seeds.tolist()


def _faults() -> Iterator[str]:
    """Of each kind, one shop fits shared memory and one does not."""
    for number, name in enumerate(gpu.device_names()):
        device = gpu.Device(number)
        for check, kind, problem in (
            (walks_that_differ, "walks", generators.job_shop(15, 15, 1, 2)),
            (walks_that_differ, "walks", generators.job_shop(50, 60, 3, 4)),
            (chains_that_differ, "chains", generators.flow_shop(20, 10, 5)),
            (chains_that_differ, "chains", generators.flow_shop(6, 400, 6)),
        ):
            where = f"{name}, {kind} on {len(problem.jobs)}×{len(problem.machines)}"
            differing = check(device, problem)
            print(
                f"{where}: {'DIFFERENT from' if differing else 'the same as'} their twins",
                flush=True,
            )
            yield from [where] * bool(differing)


def _comparison(seconds: float) -> Iterator[str]:
    cores = choice.capacity("threads")
    yield f"| Shop | Solver | On | Iterations | Median of {len(_SEEDS)} seeds | Worst |"
    yield "| --- | --- | --- | ---: | ---: | ---: |"
    for name, problem in {
        "ta41": generators.job_shop(*generators.TAILLARD_JOB_SHOPS["ta41"][:4]),
        "100×100": generators.job_shop(100, 100, 1, 2),
        "ta081": generators.flow_shop(*generators.TAILLARD_FLOW_SHOPS["ta081"]),
    }.items():
        for backend, place in (("gpu", "one GPU"), ("threads", f"{cores} cores")):
            options = {"backend": backend, "workers": 1 if backend == "gpu" else cores}
            runs = [solve(problem, stop=Stop(seconds), seed=seed, **options) for seed in _SEEDS]  # type: ignore[arg-type]
            values = sorted(run.history[-1]["value"] for run in runs)
            figures = [f"{median(values):,}", f"{values[-1]:,}"]
            if problem.same_order:
                figures = [f"hypervolume {median(values):.1%}", f"{values[0]:.1%}"]
            steps = f"{median(run.iterations for run in runs):,}"
            yield f"| {' | '.join((name, f'`{runs[0].solver}`', place, steps, *figures))} |"


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m solvers.check_gpu", description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="for each of 18 runs; 0 for none")
    seconds = parser.parse_args(arguments).seconds
    if reason := gpu.why_unavailable():
        print(f"There is no GPU to check: {reason}", file=sys.stderr)
        return 2
    if list(_faults()):
        return 1
    for line in _comparison(seconds) if seconds > 0 else ():
        print(line, flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
