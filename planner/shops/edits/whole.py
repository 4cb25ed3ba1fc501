"""A whole problem file as an edit of the shop: from the API, the shop's workbook, or an accepted answer."""

from collections.abc import Callable
from functools import partial

from planner.shops import lots
from planner.shops.deriving import (
    Plant,
    is_added,
    is_removed,
    linked_by_ids,
    linked_by_places,
    overridden,
    with_hours,
)
from planner.shops.edits import lots_in_data, orders, plant
from planner.shops.edits.fields import ERP, Author, with_override, without_overrides
from planner.shops.records import MACHINES, PEOPLE, Kind, Record, job_data, whole_job
from planner.shops.sources import Sources

_OF_A_CLOCK = ("holidays", "calendars", "default_calendar")


def begin_with(sources: Sources, data: Record) -> None:
    """For a shop that holds nothing, or nothing that would mean the same under the file's clock."""
    sources.settings |= {name: type(sources.settings[name])() for name in _OF_A_CLOCK}
    sources.settings |= {"clock": data.get("clock"), "now": 0}
    for kind, records in sources.owners:
        kept = ("id", "name", "position", "centres", *PEOPLE)
        records[:] = [kind.blank | {k: each[k] for k in kept if k in each} for each in records]
    for index, job in enumerate(sources.jobs):
        steps: list[Record] = [
            lots.with_rows(step, [step])
            | {"overrides": {}, "hold": None, "progress": None, "status": None}
            for step in job["operations"]
            if not is_added(step)
        ]
        dates = dict.fromkeys(("hold", "promised", "first_promised", "planned"))
        sources.jobs[index] = job | dates | {"overrides": {}, "operations": steps}
    replace(sources, data, ERP)
    plant.gather_holidays(sources)


def replace(sources: Sources, data: Record, author: Author, keeps_pins: bool = False) -> None:
    """Machines, orders and pins that the data omits go. Overrides and reports stay."""
    settings = sources.settings
    if data.get("clock") != settings["clock"]:
        begin_with(sources, data)
        return
    is_behind = data.get("now", 0) < settings["now"]
    settings |= {
        "now": max(data.get("now", 0), settings["now"]),
        "same_order": data.get("same_order", False),
    }
    _replace_owners(sources, _with_machines_of_facts(sources, data), author)
    for machine in (each for each in sources.machines if each["id"] is None and sources.jobs):
        if group := overridden(machine)["group"]:  # which may have been a machine until now
            plant.follow_name(sources, MACHINES, group, machine["name"], is_split=True)
    plant.forget_lost_names(sources)
    derived, known, jobs = Plant(sources), {job["name"]: job for job in sources.jobs}, []
    for wanted in map(whole_job, data["jobs"]):
        if (job := known.pop(wanted["name"], None)) is None:
            jobs.append(orders.new_job(wanted, derived, is_local=not author.is_erp))
        elif is_removed(job) or job_data(derived.planned(job)) == job_data(wanted):
            jobs.append(job)
        else:
            facts = partial(
                _with_facts, is_behind=is_behind, keeps_pins=keeps_pins, now=settings["now"]
            )
            jobs.append(_edited(job, wanted, derived, author, facts))
    names = {job["name"] for job in jobs}
    for job in known.values():
        if is_removed(job) or (author.is_erp and job["remake_of"] in names):  # which no ERP knows
            jobs.append(job)
        elif not (author.is_erp or job["is_local"]):
            jobs.append(with_override(job, "removed", True, None, author))
    sources.jobs[:] = filter(None, (within_plant(job, derived) for job in jobs))


def _edited(
    job: Record, wanted: Record, derived: Plant, author: Author, facts: Callable[..., Record]
) -> Record:
    """The data may have a split step in its lots, or whole. The split stays either way."""
    wanted = lots_in_data.joined(job, wanted, derived) if lots.has_lots(job) else wanted
    wanted = orders.identified(job, wanted, derived)
    stored = {step["id"]: step for step in job["operations"]}
    steps = [facts(step, stored.get(step["id"])) for step in wanted["operations"]]
    given = {step["id"]: step for step in wanted["operations"]}
    for step in (each for each in steps if "lots" in stored.get(each["id"], ())):
        step["progress"] = stored[step["id"]]["progress"]  # until it is known which lot has what

    def with_lots(step: Record) -> Record:
        if not (step["id"] in given and "lots" in stored[step["id"]]):
            return step
        old, said = lots.rows_of(stored[step["id"]]), given[step["id"]]
        whole = [said | {"progress": None}, *[{"pin": None, "progress": None}] * len(old[1:])]
        pairs = zip(said.get("given_lots", whole), old, strict=True)
        rows = [row | {k: facts(new, row)[k] for k in ("pin", "progress")} for new, row in pairs]
        begun = next((row for row in old if row["progress"]), old[0])
        is_news = "given_lots" not in said and facts(said, begun)["progress"] is said["progress"]
        return lots.with_rows(step, rows) | {
            lots.OF_ALL_LOTS: said["progress"] if is_news else None
        }

    found = orders.edited(job, wanted | {"operations": steps}, derived, author)
    return found | {"operations": list(map(with_lots, found["operations"]))}


