"""Orders and steps as the files have them. Times are in seconds, or plain numbers."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.tick_scaling import NOISE

NO_MACHINE = ""  # the machine of a step that is only a wait

Place = tuple[Cells, int]  # a table and a row


class Work(NamedTuple):
    """How long a step takes on one machine."""

    fixed: float = 0  # whatever the quantity
    whole: float = 0  # for the whole quantity
    each: float = 0  # for every `pieces`
    pieces: float = 1
    in_full_loads: bool = False  # a last load with fewer pieces takes as long

    def length(self, quantity: float, share: float) -> float:
        """For the `share` of the quantity that is still to be made."""
        loads = quantity * share / self.pieces
        if self.in_full_loads:
            loads = math.ceil(loads - NOISE)
        return self.fixed + self.whole * share + self.each * loads


@dataclass(slots=True, eq=False)
class Step:
    options: dict[str, Work]  # by machine
    row: int = 0
    number: float | None = None
    wait_before: float = 0
    lag: float = 0
    facts: dict[str, Any] = field(default_factory=dict)  # by role
    table: Cells | None = None  # that has its row
    uses: dict[str, float] = field(default_factory=dict)
    needs: list[str] = field(default_factory=list)  # orders
    after: "list[Step] | None" = None  # where its row names its predecessors
    is_parallel: bool = False  # whether it runs beside the step before it


@dataclass(slots=True, eq=False)
class Source:
    """An order, or a product's routing, with all rows that speak of it."""

    steps: list[Step] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # by role
    places: list[Place] = field(default_factory=list)
    closed_places: list[Place] = field(default_factory=list)  # rows left out by their status
    product_places: list[Place] = field(default_factory=list)  # of its product, in any table
    needs: list[str] = field(default_factory=list)  # orders, before any of its steps
    scrap: float = 0  # in the rows that are left out
    is_closed: bool = False  # by its status, or because all its steps are

    @property
    def is_faulty(self) -> bool:
        return any(row in cells.bad for cells, row in self.places)


def share_left(facts: dict[str, Any], quantity: float | None, lost: float = 0) -> float | None:
    """The share of the work that is still to be done, if these facts of a step or order tell.

    The `lost` pieces were scrapped before it.
    """
    if quantity and "left" in facts:
        return facts["left"] / quantity
    if quantity and facts.keys() & {"done", "scrap"}:
        left = quantity - lost - facts.get("done", 0) - facts.get("scrap", 0)
        return left / quantity if left > NOISE else 0
    return max(1 - facts["percent_done"] / 100, 0) if "percent_done" in facts else None
