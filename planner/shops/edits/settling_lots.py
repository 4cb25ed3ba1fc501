"""Keeps an order's lots in step with any other change to it."""

from planner.shops import lots, sharing_out
from planner.shops.deriving import Plant, overridden, route_of
from planner.shops.lots import SPLIT, has_ended, rows_of, split_of
from planner.shops.records import Record, new_step
from planner.shops.sources import index_of
from solvers.model.lots import shares
from solvers.model.names import exact


def settled_lots(job: Record, plant: Plant) -> Record:
    """Each lot has its row, a new step joins its order's split, and splits follow the quantity."""
    if not lots.has_lots(job):
        return job
    route, quantity = route_of(job), overridden(job)["quantity"]
    splits = {step["id"]: split_of(step) or _adopted(step, route) for step in route}
    steps = []
    for step in job["operations"]:
        if split := splits.get(step["id"]):
            alike = [s for s in route if lots.is_chained(s) and split_of(s) == split] or [step]
            split = _for_quantity(split, alike, quantity)
            step = _with_rows(step | {"overrides": step["overrides"] | {SPLIT: split}}, plant)
            if fact := step.pop(lots.OF_ALL_LOTS, None):
                whole = plant.job(job)["operations"][index_of(route, id=step["id"]) or 0]
                timed = step | {key: whole[key] for key in ("machines", "setup")}
                step = lots.with_rows(step, sharing_out.with_progress(timed, fact, quantity, plant))
        steps.append(step)
    return job | {"operations": steps}


def _adopted(step: Record, route: list[Record]) -> Record | None:
    """The split of the step that comes next, or of the last one."""
    if step["id"] > 0 or step["progress"]:
        return None
    stored = [each for each in route if each["id"] > 0]
    later = [each for each in route[route.index(step) :] if each["id"] > 0]
    model = (later or stored[::-1] or [step])[0]
    return split_of(model) if lots.is_chained(model) else None


def _for_quantity(split: Record, steps: list[Record], quantity: float) -> Record:
    """A lot that has got through a step before the others keeps its pieces, and those take the change."""
    if split["quantity"] == quantity:
        return split
    weights, split = split["value"], split | {"quantity": quantity}
    open_steps = [step for step in steps if not lots.is_finished(step)]
    ahead = {n for step in open_steps for n, row in enumerate(rows_of(step)) if has_ended(row)}
    if not ahead or len(ahead) == len(weights):
        return split
    old = shares((split_of(steps[0]) or split)["quantity"], weights)
    rest = max(float(exact(quantity) - sum(exact(old[n]) for n in ahead)), 0)
    behind = [0 if n in ahead else weight or 1 for n, weight in enumerate(weights)]
    new = shares(rest, behind)
    return split | {"value": [(old if n in ahead else new)[n] for n in range(len(weights))]}


def _with_rows(step: Record, plant: Plant) -> Record:
    """A lot's pin goes if its machine can no longer do the step."""
    first, *others = rows_of(step)
    others += [new_step() for _ in step["overrides"][SPLIT]["value"][1 + len(others) :]]
    able = overridden(step)["machines"].keys()

    def is_lost(pin: Record | None) -> bool:
        return bool(pin and able.isdisjoint({pin["machine"], plant.centre_of.get(pin["machine"])}))

    others = [row | {"pin": None} if is_lost(row["pin"]) else row for row in others]
    return lots.with_rows(step, [first, *others])
