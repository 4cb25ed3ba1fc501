"""Brings a shop's rows in line with its changed sources, writing only what differs.

Rows keep their ids, so links and foreign keys to them outlast a replan or an import.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from planner.shops import bulk
from planner.shops.models import EligibleMachine, Job, Operation, Shop
from planner.shops.records import JOBS, MACHINES, RESOURCES, STEPS, Kind, Record
from planner.shops.sources import Sources
from solvers.model.limits import MAX_OPERATIONS

Values = tuple[Any, ...]
Ids = dict[str, int]  # by name

_JOBS_PER_BATCH = 500
_STEP_COLUMNS = ("step", "lot_of", "pin_machine_id", "pin_start", *STEPS.columns)


def write(
    shop: Shop, before: Sources, after: Sources, on_progress: Callable[[int], None]
) -> dict[int, int]:
    """New machines, resources and jobs get their ids. Returns those of new steps, by the ones they had."""
    if changed := [
        name for name, value in after.settings.items() if value != before.settings[name]
    ]:
        vars(shop).update(after.settings)
        vars(shop).pop("parsed_clock", None)
        shop.save(update_fields=changed)
    bulk.delete(Job, "pk", _gone(before.jobs, after.jobs))
    machines = _sync(shop, MACHINES, before.machines, after.machines)
    resources = _sync(shop, RESOURCES, before.resources, after.resources)
    jobs, names = (
        _sync(shop, JOBS, before.jobs, after.jobs),
        {j["id"]: j["name"] for j in before.jobs},
    )
    for job in (job for job in after.jobs if names.get(job["id"], job["name"]) != job["name"]):
        shop.notes.filter(order=names[job["id"]]).update(order=job["name"])

    routes = {job["id"]: job["operations"] for job in before.jobs}
    old_machines = {each["name"]: each["id"] for each in before.machines}
    keys: dict[int, int] = {}
    for start in range(0, len(after.jobs), _JOBS_PER_BATCH):
        changes = _RouteChanges(old_machines, machines)
        for job in after.jobs[start : start + _JOBS_PER_BATCH]:
            changes.compare(jobs[job["name"]], routes.get(job["id"], []), job["operations"])
        keys |= changes.write()
        on_progress(min(start + _JOBS_PER_BATCH, len(after.jobs)))
    _follow_new_ids(after.jobs, jobs, keys)
    bulk.delete(MACHINES.model, "pk", _gone(before.machines, after.machines))
    bulk.delete(RESOURCES.model, "pk", _gone(before.resources, after.resources))
    for records, ids in (
        (after.machines, machines),
        (after.resources, resources),
        (after.jobs, jobs),
    ):
        records[:] = [
            r if r["id"] == ids[r["name"]] else r | {"id": ids[r["name"]]} for r in records
        ]
    return keys


def _gone(before: list[Record], after: list[Record]) -> set[int]:
    return {each["id"] for each in before} - {each["id"] for each in after}


def _sync(shop: Shop, kind: Kind, before: list[Record], after: list[Record]) -> Ids:
    """Adds and changes rows. A record keeps its position for as long as that is in order."""
    stored, added, changed, last = {each["id"]: each for each in before}, [], [], -1
    for record in after:
        last, old = max(record["position"], last + 1), stored.get(record["id"])
        if old is record and record["position"] == last:
            continue
        row = kind.to_row(record | {"position": last})
        if old is None:
            added.append((shop.pk, *row))
        elif row != kind.to_row(old):
            changed.append((record["id"], *row))
    bulk.update(kind.model, kind.columns, changed)
    bulk.insert(kind.model, ("shop_id", *kind.columns), added)
    ids = dict(kind.model.objects.filter(shop=shop).values_list("name", "id"))
    return {record["name"]: ids[record["name"]] for record in after}


@dataclass
class _RouteChanges:
    """What turns the stored routes of some jobs into the wanted ones."""

    old_machines: Ids
    machines: Ids
    dropped: list[int] = field(default_factory=list)
    moved: list[Values] = field(default_factory=list)
    changed: list[Values] = field(default_factory=list)
    added: list[Values] = field(default_factory=list)
    stale_options: list[int] = field(default_factory=list)
    new_options: dict[tuple[int, int], Record] = field(default_factory=dict)  # by job and place

    def __post_init__(self) -> None:
        self._names_last = self.old_machines.items() <= self.machines.items()

    def compare(self, job: int, old: list[Record], new: list[Record]) -> None:
        if self._names_last and (old is new or (old == new and _choices(old) == _choices(new))):
            return
        stored = {step["id"]: (place, step) for place, step in enumerate(_rows(old), 1)}
        for place, step in enumerate(_rows(new), 1):
            values = _values(place, step, self.machines)
            if step["id"] not in stored:
                self.added.append((job, *values))
                self.new_options[job, place] = step
                continue
            old_place, before = stored.pop(step["id"])
            if old_place != place:
                self.moved.append((step["id"], MAX_OPERATIONS + place))
            if _values(old_place, before, self.old_machines) != values:
                self.changed.append((step["id"], *values))
            if _options(before, self.old_machines) != _options(step, self.machines):
                self.stale_options.append(step["id"])
                self.new_options[job, place] = step
        self.dropped += stored

    def write(self) -> dict[int, int]:
        bulk.delete(Operation, "pk", self.dropped)
        bulk.delete(EligibleMachine, "operation_id", self.stale_options)
        # Steps that move get a spare number first, since no two of a job may ever share one.
        bulk.update(Operation, ("step",), self.moved)
        bulk.update(Operation, _STEP_COLUMNS, self.changed)
        bulk.insert(Operation, ("job_id", *_STEP_COLUMNS), self.added)
        rows = Operation.objects.filter(job__in={job for job, _ in self.new_options})
        keys = {(job, step): key for job, step, key in rows.values_list("job_id", "step", "id")}
        bulk.insert(
            EligibleMachine,
            ("operation_id", "machine_id", "group", "duration"),
            (
                (keys[at], *option)
                for at, step in self.new_options.items()
                for option in _options(step, self.machines)
            ),
        )
        return {s["id"]: keys[at] for at, s in self.new_options.items() if s["id"] != keys[at]}


def _rows(route: list[Record]) -> list[Record]:
    """The rows of further lots come after those of all steps."""
    return route + [
        STEPS.blank | lot | {"lot_of": place}
        for place, step in enumerate(route, 1)
        for lot in step.get("lots", ())
    ]


def _values(place: int, step: Record, machines: Ids) -> Values:
    pin = step["pin"]
    pinned = (machines[pin["machine"]], pin.get("start")) if pin else (None, None)
    return (place, step.get("lot_of"), *pinned, *STEPS.to_row(step))


def _choices(route: list[Record]) -> list[str]:
    """Equal steps may still list their machines in another order."""
    return [name for step in route for name in step["machines"]]


def _options(step: Record, machines: Ids) -> list[Values]:
    """Each is a machine's id or a group's name, and a duration."""
    return [
        (machines.get(name), "" if name in machines else name, time)
        for name, time in step["machines"].items()
    ]


def _follow_new_ids(jobs: list[Record], ids: Ids, keys: dict[int, int]) -> None:
    """The overrides of the order of steps name steps by their ids."""

    def followed(record: Record, name: str) -> Record:
        override = record["overrides"][name]
        lists = {k: [keys.get(n, n) for n in v] for k in ("value", "erp") if (v := override[k])}
        return record["overrides"] | {name: override | lists}

    ordered = [job for job in jobs if keys and "route" in job["overrides"]]
    bulk.update(Job, ("overrides",), [(ids[j["name"]], followed(j, "route")) for j in ordered])
    linked = [s for job in jobs if keys for s in job["operations"] if "after" in s["overrides"]]
    rows = [(keys.get(step["id"], step["id"]), followed(step, "after")) for step in linked]
    bulk.update(Operation, ("overrides",), rows)
