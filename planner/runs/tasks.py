"""What a Celery worker does: solve runs, one at a time, and keep watch in between."""

import threading
from typing import Any

from celery import signals

from planner.celery import app
from planner.runs import lifecycle, workers


@app.task(name="solve_run")
def solve_run(run_id: int) -> None:
    with workers.cores:
        # A task of another site on the same broker may name a run that this host cannot solve.
        is_for_us = workers.runs_waiting_here().filter(pk=run_id).exists()
        if is_for_us and not lifecycle.shutting_down.is_set():
            lifecycle.execute(run_id)


@signals.worker_ready.connect
def _keep_watch(sender: Any, **_: Any) -> None:
    threading.Thread(target=workers.keep_watch, args=(sender.hostname,), daemon=True).start()


@signals.worker_shutting_down.connect
def _interrupt_run(**_: Any) -> None:
    lifecycle.shutting_down.set()
