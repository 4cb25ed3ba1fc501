"""Debian's Slurm, as one node in a network namespace of its own."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from benchmarks.site import wait_for
from solvers.precompile import precompile
from tests.shops import job_shop, json_text
from tests.stack.plant import tool

pytestmark = pytest.mark.deployment

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
ProctrackType=proctrack/pgid
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
SlurmdParameters=config_overrides
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES
"""


@pytest.fixture(scope="module")
def solve_with(tmp_path_factory):
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")
    precompile()
    folder, name = tmp_path_factory.mktemp("slurm"), f"shopwright-slurm-{os.getpid()}"
    host = socket.gethostname().partition(".")[0]
    (folder / "slurm.conf").write_text(CONFIGURATION.format(host=host, folder=folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    # Its request is over 1 MB, which is what Slurm holds for a task that does not read.
    (folder / "shop.json").write_text(json_text(job_shop(1, jobs=1000, machines=100)))
    inside = [tool("nsenter"), f"--net=/run/netns/{name}"]  # `ip netns exec` would hide the cgroups
    environment = {**os.environ, "SLURM_CONF": str(folder / "slurm.conf")}
    environment |= {"MPIR_CVAR_CH4_NETMOD": "ofi", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo"}

    def run(*command, **settings):
        options = {"cwd": folder, "env": environment | settings, "text": True}
        return subprocess.run([*inside, *command], capture_output=True, **options)

    def solve(launcher):
        flags = ["--backend=mpi", "--workers=2", "--iterations=41", "--output=plan.json"]
        command = [sys.executable, "-m", "planner", "solve", "shop.json", *flags]
        done = run(*command, SHOPWRIGHT_MPI_LAUNCHER=launcher)
        return done, done.returncode or json.loads((folder / "plan.json").read_text())

    files = {
        "socket": "munge.socket",
        "key-file": "munge.key",
        "pid-file": "m.pid",
        "seed-file": "seed",
    }
    munge = [
        tool("munged"),
        "--foreground",
        "--force",
        *(f"--{k}={folder / v}" for k, v in files.items()),
    ]
    daemons = [munge, [tool("slurmctld"), "-D"], [tool("slurmd"), "-D"]]
    with ExitStack() as stack:
        subprocess.run([tool("ip"), "netns", "add", name], check=True)
        stack.callback(subprocess.run, [tool("ip"), "netns", "delete", name])
        run("ip", "link", "set", "lo", "up")
        # Slurm resolves names only on a host that has an address besides 127.0.0.1.
        run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")
        log = stack.enter_context((folder / "log").open("w"))
        for command in daemons:
            daemon = subprocess.Popen([*inside, *command], env=environment, stdout=log, stderr=log)
            stack.callback(daemon.wait, 60)
            stack.callback(daemon.terminate)
            wait_for((folder / "munge.socket").exists)
        wait_for(lambda: run(tool("sinfo"), "--noheader", "--format=%t").stdout == "idle\n")
        yield solve


@pytest.mark.parametrize("flags", ["--mpi=pmi2 --input=0", "--mpi=pmi2"])
def test_a_large_shop_is_searched_under_slurm(solve_with, flags):
    done, result = solve_with(f"srun {flags} --ntasks={{ranks}}")
    assert done.returncode == 0, done.stderr
    assert result["iterations"] == 41


def test_tasks_that_do_not_know_of_each_other_are_refused(solve_with):
    done, status = solve_with("srun --ntasks={ranks}")
    assert status == 2
    assert "a world of size 1, not 2" in done.stderr
