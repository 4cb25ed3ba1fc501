"""What scrap does to the orders as they are planned: later steps shrink, and users wait for remakes."""

from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING

from planner.shops.records import Record
from solvers.model.names import exact

if TYPE_CHECKING:
    from planner.shops.deriving import Plant


def scrap_of(step: Record) -> float:
    return step["status"].get("scrap", 0) if step["status"] and step["progress"] else 0


def _left_of(job: Record, steps: list[Record]) -> float:
    """If the order has been cut since, its spare pieces make up for the scrap."""
    scrapped = [step for step in steps if scrap_of(step)]
    begun_with = max([job["quantity"], *(step["status"]["quantity"] for step in scrapped)])
    left = exact(begun_with) - sum(exact(scrap_of(step)) for step in scrapped)
    return min(job["quantity"], float(max(left, Fraction(0))))


def shortfall(job: Record) -> float:
    return float(exact(job["quantity"]) - exact(_left_of(job, job["operations"])))


def pieces_by_step(job: Record) -> list[float]:
    """For each step, the pieces that reach it."""
    steps, upstream = job["operations"], list[set[int]]()
    if not any(map(scrap_of, steps)):
        return [job["quantity"]] * len(steps)
    for place, step in enumerate(steps):
        before = [place][:place] if step["after"] is None else step["after"]
        upstream.append({each for n in before for each in (n - 1, *upstream[n - 1])})
    return [_left_of(job, [steps[each] for each in own]) for own in upstream]


def applied(jobs: list[Record], plant: "Plant") -> list[Record]:
    """An order that scrap has no bearing on stays the same object."""
    remakes = defaultdict[str, list[str]](list)
    for job in (job for job in jobs if job["remake_of"]):
        remakes[job["remake_of"]].append(job["name"])
    found = [_shrunk(job, plant) if any(map(scrap_of, job["operations"])) else job for job in jobs]
    return [_with_remakes(job, remakes) for job in found] if remakes else found


def _shrunk(job: Record, plant: "Plant") -> Record:
    steps, whole = [], job["quantity"]
    for step, pieces in zip(job["operations"], pieces_by_step(job), strict=True):
        if not pieces:
            step = step | {"machines": dict.fromkeys(step["machines"], 0), "setup": 0}
        elif pieces < whole:
            # A batch counts against the order's quantity, and must take as long as it did.
            batch = step["send_ahead"] and round(min(step["send_ahead"] / pieces, 1) * whole, 6)
            step = step | {"machines": plant.scaled(step, whole, pieces), "send_ahead": batch}
            step["size"] = step["size"] and round(step["size"] * pieces / whole, 6)
        steps.append(step)
    return job | {"operations": steps}


def _with_remakes(job: Record, remakes: dict[str, list[str]]) -> Record:
    def waiting(step: Record) -> Record:
        more = [name for part in step["needs"] for name in remakes.get(part, ())]
        is_held = more and not step["progress"]
        return step | {"needs": list(dict.fromkeys((*step["needs"], *more)))} if is_held else step

    steps = list(map(waiting, job["operations"]))
    return job if steps == job["operations"] else job | {"operations": steps}
