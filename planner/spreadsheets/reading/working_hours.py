"""Reads shifts and breaks, and asks for the working hours where the files have none."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from planner.spreadsheets.reading import dates
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendars import machines_of
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.questions import Option
from solvers.problem import WEEKDAYS
from solvers.words import listing

_DAY, _WEEK = 1440, 7 * 1440
_ALWAYS = "always"
_PATTERNS = (
    Option("mon-fri 08:00-16:00", "One shift", "Mon–Fri 08:00–16:00"),
    Option("mon-fri 06:00-22:00", "Two shifts", "Mon–Fri 06:00–22:00"),
    Option("mon-fri 06:00-06:00", "Three shifts", "Mon 06:00 to Sat 06:00"),
    Option(_ALWAYS, "Around the clock", "weekends too"),
)


class Hours(NamedTuple):
    days: tuple[str, ...]
    start: int  # minutes of the day
    end: int

    def record(self) -> dict[str, Any]:
        start, end = ("{:02}:{:02}".format(*divmod(minute, 60)) for minute in self[1:])
        return {"days": list(self.days), "from": start, "to": end}

    def minutes(self) -> set[int]:
        """Those of the week, from Monday's midnight."""
        end = self.end if self.end > self.start else self.end + _DAY
        starts = (WEEKDAYS.index(day) * _DAY for day in self.days)
        return {(start + minute) % _WEEK for start in starts for minute in range(self.start, end)}


class WorkingHours:
    """A row with no machine is for all of them."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._shifts: list[tuple[str | None, Hours]] = []
        self._breaks: list[tuple[str | None, Hours]] = []

    @property
    def machines(self) -> set[str]:
        return {machine for machine, _ in (*self._shifts, *self._breaks) if machine}

    def read(self, cells: Cells) -> None:
        is_break = [
            cells.kind == "breaks" or "break" in parse_header(label or "").terms
            for label in cells["period"]
        ]
        # A weekday with no hours is a day off.
        times = enumerate(zip(cells["from"], cells["to"], strict=True))
        rows = [row for row, ends in times if ends != (None, None)]
        for role in ("from", "to"):
            cells.require(role, "a time of day", rows)
        days, machines = self._days(cells, rows, is_break), machines_of(cells)
        for row in rows:
            if row not in cells.bad:
                hours = Hours(days[row], cells["from"][row], cells["to"][row])
                (self._breaks if is_break[row] else self._shifts).append((machines[row], hours))
                pause = cells["break_from"][row], cells["break_to"][row]
                if None not in pause and pause[0] != pause[1]:
                    # The break of a night shift may fall on the next day.
                    later = hours.end <= hours.start and pause[0] < hours.start
                    on = tuple(WEEKDAYS[(WEEKDAYS.index(day) + later) % 7] for day in hours.days)
                    self._breaks.append((machines[row], Hours(on, *pause)))

    def _days(self, cells: Cells, rows: list[int], is_break: list[bool]) -> list[tuple[str, ...]]:
        if column := cells.column("days"):
            monday = self._monday(cells)
            days = cells.parsed(column, lambda cell: dates.weekdays(cell, monday))
            for row in rows:
                if days[row] is None and not is_break[row]:
                    cells.fault(row, column, "should hold weekdays")
            return [each or WEEKDAYS for each in days]
        answer = not all(is_break) and self._book.interview.ask(
            "days",
            f"On which days do the hours in {cells.name} hold?",
            [
                Option("mon-fri", "Mon–Fri"),
                Option("mon-sat", "Mon–Sat"),
                Option("mon-sun", "Every day"),
            ],
            assume="mon-sun",
        )
        return [WEEKDAYS if pause else dates.weekdays(answer or "mon-sun") for pause in is_break]

    def _monday(self, cells: Cells) -> int:
        """The number that stands for Monday, where weekdays are numbered."""
        [column] = cells.columns("days")
        numbers = {int(digit) for name in column.names for digit in re.findall("[0-7]", name)}
        if not numbers or (min(numbers), max(numbers)) == (1, 5) or numbers == set(range(1, 7)):
            return 0 if column.label == "dayofweek" and numbers else 1
        if column.label == "dayofweek" or (min(numbers) == 0 and max(numbers) < 6):
            return 0
        answer = self._book.interview.ask(
            "monday",
            f"Which number is Monday in “{column.title}” ({column.examples})?",
            [Option("0", "0, as in Odoo"), Option("1", "1"), Option("2", "2, after Sunday as 1")],
        )
        return int(answer or 1)

    def shifts(
        self, names: list[str], lacking: list[str], ask: bool
    ) -> dict[str, list[dict[str, Any]]]:
        """By machine. Those that are `lacking` have work, and no hours in the shop so far."""
        shifts, breaks = (
            self._by_machine(self._shifts, names),
            self._by_machine(self._breaks, names),
        )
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
        records: dict[tuple[tuple[Hours, ...], ...], list[dict[str, Any]]] = {}
        result = {}
        for name in names:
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
        rows: list[tuple[str | None, Hours]], names: list[str]
    ) -> dict[str, list[Hours]]:
        found = defaultdict(list)
        for machine, hours in rows:
            for name in [machine] if machine else names:
                found[name].append(hours)
        return found

    def _usual(self, lacking: list[str], everyone: bool) -> Hours | None:
        """Any hours in the form of the patterns are taken as an answer."""
        given = self._book.interview.answers.get("hours", "")
        own = (
            [Option(given, given)]
            if _parse(given) and given not in dict(p[:2] for p in _PATTERNS)
            else []
        )
        who = "the machines" if everyone else listing(lacking, 4)
        answer = self._book.interview.ask(
            "hours",
            f"The files give no working hours for {who}. When is work done there?",
            [*_PATTERNS, *own],
            assume=_ALWAYS,
        )
        return _parse(answer or "")


def _parse(text: str) -> Hours | None:
    """Such as "mon-fri 06:00-14:00"."""
    found = re.fullmatch(r"(.+) (\S+?)\s*[-–]\s*(\S+)", text.strip())
    try:
        return found and Hours(
            dates.weekdays(found[1]), *map(dates.minute_of_day, found.groups()[1:])
        )
    except ValueError:
        return None


def _without(shifts: list[Hours], breaks: list[Hours]) -> list[Hours]:
    """What the breaks leave of the shifts, or of the whole week if there are none."""
    worked = set().union(*(hours.minutes() for hours in shifts)) if shifts else set(range(_WEEK))
    worked -= set().union(*(hours.minutes() for hours in breaks))
    days: dict[tuple[int, int], list[str]] = defaultdict(list)
    for start in sorted(minute for minute in worked if (minute - 1) % _WEEK not in worked):
        end = start
        while end % _WEEK in worked:
            end += 1
        while start < end:  # a shift lasts a day at most
            length = min(end - start, _DAY)
            period = start % _DAY, (start + length) % _DAY or _DAY
            days[period].append(WEEKDAYS[start // _DAY % 7])
            start += length
    return [Hours(tuple(names), *period) for period, names in sorted(days.items())]
