"""Gives a shop's resources the rows of `crews.py`, where those are quicker than a profile."""

import numpy as np

from solvers.kernels.lanes import WIDTH
from solvers.model.arrays import NEVER, Array
from solvers.timetable.crews import BUSY
from solvers.timetable.hours import calendar_at
from solvers.timetable.shop_arrays import NO_CREW, TWO_PARTS, ShopArrays

_MOST_UNITS = 256  # of a crew
_MOST_AT_ONCE = 4  # units that one use takes; each costs a pass over the row
_MOST_ENTRIES = 2**20  # of all rows


def with_crews(shop: ShopArrays) -> ShopArrays:
    """Under `same_order` the work comes job after job, far from the order of its starts."""
    if shop.same_order or not len(shop.uses):
        return shop
    shop, machines = shop.private(), len(shop.machines)
    crews, calendars = shop.crews.copy(), shop.calendars.copy()
    blocks, rows = [shop.periods], [shop.blank_crews]
    owners = np.repeat(np.arange(len(shop.steps)), shop.steps["end_team"] - shop.steps["first_use"])
    for resource in np.unique(shop.candidates).tolist():
        serves = np.cumsum(np.r_[0, shop.candidates == resource])
        uses = serves[shop.uses["end_candidate"]] > serves[shop.uses["first_candidate"]]
        own = calendar_at(shop.periods, shop.calendars[machines + resource])
        most, entries = int(own["count"][:-1].max(initial=1)), sum(map(len, rows))
        width = -(-most // WIDTH) * WIDTH
        if most > _MOST_UNITS or shop.uses["units"][uses].max() > _MOST_AT_ONCE:
            continue
        if entries + len(own) * width > _MOST_ENTRIES:
            continue
        own = _cut(own, _resumptions(shop, owners, owners[uses]))
        if entries + len(own) * width > _MOST_ENTRIES:
            continue
        calendars[machines + resource] = first = sum(map(len, blocks)) + 1
        blocks += [shop.periods[:1], own]
        rows.append(np.where(np.arange(width) < own["count"][:, None], 0, BUSY).ravel())
        crews[["base", "width", "first"]][resource] = entries - first * width, width, entries
    _mark_plain(shop, crews)
    periods, blank = np.concatenate(blocks), np.concatenate(rows).astype(np.int32)
    return shop._replace(periods=periods, calendars=calendars, crews=crews, blank_crews=blank)


def _resumptions(shop: ShopArrays, owners: Array, operations: Array) -> Array:
    """The ticks at which those operations may take a unit out of turn: at a pin, or after a pause."""
    is_among = np.zeros(len(shop.steps), bool)
    is_among[operations] = True
    machines = shop.option_machine[np.repeat(is_among, np.diff(shop.option_start))]
    spans = np.unique(shop.uses[["first_candidate", "end_candidate"]][is_among[owners]]).tolist()
    resources = [len(shop.machines) + shop.candidates[first:end] for first, end in spans]
    calendars = np.unique(shop.calendars[np.concatenate([machines, *resources])]).tolist()
    pins = shop.steps["earliest"][is_among & shop.steps["pinned"]]
    return np.concatenate([pins, *(calendar_at(shop.periods, each)["opens"] for each in calendars)])


def _cut(periods: Array, ticks: Array) -> Array:
    """The same hours, with a new period from each tick that lies inside one."""
    opens = np.union1d(periods["opens"], ticks[(ticks > periods["opens"][0]) & (ticks < NEVER)])
    cut = periods[np.searchsorted(periods["opens"], opens, "right") - 1]
    cut["opens"] = opens
    cut = cut[opens < cut["closes"]]
    cut["closes"][:-1] = np.minimum(cut["closes"][:-1], cut["opens"][1:])
    return cut


def _mark_plain(shop: ShopArrays, crews: Array) -> None:
    """A step that needs just one unit of a crew, or one crew for each part, is plain too."""
    steps, uses = shop.steps, shop.uses
    resource = shop.candidates[uses["first_candidate"]]
    is_crew = (uses["end_candidate"] - uses["first_candidate"] == 1) & (
        crews["width"][resource] > 0
    )
    crew_of = np.append(np.where(is_crew, resource, NO_CREW), NO_CREW)
    uses["picked"][is_crew] = resource[is_crew]
    running, setting = steps["end_use"] - steps["first_use"], steps["end_team"] - steps["end_use"]
    operators = np.where(running == 1, crew_of[steps["first_use"]], NO_CREW)
    setters = np.where(setting == 1, crew_of[steps["end_use"]], NO_CREW)
    is_plain = (
        (running == (operators != NO_CREW))
        & (setting == (setters != NO_CREW))
        & (running + setting > 0)
    )
    is_plain &= (steps["end_arc"] - steps["first_arc"] <= 1) & (
        (setters != operators) | (setting == 0)
    )
    is_plain &= ~(steps["pinned"] | steps["begun"] | steps["sends"] | steps["receives"])
    takes_one = np.append(uses["units"], 0)[steps["first_use"]] == 1
    is_plain &= (setting > 0) | takes_one
    steps["plain"] |= is_plain
    steps["crew"][is_plain] = np.where(setting, TWO_PARTS, operators)[is_plain]
