"""Real ranks, under the bundled launcher and across two network namespaces."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from benchmarks.site import alive, wait_for
from solvers import InputError, NoPlanError, Stop, read_problem, solve
from solvers.model.objectives import changeovers
from solvers.precompile import precompile
from solvers.registry import SOLVERS
from tests import naive
from tests.searches import with_changeovers
from tests.shops import build, flow_shop, job_shop, json_text, one_machine

pytestmark = pytest.mark.deployment

HARD = job_shop(1, jobs=15, machines=15)


@pytest.fixture(autouse=True, scope="module")
def _compiled():
    precompile()


def ranks_of(process):
    children = alive(process.children(recursive=True))
    return [
        c
        for c in children
        if c.name().startswith("python") and "solvers.search.backends.mpi_rank" in c.cmdline()
    ]


def shared_memory_files(ranks):
    """Only their own, since other tests run ranks at the same time."""
    maps = "".join(Path(f"/proc/{rank.pid}/maps").read_text() for rank in ranks)
    files = set(map(Path, re.findall(r"/dev/shm/mpich\S+", maps)))
    assert files
    return files


def solve_and_meddle(meddle, solver="auto", workers=2):
    """Calls `meddle` with the ranks once they have found a plan, and then asks for a stop if it says so."""
    wishes = []

    def on_progress(progress):
        if progress.plans and progress.iterations and not wishes:
            wishes.append(meddle(ranks_of(psutil.Process())))

    stop = Stop(200, requested=lambda: any(wishes))
    return solve(
        HARD, solver=solver, stop=stop, backend="mpi", workers=workers, on_progress=on_progress
    )


@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_runs_on_ranks(name):
    candidates = [
        (job_shop(1, 10, 10), ("makespan",)),
        (flow_shop(1, 12, 4), ("makespan", "total_tardiness")),
        (one_machine(1, 30), ("weighted_tardiness",)),
        (one_machine(1, 30, deadlines=True), ("weighted_completion",)),
    ]
    problem, objectives = next(
        each for each in candidates if not SOLVERS[name].why_unsupported(*each)
    )
    reports = []
    stop = Stop(120, requested=lambda: any(each.plans and each.iterations for each in reports))
    result = solve(
        problem, objectives, name, stop=stop, backend="mpi", on_progress=reports.append, workers=2
    )
    assert result.stop_reason in ("stopped", "finished", "optimal")
    assert result.iterations > 0
    assert all(naive.is_valid(problem, plan) for plan in result.plans)
    seconds = [entry["seconds"] for entry in result.history]
    assert seconds == sorted(seconds) != []
    if len(objectives) == 1:
        assert result.history[-1]["value"] == result.plans[0].objectives[objectives[0]]


def test_ranks_give_the_nearest_plan_where_none_meets_the_limits():
    with pytest.raises(NoPlanError, match=r"In the nearest, makespan is \d+"):
        solve(HARD, stop=Stop(iterations=2000), backend="mpi", workers=2, at_most={"makespan": 1})


@pytest.mark.parametrize(
    ("solver", "problem", "parameters"),
    [
        ("neuro-tabu", HARD, {}),
        ("neuro-tabu-relink", HARD, {"patience": 300, "least_distance": 40}),
        ("ant-colony", one_machine(1, 40), {}),
    ],
)
def test_four_ranks_find_what_four_threads_find(solver, problem, parameters):
    stop = Stop(iterations={"neuro-tabu": 9001, "ant-colony": 41}.get(solver, 10**9))
    threads, ranks = (
        solve(problem, None, solver, parameters, stop, 3, b, workers=4) for b in ("threads", "mpi")
    )
    assert (ranks.stop_reason, ranks.iterations) == (threads.stop_reason, threads.iterations)
    assert ranks.plans[0].objectives == threads.plans[0].objectives


def test_ranks_go_on_to_the_next_goal_after_a_proof():
    shop = with_changeovers(job_shop(1, jobs=20, machines=4), 1)
    shop = replace(shop, jobs=[replace(job, due=10**5) for job in shop.jobs])
    [first] = solve(shop, stop=Stop(target=0), workers=1).plans
    result = solve(shop, stop=Stop(iterations=500_000), backend="mpi", workers=2)
    assert result.stop_reason == "optimal"
    assert changeovers(shop, result.plans[0]).sum() < 0.65 * changeovers(shop, first).sum()


def test_ranks_anneal_one_plan_together():
    shop = read_problem(Path(__file__).parents[2] / "benchmarks" / "shops" / "plant_80.json")
    result = solve(shop, stop=Stop(iterations=600_000), backend="mpi", workers=2)
    assert result.stop_reason == "iterations"
    assert 570_000 < result.iterations <= 600_000
    assert result.plans[0].objectives["weighted_tardiness"] < 60_000


def test_one_rank_meeting_the_target_stops_them_all_and_a_large_problem_arrives_whole():
    problem = job_shop(1, jobs=100, machines=60)
    target = solve(problem, solver="dispatch").plans[0].objectives["makespan"] - 50
    result = solve(problem, stop=Stop(200, target=target), backend="mpi", workers=3)
    assert result.stop_reason == "target"
    assert result.plans[0].objectives["makespan"] <= target


def test_nothing_listens_beyond_loopback_and_stop_keeps_the_plan():
    def inspect(ranks):
        assert len(ranks) == 2
        for process in (ranks[0].parent(), *ranks):
            listening = [
                c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN
            ]
            assert set(listening) <= {"127.0.0.1", "::1"}
        return True

    assert solve_and_meddle(inspect).stop_reason == "stopped"
    assert ranks_of(psutil.Process()) == []


@pytest.mark.parametrize("victim", [0, 1])
def test_a_killed_rank_ends_the_run_with_the_best_plan_so_far(victim):
    files = []

    def kill(ranks):
        files.extend(shared_memory_files(ranks))
        ranks[victim].kill()

    result = solve_and_meddle(kill)
    assert result.stop_reason == "failed"
    assert "rank was lost" in result.error
    assert "/" not in result.error
    assert naive.is_valid(HARD, result.plans[0])
    assert ranks_of(psutil.Process()) == []
    assert not any(file.exists() for file in files)


def test_ranks_pause_and_go_on():
    reports, used = [], []  # the ranks' processor time, each time that the pause is asked about

    def paused():
        if any(each.iterations for each in reports):
            used.append(sum(sum(rank.cpu_times()[:2]) for rank in ranks_of(psutil.Process())))
        return 0 < len(used) < 40

    stop = Stop(200, paused=paused, requested=lambda: len(used) > 40 and used[-1] > used[39] + 1)
    result = solve(HARD, stop=stop, backend="mpi", workers=2, on_progress=reports.append)
    assert used[38] - used[20] < 0.3
    assert result.stop_reason == "stopped"


def test_an_error_on_a_rank_is_reported(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\n"
        "if os.environ.get('PMI_RANK') == '1':\n"
        "    from solvers.algorithms.jobshop.population import Population\n"
        "    Population.add = lambda *_: 1 / 0\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    result = solve(HARD, stop=Stop(200), backend="mpi", workers=2)
    assert (result.stop_reason, len(result.plans)) == ("failed", 1)
    assert "ZeroDivisionError" in result.error
    with pytest.raises(NoPlanError) as caught:
        solve(build([[{"A": 5, "B": 5}]] * 3, deadline=[9, 9, 9]), solver="cp-sat", backend="mpi")
    assert caught.value.proven


def test_a_missing_launcher_is_refused(monkeypatch):
    monkeypatch.setenv("SHOPWRIGHT_MPI_LAUNCHER", "no-such-srun -n {ranks}")
    with pytest.raises(InputError, match="no-such-srun was not found"):
        solve(HARD, backend="mpi")


def test_ranks_that_do_not_start_are_given_up(monkeypatch):
    monkeypatch.setenv("SHOPWRIGHT_MPI_LAUNCHER", "sh -c 'exec tail -f /dev/null'")
    monkeypatch.setenv("SHOPWRIGHT_MPI_START_SECONDS", "0.2")
    with pytest.raises(InputError, match=r"did not start within 0\.2 s"):
        solve(HARD, backend="mpi")


def test_a_large_environment_reaches_the_ranks(monkeypatch):
    for number in range(1000):
        monkeypatch.setenv(f"FILLER_{number}", "x" * 200)
    assert (
        solve_and_meddle(lambda ranks: "FILLER_999" in ranks[1].environ()).stop_reason == "stopped"
    )


def test_a_worker_streams_an_mpi_run_and_takes_its_ranks_along_when_killed(site):
    client = site.add_user("planner")
    shop = client.upload(json_text(HARD))
    wait_for(lambda: 'value="mpi"' in client.http.get(shop).text)
    assert 'value="gpu"' not in client.http.get(shop).text
    run = client.solve(shop, backend="mpi", time_limit=200)
    client.watch(run, until=lambda run: len(run["convergence"]) > 1)
    client.post(f"{run}stop/")
    assert client.watch(run)["state"] == "stopped"

    client.watch(
        client.solve(shop, backend="mpi", time_limit=200), until=lambda run: run["iterations"]
    )
    ranks = ranks_of(psutil.Process(site.process.pid))
    launcher, files = ranks[0].parent(), shared_memory_files(ranks)
    launcher.parent().send_signal(signal.SIGKILL)
    wait_for(lambda: not alive([launcher, *ranks]))
    assert not any(file.exists() for file in files)


@pytest.fixture
def two_hosts():
    if os.geteuid() != 0 or not shutil.which("ip"):
        pytest.skip("network namespaces need root and iproute2")
    hosts = {f"10.99.0.{n}": f"shopwright-{os.getpid()}-{n}" for n in (1, 2)}
    first, second = hosts.values()
    script = [f"netns add {name}" for name in hosts.values()]
    script.append(f"link add wire netns {first} type veth peer name wire netns {second}")
    for address, name in hosts.items():
        script += [
            f"-n {name} {step}"
            for step in (f"addr add {address}/24 dev wire", "link set wire up", "link set lo up")
        ]
    try:
        for step in script:
            subprocess.run(["ip", *step.split()], check=True)
        yield hosts
    finally:
        for name in hosts.values():
            subprocess.run(["ip", "netns", "delete", name], check=False)


def test_a_run_across_two_hosts(two_hosts, tmp_path):
    (here, first), (there, second) = two_hosts.items()
    remote_shell = tmp_path / "remote-shell"
    remote_shell.write_text(f'#!/bin/sh\nshift\nexec ip netns exec {second} sh -c "$*"\n')
    remote_shell.chmod(0o755)
    hydra = Path(sysconfig.get_path("scripts"), "mpiexec.hydra")
    launcher = f"{hydra} -launcher rsh -launcher-exec {remote_shell}"
    launcher += f" -iface wire -hosts {here},{there} -n {{ranks}}"
    (tmp_path / "shop.json").write_text(json_text(job_shop(1, jobs=100, machines=40)))
    command = [
        sys.executable,
        "-m",
        "planner",
        "solve",
        "shop.json",
        "--backend=mpi",
        "--workers=2",
    ]
    subprocess.run(
        ["ip", "netns", "exec", first, *command, "--iterations=5001", "--output=plan.json"],
        env={
            **os.environ,
            "SHOPWRIGHT_MPI_LAUNCHER": launcher,
            "MPIR_CVAR_CH4_NETMOD": "ofi",
            "FI_PROVIDER": "tcp",
        },
        cwd=tmp_path,
        check=True,
    )
    assert json.loads((tmp_path / "plan.json").read_text())["iterations"] == 5001
    link = json.loads(
        subprocess.check_output(["ip", "-n", second, "-j", "-s", "link", "show", "wire"])
    )
    assert link[0]["stats64"]["rx"]["bytes"] > 100_000  # the problem really crossed the wire
