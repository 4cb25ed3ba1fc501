"""Makes a shop's problem of its sources: the ERP, the plant, the planner's overrides and the floor."""

import math
from functools import cached_property
from typing import Any

from planner.shops import lots, scrap
from planner.shops.records import MACHINES, RESOURCES, Record, job_data
from planner.shops.sources import Sources
from planner.shops.status import with_work_left
from planner.staffing import Staffing
from planner.working_days import with_whole_days
from solvers.model.names import exact, scaled_time

# These overrides are about the route as a whole, and are no field of a record.
STRUCTURE = ("route", "added", "removed", lots.SPLIT)


def overridden(record: Record) -> Record:
    """With the values of its overrides."""
    if not record["overrides"]:
        return record
    return record | {k: v["value"] for k, v in record["overrides"].items() if k not in STRUCTURE}


def is_removed(record: Record) -> bool:
    return "removed" in record["overrides"]


def is_added(step: Record) -> bool:
    return "added" in step["overrides"]


def with_hours(record: Record, settings: Record) -> Record:
    """A machine or a resource, with the shifts and holidays of its calendar and of the plant."""
    found, calendar = overridden(record), settings["calendars"].get(record["calendar"])
    if calendar and "shifts" not in record["overrides"]:
        found = found | {"shifts": calendar["shifts"]}
    if shared := shared_holidays(found, settings):
        found = found | {"closed": periods(found["closed"], shared)}
    return with_whole_days(found)


def shared_holidays(owner: Record, settings: Record) -> list[list[int]]:
    """Those of the plant close its machines, but no vendor."""
    calendar = settings["calendars"].get(owner["calendar"], {})
    return [
        *calendar.get("holidays", ()),
        *settings["holidays"] * (owner.get("unlimited") is False),
    ]


def periods(*lists: Any) -> list[list[int]]:
    """All of them once, in order."""
    return list(map(list, sorted({tuple(period) for each in lists for period in each})))


def route_of(job: Record, with_removed: bool = False) -> list[Record]:
    """Its steps in the planner's order. One that the ERP has added since follows the ERP's step before."""
    steps = job["operations"]
    if order := job["overrides"].get("route"):
        ranks, rank, ranked = {key: n for n, key in enumerate(order["value"])}, -1, {}
        for step in steps:
            rank = ranked[step["id"]] = ranks.get(step["id"], rank)
        steps = sorted(steps, key=lambda step: ranked[step["id"]])
    return [step for step in steps if with_removed or not is_removed(step)]


def linked_by_ids(steps: list[Record]) -> list[Record]:
    """`after` counts places in a route. This has ids in their stead, which outlast a new order."""
    ids = [step["id"] for step in steps]
    return [s | {"after": [ids[n - 1] for n in s["after"]]} if s["after"] else s for s in steps]


def linked_by_places(steps: list[Record]) -> list[Record]:
    """A step can wait only for an earlier one."""
    found, places = [], dict[int, int]()
    for step in steps:
        if step["after"]:
            after = [places[key] for key in step["after"] if key in places]
            step = step | {"after": after or None}
        found.append(step)
        places[step["id"]] = len(found)
    return found


def scaled_size(step: Record, old: float, new: float) -> float | None:
    """Its size for another quantity."""
    return step["size"] if old == new else step["size"] and round(step["size"] * new / old, 6)


