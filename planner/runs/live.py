"""The one message that run pages get: all of a run's state, without the plans' operations."""

import asyncio
import json
import logging
import threading
from collections.abc import Sequence
from concurrent.futures import wait
from functools import cache, partial
from typing import Any

from channels.layers import get_channel_layer
from django.db import transaction
from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver
from redis import RedisError

from planner import labels
from planner.accounts.models import Membership
from planner.runs.models import Run, State
from planner.runs.offers import offers
from planner.runs.waiting import wait_of

logger = logging.getLogger(__name__)

_PATIENCE_SECONDS = 0.5
_is_stuck = threading.Event()


def group_name(run: Run) -> str:
    """With its time, since all sites on one Redis share these names, whatever their database number."""
    return f"run-{run.pk}-{run.created_at:%Y%m%d%H%M%S%f}"


def shop_group(shop_id: int) -> str:
    return f"shop-{shop_id}"


def snapshot(run: Run) -> dict[str, Any]:
    waiting = run.state == State.QUEUED
    ahead = Run.objects.filter(state=State.QUEUED, pk__lt=run.pk).count() if waiting else 0
    plans = run.front_figures()
    return {
        "revision": run.revision,
        "at": run.heartbeat and run.heartbeat.timestamp(),
        "state": run.state,
        "status": run.status,
        "active": run.active,
        "place": ahead + 1 if waiting else None,
        "paused": run.is_paused,
        "waits_for": str(wait_of(run) or ""),
        "stopping": run.stop_requested,
        "compiling": run.compiling,
        "ending": labels.STOP_REASONS.get(run.stop_reason, ""),
        "stop_reason": run.stop_reason,
        "proven": run.stop_reason == "optimal",
        "error": run.error,
        "seconds": run.seconds,
        "iterations": run.iterations,
        "lower_bound": run.lower_bound,
        "convergence": run.convergence,
        "offers": offers(run, plans),
        "first_plan": run.first_figures() if run.first_plan_id else None,
        "let_go": run.let_go,
        "plans": sorted(plans, key=lambda plan: [plan[name] for name in run.objectives]),
    }


def publish(run: Run) -> None:
    """Copy the run to its open pages. If the broker is down, they catch up from the database."""
    stored = Run.objects.filter(pk=run.pk).first()
    _send(group_name(run), {"type": "run.changed", "text": stored and json.dumps(snapshot(stored))})


def publish_floor(shop_id: int, machines: Sequence[int] = ()) -> None:
    """Tells a shop's pages of a new plan or a report. It may concern only the machines with these ids."""
    _send(shop_group(shop_id), {"type": "floor.changed", "machines": list(machines)})


@receiver([post_delete, post_save], sender=Membership)
def _ask_sockets_to_check_their_access(
    instance: Membership, created: bool = False, **_: Any
) -> None:
    if not created:
        transaction.on_commit(
            partial(_send, shop_group(instance.shop_id), {"type": "members.changed"})
        )


def _send(group: str, message: dict[str, Any]) -> None:
    """While the broker does not answer, only the first message holds its sender up."""
    sending = asyncio.run_coroutine_threadsafe(_sent(group, message), _sending_loop())
    if not _is_stuck.is_set() and wait([sending], _PATIENCE_SECONDS).not_done:
        _is_stuck.set()


async def _sent(group: str, message: dict[str, Any]) -> None:
    try:
        await asyncio.wait_for(get_channel_layer().group_send(group, message), 2)
    except (RedisError, OSError) as error:
        logger.info("The pages of %s could not be reached: %r", group, error)
    else:
        _is_stuck.clear()


@cache
def _sending_loop() -> asyncio.AbstractEventLoop:
    """The layer connects once for each event loop, so one that lasts saves reconnecting."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return loop
