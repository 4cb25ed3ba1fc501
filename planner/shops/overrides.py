"""Lists the overrides of a shop, each beside what the ERP says, and takes one back."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db.models import Q

from planner.shops import lots, wording
from planner.shops.deriving import Plant, is_added, is_removed, linked_by_ids, route_of
from planner.shops.edits import orders, splits
from planner.shops.edits.fields import without_overrides
from planner.shops.edits.plant import forget_lost_names
from planner.shops.edits.whole import within_plant
from planner.shops.models import Shop
from planner.shops.records import Record
from planner.shops.sources import Sources, index_of, read
from solvers import Clock, InputError
from solvers.formats.problem_json import record_from_data
from solvers.model.lots import shares


@dataclass(frozen=True)
class Override:
    """One field in which a planner's word stands against the ERP's.

    Attributes:
        kind: What its owner is: "jobs", "machines" or "resources".
        key: The id of its owner.
        operation: The id of the step, if it is about one.
        step: That step's place in the route as it is planned, from 1.
        is_contradicted: Whether the ERP has changed its word since.
    """

    kind: str
    key: int
    owner: str
    field: str
    value: Any
    erp: Any
    value_text: str = ""
    erp_text: str = ""
    by: str | None = None
    at: datetime | None = None
    is_contradicted: bool = False
    operation: int | None = None
    step: int | None = None
    number: str = ""
    step_text: str = ""

    @property
    def label(self) -> str:
        return wording.FIELD_LABELS[self.field]

    @property
    def address(self) -> str:
        return f"{self.kind}:{self.key}:{self.operation or ''}:{self.field}"


def _entry(kind: str, owner: Record, record: Record, field: str, clock: Clock | None) -> Override:
    made = record["overrides"][field]
    entry = _plain_entry(kind, owner, field, made["value"], record.get(field), clock)
    at = datetime.fromisoformat(made["at"])
    return replace(entry, by=made["by"], at=at, is_contradicted=entry.erp != made["erp"])


def _plain_entry(
    kind: str, owner: Record, field: str, value: Any, erp: Any, clock: Clock | None
) -> Override:
    own, theirs = (wording.value_text(field, each, clock) for each in (value, erp))
    return Override(kind, owner["id"], owner["name"], field, value, erp, own, theirs)


def of_job(job: Record, plant: Plant, clock: Clock | None) -> Iterator[Override]:
    if job["erp_name"]:
        yield _plain_entry("jobs", job, "name", job["name"], job["erp_name"], clock)
    if not (job["overrides"] or any(step["overrides"] for step in job["operations"])):
        return
    if is_removed(job):
        yield replace(
            _entry("jobs", job, job, "removed", clock), value_text="deleted", erp_text="open"
        )
        return
    whole, planned = plant.job(job), plant.planned(job)["operations"]
    places = {step["id"]: place for place, step in enumerate(planned, 1)}
    shown = {step["id"]: (places[step["id"]], step) for step in whole["operations"]}
    yield from _splits(job, whole, places, clock)
    stored = {step["id"]: (place, step) for place, step in enumerate(job["operations"], 1)}

    in_route = {key: place for place, key in enumerate(shown, 1)}

    def numbers(keys: list[int] | None) -> str:
        found = filter(None, (shown.get(key) or stored.get(key) for key in keys or ()))
        text = ", ".join(step["number"] or str(in_route.get(step["id"], n)) for n, step in found)
        return text or ("the one before" if keys is None else "none")

    def of_ids(entry: Override, value: Any, erp: Any) -> Override:
        own, theirs = (
            ids and [shown[key][0] for key in ids if key in shown] for ids in (value, erp)
        )
        return replace(
            entry, value=own, erp=theirs, value_text=numbers(value), erp_text=numbers(erp)
        )

    erp_order = orders.erp_route(job)
    known = job["overrides"].get("route", {}).get("erp", erp_order)
    has_new_route = erp_order != [key for key in known if key in erp_order]
    for field in job["overrides"]:
        entry = _entry("jobs", job, job, field, clock)
        if field != "route":
            yield entry
        elif (own := [s["id"] for s in route_of(job, True) if not is_added(s)]) != erp_order:
            yield replace(of_ids(entry, own, erp_order), is_contradicted=has_new_route)
    for step in linked_by_ids(job["operations"]):
        place, now = shown.get(step["id"], (None, step))
        structure = {"added", "removed"} & step["overrides"].keys()
        for field in structure or [each for each in step["overrides"] if each != lots.SPLIT]:
            entry = _entry("jobs", job, step, field, clock)
            if field == "added":
                text = wording.value_text("machines", now["machines"], clock)
                entry = replace(
                    entry, value_text=text, erp_text="no such step", is_contradicted=has_new_route
                )
            elif field == "removed":
                entry = replace(entry, value_text="deleted", erp_text="to be done")
            elif field == "after":
                entry = of_ids(entry, entry.value, entry.erp)
            elif field == "machines":
                entry = replace(
                    entry, value=now[field], value_text=wording.value_text(field, now[field], clock)
                )
            text = wording.step_text(now, in_route.get(step["id"]) or stored[step["id"]][0])
            yield replace(
                entry, operation=step["id"], step=place, number=now["number"], step_text=text
            )


def _splits(
    job: Record, shown: Record, places: dict[int, int], clock: Clock | None
) -> Iterator[Override]:
    """That of a whole order is listed once. One whose work is finished is not."""
    of_order = None
    for place, step in enumerate(shown["operations"], 1):
        if (split := lots.split_of(step)) and not lots.is_finished(step):
            pieces = shares(shown["quantity"], split["value"])
            entry = _entry("jobs", job, step, lots.SPLIT, clock)
            entry = replace(
                entry, value=pieces, value_text=wording.lots_text(pieces), erp_text="one lot"
            )
            if split["is_chained"]:
                of_order = entry
                continue
            where = {"operation": step["id"], "step": places[step["id"]], "number": step["number"]}
            yield replace(entry, **where, step_text=wording.step_text(step, place))
    if of_order:
        yield of_order


def of_plant(sources: Sources, clock: Clock | None) -> Iterator[Override]:
    """Where no file has ever said anything of a field, the plant's word overrides nothing."""
    for (kind, records), name in zip(sources.owners, ("machines", "resources"), strict=True):
        for owner in records:
            for field in (each for each in owner["overrides"] if owner[each] != kind.blank[each]):
                yield _entry(name, owner, owner, field, clock)
            calendar = sources.settings["calendars"].get(owner["calendar"])
            if (
                calendar
                and "shifts" not in owner["overrides"]
                and owner["shifts"] not in ([], calendar["shifts"])
            ):
                yield _plain_entry(
                    name, owner, "shifts", calendar["shifts"], owner["shifts"], clock
                )


