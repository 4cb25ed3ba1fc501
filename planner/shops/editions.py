"""The loaded shops that a process keeps. Each holds for one `edition` of its shop."""

import threading
from uuid import UUID

from planner.shops.loading import Loaded

_SHOPS = 4
_EDITIONS = 2  # of one shop: the last, and the one that is being committed

_kept: dict[int, dict[UUID, Loaded]] = {}
_guard = threading.Lock()
_loading = [threading.Lock() for _ in range(64)]


def find(shop_id: int, edition: UUID) -> Loaded | None:
    with _guard:
        if editions := _kept.pop(shop_id, None):
            _kept[shop_id] = editions  # it is now the last to be dropped
        return editions.get(edition) if editions else None


def latest(shop_id: int) -> Loaded | None:
    with _guard:
        return next(reversed(_kept.get(shop_id, {}).values()), None)


def keep(shop_id: int, edition: UUID, loaded: Loaded) -> Loaded:
    with _guard:
        editions = _kept.pop(shop_id, {}) | {edition: loaded}
        _kept[shop_id] = dict(list(editions.items())[-_EDITIONS:])
        for old in list(_kept)[:-_SHOPS]:
            del _kept[old]
    return loaded


def turn_to_load(shop_id: int) -> threading.Lock:
    """All open pages ask at once after a change. One loads the shop, and the others wait for that."""
    return _loading[shop_id % len(_loading)]


def forget_all() -> None:
    with _guard:
        _kept.clear()
