"""The layouts of working hours, downtime and changeovers, and what their own words leave open."""

import re
from collections.abc import Callable

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading import dates
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.values import is_clock_like, key_of, text_of

_LONGEST_BREAK = 120  # minutes
_OF_WORKING = {"production", "day", "time", "shift", "weekday", "flag", "remaining", "ready"}
_OF_REASONS = {"description", "name", "other", "type", "holiday", "downtime", "id"}


def _changeovers(draft: Draft) -> None:
    """A matrix has the same names in its first column as in its headers."""
    columns = [column for column in draft.table.columns if draft.roles.get(column) != "machine"]
    first, others = next(iter(columns), None), columns[1:]
    labels = {key_of(column.label) for column in others}
    # Numbered jobs on numbered machines look the same.
    is_unclear = all(map(str.isdigit, labels)) and not {"setup", "from"} & draft.about
    if (
        first
        and len(labels) > 1
        and len(labels & first.names) >= 0.8 * len(labels)
        and not is_unclear
    ):
        draft.drop("earlier", "later", "duration")
        draft.assign("earlier", first)
        draft.assign("time_to", *others)
    elif not draft.has("duration"):
        draft.assign("duration", *draft.ranked("setup")[:1])


def _take_working_flag(draft: Draft) -> None:
    flags = (c for c in draft.spare if c.holds(Cell.FLAG) and set() < c.header.terms <= _OF_WORKING)
    is_named = (
        c
        for c in flags
        if c.header.terms != {"shift"} or c.mostly(lambda x: not text_of(x).isdigit())
    )
    draft.assign("active", None if draft.has("active") else next(is_named, None))


def _take_ends(draft: Draft, fits: Callable[[Column], bool]) -> None:
    """Two such columns beside a machine are a start and an end, though their headers be unknown."""
    found = [
        c
        for c in draft.table.columns
        if fits(c) and draft.roles.get(c) in (None, "from", "to", "date")
    ]
    is_vague = all(not c.header.role or c.header.speaks_for("from", "to", "date") for c in found)
    is_due = draft.has("machine") or draft.title & {"shift", "downtime"}
    if len(found) == 2 and is_vague and is_due and not (draft.has("from") and draft.has("to")):
        draft.drop("from", "to")
        draft.roles |= dict(zip(found, ("from", "to"), strict=True))


def is_time_of_day(cell: object) -> bool:
    return is_clock_like(cell) or bool(re.fullmatch(r"[012]\d[.h][0-5]\d", text_of(cell)))


def _shifts(draft: Draft) -> None:
    """There may be a column for each weekday, periods such as 08:00-16:00, or two periods a row."""
    columns = draft.table.columns
    days = [c for c in columns if dates.weekdays_in(c.label) and not c.header.speaks_for("days")]
    periods = [c for c in columns if c.mostly(dates.periods_of_day) and not c.is_dated]
    periods = [column for column in periods if draft.roles.get(column) != "machine"]
    if len({day for c in days for day in dates.weekdays_in(c.label)}) >= 5 and (
        draft.has("from") or set(days) & set(periods)
    ):
        draft.assign("hours", *days)
    elif periods and draft.has("days"):
        draft.assign("hours", *(column for column in periods if draft.roles.get(column) != "days"))
    ends = [
        c for c in columns if c.header.terms & {"start", "end", "from", "to"} and not c.is_dated
    ]
    if [bool(c.header.terms & {"start", "from"}) for c in ends] == [
        True,
        False,
    ] * 2 and not draft.has("break_from"):
        for role, column in zip(("from", "break_from", "break_to", "to"), ends, strict=True):
            draft.assign(role, column)
    for role in () if draft.has("from", "to") else ("from", "to"):
        draft.assign(role, *draft.columns(f"break_{role}"))
    _take_ends(draft, lambda column: column.mostly(is_time_of_day, 1))
    _take_working_flag(draft)
    if not draft.has("days", "hours"):
        # Bare numbers may as well be numbered families, or downtime in ticks.
        is_bare = all(
            c.mostly(lambda cell: text_of(cell).isdigit()) for c in draft.columns("from", "to")
        )
        has_a_time = any(column.header.speaks_for("duration", "setup") for column in draft.spare)
        is_unclear = is_bare and (has_a_time or not draft.about & {"shift", "break", "time"})
        is_dated = any(c.is_dated for c in draft.spare) or (
            draft.has("first_day") and not draft.about & {"shift", "valid", "calendar"}
        )
        draft.drop(*["from", "to"] * (is_unclear or is_dated))
        named = (c for c in draft.spare if c.mostly(dates.weekdays, 1) and not c.holds(Cell.NUMBER))
        draft.assign("days", next(named, None))
    for column in [c for c in draft.spare if not c.holds(Cell.SPAN)][::-1]:
        if any("break" in parse_header(text_of(cell)).terms for cell in column.distinct[:100]):
            draft.assign("period", None if draft.has("period") else column)


