"""Reads downtime, holidays and overtime. A row with no machine is for all of them."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.tick_scaling import Ticks, instant, midnight_of
from planner.spreadsheets.reading.times import summed
from planner.spreadsheets.reading.values import count, key_of

CALENDAR = "\0"  # stands before a calendar's name where a machine's is expected, as no name has it
EVERY_MACHINE = {
    "all",
    "*",
    "alle",
    "wszystkie",
    "todas",
    "todos",
    "tous",
    "toutes",
    "все",
    "全部",
}


class Period(NamedTuple):
    """A time in which a machine or a resource is closed, or else works overtime."""

    machine: str | None
    start: date | float
    end: date | float  # a plain date is included
    is_overtime: bool
    units: int | None  # of a crew

    def add_to(self, record: dict[str, Any], ticks: Ticks) -> None:
        start, end = ticks.moment(self.start), ticks.moment(self.end, end_of_day=True)
        if start != end and self.is_overtime:
            units = {"count": self.units} if self.units else {}
            record.setdefault("overtime", []).append({"from": start, "to": end, **units})
        elif start != end:
            record.setdefault("closed", []).append([start, end])


def machines_of(cells: Cells) -> list[str | None]:
    """Or the people, in a table that is about those."""
    if not cells.has("machine") and (people := cells.column("people")):
        return cells.parsed(people, cells.book.people)

    def machine(cell: Any) -> str | None:
        is_everyone = not cells.book.exact and key_of(cell) in EVERY_MACHINE
        return None if is_everyone else cells.book.machines(cell)

    column = cells.column("machine")
    named = cells.parsed(column, machine) if column else list(cells.blanks)
    if cells.kind == "machines" or not (column := cells.column("calendar")):
        return named
    return [
        name or (CALENDAR + key if key else None)
        for name, key in zip(named, column.keys, strict=True)
    ]


def note_calendars(cells: Cells, row: int, owners: Iterable[str]) -> None:
    """Those that a row of a list names for its machines or people."""
    for column in (column for column in cells.columns("calendar") if column.keys[row]):
        keys = dict.fromkeys((column.keys[row], *map(key_of, re.split("[,;+/]", column.keys[row]))))
        cells.book.calendars |= {owner: [CALENDAR + key for key in keys] for owner in owners}


def users_of_calendars(book: Book, owners: Iterable[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for owner in owners:
        for calendar in book.calendars.get(owner, ()):
            found.setdefault(calendar, []).append(owner)
    return found


def counts_of(cells: Cells) -> list[int | None]:
    """How many people each row is about."""

    def whole(cell: Any) -> int:
        if (number := count(cell, cells.decimal)) % 1 or number < 1:
            raise ValueError("is not a whole number from 1 on")
        return int(number)

    column = None if cells.has("machine") or not cells.has("people") else cells.column("count")
    return cells.parsed(column, whole) if column else list(cells.blanks)


def read_periods(cells: Cells) -> Iterator[Period]:
    is_overtime = cells.kind == "overtime"
    # A yes says that the row holds, or under a header such as "Working day" that work is done.
    holds = is_overtime or any(
        "active" in column.header.terms for column in cells.columns("active")
    )
    rows = [row for row, flag in enumerate(cells["active"]) if flag in (None, holds)]
    counts = counts_of(cells) if is_overtime else list(cells.blanks)
    has_length = cells.has("duration") and not cells.has("to", "date")
    for role in ("date",) if cells.has("date") else ("from", "duration" if has_length else "to"):
        cells.require(role, "a time" if role == "duration" else "a date", rows)
    machines, lengths = machines_of(cells), summed(cells, "duration")
    for row in rows:
        machine, day, start, end = machines[row], *(cells[r][row] for r in ("date", "from", "to"))
        start, end = _at(start, cells["from_time"][row]), _at(end, cells["to_time"][row])
        if has_length and row not in cells.bad:
            length = lengths[row] or 0
            end = (
                instant(start) + timedelta(seconds=length)
                if isinstance(start, date)
                else start + length
            )
        if cells.has("date") and not isinstance(day, date):
            cells.fault(row, "date", "is not a date")
        if row in cells.bad:
            continue
        if day:  # `start` and `end` are minutes of that day
            first, last = start or 0, end or 0
            last += 1440 * (last <= first)
            start, end = (midnight_of(day) + timedelta(minutes=minute) for minute in (first, last))
        if cells["half_day"][row] and isinstance(start, date):
            start, end = _half_of(cells, start)
        if _is_reversed(start, end):
            cells.fault(row, "to", "is not after the start")
        else:
            yield Period(machine, start, end, is_overtime, counts[row])


def _at(day: Any, minute: int | None) -> Any:
    is_timed = isinstance(day, date) and minute is not None
    return midnight_of(day) + timedelta(minutes=minute or 0) if is_timed else day


def _half_of(cells: Cells, day: date) -> tuple[date, date]:
    options = [Option("afternoon", "From noon on"), Option("morning", "Until noon")]
    text = f"When is work at rest on a half day of {cells.name}?"
    first = 720 * (
        cells.book.interview.ask("half_day", text, options, assume="afternoon") != "morning"
    )
    return _at(day, first), _at(day, first + 720)


def _is_reversed(start: Any, end: Any) -> bool:
    if isinstance(start, date) and isinstance(end, date):
        first, last = instant(start), instant(end, end_of_day=True)
        return bool(first.tzinfo) == bool(last.tzinfo) and first > last
    return not isinstance(start, date) and not isinstance(end, date) and start > end
