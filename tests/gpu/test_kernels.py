"""The CUDA source, unchanged, against the Numba kernels."""

import os

import numpy as np
import pytest

from solvers import InputError, NoPlanError, Stop, check_gpu, solve
from solvers.algorithms.flowshop.gpu_chains import DeviceChains
from solvers.algorithms.flowshop.instance import FlowShopInstance
from solvers.algorithms.jobshop import gpu_walks, neuro_tabu, neuro_tabu_relink
from solvers.algorithms.jobshop.gpu_walks import DeviceWalks
from solvers.algorithms.jobshop.instance import JobShopInstance
from solvers.search.backends import gpu
from solvers.search.island import lone_island
from tests import naive
from tests.graphs import random_solution
from tests.shops import awkward_shop, flow_shop, job_shop

BOTH = ("makespan", "weighted_tardiness")


@pytest.mark.parametrize(
    "problem",
    [job_shop(1, 10, 10), job_shop(2, 12, 40), *(awkward_shop(n, 9, 6, 4) for n in range(4))],
)
def test_every_walk_follows_the_cpu_kernel_from_its_seed(device, problem):
    assert check_gpu.walks_that_differ(device, problem) == []


@pytest.mark.parametrize(("jobs", "machines", "longest"), [(1, 1, 9), (14, 5, 99), (30, 7, 10**6)])
def test_every_chain_follows_the_cpu_kernel_and_they_fill_the_same_archive(
    device, jobs, machines, longest
):
    problem = flow_shop(1, jobs, machines, longest)
    assert check_gpu.chains_that_differ(device, problem, longest**2) == []
    island, line = lone_island(problem, BOTH), FlowShopInstance(problem, BOTH)
    seeds = np.arange(150)
    chains = DeviceChains(island, line, device, 150)
    given = np.arange(jobs)[::-1]
    chains.cool(seeds, 1, 1, 0, given)
    orders = chains.orders()
    assert (np.sort(orders) == np.arange(jobs)).all()
    assert orders[0].tolist() == given.tolist()
    assert set(orders[:, 0]) == set(orders[:, -1]) == set(range(jobs)) or jobs > 20
    chains.cool(seeds, 100, 0.99, 30)
    assert island.iterations == 150 * 30


def test_the_check_tells_a_kernel_that_differs_from_its_twin(stand_in, monkeypatch, capsys):
    source = gpu.cuda_source
    monkeypatch.setattr(gpu, "device_names", lambda: ("Stand-in",))
    monkeypatch.setattr(gpu, "cuda_source", lambda name: source(name).replace("*= cooling", "*= 1"))
    assert check_gpu.main(["--seconds=0"]) == 1
    told = [line.split(": ")[1].split()[0] for line in capsys.readouterr().out.splitlines()]
    assert told == ["the", "the", "DIFFERENT", "DIFFERENT"]


def test_a_launch_ends_by_the_devices_clock(stand_in, monkeypatch):
    problem, launches = job_shop(1, 6, 6), []
    island, shop = lone_island(problem), JobShopInstance(problem)
    monkeypatch.setattr(island, "spend", launches.append)
    walks = DeviceWalks(island, shop, gpu.Device(0), random_solution(shop, island.random), 1, 0, 1)
    walks.run(neuro_tabu.fading_table(0.7), 3, 300)
    assert sum(launches) >= 300
    assert max(launches) <= 51  # a step takes 1 ms there


def test_a_rank_without_a_gpu_and_a_shop_too_large_for_a_display_are_told(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_BLIND", "1")
    with pytest.raises(NoPlanError, match="has no GPU"):
        solve(job_shop(1, 8, 8), stop=Stop(60), backend="gpu", workers=2)
    monkeypatch.setenv("STAND_IN_DISPLAY", "1")
    monkeypatch.setattr(gpu_walks, "_MOST_BESIDE_A_DISPLAY", 10)
    island, shop = lone_island(problem := job_shop(1, 4, 4)), JobShopInstance(problem)
    with pytest.raises(NoPlanError, match="drives a display"):
        DeviceWalks(island, shop, gpu.Device(0), random_solution(shop, island.random), 1, 0, 1)


@pytest.mark.parametrize(
    ("solver", "problem", "parameters"),
    [
        ("neuro-tabu", job_shop(1, 8, 8), {}),
        (
            "neuro-tabu-relink",
            job_shop(1, 8, 8),
            {"gpu_walks": 3, "patience": 40, "stagger": 5, "least_distance": 1},
        ),
        ("pareto-annealing", flow_shop(1, 12, 4), {"gpu_chains": 70, "steps": 20}),
    ],
)
@pytest.mark.parametrize("devices", [1, 2])
def test_solvers_run_on_one_device_or_on_a_rank_for_each(
    stand_in, monkeypatch, tmp_path, solver, problem, parameters, devices
):
    monkeypatch.setenv("STAND_IN_LOG", str(tmp_path))
    result = solve(
        problem, None, solver, parameters, Stop(iterations=3001), backend="gpu", workers=devices
    )
    assert result.stop_reason in ("iterations", "finished")
    assert 3 * 40 < result.iterations <= 3001
    assert all(naive.is_valid(problem, plan) for plan in result.plans)
    _, used, _, processes = map(
        set, zip(*(path.name.split("-") for path in tmp_path.iterdir()), strict=True)
    )
    assert len(used) == len(processes) == devices
    assert str(os.getpid()) not in processes


def test_the_number_of_walks_fits_the_memory(stand_in, monkeypatch):
    monkeypatch.setenv("STAND_IN_BYTES", "400000")
    problem = job_shop(1, 10, 10)
    island, shop = lone_island(problem), JobShopInstance(problem)
    walks = DeviceWalks(
        island, shop, gpu.Device(0), random_solution(shop, island.random), 500, 0, 1
    )
    used = sum(
        argument.memory.nbytes for argument in walks._arguments if hasattr(argument, "memory")
    )
    assert 150_000 < used < 210_000


def test_the_elite_is_relinked_within_the_budget_however_patient_the_walks_are(
    stand_in, monkeypatch
):
    begun = []
    monkeypatch.setattr(
        neuro_tabu_relink, "_converge", lambda island, *_: begun.append(island.progress)
    )
    island = lone_island(job_shop(1, 10, 10), iterations=4000)
    neuro_tabu_relink.gpu_search(island, neuro_tabu_relink.Settings(), gpu.Device(0))
    assert 0.5 <= begun[0] < 0.8


def test_a_missing_gpu_is_refused_and_never_replaced():
    if not gpu.why_unavailable():
        pytest.skip("this machine has a GPU")
    with pytest.raises(InputError, match=r"gpu back end is not available.*(CuPy|CUDA)"):
        solve(job_shop(1, 3, 3), solver="neuro-tabu", backend="gpu")
