import threading
from typing import Any

from celery import signals

from planner.maintenance.pruning import Pruner
from planner.runs import workers

_ASKING_SECONDS = 5


@signals.worker_ready.connect
def _keep_pruning(**_: Any) -> None:
    chore = Pruner().prune_if_due, _ASKING_SECONDS
    threading.Thread(target=workers.repeat, args=chore, daemon=True).start()
