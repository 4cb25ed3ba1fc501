"""The worker, the broker or the database is killed under a draft, a promise and an advice."""

import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import psycopg
import pytest

from benchmarks.site import Site, wait_for
from tests.shops import job_shop, json_text

pytestmark = pytest.mark.deployment

_ROUTES = job_shop(1, jobs=12, machines=8)
LATE = replace(_ROUTES, jobs=[replace(job, due=500) for job in _ROUTES.jobs])

every_victim = pytest.mark.parametrize("victim", ["worker", "broker", "database"])


@pytest.fixture(scope="module")
def site(new_data_folder, postgres):
    with Site(new_data_folder(), settings={"DATABASE_URL": postgres.url}) as running:
        yield running


@pytest.fixture(scope="module")
def owner(site):
    return site.add_user("owner")


@pytest.fixture(scope="module")
def api(owner):
    return owner.api()


@pytest.fixture
def shop(owner):
    shop = owner.upload(json_text(LATE))
    [plan] = owner.watch(owner.solve(shop, time_limit=0.3))["plans"]
    owner.post("/plans/choose/", plan=plan["id"])
    return shop


@pytest.fixture
def kill(site, postgres):
    def kill(victim):
        if victim == "database":
            postgres.stop(signal.SIGQUIT)
            postgres.start()
            return
        site.kill({"worker": "manage worker", "broker": "valkey-server"}[victim])
        with psycopg.connect(postgres.url) as database:  # this saves waiting out the silence
            for table in ("runs_run", "questions_trial") if victim == "worker" else ():
                database.execute(f"UPDATE {table} SET heartbeat = heartbeat - interval '1 hour'")

    return kill


def edit(owner, shop, action, **fields):
    state = owner.post(f"{shop}board/", action=action, edition="", **fields).json()
    assert not state["refusal"]
    return state


def board(owner, shop):
    return owner.http.get(f"{shop}board/").raise_for_status().json()


@every_victim
def test_a_draft_keeps_its_edits_and_gets_what_the_search_had_found(owner, shop, kill, victim):
    before = board(owner, shop)
    edit(owner, shop, "pin", operation=before["problem"]["keys"][1], pin="time")
    run = f"/runs/{edit(owner, shop, 'improve')['draft']['run']['id']}/"
    owner.watch(run, until=lambda run: run["plans"])
    kill(victim)
    owner.watch(run)
    after = board(owner, shop)
    assert (after["draft"]["edits"], after["draft"]["undo"]) == (2, "Improve the rest")
    assert after["plan"]["start"][1] == before["plan"]["start"][1]
    assert edit(owner, shop, "publish", seen=after["plan"]["id"])["choice"] != before["choice"]


@every_victim
def test_a_promised_order_is_stored_once_with_its_plan(owner, api, shop, kill, victim):
    def orders():
        return [job["name"] for job in api.get(shop.rstrip("/")).json()["problem"]["jobs"]]

    before, asked = orders(), api.post(f"{shop}promise", json={"like": "J1"}).json()
    with ThreadPoolExecutor() as pool:
        other = pool.submit(api.post, f"{shop}promise", json={"like": "J2"})
        kill(victim)
    assert other.result().status_code == 201 or victim == "database"
    assert orders() == before
    accepted = api.post(f"/promises/{asked['id']}/accept", json={"kind": "unmoved", "name": "New"})
    assert accepted.status_code == 201
    assert orders() == [*before, "New"]
    assert max(board(owner, shop)["plan"]["end"][-8:]) == asked["answers"][0]["finish"]


@every_victim
def test_an_advice_finishes_every_trial(api, shop, kill, victim):
    path = f"/advice/{api.post(f'{shop}advice', json={'time_limit': 0.3}).json()['id']}"
    wait_for(lambda: api.get(path).json()["trials"])
    kill(victim)
    wait_for(lambda: not api.get(path).json()["active"])
    advice = api.get(path).json()
    assert (advice["state"], advice["errors"], advice["tried"]) == ("done", [], advice["trials"])
    assert api.post(f"{path}/remedies/{advice['remedies'][0]['id']}/apply").status_code == 201
