"""Lets a new file bring a shop's orders up to date."""

from typing import Any


def merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The file's orders replace the shop's. Machines and pins stay, where it has none of its own."""
    machines = {machine["name"]: machine for machine in old["machines"]}
    for machine in new["machines"]:
        machines[machine["name"]] = {**machines.get(machine["name"], {}), **machine}
    routes = {job["name"]: job["operations"] for job in old["jobs"]}
    for job in new["jobs"]:
        for step, before in zip(job["operations"], routes.get(job["name"], ()), strict=False):
            if before["pin"] and "pin" not in step and before["pin"]["machine"] in step["machines"]:
                step["pin"] = before["pin"]
    return {**new, "name": old["name"], "now": old["now"], "machines": list(machines.values())}