def _with_machines_of_facts(sources: Sources, data: Record) -> Record:
    """One that the data omits stays, in no group, for as long as a report names it."""
    names = {job["name"] for job in data["jobs"]}
    facts = (
        row["progress"]
        for job in sources.jobs
        if job["name"] in names
        for step in job["operations"]
        for row in lots.rows_of(step)
    )
    lacking = {fact["machine"] for fact in facts if fact}
    lacking -= {each.get(key) for each in data["machines"] for key in ("name", "group")}
    kept = (
        with_hours(each, sources.settings) for each in sources.machines if each["name"] in lacking
    )
    return data | {
        "machines": [
            *data["machines"],
            *(MACHINES.trimmed(each | {"group": None}) for each in kept),
        ]
    }


def _with_decided_periods(wanted: Record, old: Record, settings: Record) -> Record:
    """The ERP's periods, with those that were added here and without those that were deleted."""
    shown, calendar = with_hours(old, settings), settings["calendars"].get(old["calendar"], {})
    stays = [*old["added"], *calendar.get("holidays", ())]
    for name in plant.PERIODS:
        given = [each for each in wanted[name] if each not in old["dropped"]]
        given += [each for each in shown[name] if each in stays and each not in given]
        is_same = len(given) == len(shown[name]) and all(each in given for each in shown[name])
        wanted = wanted | {name: shown[name] if is_same and given != wanted[name] else given}
    return wanted


def _with_facts(
    step: Record, stored: Record | None, is_behind: bool, keeps_pins: bool, now: int
) -> Record:
    """Data that `is_behind` the shop's clock may lack reports, and may have pins whose time has passed."""
    if stored is None:
        return step
    facts = [stored["progress"], step["progress"]]
    progress = next(filter(None, facts if is_behind else facts[::-1]), None)
    has_passed = is_behind and step["pin"] and step["pin"].get("start", now) < now
    pin = stored["pin"] if has_passed or (keeps_pins and not step["pin"]) else step["pin"]
    return step | {"progress": progress, "pin": pin}


def _replace_owners(sources: Sources, data: Record, author: Author) -> None:
    settings, lists = sources.settings, []
    for (kind, records), key in zip(sources.owners, ("machines", "resources"), strict=True):
        known = {each["name"]: each for each in records}
        lists.append(
            [(plant.as_wanted(kind, each), known.get(each["name"])) for each in data.get(key, ())]
        )
    if author.is_erp:
        lists = [
            [(_with_decided_periods(w, old, settings) if old else w, old) for w, old in e]
            for e in lists
        ]
    staying = [wanted for wanted, old in lists[0] if old and not wanted["unlimited"]]
    holidays = [
        h for h in settings["holidays"] if staying and all(h in m["closed"] for m in staying)
    ]
    settings["holidays"] = holidays
    for (kind, records), pairs in zip(sources.owners, lists, strict=True):
        records[:] = [_owner(kind, old, wanted, settings, author) for wanted, old in pairs]


def _owner(
    kind: Kind, old: Record | None, wanted: Record, settings: Record, author: Author
) -> Record:
    owner = old or kind.blank | {"name": wanted["name"]}
    hours = (
        name for name, each in settings["calendars"].items() if each["shifts"] == wanted["shifts"]
    )
    if not old and (name := next(hours, "")):
        owner = owner | {"calendar": name}
    calendar = settings["calendars"].get(owner["calendar"])
    if calendar and any(each not in wanted["closed"] for each in calendar["holidays"]):
        wanted = wanted | {"calendar": ""}
    whose = owner | {"calendar": wanted.get("calendar", owner["calendar"])}
    whose |= {"unlimited": wanted["unlimited"]} if kind is MACHINES else {}
    if old and "calendar" not in wanted and with_hours(old, settings)["closed"] == wanted["closed"]:
        closed = old["closed"]
    else:
        closed = plant.own_periods(whose, wanted["closed"], settings)
    return plant.edited(kind, owner, wanted | {"closed": closed}, settings, author)


def within_plant(job: Record, derived: Plant) -> Record | None:
    """Without what names a machine or a person that has gone, and without pins that cannot hold."""
    if not (job["overrides"] or any(s["overrides"] or s["pin"] for s in job["operations"])):
        return job
    steps = []
    for step in linked_by_ids(job["operations"]):
        for name, known in (
            ("machines", derived.centre_of.keys()),
            *((key, derived.usable) for key in PEOPLE),
        ):
            if not overridden(step)[name].keys() <= known:
                step = without_overrides(step, name)
            if not step[name].keys() <= known and name in step["overrides"]:
                step = step | {name: overridden(step)[name]}
        times, pin = overridden(step)["machines"], step["pin"]
        if pin and times.keys().isdisjoint({pin["machine"], derived.centre_of.get(pin["machine"])}):
            step = step | {"pin": None}
        is_lost = not times or not times.keys() <= derived.centre_of.keys()
        if is_lost and is_removed(job):
            return None
        steps += [] if is_lost and (is_added(step) or is_removed(step)) else [step]
    return orders.settled_job(job | {"operations": linked_by_places(steps)}, derived)
