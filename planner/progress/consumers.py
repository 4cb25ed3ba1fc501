"""The websocket of the page at a machine. It says only that there is news, and for which machines."""

from typing import Any

from channels.db import database_sync_to_async
from django.http import Http404

from planner.accounts.access import role_in
from planner.runs import live
from planner.runs.consumers import GONE, GroupSocket


class FloorConsumer(GroupSocket):
    async def connect(self) -> None:
        if await self._is_member():
            await self.join(live.shop_group(self.scope["url_route"]["kwargs"]["shop_id"]))
            if not self.channel_layer:  # it would hear nothing; a closed page asks, and comes again
                await self.close()
        else:
            await self.refuse()

    async def floor_changed(self, message: dict[str, Any]) -> None:
        await self.send(" ".join(map(str, ("changed", *message.get("machines", ())))))

    async def members_changed(self, message: dict[str, Any]) -> None:
        if not await self._is_member():
            await self.close(GONE)

    @database_sync_to_async
    def _is_member(self) -> bool:
        try:
            role_in(self.scope["user"], self.scope["url_route"]["kwargs"]["shop_id"])
        except Http404:
            return False
        return True