def listed(sources: Sources) -> list[Override]:
    clock = sources.settings["clock"] and record_from_data(Clock, sources.settings["clock"])
    plant = Plant(sources)
    return [
        *(each for job in sources.jobs for each in of_job(job, plant, clock)),
        *of_plant(sources, clock),
    ]


def of_shop(shop: Shop) -> list[Override]:
    """It reads only the orders that have any."""
    has_any = Q(overrides__isnull=False) | Q(operations__overrides__isnull=False) | ~Q(erp_name="")
    return listed(read(shop, pk__in=shop.jobs.filter(has_any).values("pk")))


def _at(sources: Sources, kind: str, key: int) -> tuple[list[Record], int]:
    if (index := index_of(records := getattr(sources, kind), id=key)) is None:
        raise InputError("That has left the shop meanwhile.")
    return records, index


def reset(sources: Sources, kind: str, key: int, operation: int | None, field: str) -> None:
    """The ERP's word holds again. For an added step, that deletes it."""
    records, index = _at(sources, kind, key)
    owner = records[index]
    if kind != "jobs":
        leaves_calendar = field == "shifts" and owner["shifts"]
        records[index] = without_overrides(owner, field) | (
            {"calendar": ""} if leaves_calendar else {}
        )
        forget_lost_names(sources)
        return
    if field == lots.SPLIT:
        splits.Order(sources, key).join(operation)
        return
    if field == "name" and operation is None:
        if owner["erp_name"] and index_of(records, name=owner["erp_name"]) is not None:
            raise InputError(f"There is another order named {owner['erp_name']} now.")
        orders.rename(sources, index, owner["erp_name"] or owner["name"])
        return
    if operation is None:
        owner = without_overrides(owner, field)
    for step in (
        each for each in owner["operations"] if each["id"] == operation and is_added(each)
    ):
        if field == "machines" or (field == "added" and lots.is_begun(step)):
            raise InputError(
                "That step was added here. It needs its machine, and stays once it has begun."
            )
    steps = [
        without_overrides(step, field) if step["id"] == operation else step
        for step in owner["operations"]
        if not (step["id"] == operation and is_added(step) and field == "added")
    ]
    records[index] = within_plant(owner | {"operations": steps}, Plant(sources)) or owner


def confirm(sources: Sources, kind: str, key: int, operation: int | None, field: str) -> None:
    """The override stays, and is no longer up for review."""
    records, index = _at(sources, kind, key)

    def seen(record: Record, name: str, erp: Any) -> Record:
        made = record["overrides"].get(name)
        return (
            record | {"overrides": record["overrides"] | {name: made | {"erp": erp}}}
            if made
            else record
        )

    owner = records[index]
    if field in ("route", "added"):
        records[index] = seen(owner, "route", orders.erp_route(owner))
    elif operation is None:
        records[index] = seen(owner, field, owner.get(field))
    else:
        pairs = zip(owner["operations"], linked_by_ids(owner["operations"]), strict=True)
        steps = [
            seen(s, field, linked.get(field)) if s["id"] == operation else s for s, linked in pairs
        ]
        records[index] = owner | {"operations": steps}
