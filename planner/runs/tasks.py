"""What a Celery worker does: the work that its scheduler gives it, on the threads of its pool."""

import threading
from functools import cache
from typing import Any

from celery import signals

from planner.celery import app
from planner.runs import lifecycle, scheduler, workers
from planner.runs.order import Turn

scheduler.source(lifecycle.waiting_runs)
_scheduler_of = cache(scheduler.Scheduler)


@app.task(name="take_work", bind=True)
def take_work(task: Any) -> None:
    own = _scheduler_of(task.request.hostname)
    if turn := own.take():
        own.do(turn)


@signals.worker_init.connect
def _prepare(sender: Any, **_: Any) -> None:
    _scheduler_of(sender.hostname)  # before any threads, so that all get the same


@signals.worker_ready.connect
def _keep_watch(sender: Any, **_: Any) -> None:
    own = _scheduler_of(sender.hostname)

    def start(turn: Turn) -> None:
        sender.pool.apply_async(own.do, (turn,), callback=lambda _: None)

    threading.Thread(target=workers.keep_watch, args=(own,), daemon=True).start()
    threading.Thread(target=workers.keep_looking, args=(own, start), daemon=True).start()


@signals.worker_shutting_down.connect
def _interrupt_work(**_: Any) -> None:
    scheduler.shutting_down.set()
