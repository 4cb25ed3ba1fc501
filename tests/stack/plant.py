"""What docker/compose.yaml describes, as plain processes on loopback behind docker/nginx.conf."""

import os
import shutil
import socket
import ssl
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from string import Template

import httpx
import pytest
import yaml

from benchmarks.site import Client, manage, wait_for

DOCKER = Path(__file__).parents[2] / "docker"
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]
SHOPWRIGHT = [str(Path(sys.executable).with_name("shopwright"))]


def tool(name):
    folders = [
        os.environ["PATH"],
        "/usr/sbin",
        *map(str, Path("/usr/lib/postgresql").glob("*/bin")),
    ]
    return shutil.which(name, path=":".join(folders)) or pytest.skip(f"{name} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Plant(ExitStack):
    def start(self, data_folder):
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        self.folder.chmod(0o777)  # PostgreSQL and nginx do not work as root
        self.web_ports, secure, redis = [free_port(), free_port()], free_port(), free_port()
        self.address = f"https://localhost:{secure}"
        self.secrets = {
            "POSTGRES_PASSWORD": "test",
            "SHOPWRIGHT_SECRET_KEY": os.urandom(40).hex(),
            "SHOPWRIGHT_URL": self.address,
        }
        self._spawn(tool("redis-server"), "--bind", "127.0.0.1", "--port", redis, "--save", "")
        hosts = {
            "@postgres/": f"@127.0.0.1:{self._postgres()}/",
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
            wait_for(lambda port=port: self.health(port).get("workers") == 2)
        return self

    def manage(self, *arguments):
        return manage(SHOPWRIGHT, self.environment, *arguments)

    def client(self):
        return Client(
            self.address, ssl.create_default_context(cafile=self.folder / "certificate.pem")
        )

    def health(self, port):
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{port}/health/", trust_env=False).json()
        return {}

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

    def _postgres(self):
        user, port = "postgres" if os.geteuid() == 0 else None, str(free_port())
        data = self.folder / "postgres"
        initialise = [
            tool("initdb"),
            data,
            "--username=shopwright",
            "--auth=trust",
            "--no-sync",
            "--encoding=UTF8",
        ]
        subprocess.run(initialise, check=True, user=user, cwd=self.folder, capture_output=True)
        self._spawn(
            tool("postgres"), "-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-F", user=user
        )
        create = [tool("createdb"), "-h", "127.0.0.1", "-p", port, "-U", "shopwright", "shopwright"]
        wait_for(lambda: subprocess.run(create, capture_output=True).returncode == 0)
        return port

    def _nginx(self, port):
        request = """req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem
            -subj /CN=localhost -addext subjectAltName=DNS:localhost"""
        subprocess.run(
            [tool("openssl"), *request.split()],
            cwd=self.folder,
            check=True,
            capture_output=True,
        )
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
            f"daemon off; pid nginx.pid; events {{}} http {{ access_log off; {temporary}\n{site} }}"
        )
        self._spawn(tool("nginx"), "-p", self.folder, "-c", "nginx.conf", "-e", "stderr")


def replaced(text, changes):
    for old, new in changes.items():
        text = text.replace(old, new)
    return text
