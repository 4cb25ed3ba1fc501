"""Lots as branches of a job: their pieces, their numbers, and what each waits for."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from solvers.model.names import exact

MAX_LOTS = 20
_MARKS = "./"  # the second serves where a step is numbered like a lot already
_LOT_NUMBER = re.compile(r"(.+)[./]([1-9]\d?)")


def shares(quantity: float, weights: Sequence[float]) -> list[float]:
    """They add up exactly, and are whole pieces if the quantity is whole."""
    unit = 1 if float(quantity).is_integer() else Fraction(1, 10**6)
    units, whole = exact(quantity) // unit, sum(map(exact, weights))
    due = [units * exact(weight) / whole for weight in weights]
    found = list(map(math.floor, due))
    for lot in sorted(range(len(due)), key=lambda n: found[n] - due[n])[: units - sum(found)]:
        found[lot] += 1
    return [each if unit == 1 else float(each * unit) for each in found]


def even_lots(quantity: float, count: int, made: float = 0) -> list[float]:
    """The first lot has what has been `made`, and all share the rest."""
    rest = (quantity - made) / count
    return shares(quantity, [made + rest, *[rest] * (count - 1)])


def lot_in(number: str) -> tuple[str, int] | None:
    """The step and the lot that a number such as "20.1" may stand for."""
    found = _LOT_NUMBER.fullmatch(number)
    return (found[1], int(found[2])) if found else None


class Link(NamedTuple):
    """What a step's lots need to know of it.

    Attributes:
        pieces: Of each lot, or none if it is not split.
        is_chained: Whether each lot goes on by itself to a next step that has the same lots.
    """

    number: str
    after: Sequence[int] | None
    send_ahead: float | None
    pieces: Sequence[float] = ()
    is_chained: bool = False

    def is_chained_to(self, other: "Link") -> bool:
        return self.is_chained and other.is_chained and self.pieces == other.pieces


class Branch(NamedTuple):
    """A step of the split route. It is that `lot` of the `step` with that index, or all of it."""

    step: int
    lot: int | None
    number: str
    after: list[int] | None
    send_ahead: float | None


def branches(route: Sequence[Link], quantity: float) -> list[Branch]:
    """Every step gets a number, since its place no longer says which it is."""
    numbers = [step.number or str(place) for place, step in enumerate(route, 1)]
    taken = {own[0] for number in numbers if "." in number and (own := lot_in(number))}
    firsts = [1, *(1 + end for end in accumulate(len(step.pieces) or 1 for step in route))]
    awaited = [
        [index - 1][:index] if step.after is None else [place - 1 for place in step.after]
        for index, step in enumerate(route)
    ]
    found = list[Branch]()
    for index, step in enumerate(route):
        # Each lot that waits for all of this step needs a batch of its own to start.
        takers = [
            len(later.pieces)
            for later, own in zip(route, awaited, strict=True)
            if step.send_ahead and index in own and not step.is_chained_to(later)
        ]
        batch = step.send_ahead and step.send_ahead * max([1, *takers])
        for lot in range(len(step.pieces)) or [None]:
            after = [
                place
                for earlier in awaited[index]
                for place in range(firsts[earlier], firsts[earlier + 1])
                if not step.is_chained_to(route[earlier]) or place - firsts[earlier] == lot
            ]
            is_plain = step.after is None and after == [len(found)][: len(found)]
            number, sent = numbers[index], batch
            if lot is not None:
                number += f"{_MARKS[number in taken]}{lot + 1}"
                # A batch counts against the job's quantity, and must take as long as it did.
                sent = batch and round(batch / max(step.pieces[lot], batch) * quantity, 6)
            found.append(Branch(index, lot, number, None if is_plain else after, sent))
    return found
