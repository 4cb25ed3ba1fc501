"""Lets a new file bring a shop's orders up to date."""

from typing import Any


def merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The file's orders replace the shop's. Machines and pins stay, where it has none of its own."""
    machines = {machine["name"]: machine for machine in old["machines"]}
    for machine in new["machines"]:
        known = machines.get(machine["name"], {})
        closed = {tuple(period) for each in (known, machine) for period in each.get("closed", ())}
        machines[machine["name"]] = {**known, **machine, "closed": sorted(closed)}
    routes = {job["name"]: job["operations"] for job in old["jobs"]}
    for job in new["jobs"]:
        for step, before in zip(job["operations"], routes.get(job["name"], ()), strict=False):
            pin, same = before["pin"], before["name"] == step.get("name", "")
            if pin and same and "pin" not in step and pin["machine"] in step["machines"]:
                step["pin"] = pin
    return {**new, "name": old["name"], "now": old["now"], "machines": list(machines.values())}