def lists_breaks(draft: Draft) -> bool:
    labels = (
        c for c in draft.table.columns if c in draft.columns("from", "to") or not c.holds(Cell.SPAN)
    )
    about = draft.title.union(*(column.header.terms for column in labels))
    is_so = "break" in about and "shift" not in about and not draft.has("break_from", "hours")
    draft.drop(*["period"] * is_so)
    return is_so


def _downtime(draft: Draft) -> None:
    """Periods between two dates, times on a date, or whole days."""
    for role in ("from", "to"):  # a date may stand beside its time of day, in either order
        both = [*draft.columns(role), *draft.ranked(role), *draft.columns(f"{role}_time")]
        if day := next((column for column in both if column.is_dated), None):
            draft.drop(role, f"{role}_time")
            draft.assign(role, day)
            draft.assign(f"{role}_time", *draft.ranked(f"{role}_time")[:1])
    _take_ends(draft, lambda column: column.is_dated)
    start, end = draft.column("from"), draft.column("to")
    _take_working_flag(draft)
    day = draft.column("from", "date")
    if day and day.is_dated and not end and "downtime" in draft.about and draft.has("duration"):
        draft.assign("from", day)
        return
    draft.drop("duration")
    if start and end and (start.is_dated or end.is_dated):
        draft.drop("date")
    elif not (
        start and end and (draft.has("date") or not start.mostly(lambda c: ":" in text_of(c)))
    ):
        draft.drop("from", "to", "from_time", "to_time")
        dated = [column for column in draft.table.columns if column.is_dated]
        if len(dated) == 1 and "holiday" in draft.about:
            draft.replace("date", dated[0])
        elif len(dated) > 1 or any(c.header.speaks_for("duration") for c in draft.spare):
            draft.drop("date")


LAYOUTS = {"changeovers": _changeovers, "shifts": _shifts, "downtime": _downtime}


def settle_kind(draft: Draft) -> None:
    answer = None
    if draft.kind == "shifts" and not draft.has("days", "period") and _is_short(draft):
        options = [Option("breaks", "Breaks"), Option("shifts", "Working hours")]
        answer = draft.ask("holds", "Are these breaks or working hours?", options)
    elif (
        draft.kind == "downtime"
        and not draft.about & {"downtime", "holiday"}
        and not _is_plain(draft)
    ):
        dated = draft.column("date", "from")
        options = [
            Option("downtime", "Yes, nothing is done then", dated.examples if dated else ""),
            *[Option("overtime", "No, they work overtime then")] * draft.has("from"),
            *[Option("work", "No, these are orders")] * draft.has("from", "duration"),
            Option("ignore", "No, leave this table out"),
        ]
        answer = draft.ask("holds", "Are the machines closed on these dates?", options)
    draft.kind = answer or draft.kind


def _is_short(draft: Draft) -> bool:
    def length(*cells: object) -> int:
        try:
            return (dates.minute_of_day(cells[1]) - dates.minute_of_day(cells[0])) % 1440 or 1440
        except ValueError:
            return 1440

    ends = [column.cells for role in ("from", "to") for column in draft.columns(role)]
    return len(ends) == 2 and max(map(length, *ends), default=1440) <= _LONGEST_BREAK


def _is_plain(draft: Draft) -> bool:
    """A list of days or periods with at most a reason beside them, and no word of working time."""
    said = {t for c in draft.spare for cell in c.sample for t in parse_header(text_of(cell)).terms}
    return (draft.has("active") and not draft.has("from")) or (
        "shift" not in said
        and not draft.about
        & {"shift", "calendar", "ready", "production", "capacity", "start", "end"}
        and all(set() < column.header.terms <= _OF_REASONS for column in draft.spare)
        and not (draft.has("date") and draft.has("from"))
    )
