"""What users keep: backups, and the files of each release, which every later one must open."""

import json
import os
import re
import sqlite3
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from benchmarks.postgres import Postgres
from benchmarks.site import Client, Site, manage
from solvers import read_problem
from solvers.formats.problem_json import problem_from_json
from tests.shops import job_shop, standard_text
from tests.stack.plant import tool

TESTS = Path(__file__).parent.parent
RELEASES, BACKUPS = (sorted((TESTS / name).iterdir()) for name in ("released", "backups"))


def assert_contains(today, then, where):
    """Today's answer may have more keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_contains(today[key], value, (*where, key))
    elif isinstance(then, list):
        for index, pair in enumerate(zip(today, then, strict=True)):
            assert_contains(*pair, (*where, index))
    else:
        assert today == then, where


def assert_same_answers(client, folder):
    """Those that the release gave for its own data. Its workbook is that of the first shop."""
    for path, answer in json.loads((folder / "answers.json").read_text()).items():
        assert_contains(client.http.get(path).json(), answer, (path,))
    files = {"file": (folder / "shop.xlsx").read_bytes()}
    copy = client.http.post("/api/v1/shops/import", files=files).json()["id"]
    original, imported = (client.http.get(f"/shops/{key}/export.json").json() for key in (1, copy))
    assert imported == original


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_released_database_and_its_files_open_whole(new_data_folder, release):
    folder = new_data_folder(migrated=False)
    with closing(sqlite3.connect(folder / "shopwright.sqlite3")) as database:
        database.executescript((release / "database.sql").read_text())
    with Site(folder) as site:
        client = Client(site.address).sign_in("admin")
        stored = problem_from_json(client.http.get("/shops/1/export.json").text)
        assert stored == read_problem(release / "problem.json")
        client.http.headers["Authorization"] = f"Bearer {client.new_token()}"
        plan = client.http.get("/api/v1/shops/1").json()["current_plan"]
        exported = client.http.get(f"/plans/{plan}/export.json").json()
        assert exported.items() >= json.loads((release / "plan.json").read_text()).items()
        assert client.http.get("/admin/tuning/study/1/progress/").json()["verdict"]
        if (release / "answers.json").exists():
            assert_same_answers(client, release)
        if release.name == "0.2.0":  # its log said which steps were only taken as planned
            page = client.http.get("/shops/1/floor/", params={"find": "9101-S"}).text
            assert page.count("(as planned)") == 4
        files = {"file": (release / "orders.csv").read_bytes()}
        mapping = (release / "mapping.json").read_text()
        assert (
            client.http.post(
                "/api/v1/shops/import", files=files, data={"mapping": mapping}
            ).status_code
            == 201
        )
        assert client.watch(client.solve("/shops/1/", time_limit=0.2))["state"] == "done"


@pytest.mark.parametrize("folder", BACKUPS, ids=lambda folder: folder.name)
@pytest.mark.deployment
def test_a_releases_backup_of_postgresql_is_restored_whole(new_data_folder, folder):
    tool("postgres")
    with Postgres() as server:
        data, settings = new_data_folder(), {"DATABASE_URL": server.url}
        on_postgres(server, data)("restore", str(folder / "postgres.dump"))
        with Site(data, settings=settings) as site:
            client = Client(site.address).sign_in("admin")
            client.http.headers["Authorization"] = f"Bearer {client.new_token()}"
            assert_same_answers(client, folder)
            board = client.http.get("/shops/1/board/").json()
            assert board["plan"]["pins"]
            replan = client.http.post("/api/v1/shops/1/replan", json={"time_limit": 0.2}).json()
            assert client.watch(f"/runs/{replan['id']}/")["state"] == "done"


def on_postgres(server, folder):
    environment = {**os.environ, "DATABASE_URL": server.url, "SHOPWRIGHT_DATA_DIR": str(folder)}
    environment.pop("DJANGO_SETTINGS_MODULE", None)
    return partial(manage, [sys.executable, "-m", "planner"], environment)


def all_rows(run_command):
    rows = json.loads(run_command("dumpdata", "--exclude=maintenance", "--exclude=runs.worker"))
    return sorted(rows, key=lambda row: (row["model"], str(row["pk"])))


@pytest.mark.deployment
def test_a_site_moves_from_sqlite_to_postgresql_whole(new_data_folder, tmp_path):
    tool("postgres")
    folder, release = new_data_folder(migrated=False), RELEASES[-1]
    with closing(sqlite3.connect(folder / "shopwright.sqlite3")) as database:
        database.executescript((release / "database.sql").read_text())
    with Site(folder) as site:
        client = Client(site.address).sign_in("admin")
        token, deleted = client.new_token(), client.upload(standard_text(job_shop(1, 5, 5)))
        client.post(f"{deleted}delete/")
    site.manage("backup", backup := str(tmp_path / "backup"))
    with Postgres() as server:
        there = on_postgres(server, folder)
        there("restore", str(next(folder.glob("backups/before-migration-*"))))  # of the release
        assert len(json.loads(there("dumpdata", "runs.choice"))) > 0
        there("restore", "--replace", backup)
        assert all_rows(there) == (moved := all_rows(site.manage))

        with closing(sqlite3.connect(backup)) as damaged, damaged:
            damaged.execute("UPDATE shops_shop SET name = printf('%.500c', 'x')")
        with pytest.raises(ChildProcessError, match=r"(?s)is as it was.*shops_shop"):
            there("restore", "--replace", backup)
        there("backup", str(dump := tmp_path / "dump"))
        dump.write_bytes(dump.read_bytes()[:-3000])
        with pytest.raises(ChildProcessError, match="pg_restore failed"):
            there("restore", "--replace", str(dump))
        assert all_rows(there) == moved

        with Site(folder, settings={"DATABASE_URL": server.url}) as site:
            client = Client(site.address).sign_in("admin")
            client.http.headers["Authorization"] = f"Bearer {token}"
            assert client.upload(standard_text(job_shop(1, 5, 5))) != deleted
            assert_same_answers(client, release)
            assert client.watch(client.solve("/shops/1/", time_limit=0.2))["state"] == "done"


def test_a_backup_of_a_running_site_is_restored_whole(site, tmp_path):
    client, backup = site.add_user("owner"), tmp_path / "backup"
    shop = client.upload(standard_text(job_shop(1, 5, 5)))
    [plan] = client.watch(client.solve(shop, time_limit=0.2))["plans"]
    before = client.http.get(f"/plans/{plan['id']}/export.json").json()
    site.manage("backup", str(backup))
    with closing(
        sqlite3.connect(backup)
    ) as copy:  # in WAL mode a read-only folder could not open it
        assert copy.execute("PRAGMA journal_mode").fetchone() == ("delete",)
    client.post(f"{shop}delete/")
    (tmp_path / "cut").write_bytes(backup.read_bytes()[:9000])
    with pytest.raises(ChildProcessError, match="Add --replace"):
        site.manage("restore", str(backup))
    with pytest.raises(ChildProcessError, match="not a whole"):
        site.manage("restore", "--replace", str(tmp_path / "cut"))
    site.manage("restore", "--replace", str(backup))
    assert client.http.get(f"/plans/{plan['id']}/export.json").json() == before


def test_pages_that_only_read_do_not_wait_for_a_writer(site):
    client = site.add_user("reader")
    shop = client.upload(standard_text(job_shop(1, 5, 5)))
    client.post(
        "/plans/choose/", plan=client.watch(client.solve(shop, time_limit=0.2))["plans"][0]["id"]
    )
    station = re.findall(r"floor/machines/\d+/", client.http.get(f"{shop}floor/machines/").text)[0]
    api = client.api()
    with closing(sqlite3.connect(site.folder / "shopwright.sqlite3")) as writer:
        writer.execute("BEGIN IMMEDIATE")
        client.http.cookies.delete("shopwright_renewed")
        for path in (station, "floor/", "attention/", "", "board/print/", "orders/"):
            assert client.http.get(shop + path, timeout=30).status_code == 200
        assert api.get(shop.rstrip("/"), timeout=30).status_code == 200
