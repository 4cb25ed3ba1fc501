"""Splits an order or one of its steps into lots, and joins them again."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from planner.shops import lots, scrap
from planner.shops.deriving import Plant, is_removed
from planner.shops.edits.fields import Author, with_override, without_overrides
from planner.shops.edits.settling_lots import settled_lots
from planner.shops.lots import SPLIT, has_ended, rows_of, split_of
from planner.shops.records import Record
from planner.shops.sources import Sources, index_of
from planner.shops.status import status_of, with_status, with_work_left
from planner.shops.wording import step_text
from solvers import InputError, StepProgress
from solvers.model.lots import MAX_LOTS, even_lots, shares
from solvers.model.names import exact


def can_be_joined(step: Record) -> bool:
    """Work on its first lot can go on as the whole step."""
    first, *others = rows_of(step)
    return not (has_ended(first) or any(row["progress"] for row in others))


class Order:
    """One order of the sources. Its steps go by their ids, and None stands for all of it."""

    def __init__(self, sources: Sources, key: int) -> None:
        index = index_of(sources.jobs, id=key)
        if index is None or is_removed(sources.jobs[index]):
            raise InputError("That order has left the shop.", "job")
        self._sources, self._index, self._plant = sources, index, Plant(sources)
        self.shown = self._plant.job(sources.jobs[index])
        self.steps = {step["id"]: step for step in self.shown["operations"]}

    def label(self, key: int | None) -> str:
        """Such as "WO-7, step 20 Turn"."""
        if key is None:
            return self.shown["name"]
        if key not in self.steps:
            raise InputError(f"That step has left {self.shown['name']}.", "step")
        place = list(self.steps).index(key) + 1
        return f"{self.shown['name']}, step {step_text(self.steps[key], place)}"

    def split(self, key: int | None, wanted: int | Sequence[float], author: Author) -> None:
        """Into that many even lots, or those quantities. Of an order, begun steps stay as they are."""
        label, quantity = self.label(key), self.shown["quantity"]
        if key is None:
            chosen = [s for s in self.steps.values() if not lots.is_begun(s)]
            if not chosen:
                raise InputError(f"All steps of {label} have begun. Split the open step itself.")
        else:
            chosen = [self.steps[key]]
            self._check_step(self.steps[key], label)
        made = 0 if key is None else self._made(self.steps[key])
        weights = _weights(label, quantity, wanted, made)
        decided = with_override(
            chosen[0], SPLIT, weights, None, author, quantity=quantity, is_chained=key is None
        )
        self.decide({step["id"]: split_of(decided) for step in chosen})

    def _check_step(self, step: Record, label: str) -> None:
        plant = self._plant
        vendors = {m[k] for m in plant.machines if m["unlimited"] for k in ("name", "group")}
        if lots.is_finished(step):
            raise InputError(f"{label} is finished.")
        if lots.is_chained(step):
            raise InputError(f"{label} is in the lots of its order. Join those first.")
        if step["machines"].keys() <= vendors:
            raise InputError(f"{label} is at a vendor, where lots would take as long as the whole.")
        if step["progress"] and step["progress"]["machine"] in plant.all_at_once:
            raise InputError(f"{label} is under way with all its pieces at once.")
        place = list(self.steps).index(step["id"]) + 1
        for own, later in enumerate(self.steps.values(), 1):
            waits = place in ([own - 1] if later["after"] is None else later["after"])
            if waits and lots.is_begun(later):
                raise InputError(f"{label} cannot be split, since the step after it has begun.")

    def join(self, key: int | None) -> None:
        """Of an order, the steps whose lots have begun stay in lots, and it goes on whole after them."""
        label = self.label(key)
        chosen = [s for s in self.steps.values() if split_of(s) and key in (None, s["id"])]
        if not chosen:
            raise InputError(f"{label} is not split.")
        if key is not None and lots.is_chained(chosen[0]):
            raise InputError(f"{label} is in the lots of its order. Join the whole order.")
        free = [step for step in chosen if can_be_joined(step) and not self._is_ahead(step)]
        if not free:
            raise InputError(f"Work on the lots of {label} has begun, so they cannot be joined.")
        self.decide({step["id"]: None for step in free})

    def _is_ahead(self, step: Record) -> bool:
        """Whether its first lot has begun while other lots are still at an earlier step."""
        earlier = list(self.steps.values())[: list(self.steps).index(step["id"])]
        is_open = (lots.is_chained(each) and not lots.is_finished(each) for each in earlier)
        return bool(step["progress"]) and any(is_open)

    def decide(self, splits: Mapping[int, Record | None]) -> None:
        """Gives each of those steps that override, or none."""
        old = self._sources.jobs[self._index]
        for key in splits:
            if not can_be_joined(self.steps[key]):
                raise InputError(f"Work on {self.label(key)} has gone too far to change its lots.")

        def decided(step: Record) -> Record:
            whole = without_overrides(lots.with_rows(step, [step]), SPLIT)
            split = splits[step["id"]]
            return whole | {"overrides": whole["overrides"] | {SPLIT: split}} if split else whole

        steps = [decided(step) if step["id"] in splits else step for step in old["operations"]]
        new = settled_lots(old | {"operations": steps}, self._plant)
        steps = [
            self._refitted(step, old, new) if step["id"] in splits and step["progress"] else step
            for step in new["operations"]
        ]
        self._sources.jobs[self._index] = new | {"operations": steps}

    def _first_lot(self, job: Record, key: int) -> tuple[Record, Record, float]:
        """As it is ordered, as it is planned after scrap, and its pieces."""
        ordered = self._plant.planned(job)
        [planned] = scrap.applied([with_work_left(ordered)], self._plant)
        index = index_of(ordered["operations"], id=key) or 0
        pieces = scrap.pieces_by_step(ordered)[index]
        return ordered["operations"][index], planned["operations"][index], pieces

    def _made(self, step: Record) -> float:
        """The pieces that a step under way has got through."""
        if not (fact := step["progress"]) or has_ended(step):
            return 0
        _, planned, pieces = self._first_lot(self._sources.jobs[self._index], step["id"])
        running = self._plant.running_time(planned, fact["machine"])
        return pieces * max(1 - planned["progress"]["left"] / running, 0) if running else 0

    def _refitted(self, step: Record, old: Record, new: Record) -> Record:
        """A step under way has as much more or less left as its first lot has got."""
        (_, was, _), (ordered, now, _) = (self._first_lot(job, step["id"]) for job in (old, new))
        fact, status = StepProgress(**was["progress"]), status_of(was, self._plant.now)
        before, after = (self._plant.running_time(each, fact.machine) for each in (was, now))
        if (left := (fact.left or 0) + after - before) < max(fact.setup_left, 1):
            raise InputError(
                f"{self.label(step['id'])} has made about {math.ceil(self._made(step)):,} pieces. "
                "Its first lot must have more than that.",
                "quantities",
            )
        assert status.progress
        reported = replace(
            status.progress, left=max((status.progress.left or 0) + after - before, left)
        )
        return with_status(
            step, replace(status, progress=reported), replace(fact, left=left), ordered
        )


def _weights(
    label: str, quantity: float, wanted: int | Sequence[float], made: float
) -> list[float]:
    """Even lots have even weights, so that they stay even for any quantity."""
    count, field = (wanted, "lots") if isinstance(wanted, int) else (len(wanted), "quantities")
    if not 2 <= count <= MAX_LOTS:
        raise InputError(f"A split has 2 to {MAX_LOTS} lots.", field)
    if isinstance(wanted, int):
        if not all(pieces := even_lots(quantity, count, made)):
            raise InputError(f"{label} has too few pieces left for {count} lots.", field)
        return pieces if made else [1] * count
    if min(wanted) <= 0:
        raise InputError("Each lot needs a quantity above 0.", field)
    if (whole := sum(map(exact, wanted))) != exact(quantity):
        raise InputError(
            f"The lots add up to {float(whole):,.10g}, but {label} has {quantity:,.10g} pieces.",
            field,
        )
    if (pieces := shares(quantity, wanted)) != list(wanted):
        unit = "whole pieces" if float(quantity).is_integer() else "at most six decimals"
        raise InputError(f"The lots of {label} must have {unit}.", field)
    return pieces
