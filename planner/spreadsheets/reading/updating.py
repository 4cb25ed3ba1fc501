"""Lets a new file bring a shop's orders up to date."""

from typing import Any

from solvers.model.matching import match_steps


def merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The file's orders replace the shop's. All else stays, where it has none of its own."""
    machines = {machine["name"]: machine for machine in old["machines"]}
    for machine in new["machines"]:
        known = machines.get(machine["name"], {})
        closed = {tuple(period) for each in (known, machine) for period in each.get("closed", ())}
        machines[machine["name"]] = {**known, **machine, "closed": sorted(closed)}
    routes = {job["name"]: job["operations"] for job in old["jobs"]}
    for job in new["jobs"]:
        if any(step["pin"] for step in routes.get(job["name"], ())):
            _carry_pins(routes[job["name"]], job["operations"])
    kept = {"name": old["name"], "now": old["now"], "machines": list(machines.values())}
    return {**old, **new, **kept}


def _carry_pins(old: list[dict[str, Any]], new: list[dict[str, Any]]) -> None:
    """A pin stays with its step, if that has the same name and can still use the machine."""
    routes = ([(step.get("name", ""), step["machines"]) for step in route] for route in (old, new))
    for step, index in zip(new, match_steps(*routes), strict=True):
        if index is None or "pin" in step or old[index]["name"] != step.get("name", ""):
            continue
        if (pin := old[index]["pin"]) and pin["machine"] in step["machines"]:
            step["pin"] = pin
