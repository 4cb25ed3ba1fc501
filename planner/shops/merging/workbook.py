"""The shop's own workbook is an edit of the derived problem, and not the word of an ERP.

Only what was changed in it counts, so that an older one takes nothing back.
"""

import json
import zlib
from difflib import SequenceMatcher

from planner.shops.deriving import Derived, Plant, is_removed, overridden, periods, scaled_size
from planner.shops.edits import whole
from planner.shops.edits.fields import Author, with_value, without_overrides
from planner.shops.models import Shop
from planner.shops.records import MACHINES, PEOPLE, RESOURCES, Record, job_data, whole_job
from planner.shops.sources import Sources
from planner.spreadsheets.reading.delivery import Delivery

_KEPT_EXPORTS = 20  # of one shop
_ONLY_IN_SHOPS = (*PEOPLE, "counts_days")  # these keys of a machine are in no problem file


def note_export(shop: Shop, derived: Derived) -> None:
    """Keeps the problem file that a workbook of the shop's present edition is made of."""
    if not shop.exports.filter(edition=shop.edition.hex).exists():
        pairs = zip(derived.data["machines"], derived.plant.machines, strict=True)
        machines = [own | {k: whole[k] for k in _ONLY_IN_SHOPS if whole[k]} for own, whole in pairs]
        data = derived.data | {"machines": machines}
        shop.exports.create(
            edition=shop.edition.hex, content=zlib.compress(json.dumps(data).encode(), 1)
        )
        old = shop.exports.order_by("-id").values_list("pk", flat=True)[_KEPT_EXPORTS:]
        shop.exports.filter(pk__in=list(old)).delete()


def as_exported(shop: Shop | None, delivery: Delivery) -> Record | None:
    export = shop.exports.filter(edition=delivery.edition).first() if shop else None
    return json.loads(zlib.decompress(export.content)) if export else None


def merge(sources: Sources, delivery: Delivery, exported: Record | None, author: Author) -> None:
    """Machines that a template lacks stay, since it may have nothing but new orders."""
    shown = Derived(sources).data
    given = delivery.data | {"jobs": delivery.staffed_jobs(with_crews=False)}
    # An order whose row is deleted goes, with its steps.
    deleted = {job["name"] for job in (exported or shown)["jobs"]} & (delivery.unlisted or set())
    given = given | {"jobs": [job for job in given["jobs"] if job["name"] not in deleted]}
    is_template, plant = delivery.unlisted is None, Plant(sources)
    if exported and exported["clock"] == shown["clock"]:
        given = _edits_applied(exported, given, shown, plant)
    else:
        owners = {
            key: _by_name(shown.get(key, []), given[key], is_template)
            for key in ("machines", "resources")
        }
        known = {job["name"]: job for job in ([] if is_template else shown["jobs"])}
        given |= {
            "jobs": [_with_its_quantity(known.get(j["name"]), j, plant) for j in given["jobs"]]
        }
        has_facts = any(step.get("progress") for job in given["jobs"] for step in job["operations"])
        now = given["now"] if has_facts or not sources.jobs else min(given["now"], shown["now"])
        given, exported = given | owners | {"now": now}, None
    names = {job["name"] for job in given["jobs"]}
    for index, job in enumerate(sources.jobs):
        if is_removed(job) and job["name"] in names:
            sources.jobs[index] = without_overrides(job, "removed")
    sources.settings |= delivery.settings or {}
    whole.replace(sources, given, author, keeps_pins=not exported)
    _do_without(sources, delivery.data["jobs"], given["jobs"], author)


def _do_without(
    sources: Sources, written: list[Record], wanted: list[Record], author: Author
) -> None:
    """A step whose cell has 0 of a name does without those people, which no problem file can say."""
    plant = Plant(sources)
    of_cells, of_edit = ({j["name"]: j["operations"] for j in jobs} for jobs in (written, wanted))
    for index, job in enumerate(sources.jobs):
        cells, route = of_cells.get(job["name"], []), of_edit.get(job["name"], [])
        if not any(0 in step.get(key, {}).values() for step in cells for key in PEOPLE):
            continue
        shown, steps = plant.job(job)["operations"], {s["id"]: s for s in job["operations"]}
        is_aligned = len(cells) == len(route) == len(shown)
        for cell, edit, now in zip(cells, route, shown, strict=True) if is_aligned else ():
            for key in PEOPLE:
                spare = now[key].keys() - edit.get(key, {}).keys()
                if none := {k: 0 for k, n in cell.get(key, {}).items() if k in spare and not n}:
                    step = steps[now["id"]]
                    value = overridden(step)[key] | none
                    steps[now["id"]] = with_value(step, key, value, author, job["is_local"])
        sources.jobs[index] = job | {"operations": list(steps.values())}


