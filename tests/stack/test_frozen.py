"""One process of a site on PostgreSQL is frozen at the worst moment, and the others go on."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx
import psutil
import psycopg
import pytest

from benchmarks.postgres import free_port
from benchmarks.site import Site, frozen, wait_for
from tests.shops import job_shop, standard_text
from tests.stack.plant import health

pytestmark = pytest.mark.deployment

HARD = standard_text(job_shop(1, jobs=20, machines=20))


@pytest.fixture(scope="module")
def site(new_data_folder, postgres):
    with Site(new_data_folder(), settings={"DATABASE_URL": postgres.url}) as running:
        yield running


@pytest.fixture(scope="module")
def admin(site):
    return site.add_user("admin", admin=True)


@pytest.fixture
def sql(postgres):
    with psycopg.connect(postgres.url, autocommit=True) as link:
        yield lambda query: link.execute(query).fetchall()


def key_of(path):
    return int(path.split("/")[-2])


@contextmanager
def frozen_with_the_lock(postgres, sql, process, row, want_it=lambda: None):
    """The process is frozen while it waits for the row, and then gets it."""
    with psycopg.connect(postgres.url) as holder:
        holder.execute(f"SELECT FROM {row} FOR UPDATE")
        want_it()
        wait_for(lambda: sql("SELECT 1 FROM pg_locks WHERE NOT granted"))
        with frozen(process):
            holder.rollback()
            yield


def test_a_frozen_web_server_makes_only_its_shop_busy(site, admin, postgres, sql):
    busy, other, api = admin.upload(HARD), admin.upload(HARD), admin.api()
    solve = {"shop": key_of(busy), "solver": "dispatch"}
    with (
        site.another("web", f"--port={(port := free_port())}") as web,
        ThreadPoolExecutor(40) as pool,
    ):
        wait_for(lambda: health(port))

        def want_it():
            pool.submit(api.post, f"http://127.0.0.1:{port}/api/v1/runs", json=solve)

        with frozen_with_the_lock(
            postgres, sql, web, f"shops_shop WHERE id = {key_of(busy)}", want_it
        ):
            page = pool.submit(admin.solve, busy)
            asked = [pool.submit(api.post, "/runs", json=solve) for _ in range(30)]
            wait_for(lambda: any(each.done() for each in asked))
            assert admin.watch(admin.solve(other, time_limit=0.2))["state"] == "done"
            assert admin.http.get("/health/").is_success
            assert admin.http.get(busy).is_success
            for answer in (each.result() for each in asked):
                assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")
                assert "shop is busy" in answer.json()["errors"][0]["message"]
            assert page.exception().response.status_code == 503
            assert "shop is busy" in page.exception().response.text
    assert api.post("/runs", json=solve).status_code == 201


def test_many_changes_to_one_shop_at_once_all_go_through(admin):
    shop, api = admin.upload(HARD), admin.api()
    admin.post(
        "/plans/choose/", plan=admin.watch(admin.solve(shop, solver="dispatch"))["plans"][0]["id"]
    )

    def report(job):
        reports = [{"job": f"J{job}", "step": 1, "state": "finished", "start": job, "end": job + 1}]
        return api.post(f"{shop}progress", json={"now": 100, "reports": reports})

    with ThreadPoolExecutor(10) as pool:
        assert [each.text for each in pool.map(report, range(1, 21)) if each.is_error] == []


def test_the_database_ends_the_transaction_of_a_frozen_process(site):
    show = """
from django.db import connection
from planner import database
database.limit_waits()
(cursor := connection.cursor()).execute("SHOW idle_in_transaction_session_timeout")
print(*cursor.fetchone())"""
    assert site.manage("shell", "--verbosity=0", "-c", show).strip() == "1min"


def test_beside_a_worker_frozen_in_a_transaction_others_go_on_and_stop_answers(
    site, admin, postgres, sql
):
    shop = admin.upload(HARD)
    run, worker = admin.solve(shop, time_limit=600), site.service("manage worker")
    admin.watch(run, until=lambda run: run["plans"])
    row = f"runs_run WHERE id = {key_of(run)}"
    with site.another("worker"), frozen_with_the_lock(postgres, sql, worker, row):
        admin.post(f"{run}stop/")
        assert admin.watch(admin.solve(shop, time_limit=0.2))["state"] == "done"
        ended = admin.watch(run)
        assert (ended["state"], len(ended["plans"])) == ("stopped", 1)
    assert admin.watch(admin.solve(shop, time_limit=0.2))["state"] == "done"
    assert admin.watch(run) == ended


def test_a_study_goes_on_when_a_paused_worker_comes_back(site, admin, sql):
    def holder():
        return sql("SELECT holder FROM tuning_study")[0][0]

    def progress():
        return admin.http.get("/admin/tuning/study/1/progress/").json()

    fields = {"shops": key_of(admin.upload(HARD)), "vary": "tenure", "budget": 4, "seconds": 0.3}
    admin.post("/admin/tuning/study/add/?solver=tabu-relink", **fields)
    wait_for(lambda: progress()["done"])
    with site.another("worker"):
        with frozen(site.service("manage worker")):
            first, done = holder(), progress()["done"]
            sql("UPDATE tuning_study SET heartbeat = '2000-01-01' RETURNING id")  # saves the wait
            wait_for(lambda: holder() != first and progress()["done"] > done + 1)
        wait_for(lambda: progress()["state"] != "active")
    assert (progress()["state"], progress()["done"]) == ("done", 20)


def test_health_answers_while_the_database_is_frozen(site, postgres):
    with frozen(psutil.Process(postgres.pid)):
        answer = httpx.get(f"{site.address}/health/", timeout=3, trust_env=False)
    assert (answer.status_code, answer.json()["database"]) == (503, False)
    wait_for(lambda: health(urlsplit(site.address).port)["database"])
