"""Reads a table of weekly working hours or of daily breaks."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from planner.spreadsheets.reading import dates, values
from planner.spreadsheets.reading.calendars import counts_of, machines_of
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.times import summed
from planner.spreadsheets.reading.weeks import weeks_of
from solvers.model.clock import WEEKDAYS

DAY, WEEK = 1440, 7 * 1440


class Hours(NamedTuple):
    days: tuple[str, ...]
    start: int  # minutes of the day
    end: int
    units: int | None = None  # of a crew
    dates: tuple[tuple[str, Any], ...] = ()  # the keys that say on which days it holds

    def record(self) -> dict[str, Any]:
        start, end = (
            "{:02}:{:02}".format(*divmod(minute, 60)) for minute in (self.start, self.end)
        )
        record = {"days": list(self.days), "from": start, "to": end, **dict(self.dates)}
        return record | {"count": self.units} if self.units else record

    def minutes(self) -> set[int]:
        """Those of the week, from Monday's midnight."""
        end = self.end if self.end > self.start else self.end + DAY
        starts = (WEEKDAYS.index(day) * DAY for day in self.days)
        return {(start + minute) % WEEK for start in starts for minute in range(self.start, end)}


class Entry(NamedTuple):
    machine: str | None  # None for all of them
    hours: Hours
    is_break: bool


def read_hours(cells: Cells) -> Iterator[Entry]:
    is_break = [
        cells.kind == "breaks" or "break" in parse_header(label or "").terms
        for label in cells["period"]
    ]
    machines, lengths = machines_of(cells), summed(cells, "break_length")
    counts, held, weeks = counts_of(cells), _dates(cells), weeks_of(cells)
    for row, written in _written_hours(cells, is_break):
        if cells["active"][row] is False or not (hours := _as_meant(cells, written)):
            continue
        for keys in weeks[row]:
            own = hours._replace(units=counts[row], dates=tuple((dict(held[row]) | keys).items()))
            yield Entry(machines[row], own, is_break[row])
        start, end = cells["break_from"][row], cells["break_to"][row]
        if length := start is None and round((lengths[row] or 0) / 60):
            start = (hours.start + (((hours.end - hours.start) % DAY or DAY) - length) // 2) % DAY
            end = (start + length) % DAY
        if start is not None and end is not None and start != end:
            # The break of a night shift may fall on the next day.
            later = hours.end <= hours.start and start < hours.start
            days = tuple(WEEKDAYS[(WEEKDAYS.index(day) + later) % 7] for day in hours.days)
            yield Entry(machines[row], Hours(days, start, end), True)
    if any(lengths) and not cells.has("break_from"):
        cells.book.notes.append(f"{cells.name}: each break is taken in the middle of its shift.")


def _dates(cells: Cells) -> list[tuple[tuple[str, Any], ...]]:
    def day(cell: Any) -> str:
        found = dates.when(cell, cells.book.date_order)
        return f"{found:%Y-%m-%d}" if found else ""

    def weeks(cell: Any) -> int:
        if (number := values.count(cell, cells.decimal)) % 1:
            raise ValueError("is not a whole number of weeks")
        return int(number)

    read = {
        role: cells.parsed(column, parse)
        for role, parse in (("first_day", day), ("last_day", day), ("every_weeks", weeks))
        if (column := cells.column(role))
    }
    rows = range(len(cells.table))
    return [tuple((key, each[row]) for key, each in read.items() if each[row]) for row in rows]


def _written_hours(cells: Cells, is_break: list[bool]) -> Iterator[tuple[int, Hours]]:
    """By row. A weekday with no hours is a day off."""
    ends = list(zip(cells["from"], cells["to"], strict=True))
    rows = [row for row, pair in enumerate(ends) if pair != (None, None)]
    for role in filter(cells.has, ("from", "to")):
        cells.require(role, "a time of day", rows)
    columns = {column: cells.parsed(column, _periods) for column in cells.columns("hours")}
    named = {column: dates.weekdays_in(column.label) for column in columns}
    days = _days(cells, rows, is_break) if not columns or not all(named.values()) else []
    for row in range(len(cells.table)):
        own = [ends[row]] * (None not in ends[row])
        if row in cells.bad:
            continue
        if not columns:
            yield from ((row, Hours(days[row], *period)) for period in own)
        for column, read in columns.items():
            on = named[column] or days[row]
            periods = own if read[row] is True else read[row] or []
            yield from ((row, Hours(on, *period)) for period in periods)


def _periods(cell: Any) -> bool | list[tuple[int, int]]:
    """A yes stands for the hours in the row's own columns."""
    if values.key_of(cell) in ("closed", "off", "frei", "geschlossen"):
        return False
    try:
        return values.yes_or_no(cell)
    except ValueError:
        return dates.periods_of_day(cell)


def _as_meant(cells: Cells, hours: Hours) -> Hours | None:
    """People write 0:00 to 0:00 for a day off, and 9:00 to 5:00 for eight hours."""
    ask, shown = cells.book.interview.ask, "{from} to {to}".format_map(hours.record())
    if cells.book.is_ours:
        return hours
    if hours.start == hours.end == 0:
        options = [Option("off", "A day off"), Option("all_day", "All 24 hours")]
        answer = ask("no_hours", f"What is {shown} in {cells.name}?", options, formerly="all_day")
        return hours if answer == "all_day" else None
    if 60 <= hours.end < hours.start <= 12 * 60 and hours.end <= 7 * 60:
        options = [Option("afternoon", "That afternoon"), Option("next_day", "The next morning")]
        answer = ask(
            "shift_end", f"When does {shown} in {cells.name} end?", options, formerly="next_day"
        )
        return hours._replace(end=hours.end + 12 * 60 * (answer == "afternoon"))
    return hours


def _days(cells: Cells, rows: list[int], is_break: list[bool]) -> list[tuple[str, ...]]:
    if column := cells.column("days"):
        monday = _monday(cells)
        days = cells.parsed(column, lambda cell: dates.weekdays(cell, monday))
        for row in rows:
            if days[row] is None and not is_break[row]:
                cells.fault(row, column, "should hold weekdays")
        return [each or WEEKDAYS for each in days]
    answer = not all(is_break) and cells.book.interview.ask(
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


def _monday(cells: Cells) -> int:
    """The number that stands for Monday, where weekdays are numbered."""
    [column] = cells.columns("days")
    numbers = {int(digit) for name in column.names for digit in re.findall("[0-7]", name)}
    if not numbers or (min(numbers), max(numbers)) == (1, 5) or numbers == set(range(1, 7)):
        return 0 if column.label == "dayofweek" and numbers else 1
    if column.label == "dayofweek" or (min(numbers) == 0 and max(numbers) < 6):
        return 0
    answer = cells.book.interview.ask(
        "monday",
        f"Which number is Monday in “{column.title}” ({column.examples})?",
        [Option("0", "0, as in Odoo"), Option("1", "1"), Option("2", "2, after Sunday as 1")],
    )
    return int(answer or 1)