def _edits_applied(was: Record, edited: Record, now: Record, plant: Plant) -> Record:
    """What differs between the workbook as it `was` exported and as it is `edited`, applied to the shop."""
    found = now | _differences(was, edited, ("same_order",))
    for key, kind in (("machines", MACHINES), ("resources", RESOURCES)):
        old, own = ({each["name"]: each for each in data.get(key, ())} for data in (was, now))
        for record in edited[key]:
            ticks = {"centres": record["centres"]} if "centres" in record else {}
            if (name := record["name"]) not in old:
                own[name] = record
            elif name in own:
                said = tuple(key for key in _ONLY_IN_SHOPS if key in record)
                ticks |= _differences(MACHINES.blank | old[name], record, said)
                own[name] |= (
                    _differences(kind.checked(old[name]), kind.checked(record), kind.fields) | ticks
                )
        groups = {each.get("group") for each in own.values()}
        gone = old.keys() - {record["name"] for record in edited[key]}
        found[key] = [each for name, each in own.items() if name not in groups | gone]
    old, new, own = ({job["name"]: job for job in data["jobs"]} for data in (was, edited, now))
    jobs = {name: job for name, job in own.items() if name in new or name not in old}
    for name, job in new.items():
        if name not in old:
            jobs[name] = job
        elif name in own:
            job = _with_its_quantity(old[name], job, plant)
            jobs[name] = _job_with_edits(
                *(whole_job(job_data(whole_job(e))) for e in (old[name], job, own[name]))
            )
    return found | {"jobs": list(jobs.values())}


def _with_its_quantity(was: Record | None, edited: Record, plant: Plant) -> Record:
    """As in the editor, the times and sizes that are left as they were follow a new quantity."""
    if was is None or (old := was.get("quantity", 1)) == edited["quantity"]:
        return edited
    times = [step["machines"] for step in was["operations"]]
    steps = [
        step | {"machines": plant.scaled({"setup": 0} | step, old, edited["quantity"])}
        if step["machines"] in times
        else step
        for step in edited["operations"]
    ]
    sizes = {step.get("size") for step in was["operations"]} - {None}
    steps = [
        step | {"size": scaled_size(step, old, edited["quantity"])}
        if step.get("size") in sizes
        else step
        for step in steps
    ]
    return edited | {"operations": steps}


def _job_with_edits(was: Record, edited: Record, now: Record) -> Record:
    """The route is the workbook's if that has other steps than it had, and else the shop's."""
    old, new, own = (each["operations"] for each in (was, edited, now))
    in_new, in_own = _places(old, new), _places(old, own)
    is_rerouted, is_alike = len(new) != len(old), len(own) == len(new) == len(old)
    steps = list(new if is_rerouted else own)
    for place in in_new.keys() & in_own.keys():
        step = own[in_own[place]] | _differences(old[place], new[in_new[place]], tuple(old[place]))
        index = (in_new if is_rerouted else in_own)[place]
        steps[index] = step if is_alike else step | {"after": steps[index]["after"]}
    return now | _differences(was, edited, tuple(was)) | {"operations": steps}


def _places(old: list[Record], new: list[Record]) -> dict[int, int]:
    """Where each step of a route stands in another state of it."""
    if len(old) == len(new):
        return dict(enumerate(range(len(new))))
    one, other = ([(step["name"], *step["machines"]) for step in route] for route in (old, new))
    blocks = SequenceMatcher(None, one, other, autojunk=False).get_opcodes()
    return {a + n: c + n for _, a, b, c, d in blocks if b - a == d - c for n in range(b - a)}


def _differences(was: Record, edited: Record, keys: tuple[str, ...]) -> Record:
    return {key: edited[key] for key in keys if edited[key] != was[key]}


def _by_name(old: list[Record], new: list[Record], adds_up: bool) -> list[Record]:
    """A template's downtime and overtime add up. A new group's members get all that it had."""
    records = {each["name"]: each for each in old}
    for record in new:
        known = records.get(record["name"]) or records.get(record.get("group"), {})
        found = records[record["name"]] = known | record
        if adds_up and known.get("closed") and known["closed"] != found["closed"]:
            found["closed"] = periods(known["closed"], found["closed"])
        if adds_up and known.get("overtime") and known["overtime"] != found["overtime"]:
            by_time = {(p["from"], p["to"]): p for p in (*known["overtime"], *found["overtime"])}
            found["overtime"] = [by_time[key] for key in sorted(by_time)]
    gone = {record.get("group") for record in new}
    gone |= set() if adds_up else records.keys() - {record["name"] for record in new}
    return [record for name, record in records.items() if name not in gone]
