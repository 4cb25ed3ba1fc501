"""For load balancers and container health checks."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse

from planner import database, disk
from planner.broker import broker_answers
from planner.runs.capacity import live_workers

_SECONDS = 0.8

_lock = threading.Lock()
_probes: dict[Callable[[], Any], Future[Any]] = {}


def _started(probe: Callable[[], Any]) -> Future[Any]:
    """A probe that hangs is not started a second time."""

    def run(future: Future[Any]) -> None:
        try:
            future.set_result(probe())
        except Exception:
            future.set_result(None)

    with _lock:
        if probe not in _probes or _probes[probe].done():
            _probes[probe] = Future()
            threading.Thread(target=run, args=(_probes[probe],), daemon=True).start()
        return _probes[probe]


def _count_workers() -> int:
    return database.count_apart(live_workers())


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    """Missing workers are told but are no failure: the pages work, and runs wait."""
    wait(probes := list(map(_started, (_count_workers, broker_answers, disk.is_full))), _SECONDS)
    workers, broker, is_full = (each.result() if each.done() else None for each in probes)
    report = {"database": workers is not None, "broker": bool(broker), "workers": workers or 0}
    faults = {
        "database": workers is None and "The database does not answer.",
        "broker": not broker and "The broker does not answer.",
        "disk": is_full and disk.FULL,
    }
    errors = [{"field": part, "message": fault} for part, fault in faults.items() if fault]
    return (
        JsonResponse({**report, "errors": errors}, status=503) if errors else JsonResponse(report)
    )
