"""What scrap does to the orders as they are planned: later steps shrink, and users wait for remakes."""

from collections import Counter, defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING

from planner.shops.records import Record
from solvers.model.names import exact

if TYPE_CHECKING:
    from planner.shops.deriving import Plant


def scrap_of(step: Record) -> float:
    return step["status"].get("scrap", 0) if step["status"] and step["progress"] else 0


def _begun_with(job: Record, steps: list[Record]) -> float:
    """If the order has been cut since, its spare pieces make up for the scrap."""
    return max([job["quantity"], *(s["status"]["quantity"] for s in steps if scrap_of(s))])


def _less_scrap(pieces: float, steps: list[Record]) -> float:
    return float(max(exact(pieces) - sum(exact(scrap_of(step)) for step in steps), Fraction(0)))


def _left_of(job: Record, steps: list[Record]) -> float:
    return min(job["quantity"], _less_scrap(_begun_with(job, steps), steps))


def _ordered(job: Record, step: Record) -> float:
    return step["lot"].share_of(job["quantity"]) if "lot" in step else job["quantity"]


def _reaching(job: Record, step: Record, upstream: list[Record]) -> float:
    """A lot shares the scrap from before its split, and bears its own alone."""
    if not (lot := step.get("lot")):
        return _left_of(job, upstream)
    counts = Counter(each["lot"].step for each in upstream if "lot" in each)
    own = [each for each in upstream if "lot" in each and counts[each["lot"].step] == 1]
    common = _less_scrap(_begun_with(job, upstream), [s for s in upstream if s not in own])
    return min(_ordered(job, step), _less_scrap(lot.share_of(common), own))


def shortfall(job: Record) -> float:
    return float(exact(job["quantity"]) - exact(_left_of(job, job["operations"])))


def pieces_by_step(job: Record) -> list[float]:
    """For each step, the pieces that reach it."""
    steps, upstream = job["operations"], list[set[int]]()
    if not any(map(scrap_of, steps)):
        return [_ordered(job, step) for step in steps]
    for place, step in enumerate(steps):
        before = [place][:place] if step["after"] is None else step["after"]
        upstream.append({each for n in before for each in (n - 1, *upstream[n - 1])})
    pairs = zip(steps, upstream, strict=True)
    return [_reaching(job, step, [steps[each] for each in own]) for step, own in pairs]


def applied(jobs: list[Record], plant: "Plant") -> list[Record]:
    """An order that scrap has no bearing on stays the same object."""
    remakes = defaultdict[str, list[str]](list)
    for job in (job for job in jobs if job["remake_of"]):
        remakes[job["remake_of"]].append(job["name"])
    found = [_shrunk(job, plant) if any(map(scrap_of, job["operations"])) else job for job in jobs]
    return [_with_remakes(job, remakes) for job in found] if remakes else found


def _shrunk(job: Record, plant: "Plant") -> Record:
    steps, quantity = [], job["quantity"]
    for step, pieces in zip(job["operations"], pieces_by_step(job), strict=True):
        if not pieces:
            step = step | {"machines": dict.fromkeys(step["machines"], 0), "setup": 0}
        elif pieces < (whole := _ordered(job, step)):
            # A batch counts against the order's quantity, and must take as long as it did.
            batch = step["send_ahead"]
            batch = batch and round(min(batch * whole / pieces, quantity), 6)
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
