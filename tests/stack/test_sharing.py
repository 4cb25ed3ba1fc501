"""Several people on one real worker, and a site that looks after itself."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest

from benchmarks.site import Client, Site, frozen, wait_for
from solvers.search.backends import gpu
from tests.shops import job_shop, standard_text

HARD = standard_text(job_shop(1, jobs=20, machines=20))
RELEASED = Path(__file__).parents[1] / "released" / "0.2.0" / "database.sql"


@pytest.fixture(scope="module")
def people(site):
    return [site.add_user(name, admin=name == "first") for name in ("first", "second")]


@pytest.fixture
def long_runs(people):
    first = people[0]
    shop = first.upload(HARD)
    runs = [first.solve(shop, time_limit=3600) for _ in range(5)]
    first.watch(runs[0], until=lambda run: run["plans"])
    yield runs
    first.post(f"{shop}delete/")


def test_a_replan_goes_ahead_of_five_long_runs_which_then_go_on(people, long_runs):
    first, second = people
    shop, api = second.upload(HARD), second.api()
    second.post(
        "/plans/choose/", plan=second.watch(second.solve(shop, time_limit=0.2))["plans"][0]["id"]
    )
    replan = f"/runs/{api.post(f'{shop}replan', json={'time_limit': 3600}).json()['id']}/"
    assert second.watch(replan, until=lambda run: run["iterations"])["state"] == "running"
    paused = first.watch(long_runs[0], until=lambda run: run["paused"])
    assert (paused["status"], len(paused["plans"])) == ("Paused", 1)
    assert "Paused for a replan" in first.api().get(long_runs[0].rstrip("/")).json()["waits_for"]
    waiting = first.watch(long_runs[2], until=bool)
    # The replan will take turns with them for its hour.
    assert re.search("2 earlier long runs.*about (2 h 50 min|3 h)", waiting["waits_for"])
    assert "Paused for a replan" in first.http.get("/admin/operations/").text
    second.watch(replan, until=lambda run: run["seconds"] > 2)
    assert first.watch(long_runs[0], until=bool)["seconds"] < paused["seconds"] + 1
    second.post(f"{replan}stop/")
    resumed = first.watch(long_runs[0], until=lambda run: run["seconds"] > paused["seconds"] + 1)
    assert (resumed["active"], resumed["paused"]) == (True, False)
    assert resumed["plans"][0]["makespan"] <= paused["plans"][0]["makespan"]


def test_another_persons_long_run_gets_its_turn_and_a_paused_run_can_be_stopped(people, long_runs):
    first, second = people
    own = second.solve(second.upload(HARD), time_limit=3600)
    assert second.watch(own, until=lambda run: run["iterations"])["active"]
    assert "takes turns" in first.watch(long_runs[0], until=lambda run: run["paused"])["waits_for"]
    for client, run in ((first, long_runs[0]), (second, own)):
        client.post(f"{run}stop/")
        assert (ended := client.watch(run))["state"] == "stopped"
        assert ended["plans"]


def test_with_a_frozen_broker_runs_begin_and_pages_get_by_on_asking(site, people):
    client = people[1]
    shop = client.upload(HARD)
    with frozen(site.service("valkey-server")):
        assert client.http.get("/health/", timeout=5).json()["broker"] is False
        with client.socket(client.solve(shop, time_limit=0.2), open_timeout=5) as socket:

            def has_ended():
                socket.send("snapshot")
                return json.loads(socket.recv(timeout=5))["state"] == "done"

            wait_for(has_ended)
    wait_for(lambda: client.http.get("/health/").is_success)


def test_the_admin_is_told_why_no_gpu_is_offered(site, people, monkeypatch):
    if not (reason := gpu.why_unavailable()):
        pytest.skip("this machine has a GPU")
    assert f"offers no GPU: {reason[:20]}" in people[0].http.get("/admin/operations/").text
    monkeypatch.setitem(site.environment, "SHOPWRIGHT_QUEUES", "gpu")
    with pytest.raises(ChildProcessError, match=f"gpu: {reason[:20]}"):
        site.manage("worker")


def test_old_runs_go_once_the_admin_has_set_a_time(site, people):
    admin = people[0]
    shop = admin.upload(HARD)
    published, unused = (admin.solve(shop, solver="dispatch") for _ in range(2))
    admin.post("/plans/choose/", plan=admin.watch(published)["plans"][0]["id"])
    admin.watch(unused)
    with closing(sqlite3.connect(site.folder / "shopwright.sqlite3", timeout=60)) as link, link:
        link.execute("UPDATE runs_run SET created_at = '2000-01-01 00:00:00'")
    assert admin.http.get(unused).is_success
    limits = {"longest_run": 3600, "most_workers": 64, "runs_at_once": 5, "keep_runs_days": 30}
    admin.post("/admin/tuning/limits/1/change/", **limits)
    wait_for(lambda: admin.http.get(unused).status_code == 404)
    assert admin.http.get(published).is_success


def test_up_backs_up_before_it_migrates_and_keeps_a_few_nights(new_data_folder):
    folder = new_data_folder(migrated=False)
    with closing(sqlite3.connect(folder / "shopwright.sqlite3")) as database:
        database.executescript(RELEASED.read_text())
        applied = database.execute("SELECT count(*) FROM django_migrations").fetchone()
    (backups := folder / "backups").mkdir()
    for day in range(1, 8):
        (backups / f"nightly-2000-01-0{day}.sqlite3").touch()
    with Site(folder) as site:
        wait_for(lambda: len(list(backups.glob("nightly-*"))) == 5)
        page = Client(site.address).sign_in("admin").http.get("/admin/operations/").text
    assert min(backups.glob("nightly-*")).name == "nightly-2000-01-04.sqlite3"
    assert max(backups.glob("nightly-*")).name in page
    [before] = backups.glob("before-migration-*")
    with closing(sqlite3.connect(before)) as copy:
        assert copy.execute("SELECT count(*) FROM django_migrations").fetchone() == applied


def test_a_run_on_a_cluster_holds_nobody_up_and_stopped_at_its_start_has_a_plan(new_data_folder):
    never = {"SHOPWRIGHT_MPI_LAUNCHER": "sh -c 'exec tail -f /dev/null'"}
    with Site(new_data_folder(), settings=never) as site:
        client = site.add_user("planner")
        shop = client.upload(HARD)
        wait_for(lambda: 'value="mpi"' in client.http.get(shop).text)
        run = client.solve(shop, backend="mpi", time_limit=3600)
        client.watch(run, until=lambda run: run["state"] == "running")
        short = client.solve(shop, time_limit=30)
        client.watch(short, until=lambda run: run["seconds"] > 0.5)
        assert not client.watch(run, until=bool)["paused"]
        client.post(f"{run}stop/")
        ended = client.watch(run)
        assert (ended["state"], len(ended["plans"]), ended["error"]) == ("stopped", 1, "")


@pytest.mark.deployment
def test_a_full_disk_is_told_plainly_and_loses_nothing(new_data_folder):
    """The site's data folder is a small disk, which only its own processes see."""
    if not shutil.which("unshare") or subprocess.run(["unshare", "--mount", "true"]).returncode:
        pytest.skip("a disk of its own needs root on Linux")
    folder, source = new_data_folder(migrated=False), new_data_folder()
    script = f'mount -t tmpfs -o size=24m none {folder} && cp -a {source}/. {folder} && exec "$@"'
    command = ["unshare", "--mount", "sh", "-c", script, "sh", sys.executable, "-m", "planner"]
    with Site(folder, command) as site:
        site.command = ["nsenter", f"--target={site.process.pid}", "--mount", *command[-3:]]
        admin = site.add_user("admin", admin=True)
        shop, api = admin.upload(HARD), admin.api()
        run = admin.solve(shop, time_limit=600)
        admin.watch(run, until=lambda run: run["plans"])
        filler = Path(f"/proc/{site.process.pid}/root{folder}/filler")
        with suppress(OSError), filler.open("wb", buffering=0) as file:
            while file.write(os.urandom(4096)):
                pass
        health = admin.http.get("/health/")
        assert (health.status_code, health.json()["errors"][0]["field"]) == (503, "disk")
        large = {"file": ("large.txt", standard_text(job_shop(1, jobs=1500, machines=40)))}
        refusal = api.post("/shops/import", files=large)
        assert refusal.status_code == 503
        assert "disk is full" in refusal.json()["errors"][0]["message"]
        assert "disk is full" in admin.http.get("/admin/operations/").text
        with pytest.raises(ChildProcessError, match="no room"):
            site.manage("backup", str(folder / "backup"))
        filler.unlink()
        assert admin.http.get("/health/").is_success
        assert len(api.get("/shops").json()["items"]) == 1
        admin.post(f"{run}stop/")
        assert admin.watch(run)["state"] == "stopped"
