"""Edits of machines, people, their names and their calendars."""

from collections.abc import Callable
from typing import Any

from planner.shops.deriving import Plant, overridden, periods, shared_holidays, with_hours
from planner.shops.edits.fields import Author, settled, with_changed, with_value, without_overrides
from planner.shops.edits.orders import change_steps, orders_with
from planner.shops.records import MACHINES, PEOPLE, RESOURCES, Kind, Record
from planner.shops.sources import Sources, index_of
from solvers import InputError
from solvers.model.formatting import listing

PERIODS = ("closed", "overtime")  # these add up from all sources, and so have no overrides
PLANT_HOURS = "Plant hours"


def edited(kind: Kind, owner: Record, wanted: Record, settings: Record, author: Author) -> Record:
    """Writes the differences from a machine or a resource as it works. `closed` has no holidays."""
    owner = owner | ({"counts_days": wanted["counts_days"]} if "counts_days" in wanted else {})
    shown = with_hours(owner, settings) | {"closed": owner["closed"]}
    owner = owner | {name: wanted[name] for name in ("calendar", "centres") if name in wanted}
    if owner["calendar"] and owner["calendar"] != shown["calendar"]:
        owner = without_overrides(owner, "shifts")
    names = (name for name in (*kind.fields, *PEOPLE) if name != "name" and name in wanted)
    for name in (name for name in names if wanted[name] != shown[name]):
        if name in PERIODS:
            owner = (
                owner if author.is_erp else _with_decided(owner, owner[name], wanted[name])
            ) | {name: wanted[name]}
        elif name == "shifts" and owner["calendar"] and author.is_erp:
            if wanted[name] != owner[name]:
                owner = with_value(owner, name, wanted[name], author._replace(is_erp=False))
        else:
            owner = with_value(owner, name, wanted[name], author)
    if not owner["calendar"] and shown["calendar"] and wanted["shifts"] == shown["shifts"]:
        owner = with_value(owner, "shifts", wanted["shifts"], author)
    return settled_owner(owner, settings)


def _with_decided(owner: Record, old: list[Any], new: list[Any]) -> Record:
    """Notes which periods were added here and which were deleted, since the ERP may not know of either."""
    added, dropped = [p for p in new if p not in old], [p for p in old if p not in new]
    return owner | {
        "added": [p for p in owner["added"] if p not in dropped] + added,
        "dropped": [p for p in owner["dropped"] if p not in added]
        + [p for p in dropped if p not in owner["added"]],
    }


def with_periods(owner: Record, closed: list[Any]) -> Record:
    """With other closed periods, by a decision that was made here."""
    return _with_decided(owner, owner["closed"], closed) | {"closed": closed}


def settled_owner(owner: Record, settings: Record) -> Record:
    """Beneath an override of its shifts lies its calendar, if it has one."""
    calendar = settings["calendars"].get(owner["calendar"])
    if calendar and overridden(owner)["shifts"] == calendar["shifts"]:
        owner = without_overrides(owner, "shifts")
    return settled(owner, *["shifts"] * bool(calendar))


def new_owner(kind: Kind, name: str, settings: Record, has_own_hours: bool) -> Record:
    """A machine gets the plant's calendar, unless it is a vendor or brings its hours."""
    gets_default = kind is MACHINES and not has_own_hours
    return kind.blank | {"name": name, "calendar": settings["default_calendar"] * gets_default}


def as_wanted(kind: Kind, data: Record) -> Record:
    """A record of the problem file, which may also say what only a shop knows."""
    own = ("calendar", "centres", "counts_days", *PEOPLE)
    return {name: data[name] for name in own if name in data} | kind.checked(data)


def records_of(sources: Sources, kind: Kind) -> list[Record]:
    return sources.machines if kind is MACHINES else sources.resources


def save(sources: Sources, kind: Kind, key: int | None, data: Record, author: Author) -> None:
    """Changes the machine or resource with that id, or adds one after all others."""
    records, settings = records_of(sources, kind), sources.settings
    wanted = as_wanted(kind, data)
    if (twin := index_of(records, name=wanted["name"])) is not None and records[twin]["id"] != key:
        raise InputError(f"There is already one named {wanted['name']}.")
    if key is None or (index := index_of(records, id=key)) is None:
        is_vendor = wanted.get("unlimited", False)
        if is_vendor and wanted.get("calendar") == settings["default_calendar"]:
            usual = settings["calendars"].get(wanted.pop("calendar"), {}).get("shifts")
            wanted["shifts"] = [] if wanted["shifts"] == usual else wanted["shifts"]
        records.append(
            new_owner(kind, wanted["name"], settings, is_vendor or bool(wanted["shifts"]))
        )
        index = len(records) - 1
        if calendar := settings["calendars"].get(
            wanted.setdefault("calendar", records[index]["calendar"])
        ):
            records[index] = records[index] | {"calendar": wanted["calendar"]}
            wanted["shifts"] = wanted["shifts"] or calendar["shifts"]
        else:
            records[index] = records[index] | {"calendar": ""}
    before = overridden(records[index])
    records[index] = edited(kind, records[index], wanted, settings, author) | {
        "name": wanted["name"]
    }
    if wanted["name"] != before["name"]:
        # One that goes into a group of its old name leaves its work to that group.
        is_split = wanted.get("group") == before["name"]
        follow_name(sources, kind, before["name"], wanted["name"], is_split)
    if kind is MACHINES:
        _check_people(sources, overridden(records[index]))
        if wanted["load_capacity"] and not before["load_capacity"]:
            _fire_without_pauses(sources, {wanted["name"], wanted["group"]})
        _follow_centre(
            sources, before["group"] or before["name"], wanted["group"] or wanted["name"]
        )


