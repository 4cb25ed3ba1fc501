"""Gives the records of a problem file other names. Plans and programs know things by their names."""

from typing import NamedTuple

from django.dispatch import Signal

from planner.shops.deriving import overridden
from planner.shops.records import Record
from planner.shops.sources import Sources

renamed = Signal()  # with the `shop` and its `renames`, in the transaction that made them


class Renames(NamedTuple):
    """By the old name. `groups` also has a machine whose name has passed to its group."""

    jobs: dict[str, str]
    owners: dict[str, str]  # machines and resources
    groups: dict[str, str]

    @classmethod
    def between(cls, before: Sources, after: Sources) -> "Renames":
        def pairs(kind: str) -> list[tuple[Record, Record]]:
            old = {each["id"]: each for each in getattr(before, kind)}
            return [(old[each["id"]], each) for each in getattr(after, kind) if each["id"] in old]

        def names(*kinds: str) -> dict[str, str]:
            return {
                a["name"]: b["name"] for k in kinds for a, b in pairs(k) if a["name"] != b["name"]
            }

        groups, left = {}, {overridden(each)["group"] for each in after.machines}
        for old, new in ((overridden(a), overridden(b)) for a, b in pairs("machines")):
            if new["group"] == old["name"] or (old["group"] not in {None, *left} and new["group"]):
                groups[old["group"] or old["name"]] = new["group"]
        return cls(names("jobs"), names("machines", "resources"), groups)

    def applied(self, data: Record) -> Record:
        places = self.owners | self.groups

        def owner(record: Record) -> Record:
            group = self.groups.get(record.get("group") or record["name"])
            name = self.owners.get(record["name"], record["name"])
            return record | {"name": name} | ({"group": group} if group else {})

        def step(record: Record) -> Record:
            found = dict(record)
            for key in record.keys() & {"machines", "uses", "setup_uses"}:
                found[key] = {places.get(name, name): value for name, value in record[key].items()}
            for key in filter(record.get, ("pin", "progress")):
                machine = record[key]["machine"]
                found[key] = record[key] | {"machine": self.owners.get(machine, machine)}
            if "needs" in record:
                found["needs"] = [self.jobs.get(name, name) for name in record["needs"]]
            return found

        jobs = [
            job
            | {
                "name": self.jobs.get(job["name"], job["name"]),
                "operations": list(map(step, job["operations"])),
            }
            for job in data["jobs"]
        ]
        owners = {
            key: list(map(owner, data[key])) for key in data.keys() & {"machines", "resources"}
        }
        return data | owners | {"jobs": jobs}


def from_the_erp(sources: Sources, data: Record) -> Renames:
    """For data that still has the names from before a planner changed them."""
    given = {each["name"] for each in (*data["machines"], *data.get("resources", ()))}
    given |= {each.get("group") for each in data["machines"]}
    owners = {each["name"] for _, records in sources.owners for each in records}
    groups = {overridden(each)["group"] for each in sources.machines}
    aliases = sources.settings["aliases"].items()
    stale = {
        erp: own for erp, own in aliases if erp in given and own not in given and erp not in owners
    }
    names = {job["name"] for job in data["jobs"]}
    jobs = {job["erp_name"]: job["name"] for job in sources.jobs if job["erp_name"] in names}
    return Renames(
        {erp: own for erp, own in jobs.items() if own not in names},
        {erp: own for erp, own in stale.items() if own in owners},
        {erp: own for erp, own in stale.items() if own in groups},
    )
