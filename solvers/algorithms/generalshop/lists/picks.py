"""Keeps each operation's people and tools when the order is sorted by start.

The decoder gives an operation that wants ANYONE the first resource that lets it end soonest. In a new
order that may be one which a later operation needs, and the whole plan may then slip.
"""

from typing import Any

from solvers.kernels.compiling import inline
from solvers.model.arrays import Array
from solvers.timetable.decoder import decode_on
from solvers.timetable.schedule import Schedule, clear, mark, rewind
from solvers.timetable.shop_arrays import ANYONE, ShopArrays


@inline
def may_pick(shop: ShopArrays, step: Any) -> bool:
    """Whether it has a choice of resources. A pinned operation has made its own when it was booked."""
    for index in range(step.first_use, step.end_team):
        if shop.uses[index].end_candidate - shop.uses[index].first_candidate > 1:
            return not step.pinned
    return False


@inline
def keep_picks(
    shop: ShopArrays, schedule: Schedule, starts: Array, picks: Array, frees: bool
) -> None:
    """Makes an operation ask for the resources that it had, where it would now get others.

    If it `frees`, all other operations want ANYONE again, so that moves can pass them to other people.
    `picks` is scratch space. The order has to be decoded afterwards.
    """
    for index, use in enumerate(shop.uses):
        picks[index] = use.picked
    clear(schedule)
    placed = 0
    for position, operation in enumerate(schedule.order):
        step = shop.steps[operation]
        if not may_pick(shop, step):
            continue
        decode_on(shop, schedule, placed, position, starts)
        mark(schedule)
        if frees:
            for index in range(step.first_use, step.end_team):
                shop.uses[index].wanted = ANYONE
        decode_on(shop, schedule, position, position + 1, starts)
        differs = False
        for index in range(step.first_use, step.end_team):
            differs |= shop.uses[index].picked != picks[index]
        if differs:
            for index in range(step.first_use, step.end_team):
                shop.uses[index].wanted = picks[index]
        rewind(schedule)
        placed = position
