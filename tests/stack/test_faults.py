"""Real processes of `shopwright up` are killed, and nothing is lost."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from httpx import HTTPStatusError
from websockets.exceptions import ConnectionClosed

from benchmarks.site import Client, alive, wait_for
from tests.shops import build, job_shop, json_text, standard_text

HARD = standard_text(job_shop(1, jobs=20, machines=20))


@pytest.fixture(scope="module")
def owner(site):
    return site.add_user("owner")


@pytest.fixture
def shop(owner):
    return owner.upload(HARD)


@pytest.fixture
def run(owner, shop):
    """In mid-search, with a plan stored."""
    run = owner.solve(shop, time_limit=600)
    assert owner.watch(run, until=lambda run: run["plans"])["state"] == "running"
    yield run
    with suppress(HTTPStatusError):  # its shop may be gone
        owner.post(f"{run}stop/")


def stop(owner, run):
    owner.post(f"{run}stop/")
    return owner.watch(run)["state"]


def wait_until_closed(socket):
    with pytest.raises(ConnectionClosed) as closed:  # noqa: PT012
        while True:
            socket.recv(timeout=30)
    return closed.value.rcvd.code


def test_a_killed_worker_leaves_an_interrupted_run_with_its_plan(site, owner, shop, run):
    site.kill("manage worker")
    ended = owner.watch(run)
    assert (ended["state"], len(ended["plans"])) == ("interrupted", 1)
    assert owner.watch(owner.solve(shop, time_limit=0.2))["state"] == "done"
    assert owner.watch(run) == ended


def test_a_broker_that_loses_its_queue_loses_no_run_and_no_viewer(site, owner, shop, run):
    queued = [owner.solve(shop, time_limit=31, solver="dispatch") for _ in range(2)]
    with owner.socket(queued[1]) as socket:
        assert json.loads(socket.recv())["state"] == "queued"
        site.kill("valkey-server")
        queued.append(owner.solve(shop, time_limit=31, solver="dispatch"))
        owner.post(f"{run}stop/")

        def caught_up():
            try:
                return json.loads(socket.recv(timeout=4))["state"] == "done"
            except TimeoutError:
                socket.send("snapshot")  # as a page does when it hears nothing

        wait_for(caught_up)
    assert [owner.watch(each)["state"] for each in (run, *queued)] == ["stopped", *["done"] * 3]


def test_a_page_opened_while_the_broker_is_down_gets_its_snapshot(site, owner, run):
    site.process.send_signal(signal.SIGSTOP)  # so that it cannot start the broker again
    try:
        site.kill("valkey-server")
        assert owner.http.get("/health/").status_code == 503
        assert owner.watch(run, until=bool)["state"] == "running"
    finally:
        site.process.send_signal(signal.SIGCONT)
    wait_for(lambda: owner.http.get("/health/").is_success)
    assert stop(owner, run) == "stopped"


def test_a_date_waits_for_no_run_and_advice_outlives_its_worker_and_broker(site, owner, run):
    shop = owner.upload(json_text(build([[{"A": 10}]] * 3, due=[10] * 3)))
    first = owner.solve(shop, time_limit=0.2)
    owner.post("/plans/choose/", plan=owner.watch(first)["plans"][0]["id"])
    assert "Promise 40" in owner.post(f"{shop}promise/", like="J1").text
    owner.post(f"{shop}advice/")
    assert owner.watch(run, until=bool)["state"] == "running"
    site.kill("manage worker")
    site.kill("valkey-server")
    wait_for(lambda: "One more machine like A" in owner.http.get(f"{shop}advice/").text)
    assert owner.watch(run)["state"] == "interrupted"


def test_a_body_past_the_limit_is_refused(owner):
    refusal = owner.http.post("/api/v1/shops", content=bytes(51 * 2**20 + 1))
    assert (refusal.status_code, list(refusal.json())) == (413, ["errors"])


def test_a_run_outlives_the_web_server(site, owner, run):
    site.kill("manage web")
    again = Client(site.address).sign_in("owner")
    before = again.watch(run, until=bool)
    assert again.watch(run, until=lambda run: run["seconds"] > before["seconds"])["active"]
    assert stop(again, run) == "stopped"


def test_deleting_a_shop_ends_its_run_and_closes_its_pages(site, owner, shop, run):
    worker = site.service("manage worker")
    with owner.socket(run) as socket:
        owner.post(f"{shop}delete/")
        assert wait_until_closed(socket) == 4404
    assert owner.watch(owner.solve(owner.upload(HARD), time_limit=0.2))["state"] == "done"
    assert alive([worker])


def test_removing_a_member_closes_their_socket(site, owner, shop, run):
    guest = site.add_user("guest")
    owner.post(f"{shop}members/", user="guest", role=1)
    with guest.socket(run) as socket:
        owner.post(f"{shop}members/", remove="guest")
        assert wait_until_closed(socket) == 4404
    assert stop(owner, run) == "stopped"


def test_imports_edits_and_runs_at_once_never_find_the_database_locked(owner, run):
    large = standard_text(job_shop(2, jobs=100, machines=20))

    def work(_):
        shop = owner.upload(large)  # any answer but success raises
        owner.post(f"{shop}copy/")
        state = stop(owner, owner.solve(shop, time_limit=600))
        owner.post(f"{shop}delete/")
        return state

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, range(8))) == {"stopped"}
    assert stop(owner, run) == "stopped"