def _check_people(sources: Sources, machine: Record) -> None:
    usable = Plant(sources).usable
    for name in (name for key in PEOPLE for name in machine[key] if name not in usable):
        raise InputError(
            f"No person or crew is named {name}, and nobody has that skill. Add them first."
        )


def _fire_without_pauses(sources: Sources, names: set[str]) -> None:
    """The steps of a new furnace. It overrides nothing, so a file that says otherwise is believed."""

    def fired(step: Record) -> Record:
        return step | {"pausable": False} if names >= overridden(step)["machines"].keys() else step

    sources.jobs[:] = [
        job | {"operations": list(map(fired, job["operations"]))} for job in sources.jobs
    ]


def follow_name(sources: Sources, kind: Kind, old: str, new: str, is_split: bool) -> None:
    def placed(where: Record) -> Record:
        return where | {"machine": new} if where["machine"] == old else where

    if kind is MACHINES:
        change_steps(sources, "pin", placed)
        change_steps(sources, "progress", placed)
    if not is_split:
        hand_over(sources, "machines" if kind is MACHINES else "uses", old, new)


def hand_over(sources: Sources, field: str, old: str, new: str) -> None:
    """Steps that name the one get the other, now and in all later files."""

    def renamed(values: Record) -> Record:
        return {new if name == old else name: value for name, value in values.items()}

    for key in PEOPLE if field in PEOPLE else (field,):
        change_steps(sources, key, renamed)
    if field in PEOPLE:
        _change_machines_people(sources, renamed)
    aliases = {erp: new if own == old else own for erp, own in sources.settings["aliases"].items()}
    sources.settings["aliases"] = {k: v for k, v in ({old: new} | aliases).items() if k != v}


def _change_machines_people(sources: Sources, change: Callable[[Record], Record]) -> None:
    for key in PEOPLE:
        sources.machines[:] = [with_changed(each, key, change) for each in sources.machines]


def with_present_names(job: Record, sources: Sources) -> Record:
    """For an order that was not in the shop while machines or people were renamed or grouped."""
    plant, own = Plant(sources), Sources(sources.settings, jobs=[job])
    known = plant.centre_of.keys() | plant.usable
    names = {old: new for old, new in sources.settings["aliases"].items() if old not in known}
    members = {each["group"]: each["name"] for each in reversed(plant.machines)}

    def placed(where: Record) -> Record:
        name = names.get(where["machine"], where["machine"])
        return where | {"machine": members.get(name, name)}

    for field in ("machines", *PEOPLE):
        change_steps(own, field, lambda values: {names.get(k, k): v for k, v in values.items()})
    for field in ("pin", "progress"):
        change_steps(own, field, placed)
    return own.jobs[0]


def _follow_centre(sources: Sources, old: str, new: str) -> None:
    """The crews of a work centre that has gone into another are needed there."""
    if old not in Plant(sources).centre_of.values():
        for index, crew in enumerate(sources.resources):
            if old in crew["centres"]:
                centres = dict.fromkeys(new if each == old else each for each in crew["centres"])
                sources.resources[index] = crew | {"centres": list(centres)}


def regroup(sources: Sources, old: str, new: str, author: Author) -> None:
    """Gives a group another name, or puts a machine that has none into a new one."""
    if new in Plant(sources).centre_of:
        raise InputError(f"There is already a group or a machine named {new}.")
    for index, machine in enumerate(sources.machines):
        if machine["group"] == old and "group" not in machine["overrides"]:
            sources.machines[index] = machine | {"group": new}
        elif (overridden(machine)["group"] or machine["name"]) == old:
            sources.machines[index] = with_value(machine, "group", new, author)
    hand_over(sources, "machines", old, new)
    _follow_centre(sources, old, new)


