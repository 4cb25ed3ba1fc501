"""Adds an order that makes scrapped pieces again, and takes it back if the scrap was a mistake."""

from itertools import count

from planner.shops import lots, scrap
from planner.shops.deriving import Plant, is_removed, scaled_size
from planner.shops.edits.orders import new_job
from planner.shops.edits.settling_lots import settled_lots
from planner.shops.records import Record
from planner.shops.sources import Sources
from solvers.model.limits import MAX_NAME_LENGTH
from solvers.model.names import exact


def follow_scrap(sources: Sources, job: Record, more: float) -> None:
    """The order is `more` pieces short than it was. A remake that has not begun takes the change."""
    original, plant = job["remake_of"] or job["name"], Plant(sources)
    waiting = [
        index
        for index, each in enumerate(sources.jobs)
        if each["remake_of"] == original and not any(map(lots.is_begun, each["operations"]))
    ]
    if more > 0 and not sources.settings["remakes_scrap"]:
        return
    if waiting:
        remake = sources.jobs[waiting[-1]]
        if (pieces := float(exact(remake["quantity"]) + exact(more))) > 0:
            sources.jobs[waiting[-1]] = _resized(remake, pieces, plant, plant.job(job))
        else:
            del sources.jobs[waiting[-1]]
    elif more > 0:
        sources.jobs.append(_new_remake(sources, plant.job(job), more, plant))


def follow_orders(before: Sources, after: Sources) -> None:
    """A remake that has not begun goes with its order, and shrinks if that is cut."""
    if not (originals := {job["remake_of"] for job in after.jobs} - {None, ""}):
        return
    now = {job["id"]: job for job in after.jobs if not is_removed(job)}
    for old in (job for job in before.jobs if job["name"] in originals):
        was = Plant(before).planned(old)
        if (new := now.get(old["id"])) is None:
            follow_scrap(after, old, -was["quantity"])
        elif (fewer := scrap.shortfall(was) - scrap.shortfall(Plant(after).planned(new))) > 0:
            follow_scrap(after, new, -round(fewer, 6))


def _resized(job: Record, pieces: float, plant: Plant, model: Record) -> Record:
    """Times come from the order that it replaces where they can, so that rounding does not add up."""
    routes = [[step["machines"].keys() for step in each["operations"]] for each in (job, model)]
    model = model if routes[0] == routes[1] else job
    steps = [
        step
        | {
            "machines": plant.scaled(whole, model["quantity"], pieces),
            "size": scaled_size(whole, model["quantity"], pieces),
        }
        for step, whole in zip(job["operations"], model["operations"], strict=True)
    ]
    return settled_lots(job | {"quantity": pieces, "operations": steps}, plant)


def _new_remake(sources: Sources, model: Record, pieces: float, plant: Plant) -> Record:
    """It has the whole route and the dates of its order. Its parts and material are at hand."""
    original, taken = model["remake_of"] or model["name"], {job["name"] for job in sources.jobs}
    endings = (" remake" if n == 1 else f" remake {n}" for n in count(1))
    names = (original[: MAX_NAME_LENGTH - len(ending)] + ending for ending in endings)
    fresh: Record = {"pin": None, "progress": None, "hold": None, "needs": [], "release": 0}
    wanted = model | {
        "name": next(name for name in names if name not in taken),
        "due": model["deadline"] if model["due"] is None else model["due"],
        "deadline": None,
        "release": 0,
        "hold": None,
        "operations": [step | fresh for step in model["operations"]],
    }
    remake = new_job(wanted, plant, is_local=True) | {"remake_of": original}
    return _resized(remake, pieces, plant, model)