class Plant:
    """The machines and people as they work, and what follows from them for the orders."""

    def __init__(self, sources: Sources) -> None:
        self.machines, self.resources = (
            [with_hours(each, sources.settings) for each in records]
            for _, records in sources.owners
        )
        self.centre_of = {
            name: each["group"] or each["name"]
            for each in self.machines
            for name in filter(None, (each["name"], each["group"]))
        }
        # These take all pieces at once, so their times do not follow the quantity.
        self.all_at_once = {
            m[key]
            for m in self.machines
            if m["unlimited"] or m["load_capacity"]
            for key in ("name", "group")
        }
        self.staffing = Staffing(self.machines, self.resources)
        self.now: int = sources.settings["now"]

    def scaled(self, step: Record, old: float, new: float) -> dict[str, int]:
        """Its times for another quantity. Setups stay, and so does the time at a vendor or of a load."""
        if old == new:
            return step["machines"]
        growth = exact(new) / exact(old)
        return {
            name: time if name in self.all_at_once else scaled_time(time, step["setup"], growth)
            for name, time in step["machines"].items()
        }

    def running_time(self, step: Record, machine: str) -> int:
        """Without its setup, and at the machine's speed. It may be a machine that the step lacks."""
        own, times = next((m for m in self.machines if m["name"] == machine), {}), step["machines"]
        time = times.get(machine, times.get(own.get("group"), min(times.values())))
        return math.ceil((time - step["setup"]) * 100 / exact(own.get("efficiency", 100)))

    @cached_property
    def sized(self) -> set[str]:
        """The machines to which a step's size matters, and their groups."""
        found = (m for m in self.machines if m["min_size"] or m["max_size"] or m["load_capacity"])
        return {m[key] for m in found for key in ("name", "group")}

    @cached_property
    def usable(self) -> set[str]:
        """What a step may name in its `uses`: the resources and their skills."""
        return {name for each in self.resources for name in (each["name"], *each["skills"])}

    def job(self, job: Record) -> Record:
        """An order as it is edited: with its overrides, but not in lots. Its steps keep their ids."""
        return self.staffing.applied(self._overridden(job))

    def planned(self, job: Record) -> Record:
        """The same with a step for each lot."""
        found = self._overridden(job)
        if found is not job and lots.has_lots(found):
            found = lots.applied(found, self)
        return self.staffing.applied(found)

    def _overridden(self, job: Record) -> Record:
        if job["overrides"] or any(step["overrides"] for step in job["operations"]):
            return overridden(job) | {"operations": self._route(job)}
        return job

    def _route(self, job: Record) -> list[Record]:
        quantity = overridden(job)["quantity"]
        steps = {step["id"]: overridden(step) for step in linked_by_ids(job["operations"])}
        stored = {key: place for place, key in enumerate(steps, 1)}

        def awaited(keys: list[int]) -> list[int]:
            """In the place of a removed step come those that it waited for."""
            found = []
            for key in filter(steps.__contains__, keys):
                earlier = steps[key]["after"]
                earlier = list(steps)[: stored[key] - 1][-1:] if earlier is None else earlier
                found += awaited(earlier) if is_removed(steps[key]) else [key]
            return list(dict.fromkeys(found))

        route = []
        for place, key in enumerate((step["id"] for step in route_of(job)), 1):
            step = steps[key]
            # A time that a planner has set is for the quantity that the order had then.
            given_for = step["overrides"].get("machines", job).get("quantity", quantity)
            step = step | {"setup": min([step["setup"], *step["machines"].values()])}
            step["machines"] = self.scaled(step, given_for, quantity)
            sized_for = step["overrides"].get("size", job).get("quantity", quantity)
            step["size"] = scaled_size(step, sized_for, quantity)
            step["after"] = step["after"] and awaited(step["after"])
            if place != stored[key] and not (step["number"] or is_added(step)):
                step["number"] = str(stored[key])  # which is how the ERP counts it
            route.append(step)
        return linked_by_places(route)


class Derived:
    """The records of a shop as it is planned. Held orders are among them."""

    def __init__(self, sources: Sources) -> None:
        self.sources, self.plant = sources, Plant(sources)
        jobs = (self.plant.planned(job) for job in sources.jobs if not is_removed(job))
        self.as_ordered = [job for job in jobs if job["operations"]]  # whatever has been scrapped
        self.jobs = scrap.applied(list(map(with_work_left, self.as_ordered)), self.plant)

    @cached_property
    def data(self) -> Record:
        """The problem file, as ordered. Scrap is not taken off, so that it can be put back at any time."""
        return self.data_with(list(map(self.file_job, self.as_ordered)))

    @cached_property
    def names(self) -> set[str]:
        return {job["name"] for job in self.jobs}

    def file_job(self, job: Record) -> Record:
        """As the problem file has it. A part that has left the shop is at hand."""
        found = job_data(job)
        for step in (step for step in found["operations"] if "needs" in step):
            if needs := [name for name in step.pop("needs") if name in self.names]:
                step["needs"] = needs
        return found

    def data_with(self, jobs: list[Any]) -> Record:
        people, settings = list(map(RESOURCES.trimmed, self.plant.resources)), self.sources.settings
        return {
            **{name: settings[name] for name in ("name", "clock", "now", "same_order")},
            "machines": list(map(MACHINES.trimmed, self.plant.machines)),
            "jobs": jobs,
            **({"resources": people} if people else {}),
        }
