"""Joins the open steps that a file has for an order to the route that the ERP gave before."""

from collections.abc import Set
from math import ceil
from typing import Any

from planner.shops.deriving import is_added, overridden
from planner.shops.edits.fields import without_overrides
from planner.shops.lots import OF_ALL_LOTS, is_begun, is_finished
from planner.shops.records import STEPS, Record, new_step
from planner.spreadsheets.reading.delivery import OpenWork
from solvers.model.matching import match_steps
from solvers.model.names import exact, scaled_time


def numbers_of(route: list[Record]) -> list[str]:
    """An import leaves out a number that is just the step's place."""
    return [step.get("number") or str(place) for place, step in enumerate(route, 1)]


def _predecessors(route: list[Record], index: int) -> list[int]:
    after = route[index].get("after")
    return [index - 1][:index] if after is None else [number - 1 for number in after]


class RouteMerger:
    """Steps are given by their indices in the `old` route and in the file's."""

    def __init__(
        self,
        old: Record,
        new: Record,
        work: list[OpenWork],
        counted_done: Set[str],
        lacking: Set[str],
    ) -> None:
        """`lacking` are the keys of a step that the file says nothing of."""
        self.work, self.counted_done, self._lacking = work, counted_done, lacking
        self.old: list[Record] = [step for step in old["operations"] if not is_added(step)]
        self._added: list[Record] = old["operations"][len(self.old) :]
        self._new: list[Record] = new["operations"]
        self._former_family = old["family"] if old["family"] != new.get("family") else None
        self._growth = exact(new.get("quantity", old["quantity"])) / exact(old["quantity"])
        self._numbers = [step.number for step in work]
        self._matches = match_steps(
            self._keys(self.old, numbers_of(self.old)), self._keys(self._new, self._numbers)
        )
        # The steps that the file no longer has, and that come before all that it has.
        self.passed: set[int] = set()
        for index in sorted(set(range(len(self.old))).difference(self._matches)):
            if is_begun(self.old[index]) or self.passed >= set(_predecessors(self.old, index)):
                self.passed.add(index)
        if not any(index is not None for index in self._matches) and not all(self._numbers):
            self.passed = {index for index in self.passed if is_begun(self.old[index])}
        self.sources: list[tuple[int | None, int | None]] = []  # of each merged step

    @staticmethod
    def _keys(route: list[Record], numbers: list[str]) -> list[Any]:
        return [(s.get("name", ""), s["machines"], n) for s, n in zip(route, numbers, strict=True)]

    def times_left(self, old: int | None, new: int) -> dict[str, int] | None:
        """Of a step that is partly done, unless the shop has it just as short."""
        step = self._new[new]
        if old is None or not self.work[new].is_shortened:
            return None
        if min(step["machines"].values()) >= min(self.old[old]["machines"].values()):
            return None
        return {
            name: max(time - step.get("setup", 0), 1) for name, time in step["machines"].items()
        }

    def merged(self, kept: set[int]) -> list[Record]:
        """The file's steps, with the `passed` ones that are kept, and then those that were added here."""
        waiting = sorted(kept)
        for index, match in enumerate(self._matches):
            while waiting and (match is None or waiting[0] < match):
                self.sources.append((waiting.pop(0), None))
            self.sources.append((match, index))
        self.sources += [(old, None) for old in waiting]
        of_old = {old: place for place, (old, _) in enumerate(self.sources)}
        of_new = {new: place for place, (_, new) in enumerate(self.sources)}
        route = []
        for place, (old, new) in enumerate(self.sources):
            step = self._as_it_was(old or 0) if new is None else self._updated(old, new)
            if kept:
                own = (
                    [] if new is None else [of_new[each] for each in _predecessors(self._new, new)]
                )
                earlier = [] if old is None else _predecessors(self.old, old)
                after = {*own, *(of_old[each] for each in earlier if each in kept)}
                places = sorted(each + 1 for each in after if each < place)
                step["after"] = None if places == [place][:place] else places
                step["number"] = self._number(old, new, place)
            route.append(step)
        return route + self._added

    def keep_needs(self, route: list[Record], open_orders: Set[str]) -> None:
        """A part that the file no longer has as open may still be drying, or may stay in the shop."""
        for step, (old, _) in zip(route, self.sources, strict=False):
            needed = () if old is None else self.old[old].get("needs", ())
            if parts := [name for name in needed if name not in open_orders]:
                step["needs"] = list(dict.fromkeys((*step.get("needs", ()), *parts)))

    def _as_it_was(self, old: int) -> Record:
        """The order may get the family of its open steps, but the machines were set up for the old one."""
        step = dict(self.old[old])
        if self._former_family and not step.get("family"):
            step["family"] = self._former_family
        return step

    def _number(self, old: int | None, new: int | None, place: int) -> str:
        number = numbers_of(self.old)[old or 0] if new is None else self._numbers[new]
        was_given = old is not None and self.old[old].get("number")
        return number if was_given or number != str(place + 1) else ""

    def _updated(self, old: int | None, new: int) -> Record:
        """A begun step's times follow only the quantity. A pin stays unless the step has another name."""
        given = {**STEPS.defaults, "hold": None, "attended": None, **self._new[new]}
        if old is None:
            return self._new_step(given)
        before = self.old[old]
        if not given["progress"] and (is_begun(before) or self.times_left(old, new)):
            kept = self._as_it_was(old) | {key: given[key] for key in ("after", "columns", "hold")}
            is_open = not is_finished(before)
            if is_open and self._growth != 1 and given["machines"] != before["machines"]:
                times = before["machines"].items()
                kept["machines"] = {
                    n: scaled_time(t, before["setup"], self._growth) for n, t in times
                }
            return kept
        pin = given["pin"] or (before["pin"] if before["name"] == given["name"] else None)
        if "lots" in before and given["progress"]:
            given |= {"progress": before["progress"], OF_ALL_LOTS: given["progress"]}
        return before | given | self._unsaid(before, self._new[new]) | {"pin": pin}

    def _unsaid(self, before: Record, given: Record) -> Record:
        """What stays for want of a column. A size follows the quantity, and people keep their shares."""
        kept = {key: before[key] for key in self._lacking if key not in given}
        if kept.get("size"):
            kept["size"] = round(float(exact(kept["size"]) * self._growth), 6)
        if kept.get("attended") is not None and given.get("uses"):
            shares = {k: n for k, n in before["uses"].items() if given["uses"].get(k) == ceil(n)}
            kept["uses"] = given["uses"] | shares
        return kept

    def _new_step(self, given: Record) -> Record:
        """A planner's added step with that number, or that name and machine, becomes the ERP's."""
        for step in self._added:
            own = overridden(step)
            numbers = {each["number"].lstrip("0") for each in (own, given)}
            is_alike = own["name"].casefold() == given["name"].casefold()
            if (len(numbers) == 1 and all(numbers)) or (
                is_alike and own["machines"].keys() & given["machines"]
            ):
                self._added = [each for each in self._added if each is not step]
                facts = {key: step[key] or given[key] for key in ("pin", "progress")}
                return without_overrides(step, "added", "name", "number") | given | facts
        return new_step(**given)
