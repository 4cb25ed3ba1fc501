"""What a Celery worker does: solve runs, one at a time, and keep watch in between."""

import threading
from typing import Any

from celery import signals

from planner.celery import app
from planner.runs import lifecycle, workers


@app.task(name="solve_run")
def solve_run(run_id: int) -> None:
    with workers.cores:
        if not lifecycle.shutting_down.is_set():
            lifecycle.execute(run_id)


@signals.worker_ready.connect
def _keep_watch(sender: Any, **_: Any) -> None:
    threading.Thread(target=workers.keep_watch, args=(sender.hostname,), daemon=True).start()


@signals.worker_shutting_down.connect
def _interrupt_run(**_: Any) -> None:
    lifecycle.shutting_down.set()
