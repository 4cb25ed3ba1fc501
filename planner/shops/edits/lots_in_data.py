"""Reads the lots in a problem file or a workbook as the steps that they were made of."""

from collections import defaultdict

from planner.shops.deriving import Plant
from planner.shops.edits.orders import STEP_FIELDS
from planner.shops.lots import has_ended
from planner.shops.records import Record
from planner.shops.wording import FIELD_LABELS
from solvers import InputError
from solvers.model.lots import lot_in


def joined(job: Record, wanted: Record, plant: Plant) -> Record:
    """The `wanted` order with whole steps. One that came in lots has those as `given_lots`."""
    shown, planned = plant.job(job), defaultdict[str, list[Record]](list)
    for step in plant.planned(job)["operations"]:
        planned[step["lot"].number if "lot" in step else step["number"]].append(step)
    whole = {step["id"]: step for step in shown["operations"]}
    groups, places = dict[str | int, list[Record]](), [0]
    for place, step in enumerate(wanted["operations"], 1):
        lot = lot_in(step["number"])
        # A step of the shop may be numbered like a lot.
        is_lot = lot and step["number"] not in planned and len(planned.get(lot[0], ())) > 1
        groups.setdefault(key := lot[0] if lot and is_lot else place, []).append(step)
        places.append(list(groups).index(key) + 1)
    if all(isinstance(key, int) for key in groups):
        return wanted
    steps = []
    for place, (key, given) in enumerate(groups.items(), 1):
        own = planned.get(key if isinstance(key, str) else given[0]["number"])
        step, was = given[0], whole[own[0]["id"]] if own else None
        first = next(n for n, each in enumerate(wanted["operations"]) if each is step)
        earlier = [first][:first] if step["after"] is None else step["after"]
        after: list[int] | None = list(dict.fromkeys(places[each] for each in earlier))
        if after == [place - 1][: place - 1] and not (was and was["after"] == after):
            after = None
        if own and was and isinstance(key, str):
            where = f"{wanted['name']}, step {key}"
            step = _of_lots(where, given, own, was, plant, (shown["quantity"], wanted["quantity"]))
        elif own and was:
            step = step | {k: was[k] for k in ("number", "send_ahead") if step[k] == own[0][k]}
        steps.append(step | {"after": after})
    return wanted | {"operations": steps}


def _of_lots(
    where: str,
    given: list[Record],
    planned: list[Record],
    was: Record,
    plant: Plant,
    quantities: tuple[float, float],
) -> Record:
    """A field may be changed in all lots alike."""
    if [each["number"] for each in given] != [each["number"] for each in planned]:
        raise InputError(
            f"{where} is split into {len(planned)} lots here, and the data has others. "
            "Lots are changed by splitting and joining."
        )
    pairs = list(zip(given, planned, strict=True))
    pairs = [pair for pair in pairs if not has_ended(pair[1])] or pairs
    step = given[0] | {"number": was["number"], "given_lots": given}
    for name in (each for each in STEP_FIELDS if each not in ("number", "after")):
        value = pairs[0][0][name]
        is_alike = name not in ("size", "send_ahead") and all(
            new[name] == value for new, _ in pairs
        )
        if all(new[name] == old[name] for new, old in pairs):
            value, is_alike = was[name], True
        elif name == "machines":
            value = _times(given, planned, was, plant, quantities)
            is_alike = bool(value)
        if not is_alike:
            raise InputError(
                f"{where}: its lots get “{FIELD_LABELS[name]}” from the whole step. "
                "Change that in the order's editor, or join the lots first."
            )
        step[name] = value
    return step


def _times(
    given: list[Record],
    planned: list[Record],
    was: Record,
    plant: Plant,
    quantities: tuple[float, float],
) -> dict[str, int]:
    """Those of the whole step, if the lots have shares of any. Each lot's may have been rounded."""
    times, quantity, setup = [each["machines"] for each in given], quantities[1], given[0]["setup"]
    if times == [plant.scaled(each, *quantities) for each in planned]:
        return plant.scaled(was, *quantities)
    if any(each.keys() != times[0].keys() for each in times):
        return {}
    whole = {
        name: time if name in plant.all_at_once else setup + sum(t[name] - setup for t in times)
        for name, time in times[0].items()
    }
    for own, step in zip(times, planned, strict=True):
        pieces = step["lot"].share_of(quantity)
        due = plant.scaled({"machines": whole, "setup": setup}, quantity, pieces)
        if any(abs(own[name] - due[name]) > len(times) for name in whole):
            return {}
    return whole
