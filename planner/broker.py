"""Where the broker is: at `REDIS_URL`, or embedded in `shopwright up`."""

import os
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from django.core.cache import cache
from django.core.management.base import CommandError
from redis import RedisError

from solvers.kernels.caching import data_folder

_MAX_SOCKET_PATH = 100  # bytes


def embedded_socket() -> Path:
    """While `shopwright up` runs, this links to its broker's socket."""
    return data_folder() / "valkey.sock"


def broker_url(given: str | None) -> str:
    if not given:
        path = embedded_socket()
        return f"unix://{path if len(bytes(path)) < _MAX_SOCKET_PATH else path.resolve()}"
    parts = urlsplit(given)
    # Unlike redis-py, Celery checks no certificate unless it is told to.
    if parts.scheme == "rediss" and "ssl_cert_reqs" not in parse_qs(parts.query):
        return f"{given}{'&' if parts.query else '?'}ssl_cert_reqs=required"
    return given


def require_broker() -> None:
    if not os.environ.get("REDIS_URL") and not embedded_socket().exists():
        raise CommandError(
            "There is no broker. Set REDIS_URL, or run `shopwright up`, which has one of its own."
        )


def broker_answers() -> bool:
    try:
        cache.get("health")
    except RedisError:
        return False
    return True
