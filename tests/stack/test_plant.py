"""A plant: PostgreSQL, Redis, two web servers and two workers behind nginx."""

import os
import re
import subprocess
import sys

import pytest

from benchmarks.site import user_command, wait_for
from tests.shops import build, job_shop, json_text, standard_text
from tests.stack.plant import DOCKER, SERVICES, Plant, health, tool

pytestmark = pytest.mark.deployment

HARD = standard_text(job_shop(1, jobs=20, machines=20))


@pytest.fixture(scope="module")
def plant(new_data_folder):
    with Plant() as running:
        yield running.start(new_data_folder())


@pytest.fixture(scope="module")
def planner(plant):
    plant.manage(*user_command("planner"))
    return plant.client().sign_in("planner")


def test_the_docker_files_are_valid(plant):
    compose = [
        tool("docker-compose"),
        "--file",
        DOCKER / "compose.yaml",
        "--profile=gpu",
        "config",
        "--quiet",
    ]
    subprocess.run(compose, env={"PATH": os.environ["PATH"], **plant.secrets}, check=True)
    if sys.platform == "linux":
        subprocess.run([f"{sys.prefix}/bin/hadolint", DOCKER / "Dockerfile"], check=True)


def test_the_deployment_checks_and_the_health_checks_pass(plant):
    plant.manage("check", "--deploy", "--fail-level=WARNING")
    plant.manage(*SERVICES["worker"]["healthcheck"]["test"][3:])
    assert health(plant.web_ports[0]) == {"database": True, "broker": True, "workers": 2}
    assert f"{plant.address}/accounts/setup/" in plant.log()


def test_one_time_links_stay_out_of_the_proxys_log(plant):
    client, [link, *_] = plant.client(), re.findall(r"/accounts/setup/\w+/", plant.log())
    assert client.http.get(link).headers["Referrer-Policy"] == "strict-origin"
    client.http.get("/accounts/invited/MQ/secret/")
    client.http.get("/health/?last")
    log = plant.folder / "access.log"
    wait_for(lambda: "?last" in log.read_text())
    assert "/accounts/" not in log.read_text()


def test_two_runs_are_solved_live_at_once_and_exported(plant, planner):
    shop = planner.upload(HARD)
    runs = [planner.solve(shop, time_limit=600, workers=1) for _ in range(2)]
    for run in runs:
        first = planner.watch(run, until=lambda run: run["plans"])
        assert planner.watch(run, until=lambda run, first=first: run["seconds"] > first["seconds"])[
            "active"
        ]
    for run in runs:
        planner.post(f"{run}stop/")
        [plan] = planner.watch(run)["plans"]
        assert len(planner.http.get(f"/plans/{plan['id']}/export.csv").text.splitlines()) == 401


def test_a_task_delivered_again_gives_one_result(plant, planner):
    """That is also all that the broker's visibility timeout does to a long run."""
    run = planner.solve(planner.upload(HARD), time_limit=600, workers=1)
    key = int(run.split("/")[-2])
    planner.watch(run, until=lambda run: run["plans"])
    plant.manage(
        "shell",
        "-c",
        "from planner.runs import scheduler; scheduler.announce()",
    )
    later = planner.solve(planner.upload(HARD), time_limit=0.2)
    assert planner.watch(later)["state"] == "done"  # so the workers are past the twin
    planner.post(f"{run}stop/")
    assert len(planner.watch(run)["plans"]) == 1
    wait_for(lambda: f"Run {key} ended" in plant.log())
    assert plant.log().count(f"Run {key} began") == 1


def test_the_trials_of_an_advice_spread_over_the_workers(plant, planner):
    shop = planner.upload(
        json_text(build([[{"A": 9}, {"B": 9}]] * 9, due=[9] * 9, release=[5] * 9))
    )
    planner.post(
        "/plans/choose/",
        plan=planner.watch(planner.solve(shop, solver="dispatch"))["plans"][0]["id"],
    )
    planner.post(f"{shop}advice/")
    wait_for(lambda: "data-active" not in planner.http.get(f"{shop}advice/?part").text)
    assert "began began" in " ".join(re.findall(r"Trial \d+ (began|ended)", plant.log()))


def test_the_database_tests_pass_on_postgresql(plant):
    # The others take long, and ask the database nothing that these do not.
    names = "api board questions renaming reports runs storage"
    files = [f"tests/planner/test_{name}.py" for name in names.split()]
    command = [sys.executable, "-m", "pytest", "-q", "-k", "not bottleneck", *files]
    environment = {**os.environ, "DATABASE_URL": plant.environment["DATABASE_URL"]}
    done = subprocess.run(
        command, env=environment, cwd=DOCKER.parent, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-6000:]


def test_a_backup_is_restored_whole(plant, planner, tmp_path):
    shop = planner.upload(HARD)
    before = planner.http.get(f"{shop}export.json").content
    plant.manage("backup", str(tmp_path / "backup"))
    planner.post(f"{shop}delete/")
    for worker in plant.workers:
        worker.terminate()
        worker.wait(60)
    plant.manage("restore", "--replace", str(tmp_path / "backup"))
    assert planner.http.get(f"{shop}export.json").content == before
