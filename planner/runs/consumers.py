"""The websocket of a run page."""

import asyncio
import json
from contextlib import suppress
from typing import Any

from asgiref.sync import sync_to_async
from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from django.core.exceptions import PermissionDenied
from django.http import Http404
from redis import RedisError

from planner import database
from planner.broker import broker_answers
from planner.runs import lifecycle, live
from planner.runs.access import get_run
from planner.runs.models import Run

GONE = 4404  # tells the page not to reconnect
_JOINING_SECONDS = 2


class NoSuchSocket(AsyncWebsocketConsumer):
    channel_layer_alias: str | None = None

    async def connect(self) -> None:
        await self.refuse()

    async def refuse(self) -> None:
        if "websocket.http.response" not in self.scope.get("extensions", {}):
            await self.close()
            return
        await self.base_send(
            {"type": "websocket.http.response.start", "status": 404, "headers": []}
        )
        await self.base_send({"type": "websocket.http.response.body", "body": b""})


class GroupSocket(NoSuchSocket):
    """A socket that hears some groups of the channel layer."""

    async def __call__(self, *arguments: Any) -> None:
        """Channels cannot start without its broker. The page then gets by on asking."""
        self.groups: list[str] = []  # Channels leaves these on disconnecting
        if await sync_to_async(broker_answers, thread_sensitive=False)():
            self.channel_layer_alias = "default"
        await super().__call__(*arguments)

    async def join(self, *groups: str) -> None:
        self.groups = list(groups) if self.channel_layer else []
        with suppress(RedisError, OSError):
            async with asyncio.timeout(_JOINING_SECONDS):
                for group in self.groups:
                    await self.channel_layer.group_add(group, self.channel_name)
        await self.accept()

    async def floor_changed(self, message: dict[str, Any]) -> None:
        """It goes to all of a shop's sockets, and most have no use for it."""


class RunConsumer(GroupSocket):
    """Sends a run's snapshots to one page, for as long as its user may see the shop."""

    async def connect(self) -> None:
        if (run := await self._run()) is None:
            await self.refuse()
            return
        # Joining before reading the snapshot leaves no moment in which an update could be missed.
        await self.join(live.group_name(run), live.shop_group(run.shop_id))
        await self._send_snapshot()

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        """A page that hears nothing asks again: a message, or the only worker, may have been lost."""
        with suppress(*database.OUTAGE):
            await database_sync_to_async(lifecycle.end_lost_runs)()
        await self._send_snapshot()

    async def run_changed(self, message: dict[str, Any]) -> None:
        await (self.send(message["text"]) if message["text"] else self.close(GONE))

    async def members_changed(self, message: dict[str, Any]) -> None:
        if await self._run() is None:
            await self.close(GONE)

    async def _send_snapshot(self) -> None:
        run = await self._run()
        await self.run_changed(
            {"text": run and json.dumps(await database_sync_to_async(live.snapshot)(run))}
        )

    @database_sync_to_async
    def _run(self) -> Run | None:
        try:
            return get_run(self.scope["user"], self.scope["url_route"]["kwargs"]["run_id"])
        except (Http404, PermissionDenied):
            return None
