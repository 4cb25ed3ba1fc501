"""The websocket of a run page."""

import json
from typing import Any

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from django.http import Http404

from planner.runs import live
from planner.runs.access import get_run

_GONE = 4404  # tells the page not to reconnect


class NoSuchSocket(AsyncWebsocketConsumer):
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


class RunConsumer(NoSuchSocket):
    async def connect(self) -> None:
        self.run_id = self.scope["url_route"]["kwargs"]["run_id"]
        # Joining before reading the snapshot leaves no moment in which an update could be missed.
        await self.channel_layer.group_add(live.group_name(self.run_id), self.channel_name)
        text = await self._snapshot()
        if text is None:
            await self.channel_layer.group_discard(live.group_name(self.run_id), self.channel_name)
            await self.refuse()
            return
        await self.accept()
        await self.send(text)

    async def disconnect(self, code: int) -> None:
        await self.channel_layer.group_discard(live.group_name(self.run_id), self.channel_name)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        """A page that has heard nothing for a while asks again, in case the broker lost a message."""
        await self.run_changed({"text": await self._snapshot()})

    async def run_changed(self, message: dict[str, Any]) -> None:
        if message["text"] is None:
            await self.close(_GONE)
        else:
            await self.send(message["text"])

    @database_sync_to_async
    def _snapshot(self) -> str | None:
        try:
            return json.dumps(live.snapshot(get_run(self.scope["user"], self.run_id)))
        except Http404:
            return None