def delete(sources: Sources, kind: Kind, key: int) -> None:
    records = records_of(sources, kind)
    if (index := index_of(records, id=key)) is None:
        return
    gone, others = overridden(records.pop(index)), list(map(overridden, records))
    if kind is RESOURCES:
        names = {gone["name"], *gone["skills"]} - {s for each in others for s in each["skills"]}
        users = orders_with(
            sources, lambda step: any(step[k].get(n) for k in PEOPLE for n in names)
        )
        if gone["centres"]:
            raise InputError(
                f"{gone['name']} is needed for all work on {listing(gone['centres'], 6)}. "
                "Untick that first."
            )
        machines = map(overridden, sources.machines)
        if tended := [m["name"] for m in machines if any(m[key].keys() & names for key in PEOPLE)]:
            raise InputError(
                f"Nobody else runs or sets up {listing(tended, 6)}. Change that there first."
            )
    else:
        names = {gone["name"], gone["group"]} - {each["group"] for each in others}

        def is_there(step: Record) -> bool:
            places = (each["machine"] for each in (step["pin"], step["progress"]) if each)
            return not names.isdisjoint([*step["machines"], *places])

        users = orders_with(sources, is_there, hidden=True)
    if users:
        raise InputError(f"{gone['name']} is still needed for {users}. Change their routes first.")
    forget_lost_names(sources)


def forget_lost_names(sources: Sources) -> None:
    """Of aliases and of the centres that crews run, where what they name has left the shop."""
    centres, aliases = Plant(sources).centre_of, sources.settings["aliases"]
    known = {*centres, *(each["name"] for each in sources.resources)}
    sources.settings["aliases"] = {erp: own for erp, own in aliases.items() if own in known}
    usable = Plant(sources).usable
    _change_machines_people(sources, lambda uses: {k: n for k, n in uses.items() if k in usable})
    for index, crew in enumerate(sources.resources):
        kept = list(dict.fromkeys(centres[name] for name in crew["centres"] if name in centres))
        if kept != crew["centres"]:
            sources.resources[index] = crew | {"centres": kept}


def own_periods(owner: Record, closed: list[Any], settings: Record) -> list[Any]:
    """Those that do not come from the plant or from its calendar."""
    shared = shared_holidays(owner, settings)
    return [period for period in closed if period not in shared]


def gather_holidays(sources: Sources) -> None:
    """Periods in which all of several machines are closed become holidays of the plant."""
    own = [n for n, machine in enumerate(sources.machines) if not overridden(machine)["unlimited"]]
    lists = [sources.machines[n]["closed"] for n in own]
    if len(own) < 2 or any(closed != periods(closed) for closed in lists):
        return
    common = set.intersection(*(set(map(tuple, closed)) for closed in lists))
    sources.settings["holidays"] = periods(sources.settings["holidays"], common)
    for index, closed in zip(own, lists, strict=True):
        if common:
            rest = [period for period in closed if tuple(period) not in common]
            sources.machines[index] = sources.machines[index] | {"closed": rest}


def set_holidays(sources: Sources, holidays: list[list[int]]) -> None:
    old, sources.settings["holidays"] = sources.settings["holidays"], holidays
    sources.machines[:] = [_with_decided(each, old, holidays) for each in sources.machines]


def set_plant_hours(sources: Sources, shifts: list[Record], with_people: bool = False) -> None:
    """They become the plant's calendar, which all machines but vendors then follow."""
    settings = sources.settings
    name = settings["default_calendar"] = settings["default_calendar"] or PLANT_HOURS
    calendar = settings["calendars"].get(name, {"holidays": []}) | {"shifts": shifts}
    settings["calendars"] = settings["calendars"] | {name: calendar}
    for _, records in sources.owners[: 1 + with_people]:
        for index, owner in enumerate(records):
            if not overridden(owner).get("unlimited"):
                records[index] = without_overrides(owner, "shifts") | {"calendar": name}


def save_calendar(
    sources: Sources, old: str, name: str, calendar: Record, is_default: bool
) -> None:
    settings = sources.settings
    if name != old and name in settings["calendars"]:
        raise InputError(f"There is already a calendar named {name}.")
    others = {name if key == old else key: value for key, value in settings["calendars"].items()}
    settings["calendars"] = others | {name: calendar}
    if is_default or (old and settings["default_calendar"] == old):
        settings["default_calendar"] = name * is_default
    for _, records in sources.owners:
        records[:] = [
            r | {"calendar": name} if old and r["calendar"] == old else r for r in records
        ]


def delete_calendar(sources: Sources, name: str) -> None:
    settings = sources.settings
    if users := [
        r["name"] for _, records in sources.owners for r in records if r["calendar"] == name
    ]:
        raise InputError(f"{name} is the calendar of {listing(users, 6)}. Give them another first.")
    settings["calendars"] = {
        key: value for key, value in settings["calendars"].items() if key != name
    }
    settings["default_calendar"] *= settings["default_calendar"] != name
