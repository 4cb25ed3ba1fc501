"""The Docker image, built by Buildah on a stand-in for its base image, and run in a chroot."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from benchmarks.postgres import Postgres, free_port
from benchmarks.site import Client, alive, user_command, wait_for
from tests.shops import job_shop, standard_text
from tests.stack.plant import SERVICES, health, redis_server, tool

pytestmark = pytest.mark.deployment

ROOT = Path(__file__).parents[2]
# Debian's own Python and pip. They put packages in /usr/local, and have /usr as their prefix.
BASE_PACKAGES = "python3,python3-pip,python-is-python3,postgresql-client,passwd,ca-certificates"
OFFLINE = """[global]
no-index = true
find-links = /wheels
break-system-packages = true
compile = false
"""


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout.strip()


@pytest.fixture(scope="module")
def container(tmp_path_factory):
    """The start of a command that runs in it, and its name."""
    if os.geteuid() != 0:
        pytest.skip("a chroot needs root")
    folder = tmp_path_factory.mktemp("image")
    buildah = [tool("buildah"), "--storage-driver=vfs", f"--root={folder / 'store'}"]
    buildah.append(f"--runroot={folder / 'run'}")
    (folder / "pip.conf").write_text(OFFLINE)
    sources = [
        *Path("/etc/apt").glob("sources.list"),
        *Path("/etc/apt/sources.list.d").glob("debian.*"),
    ]
    run(
        tool("mmdebstrap"),
        "--variant=apt",
        "--dpkgopt=force-unsafe-io",
        *(f"--dpkgopt=path-exclude=/usr/share/{name}/*" for name in ("doc", "locale")),
        f"--include={BASE_PACKAGES}",
        f"--customize-hook=upload {folder / 'pip.conf'} /etc/pip.conf",
        "bookworm",
        folder / "base",
        *sources,
    )
    base = run(*buildah, "from", "scratch")
    run(*buildah, "add", "--quiet", base, folder / "base", "/")
    run(*buildah, "commit", "--quiet", "--rm", base, "base")
    wheels = ["--requirement", ROOT / "requirements.txt", "hatchling", "async-timeout"]
    run(
        sys.executable,
        "-m",
        "pip",
        "download",
        "--dest",
        folder / "wheels",
        "--python-version=3.11",
        "--only-binary=:all:",
        *wheels,
    )
    build = [
        "build",
        "--isolation=chroot",
        "--from=localhost/base",
        "--pull-never",
        "--tag=shopwright",
    ]
    run(
        *buildah,
        *build,
        f"--volume={folder / 'wheels'}:/wheels:ro",
        "--file",
        ROOT / "docker/Dockerfile",
        ROOT,
    )
    name = run(*buildah, "from", "--pull-never", "localhost/shopwright")
    yield [*buildah, "run", "--isolation=chroot"], name
    run("rm", "-rf", folder)


@pytest.mark.timeout(600)
def test_the_images_web_server_and_worker_solve_a_run_on_two_ranks(container, tmp_path):
    start, name = container
    (data := tmp_path / "data").mkdir()
    os.chown(data, 1000, 1000)
    with ExitStack() as stack:
        postgres, broker, port = stack.enter_context(Postgres()), free_port(), free_port()
        stack.enter_context(redis_server(tmp_path, "--port", broker))
        settings = [f"DATABASE_URL={postgres.url}", f"REDIS_URL=redis://127.0.0.1:{broker}/0"]
        options = [f"--volume={data}:/data", *(f"--env={each}" for each in settings)]
        manage = [*start, *options, name, "--", "shopwright", "manage"]
        run(*manage, *SERVICES["migrate"]["command"])
        run(*manage, *user_command("planner"))
        for command in (["web", f"--port={port}"], SERVICES["worker"]["command"]):
            service = subprocess.Popen([*manage, *command], stdin=subprocess.DEVNULL)
            stack.callback(end, service)
        wait_for(lambda: health(port).get("workers"))

        client = Client(f"http://127.0.0.1:{port}").sign_in("planner")
        assert client.http.get("/static/js/plans/run.js").status_code == 200
        shop = client.upload(standard_text(job_shop(1, jobs=10, machines=10)))
        ended = client.watch(client.solve(shop, solver="dispatch", backend="mpi", workers=2))
        assert (ended["state"], ended["error"], len(ended["plans"])) == ("done", "", 1)
        run(*manage, "backup", "/data/backup")


def end(service):
    """Buildah does not pass a signal on to what it runs."""
    processes = psutil.Process(service.pid).children(recursive=True)
    for process in alive(processes):
        process.kill()
    service.wait(60)
