"""A run outlasts a busy, restarted or crowded database, and ends only when its worker is gone."""

import json
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import httpx
import psycopg
import pytest

from benchmarks.site import Site, wait_for
from tests.shops import job_shop, standard_text
from tests.stack.plant import health

HARD = standard_text(job_shop(1, jobs=20, machines=20))
LONG_SILENT = "UPDATE runs_run SET heartbeat = '2000-01-01 00:00:00' WHERE state = 'running'"


@pytest.fixture(scope="module")
def on_postgres(new_data_folder, postgres):
    with Site(new_data_folder(), settings={"DATABASE_URL": postgres.url}) as site:
        yield site, site.add_user("owner")


def searching(client, seconds=600):
    run = client.solve(client.upload(HARD), time_limit=seconds)
    client.watch(run, until=lambda run: run["plans"])
    return run


def state_when_a_page_asks(client, run):
    """Such a request is what ends a lost run."""
    with client.socket(run) as socket:
        socket.recv()
        socket.send("snapshot")
        return json.loads(socket.recv())["state"]


def assert_that_only_death_ends_a_run(site, client, database, lock):
    run, worker = searching(client), site.service("manage worker")
    database.execute(lock)  # so that the worker is not frozen within a write
    worker.send_signal(signal.SIGSTOP)
    database.execute(LONG_SILENT)
    database.commit()
    assert state_when_a_page_asks(client, run) == "running"
    worker.kill()
    ended = client.watch(run)
    assert (ended["state"], len(ended["plans"])) == ("interrupted", 1)
    assert "worker" in ended["error"]


def test_a_silent_worker_keeps_its_run_on_sqlite(site):
    with closing(sqlite3.connect(site.folder / "shopwright.sqlite3", timeout=60)) as database:
        assert_that_only_death_ends_a_run(site, site.add_user("owner"), database, "BEGIN IMMEDIATE")
    assert list(site.folder.glob("*-run-*")) == []


@pytest.mark.deployment
def test_two_hundred_fetches_at_once_are_all_answered(on_postgres):
    site, client = on_postgres
    [plan] = client.watch(client.solve(client.upload(HARD), time_limit=0.2))["plans"]
    limits = httpx.Limits(max_connections=None)
    with (
        httpx.Client(
            cookies=client.http.cookies, limits=limits, timeout=120, trust_env=False
        ) as http,
        ThreadPoolExecutor(200) as pool,
    ):
        answers = pool.map(http.get, [f"{site.address}/plans/{plan['id']}/chart/"] * 200)
        assert {answer.status_code for answer in answers} == {200}


@pytest.mark.deployment
def test_a_silent_worker_keeps_its_run_on_postgresql(on_postgres, postgres):
    with psycopg.connect(postgres.url) as database:
        uptime = "SELECT clock_timestamp() - pg_postmaster_start_time() > '12 s'"
        wait_for(lambda: database.execute(uptime).fetchone()[0])  # or the restart would excuse it
        assert_that_only_death_ends_a_run(*on_postgres, database, "LOCK runs_run IN EXCLUSIVE MODE")


@pytest.mark.parametrize("seconds", [600, 2], ids=["in mid-search", "as the search ends"])
@pytest.mark.deployment
def test_a_run_outlasts_a_restart_of_postgresql(on_postgres, postgres, seconds):
    site, client = on_postgres
    run, worker = searching(client, seconds), site.service("manage worker")
    threads = worker.num_threads()
    postgres.stop()
    assert health(urlsplit(site.address).port)["database"] is False
    if seconds == 2:
        wait_for(lambda: worker.num_threads() < threads)
    postgres.start()
    if seconds == 600:
        before = client.watch(run, until=bool)
        assert client.watch(run, until=lambda run: run["seconds"] > before["seconds"])["active"]
        client.post(f"{run}stop/")
    ended = client.watch(run)
    assert (ended["state"], len(ended["plans"])) == ("done" if seconds == 2 else "stopped", 1)
    assert ended["plans"][0]["makespan"] == ended["convergence"][-1][1]


@pytest.mark.deployment
def test_a_backup_connects_as_the_site_does(on_postgres, tmp_path):
    """The server has no TLS, so that only a backup that keeps to `sslmode` fails."""
    site, _ = on_postgres
    site.manage("backup", str(tmp_path / "backup"))
    site.environment["DATABASE_URL"] += "?sslmode=require"
    with pytest.raises(ChildProcessError, match=r"pg_dump failed.*SSL"):
        site.manage("backup", str(tmp_path / "backup"))
