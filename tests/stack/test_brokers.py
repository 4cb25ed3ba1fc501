"""Sites on a real Redis: shared, and over TLS."""

import json
from contextlib import ExitStack

import pytest

from benchmarks.postgres import free_port
from benchmarks.site import Site
from tests.shops import job_shop, standard_text
from tests.stack.plant import make_certificate, redis_server

pytestmark = pytest.mark.deployment

HARD = standard_text(job_shop(1, jobs=20, machines=20))
CONNECT = "from planner.celery import app; app.connection().ensure_connection(max_retries=0)"


def test_two_sites_on_one_redis_keep_their_snapshots_apart(new_data_folder, tmp_path):
    with ExitStack() as stack:
        stack.enter_context(redis_server(tmp_path, "--port", port := free_port()))
        settings = {"REDIS_URL": f"redis://127.0.0.1:{port}/0"}
        sites = [stack.enter_context(Site(new_data_folder(), settings=settings)) for _ in range(2)]
        busy, quiet = (site.add_user("owner") for site in sites)
        run = quiet.solve(quiet.upload(HARD), time_limit=0.2)
        own = quiet.watch(run)
        with quiet.socket(run) as socket:
            socket.recv()
            assert busy.solve(busy.upload(HARD), time_limit=0.6) == run
            assert busy.watch(run)["state"] == "done"
            socket.send("snapshot")
            assert json.loads(socket.recv()) == own


def test_the_certificate_of_a_redis_is_checked(site, tmp_path, monkeypatch):
    make_certificate(tmp_path)
    tls = [
        "--tls-cert-file",
        "certificate.pem",
        "--tls-key-file",
        "key.pem",
        "--tls-auth-clients",
        "no",
    ]
    trusted = f"?ssl_ca_certs={tmp_path / 'certificate.pem'}"
    with redis_server(tmp_path, "--port", 0, "--tls-port", port := free_port(), *tls):
        monkeypatch.setitem(site.environment, "REDIS_URL", f"rediss://localhost:{port}/0{trusted}")
        site.manage(
            "shell", "-c", f"{CONNECT}; from planner import broker; assert broker.broker_answers()"
        )
        for url in (f"rediss://localhost:{port}/0", f"rediss://127.0.0.1:{port}/0{trusted}"):
            monkeypatch.setitem(site.environment, "REDIS_URL", url)
            with pytest.raises(ChildProcessError, match="CERTIFICATE_VERIFY_FAILED"):
                site.manage("shell", "-c", CONNECT)


def test_commands_find_the_broker_of_up_or_say_that_there_is_none(site, tmp_path, monkeypatch):
    site.manage("shell", "-c", CONNECT)
    monkeypatch.setitem(site.environment, "SHOPWRIGHT_DATA_DIR", str(tmp_path))
    for command in ("worker", "web"):
        with pytest.raises(ChildProcessError, match="There is no broker"):
            site.manage(command)
