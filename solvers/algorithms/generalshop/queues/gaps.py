"""Cuts each machine's queue at its pins. The queue methods take each gap for a machine of its own.

A gap begins in the family of the pin before it, and has to end in time for the next one.
"""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.generalshop.search_state import Solution
from solvers.model.arrays import NEVER, NOBODY, Array
from solvers.timetable.hours import worked_before
from solvers.timetable.shop_arrays import ShopArrays

GAP = np.dtype(
    [
        ("machine", np.int64),
        ("opens", np.int64),  # in working time
        ("closes", np.int64),  # at the next pin's start, or NEVER
        ("first_family", np.int64),
        ("last_family", np.int64),  # that of the next pin, or 0
    ]
)


class Gaps(NamedTuple):
    """One that nothing fits into is left out, so a pin at a queue's head is just its first state."""

    shop: ShopArrays  # of the unpinned operations, with the gaps for machines
    rows: Array  # by machine and time
    operations: Array  # the number that each of those has in the whole shop
    pinned: Array  # by machine and time
    pin_machine: Array
    pin_gap: Array  # the first gap that follows each pin

    def narrowed(self, solution: Solution) -> tuple[Array, Array]:
        """The order of the unpinned operations, and the first gap of each one's machine."""
        numbers = np.full(len(solution.order), NOBODY)
        numbers[self.operations] = np.arange(len(self.operations))
        order = numbers[solution.order]
        first = np.searchsorted(self.rows["machine"], solution.machine[self.operations])
        return order[order != NOBODY].astype(np.uint32), first.astype(np.uint16)

    def solution(self, order: Array, gap: Array) -> Solution:
        """Of the whole shop, from an order that runs gap after gap."""
        machine = np.zeros(len(order) + len(self.pinned), np.int64)
        machine[self.operations], machine[self.pinned] = self.rows["machine"][gap], self.pin_machine
        places = np.searchsorted(gap[order], self.pin_gap)
        return Solution(np.insert(self.operations[order], places, self.pinned), machine)


def gaps_of(shop: ShopArrays, ends: Array) -> Gaps:
    """`ends` has those of the pinned operations."""
    steps, free = shop.steps, np.flatnonzero(~shop.steps["pinned"])
    owners = np.repeat(np.arange(len(steps)), np.diff(shop.option_start))
    options = np.flatnonzero(~steps["pinned"][owners])
    shortest = np.full(len(shop.machines), NEVER)
    np.minimum.at(shortest, shop.option_machine[options], shop.option_duration[options])
    rows, pins, now = [], [], steps["earliest"][free].min()
    for machine, record in enumerate(shop.machines):
        own = shop.pins[record["first_pin"] :]
        own = own[: (own["operation"] == NOBODY).argmax() + 1]
        ticks = np.maximum(np.r_[now, ends[own["operation"][:-1]]], now)
        opens = worked_before(shop.periods, shop.calendars[machine], ticks).tolist()
        families = [record["first_family"], *steps["family"][own["operation"][:-1]], 0]
        for place, (step, closes) in enumerate(own[["operation", "worked"]].tolist()):
            if step == NOBODY or closes - opens[place] >= shortest[machine]:
                rows.append(
                    (machine, opens[place], min(closes, NEVER), *families[place : place + 2])
                )
            pins += [(step, machine, len(rows))] * (step != NOBODY)
    gaps = np.array(rows, GAP)

    firsts = np.searchsorted(gaps["machine"], np.arange(len(shop.machines) + 1))
    counts = np.diff(firsts)[shop.option_machine[options]]
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    options = np.repeat(options, counts)
    machines = shop.machines[gaps["machine"]]
    machines["first_family"] = gaps["first_family"]
    narrowed = shop._replace(
        steps=steps[free],
        option_start=np.searchsorted(owners[options], np.r_[free, len(steps)]).astype(np.uint32),
        option_machine=(firsts[shop.option_machine[options]] + within).astype(np.uint16),
        option_duration=shop.option_duration[options],
        machines=machines,
        calendars=shop.calendars[gaps["machine"]],
    )
    return Gaps(narrowed, gaps, free, *np.array(pins, np.int64).reshape(-1, 3).T)
