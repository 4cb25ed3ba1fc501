"""The earliest times that no plan can beat: those of a shop in which nothing is ever busy."""

from typing import NamedTuple

import numpy as np

from solvers.kernels.compiling import kernel
from solvers.model.arrays import FOREVER, Array
from solvers.timetable.parts import first_batch_done, running_part
from solvers.timetable.placing import TRY, place
from solvers.timetable.schedule import Schedule, choose
from solvers.timetable.shop_arrays import ANYONE, LATEST, ShopArrays, link


class Earliest(NamedTuple):
    """For each operation. An end from NEVER on means that it fits nowhere."""

    ready: Array
    end: Array
    is_sure: Array  # false where the search for its people ran out of tries


def unqueued(shop: ShopArrays) -> ShopArrays:
    """A private copy in which every machine takes any number at once. A pin is only a release."""
    shop, machines = shop.private(), shop.machines.copy()
    machines["unlimited"], machines["takes_one"], shop.steps["pinned"] = True, False, False
    shop.details["leader"] = range(len(shop.details))
    return shop._replace(machines=machines, pinned=shop.pinned[:0], facts=shop.facts[:0])


def with_certain_hours(shop: ShopArrays) -> ShopArrays:
    """Only the hours of resources that leave no choice count, and no units."""
    has_choice = shop.uses["end_candidate"] - shop.uses["first_candidate"] > 1
    shop.uses["wanted"], shop.uses["units"] = np.where(has_choice, shop.stand_in, ANYONE), 0
    return shop


def each_by_itself(shop: ShopArrays, ready: Array) -> ShopArrays:
    """Every operation is ready at the tick given for it, and waits for no other."""
    steps = shop.steps
    steps["earliest"] = np.minimum(ready, LATEST)
    steps["receives"] = steps["sends"] = False
    arcs, successors = link(steps, shop.arcs[:0], np.zeros(0, np.int64))
    return shop._replace(arcs=arcs, successors=successors)


@kernel
def soonest(shop: ShopArrays, schedule: Schedule, order: Array, found: Earliest) -> None:
    """Each time is the least over all machines. The schedule has the ends of the work that has begun."""
    for operation in order:
        step, end, sent = shop.steps[operation], FOREVER, FOREVER
        if step.begun:
            continue
        found.ready[operation], receives = FOREVER, step.receives
        for option in range(shop.option_start[operation], shop.option_start[operation + 1]):
            choose(shop, operation, shop.option_machine[option], shop.option_duration[option])
            # A slower team could start sooner and still be kept fed, so the first batch ignores that.
            step.receives = False
            ends, placed = place(shop, schedule, operation, TRY)[1], schedule.placement[0]
            found.ready[operation] = min(found.ready[operation], placed.arrival)
            found.is_sure[operation] &= not placed.gave_up
            if step.sends:
                running = running_part(shop, schedule, operation, False)
                sent = min(
                    sent,
                    first_batch_done(shop, schedule, operation, running, option, placed.run_start),
                )
            if receives:
                step.receives = True
                ends = place(shop, schedule, operation, TRY)[1]
            end = min(end, ends)
        schedule.end[operation], schedule.sent[operation] = end, sent
