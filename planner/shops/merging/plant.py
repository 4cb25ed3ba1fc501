"""Takes in what files say of machines and people."""

from planner.shops.deriving import overridden, periods
from planner.shops.edits import plant
from planner.shops.records import PEOPLE, Kind, Record
from planner.shops.sources import Sources
from planner.spreadsheets.reading.delivery import Delivery


def merge(sources: Sources, delivery: Delivery) -> None:
    """Nothing goes but a machine that has become a group, which hands all that it had to the members."""
    settings, data, is_first = sources.settings, delivery.data, not sources.machines
    usual_hours = delivery.usual_hours * is_first
    if usual := [each for each in data["machines"] if each["name"] in usual_hours]:
        calendar = {"shifts": usual[0]["shifts"], "holidays": []}
        plant.save_calendar(
            sources, plant.PLANT_HOURS, plant.PLANT_HOURS, calendar, is_default=True
        )
    for (kind, records), key in zip(sources.owners, ("machines", "resources"), strict=True):
        known = {each["name"]: each for each in records}
        for given in data[key]:
            name = given["name"]
            if name in usual_hours:
                given = {k: v for k, v in given.items() if k != "shifts"}
            if name not in known and (whole := known.get(given.get("group"))):
                known[name] = whole | {"id": None, "name": name}
                plant.follow_name(sources, kind, whole["name"], name, is_split=True)
            has_own_hours = bool(given.get("shifts") or given.get("unlimited"))
            owner = known.get(name) or plant.new_owner(kind, name, settings, has_own_hours)
            known[name] = _merged(kind, owner, given, settings)
        groups = {overridden(each).get("group") for each in known.values()}
        records[:] = [each for name, each in known.items() if name not in groups]
    if is_first or any("closed" in each for each in data["machines"]):
        plant.gather_holidays(sources)
    plant.forget_lost_names(sources)


def _merged(kind: Kind, owner: Record, given: Record, settings: Record) -> Record:
    values = kind.checked(
        {name: owner[name] for name in ("count", "shifts") if name in owner} | given
    )
    found = owner | {name: values[name] for name in kind.fields if name in given}
    if "closed" in given:
        new = [each for each in values["closed"] if each not in owner["dropped"]]
        found["closed"] = periods(
            owner["closed"], plant.own_periods(overridden(found), new, settings)
        )
    if "overtime" in given:
        new = [each for each in values["overtime"] if each not in owner["dropped"]]
        by_time = {(each["from"], each["to"]): each for each in (*owner["overtime"], *new)}
        found["overtime"] = [by_time[key] for key in sorted(by_time)]
    found |= {name: given[name] for name in ("centres", "counts_days", *PEOPLE) if name in given}
    return plant.settled_owner(found, settings)
