"""What docker/compose.yaml describes, as plain processes on loopback behind docker/nginx.conf."""

import os
import ssl
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from string import Template

import httpx
import pytest
import yaml

from benchmarks.postgres import Postgres, find_tool, free_port
from benchmarks.site import Client, manage, wait_for

DOCKER = Path(__file__).parents[2] / "docker"
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]
SHOPWRIGHT = [str(Path(sys.executable).with_name("shopwright"))]


def tool(name):
    return find_tool(name) or pytest.skip(f"{name} is not installed")


def health(port):
    with suppress(httpx.TransportError):
        return httpx.get(f"http://127.0.0.1:{port}/health/", trust_env=False).json()
    return {}


def make_certificate(folder):
    request = """req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem
        -subj /CN=localhost -addext subjectAltName=DNS:localhost"""
    subprocess.run([tool("openssl"), *request.split()], cwd=folder, check=True, capture_output=True)


@contextmanager
def redis_server(folder, *options):
    command = [tool("redis-server"), "--bind", "127.0.0.1", "--save", "", *map(str, options)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        wait_for(lambda: "Ready to accept" in server.stdout.readline())
        try:
            yield
        finally:
            server.terminate()


class Plant(ExitStack):
    def start(self, data_folder):
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        self.folder.chmod(0o777)  # nginx does not work as root
        self.web_ports, secure, redis = [free_port(), free_port()], free_port(), free_port()
        self.address = f"https://localhost:{secure}"
        self.secrets = {
            "POSTGRES_PASSWORD": "test",
            "SHOPWRIGHT_SECRET_KEY": os.urandom(40).hex(),
            "SHOPWRIGHT_URL": self.address,
        }
        tool("postgres")
        self.enter_context(redis_server(self.folder, "--port", redis))
        hosts = {
            "@postgres/": f"@127.0.0.1:{self.enter_context(Postgres()).port}/",
            "valkey:6379": f"127.0.0.1:{redis}",
        }
        self.environment = {"PATH": os.environ["PATH"], "SHOPWRIGHT_DATA_DIR": str(data_folder)}
        for name, value in SERVICES["web"]["environment"].items():
            self.environment[name] = replaced(
                Template(value.replace(":?", "")).substitute(self.secrets), hosts
            )

        self.manage(*SERVICES["migrate"]["command"])
        for port in self.web_ports:
            self._service("web", "--host=127.0.0.1", f"--port={port}")
        self.workers = [self._service("worker") for _ in range(2)]
        self._nginx(secure)
        for port in self.web_ports:
            wait_for(lambda port=port: health(port).get("workers") == 2)
        return self

    def manage(self, *arguments):
        return manage(SHOPWRIGHT, self.environment, *arguments)

    def client(self):
        return Client(
            self.address, ssl.create_default_context(cafile=self.folder / "certificate.pem")
        )

    def log(self):
        return (self.folder / "log").read_text()

    def _spawn(self, *command, **options):
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                list(map(str, command)), stdout=log, stderr=log, cwd=self.folder, **options
            )
        self.callback(process.wait, 60)
        self.callback(process.terminate)
        return process

    def _service(self, name, *more):
        return self._spawn(
            *SHOPWRIGHT, "manage", *SERVICES[name]["command"], *more, env=self.environment
        )

    def _nginx(self, port):
        make_certificate(self.folder)
        changes = {
            "server 127.0.0.1:8000;": "".join(
                f"server 127.0.0.1:{each};" for each in self.web_ports
            ),
            "listen 443": f"listen 127.0.0.1:{port}",
            "/etc/ssl/shopwright": str(self.folder),
        }
        temporary = "".join(
            f"{kind}_temp_path {kind};"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        site = replaced((DOCKER / "nginx.conf").read_text(), changes)
        (self.folder / "nginx.conf").write_text(
            f"daemon off; pid nginx.pid; events {{}} http {{ access_log access.log; {temporary}\n{site} }}"
        )
        self._spawn(tool("nginx"), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr")


def replaced(text, changes):
    for old, new in changes.items():
        text = text.replace(old, new)
    return text
