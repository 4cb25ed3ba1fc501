"""Starts a real `shopwright up` and uses it as a client would. The tests use this too."""

import json
import os
import re
import shutil
import signal
import ssl
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import httpx
import psutil
from playwright.sync_api import Browser, Page, sync_playwright
from websockets.sync.client import ClientConnection, connect
from websockets.typing import Origin

PASSWORD = "a long test phrase"

Value = TypeVar("Value")


def wait_for(condition: Callable[[], Value], seconds: float = 60) -> Value:
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{condition} did not come true")
        time.sleep(0.02)
    return value


def alive(processes: Sequence[psutil.Process]) -> list[psutil.Process]:
    def is_alive(process: psutil.Process) -> bool:
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if is_alive(process)]


@contextmanager
def frozen(process: psutil.Process | subprocess.Popen[bytes]) -> Iterator[None]:
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def manage(command: Sequence[str], environment: dict[str, str], *arguments: str) -> str:
    done = subprocess.run(
        [*command, "manage", *arguments],
        env=environment,
        capture_output=True,
        text=True,
        cwd=environment["SHOPWRIGHT_DATA_DIR"],
    )
    if done.returncode:
        raise ChildProcessError(done.stderr)
    return done.stdout


def user_command(name: str, admin: bool = False) -> list[str]:
    kind = "superuser" if admin else "user"
    return [
        "shell",
        "--verbosity=0",
        "-c",
        f"User.objects.create_{kind}({name!r}, password={PASSWORD!r})",
    ]


class Site:
    def __init__(
        self,
        folder: Path,
        command: Sequence[str] = (),
        port: int = 0,
        settings: dict[str, str] | None = None,
    ) -> None:
        self.folder = folder
        self.command = list(command or (sys.executable, "-m", "planner"))
        ours = ("REDIS_URL", "DATABASE_URL", "DJANGO_SETTINGS_MODULE")
        self.environment = {key: value for key, value in os.environ.items() if key not in ours}
        self.environment |= {"SHOPWRIGHT_DATA_DIR": str(folder), **(settings or {})}
        self.process = subprocess.Popen(
            [*self.command, "up", f"--port={port}"],
            stdout=subprocess.PIPE,
            bufsize=0,
            env=self.environment,
            cwd=folder,
        )
        assert self.process.stdout
        greeting = self.process.stdout.read(4096).decode()
        self.address = re.findall(r"http://127\.0\.0\.1:\d+", greeting)[0]
        self.setup_link = next(iter(re.findall(r"\S+/accounts/setup/\S+", greeting)), None)

    def __enter__(self) -> "Site":
        return self

    def __exit__(self, *error: object) -> None:
        self.process.send_signal(signal.SIGINT)
        self.process.communicate(timeout=30)

    def children(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children(recursive=True)

    def service(self, word: str) -> psutil.Process:
        """The child with this in its command line: "manage worker", "manage web" or "valkey"."""
        children = alive(psutil.Process(self.process.pid).children())
        return next(child for child in children if word in " ".join(child.cmdline()))

    def peak_megabytes(self, word: str) -> int:
        """Linux only."""
        status = Path(f"/proc/{self.service(word).pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) // 1024

    def kill(self, word: str) -> None:
        (process := self.service(word)).kill()
        wait_for(lambda: not alive([process]))

    def manage(self, *arguments: str) -> str:
        return manage(self.command, self.environment, *arguments)

    @contextmanager
    def another(self, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
        """One more worker or web server."""
        command = [*self.command, "manage", *arguments]
        with subprocess.Popen(command, env=self.environment, cwd=self.folder) as process:
            try:
                yield process
            finally:
                process.terminate()

    def add_user(self, name: str, admin: bool = False) -> "Client":
        self.manage(*user_command(name, admin))
        return Client(self.address).sign_in(name)


class Client:
    """One browser's worth of cookies."""

    def __init__(self, address: str, trust: ssl.SSLContext | None = None) -> None:
        self.address, self._trust = address, trust
        self.http = httpx.Client(
            base_url=address,
            headers={"Origin": address},
            follow_redirects=True,
            timeout=120,
            trust_env=False,
            verify=trust or True,
        )

    @property
    def cookie(self) -> str:
        return "; ".join(f"{name}={value}" for name, value in self.http.cookies.items())

    def post(self, path: str, files: Any = None, **fields: Any) -> httpx.Response:
        if "shopwright_csrf" not in self.http.cookies:
            self.http.get(path)
        fields["csrfmiddlewaretoken"] = self.http.cookies["shopwright_csrf"]
        return self.http.post(path, data=fields, files=files).raise_for_status()

    def sign_in(self, name: str) -> "Client":
        self.post("/accounts/sign-in/", username=name, password=PASSWORD)
        return self

    def new_token(self) -> str:
        return re.findall(r'id="secret">([^<]+)', self.post("/accounts/", name="Token").text)[0]

    def api(self) -> httpx.Client:
        """A caller of the REST API, with a new token of this user."""
        headers = {"Authorization": f"Bearer {self.new_token()}"}
        return httpx.Client(
            base_url=f"{self.address}/api/v1", headers=headers, timeout=120, trust_env=False
        )

    def upload(self, content: bytes | str, name: str = "shop.json") -> str:
        """Returns the path of the page that follows."""
        return self.post("/uploads/", files={"file": (name, content)}).url.path

    def solve(self, shop: str, **fields: Any) -> str:
        return self.post(shop, **fields).url.path

    def socket(self, run: str, origin: str | None = None, **options: Any) -> ClientConnection:
        return connect(
            f"{self.address.replace('http', 'ws')}/ws{run}",
            origin=Origin(origin or self.address),
            additional_headers={"Cookie": self.cookie},
            ssl=self._trust,
            max_size=None,
            proxy=None,
            **options,
        )

    def snapshots(self, run: str) -> Iterator[dict[str, Any]]:
        """All that the run's websocket says, up to the run's end."""
        with self.socket(run) as socket:
            for _ in range(30):
                with suppress(TimeoutError):
                    while True:
                        yield (snapshot := json.loads(socket.recv(timeout=4)))
                        if not snapshot["active"]:
                            return
                socket.send("snapshot")  # as a page does when it hears nothing
        raise TimeoutError(f"{run} has gone silent")

    def watch(self, run: str, until: Callable[[Any], Any] = lambda run: False) -> dict[str, Any]:
        return next(each for each in self.snapshots(run) if until(each) or not each["active"])

    def page(self, browser: Browser, **options: Any) -> Page:
        """A tab that is signed in as this client is."""
        options.setdefault("viewport", {"width": 1366, "height": 900})
        context = browser.new_context(base_url=self.address, **options)
        context.add_cookies(
            [
                {"name": name, "value": value, "url": self.address}
                for name, value in self.http.cookies.items()
            ]
        )
        context.set_default_timeout(60_000)
        return context.new_page()


@contextmanager
def chromium() -> Iterator[Browser]:
    """The system's Chromium if there is one, else Playwright's own."""
    names = "chromium-headless-shell", "chromium", "chromium-browser"  # the first is the quickest
    path = next(filter(None, map(shutil.which, names)), None)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path) as browser,
    ):
        yield browser
