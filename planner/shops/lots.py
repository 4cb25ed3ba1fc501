"""A split step as the lots that are planned.

The decision is the step's override `split`, with the lots' weights as its `value`. It `is_chained` if it
is a part of the order's split. The step is its own first lot, and its `lots` have what is the others' own.
"""

from typing import TYPE_CHECKING, NamedTuple

from planner.shops.records import Record
from solvers.model.lots import Link, branches, shares

if TYPE_CHECKING:
    from planner.shops.deriving import Plant

SPLIT = "split"
OF_ALL_LOTS = "progress_of_all"  # a file's, which a step has until its order is settled
OWN = ("id", "pin", "progress", "status")


class Lot(NamedTuple):
    """What a planned step has under `lot`."""

    step: int  # the id of the step, and so of its first lot
    number: str  # the step's
    place: int  # from 0
    weights: tuple[float, ...]

    def share_of(self, quantity: float) -> float:
        return shares(quantity, self.weights)[self.place]


def split_of(step: Record) -> Record | None:
    return step["overrides"].get(SPLIT)


def is_chained(step: Record) -> bool:
    return bool((split := split_of(step)) and split["is_chained"])


def has_lots(job: Record) -> bool:
    return any(map(split_of, job["operations"]))


def rows_of(step: Record) -> list[Record]:
    """Of a stored step: itself, and its other lots."""
    return [step, *step.get("lots", ())]


def with_rows(step: Record, rows: list[Record]) -> Record:
    """The step with those `rows_of` it."""
    first, *others = ({key: row[key] for key in OWN} for row in rows)
    found = {key: value for key, value in step.items() if key != "lots"} | first
    return found | {"lots": others} if others else found


def is_begun(step: Record) -> bool:
    return any(row.get("progress") for row in rows_of(step))


def has_ended(row: Record) -> bool:
    return "end" in (row["progress"] or ())


def is_finished(step: Record) -> bool:
    return all(map(has_ended, rows_of(step)))


def applied(job: Record, plant: "Plant") -> Record:
    """The order has its overrides applied. Each lot becomes a step, with the whole setup."""
    steps, quantity = job["operations"], job["quantity"]
    weights = [tuple(split["value"]) if (split := split_of(step)) else () for step in steps]
    links = [
        Link(s["number"], s["after"], s["send_ahead"], own and shares(quantity, own), is_chained(s))
        for s, own in zip(steps, weights, strict=True)
    ]
    route = []
    for index, lot, number, after, batch in branches(links, quantity):
        step = steps[index]
        own: Record = {"number": number, "after": after, "send_ahead": batch}
        if lot is not None:
            own["lot"] = Lot(step["id"], step["number"] or str(index + 1), lot, weights[index])
            own |= _sized(step, quantity, links[index].pieces[lot], plant)
            step = with_rows(step, [rows_of(step)[lot]])
        route.append(step | own)
    return job | {"operations": route}


def _sized(step: Record, quantity: float, pieces: float, plant: "Plant") -> Record:
    size = step["size"]
    if size is None and not plant.sized.isdisjoint(step["machines"]):
        size = quantity
    found = {"size": size and round(size * pieces / quantity, 6)}
    if not pieces:  # the order has been cut to fewer pieces than it has lots
        return {"machines": dict.fromkeys(step["machines"], 0), "setup": 0}
    return found | {"machines": plant.scaled(step, quantity, pieces)}
