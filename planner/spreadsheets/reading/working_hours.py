"""Gives each machine its shifts less their breaks, and asks where the files have none."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from planner.spreadsheets.reading import dates
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.shift_tables import DAY, WEEK, Hours, read_hours
from solvers.model.clock import WEEKDAYS
from solvers.model.formatting import listing

ALWAYS = "always"
_PATTERNS = (
    Option("mon-fri 08:00-16:00", "One shift", "Mon–Fri 08:00–16:00"),
    Option("mon-fri 06:00-22:00", "Two shifts", "Mon–Fri 06:00–22:00"),
    Option("mon-fri 06:00-06:00", "Three shifts", "Mon 06:00 to Sat 06:00"),
    Option(ALWAYS, "Around the clock", "weekends too"),
)

Groups = dict[str, list[str]]


class WorkingHours:
    """A row with no machine is for all of them, and one with a group for each of its members."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._shifts: list[tuple[str | None, Hours]] = []
        self._breaks: list[tuple[str | None, Hours]] = []

    @property
    def machines(self) -> set[str]:
        return {machine for machine, _ in (*self._shifts, *self._breaks) if machine}

    def read(self, cells: Cells) -> None:
        for machine, hours, is_break in read_hours(cells):
            (self._breaks if is_break else self._shifts).append((machine, hours))

    def shifts(
        self,
        names: list[str],
        lacking: list[str],
        ask: bool,
        groups: Groups | None = None,
        vendors: Sequence[str] = (),
    ) -> dict[str, list[dict[str, Any]]]:
        """By machine. Those that are `lacking` have work, and are new to the shop.

        `vendors` get only the hours that are given for them by name.
        """
        shifts = self._by_machine(self._shifts, names, groups or {})
        breaks = self._by_machine(self._breaks, names, groups or {})
        lacking = [name for name in lacking if not shifts[name]]
        if (
            ask
            and lacking
            and (
                usual := self._usual(
                    lacking, everyone=len(lacking) == len(names) or not self._shifts
                )
            )
        ):
            shifts |= {name: [usual] for name in lacking}
            if not self._shifts:  # or else it is for a few exceptions
                self._book.usual_hours = [n for n in lacking if breaks[n] == breaks[lacking[0]]]
        records: dict[tuple[tuple[Hours, ...], ...], list[dict[str, Any]]] = {}
        result = {}
        for name in (*names, *vendors):
            key = tuple(shifts[name]), tuple(breaks[name])
            if key not in records:
                left = _without(shifts[name], breaks[name]) if breaks[name] else shifts[name]
                if breaks[name] and not left:
                    self._book.faults.append(f"The breaks of {name} leave it no working time.")
                records[key] = [hours.record() for hours in left]
            if records[key]:
                result[name] = records[key]
        return result

    @staticmethod
    def _by_machine(
        rows: list[tuple[str | None, Hours]], names: list[str], groups: Groups
    ) -> dict[str, list[Hours]]:
        found = defaultdict(list)
        for machine, hours in rows:
            for name in groups.get(machine, [machine]) if machine else names:
                found[name].append(hours)
        return found

    def _usual(self, lacking: list[str], everyone: bool) -> Hours | None:
        """Any hours in the form of the patterns are taken as an answer."""
        given = self._book.interview.answers.get("hours", "")
        own = (
            [Option(given, given)]
            if parse_hours(given) and given not in dict(p[:2] for p in _PATTERNS)
            else []
        )
        who = "the machines" if everyone else listing(lacking, 4)
        answer = self._book.interview.ask(
            "hours",
            f"The files give no working hours for {who}. When is work done there?",
            [*_PATTERNS, *own],
            assume=ALWAYS,
        )
        return parse_hours(answer or "")


def parse_hours(text: str) -> Hours | None:
    """Such as "mon-fri 06:00-14:00"."""
    found = re.fullmatch(r"(.+) (\S+?)\s*[-–]\s*(\S+)", text.strip())
    try:
        return found and Hours(
            dates.weekdays(found[1]), dates.minute_of_day(found[2]), dates.minute_of_day(found[3])
        )
    except ValueError:
        return None


def _without(shifts: list[Hours], breaks: list[Hours]) -> list[Hours]:
    """What the breaks leave of the shifts, or of the whole week if there are none."""
    if len(shifts) > 1 and any(h.units or h.dates for h in shifts):  # which must stay apart
        return [part for hours in shifts for part in _without([hours], breaks)]
    rest = shifts[0][3:] if shifts else ()
    worked = set().union(*(hours.minutes() for hours in shifts)) if shifts else set(range(WEEK))
    worked -= set().union(*(hours.minutes() for hours in breaks))
    days: dict[tuple[int, int], list[str]] = defaultdict(list)
    for start in sorted(minute for minute in worked if (minute - 1) % WEEK not in worked):
        end = start
        while end % WEEK in worked:
            end += 1
        while start < end:  # a shift lasts a day at most
            length = min(end - start, DAY)
            period = start % DAY, (start + length) % DAY or DAY
            days[period].append(WEEKDAYS[start // DAY % 7])
            start += length
    return [Hours(tuple(names), *period, *rest) for period, names in sorted(days.items())]
