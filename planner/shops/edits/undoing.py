"""Notes what an accepted answer has changed in a shop, and takes just that back later."""

from typing import Any

from planner.shops import lots
from planner.shops.deriving import is_removed, route_of
from planner.shops.edits import plant, splits
from planner.shops.edits.orders import orders_with
from planner.shops.models import Shop
from planner.shops.records import MACHINES, Record
from planner.shops.sources import Sources
from solvers import InputError

_LISTS = ("closed", "overtime", "dropped", "added", "holidays")
_SPLIT = f"overrides:{lots.SPLIT}"


def _by_address(sources: Sources) -> dict[str, Record]:
    found = {"settings": sources.settings}
    for kind in ("machines", "resources", "jobs"):
        found |= {f"{kind}:{record['id']}": record for record in getattr(sources, kind)}
    return found | {f"steps:{s['id']}": s for job in sources.jobs for s in job["operations"]}


def _flat(record: Record) -> Record:
    own = {
        k: v
        for k, v in record.items()
        if k not in ("overrides", "operations", "lots", "position", "now")
    }
    return own | {f"overrides:{name}": each for name, each in record.get("overrides", {}).items()}


def difference(before: Sources, after: Sources) -> Record:
    """As JSON. Nothing may have been deleted."""
    old, changed, added = _by_address(before), dict[str, Any](), []
    for address, record in _by_address(after).items():
        if address not in old:
            added += [address] * (not address.startswith("steps:"))
        elif record != old[address]:
            was, now = _flat(old[address]), _flat(record)
            fields = {k: [was.get(k), now.get(k)] for k in was | now if was.get(k) != now.get(k)}
            if _SPLIT in fields:  # its lots and the work that is left follow from that
                fields = {_SPLIT: fields[_SPLIT]}
            changed |= {address: fields} if fields else {}
    return {"added": added, "changed": changed}


def take_back(sources: Sources, made: Record) -> None:
    """A value that someone has changed again since stays. Raises `InputError` if work has begun on it."""

    def restored(address: str, record: Record) -> Record:
        for key, (was, became) in made["changed"].get(address, {}).items():
            if key == _SPLIT:
                continue
            if key in _LISTS:
                record = record | {key: unmixed(record[key], was, became)}
            elif _flat(record).get(key) == became and key.startswith("overrides:"):
                overrides = record["overrides"] | {key.removeprefix("overrides:"): was}
                record = record | {"overrides": {k: v for k, v in overrides.items() if v}}
            elif _flat(record).get(key) == became:
                record = record | {key: was}
        return record

    sources.settings = restored("settings", sources.settings)
    for kind in ("machines", "resources", "jobs"):
        records = getattr(sources, kind)
        records[:] = [restored(f"{kind}:{record['id']}", record) for record in records]
    for index, job in enumerate(sources.jobs):
        steps = [restored(f"steps:{step['id']}", step) for step in job["operations"]]
        sources.jobs[index] = job | {"operations": steps} if steps != job["operations"] else job
    for job in list(sources.jobs):
        if earlier := _splits_before(job, made):
            splits.Order(sources, job["id"]).decide(earlier)
    _remove_orders(
        sources, {job["name"] for job in sources.jobs if job["id"] in _added(made, "jobs")}
    )
    for key in _added(made, "machines"):
        plant.delete(sources, MACHINES, key)


def _splits_before(job: Record, made: Record) -> dict[int, Record | None]:
    """By step. One that has come since, and has joined its order's split, was whole."""

    def decision(split: Record | None) -> Record | None:
        return split and split | {"quantity": None, "value": len(split["value"])}

    changes = {
        step["id"]: change
        for step in job["operations"]
        if (change := made["changed"].get(f"steps:{step['id']}", {}).get(_SPLIT))
    }
    if not changes or is_removed(job):
        return {}
    chained = next((new for _, new in changes.values() if new and new["is_chained"]), None)
    found = {}
    for step in route_of(job):
        was, became = changes.get(step["id"], (None, chained))
        if was != became and decision(lots.split_of(step)) == decision(became):
            found[step["id"]] = was
    return found


def _added(made: Record, kind: str) -> set[int]:
    return {int(each.partition(":")[2]) for each in made["added"] if each.startswith(kind)}


def can_be_taken_back(shop: Shop, made: Record) -> bool:
    """Not if all that it made is an order that the ERP has taken over since."""
    jobs = _added(made, "jobs")
    return not jobs or shop.jobs.filter(pk__in=jobs, is_local=True).exists()


def unmixed(now: list[Any], was: list[Any], became: list[Any]) -> list[Any]:
    """The list as it is `now`, without the change by which it `became` so."""
    if now == became:
        return was
    kept = [each for each in now if each in was or each not in became]
    return kept + [each for each in was if each not in became and each not in kept]


def _remove_orders(sources: Sources, names: set[str]) -> None:
    """One that the ERP has taken over since is no longer the planner's to remove."""
    names &= {job["name"] for job in sources.jobs if job["is_local"]}
    for job in (job for job in sources.jobs if job["name"] in names):
        if any(map(lots.is_begun, job["operations"])):
            raise InputError(f"Work on {job['name']} has begun, so it cannot be taken back.")
    sources.jobs[:] = [job for job in sources.jobs if job["name"] not in names]
    if users := orders_with(sources, lambda step: not names.isdisjoint(step["needs"])):
        raise InputError(f"{min(names)} has become a part of {users}, so it cannot be taken back.")
