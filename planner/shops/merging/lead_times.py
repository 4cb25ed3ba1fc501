"""A lead time that was a wait in an earlier file, and is a vendor's time now, counts once."""

from collections.abc import Set

from planner.shops.deriving import is_added
from planner.shops.edits.fields import without_overrides
from planner.shops.records import Record


def counted_once(route: list[Record], before: list[Record], vendors: Set[str]) -> list[Record]:
    """The ERP's own waits follow the file, but not those of begun steps, or a planner's."""
    old, steps = {step["id"]: step for step in before}, list(route)
    for place, step in enumerate(route):
        time = min(step["machines"].values(), default=0)
        if is_added(step) or not (time and step["machines"].keys() <= vendors):
            continue
        if (was := old.get(step["id"])) is None:  # it was the wait behind the steps before it
            for n in [place][:place] if step["after"] is None else step["after"]:
                steps[n - 1] = _without_wait(steps[n - 1], old.get(steps[n - 1]["id"]), time)
        elif was["lag"] and not (step["lag"] or any(was["machines"].values())):
            steps[place] = _with_wait_as_time(step)
    return steps


def _without_wait(step: Record, was: Record | None, time: int) -> Record:
    if was is None or was["lag"] < time:
        return step
    step = step | {"lag": min(step["lag"], was["lag"] - time)}
    if own := step["overrides"].get("lag"):
        own = own | {"value": max(own["value"] - time, 0), "erp": step["lag"]}
        step["overrides"] = step["overrides"] | {"lag": own}
    return step


def _with_wait_as_time(step: Record) -> Record:
    """A planner's wait behind a step of no time was their lead time."""
    if not (own := step["overrides"].get("lag")) or "machines" in step["overrides"]:
        return step
    times = own | {"value": dict.fromkeys(step["machines"], own["value"]), "erp": step["machines"]}
    times["quantity"] = 1  # a vendor's time is the same for any
    step = without_overrides(step, "lag")
    return step | {"overrides": step["overrides"] | {"machines": times}}
