"""Lets a new file bring a shop's orders up to date."""

from typing import Any

from solvers.model.matching import match_steps

Record = dict[str, Any]


def merged(old: Record, new: Record) -> Record:
    """The file's orders replace the shop's. All else stays, where it has none of its own."""
    machines = _merged_by_name(old["machines"], new["machines"])
    routes = {job["name"]: job["operations"] for job in old["jobs"]}
    group_of = {machine["name"]: machine.get("group") for machine in machines}
    for job in new["jobs"]:
        if any(step["pin"] for step in routes.get(job["name"], ())):
            _carry_pins(routes[job["name"]], job["operations"], group_of)
    resources = _merged_by_name(old.get("resources", []), new.get("resources", []))
    kept = {"name": old["name"], "now": old["now"], "machines": machines, "resources": resources}
    return {**old, **new, **kept}


def _merged_by_name(old: list[Record], new: list[Record]) -> list[Record]:
    """A machine that has become a group hands all that it had to the members."""
    records = {each["name"]: each for each in old}
    for record in new:
        known = records.get(record["name"]) or records.get(record.get("group"), {})
        closed = {tuple(period) for each in (known, record) for period in each.get("closed", ())}
        records[record["name"]] = {**known, **record, "closed": sorted(closed)}
    groups = {record.get("group") for record in new}
    return [record for name, record in records.items() if name not in groups]


def _carry_pins(old: list[Record], new: list[Record], group_of: dict[str, str | None]) -> None:
    """A pin stays with its step, if that has the same name and can still use the machine."""
    routes = ([(step.get("name", ""), step["machines"]) for step in route] for route in (old, new))
    for step, index in zip(new, match_steps(*routes), strict=True):
        if index is None or "pin" in step or old[index]["name"] != step.get("name", ""):
            continue
        pin = old[index]["pin"]
        if (
            pin
            and pin["machine"] in group_of
            and {pin["machine"], group_of[pin["machine"]]} & {*step["machines"]}
        ):
            step["pin"] = pin
