"""Writes dates and numbers as the reader of a page does.

Sentences are made, stored and sent in one form, such as "Tue 12 Jan 14:30" and "1,200", since each may
have many readers. A page turns those into its reader's form as it shows them. static/js/common/notation.js
does the same in the browser, from the same `Notation`.
"""

import re
from contextvars import ContextVar
from datetime import date, time
from functools import lru_cache
from typing import NamedTuple

from babel import Locale, UnknownLocaleError, dates, numbers

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_HOURS = tuple(f"{hour:02}:{{minute}}" for hour in range(24))
_FIELDS = {"E": "weekday", "c": "weekday", "M": "month", "L": "month", "d": "day", "y": "year"}
_WEEKDAY, _MONTH = "|".join(_WEEKDAYS), "|".join(_MONTHS)
_TIME = r"(?P<hour>[01]\d|2[0-3]):(?P<minute>[0-5]\d)"
_DATE = re.compile(
    rf"\b(?:(?P<weekday>{_WEEKDAY})[a-z]* (?P<day>\d\d?) (?P<month>{_MONTH})\b"
    rf"|(?P<dated>\d\d?) (?P<of>{_MONTH}) (?P<year>\d{{4}})\b)(?: {_TIME}\b)?"
    r"|(?<![^\s(])(?P<number>\d{1,3}(?:,\d{3})+(?:\.\d+)?)(?![^\s),.;:])(?![,.]\d)"
)


class Notation(NamedTuple):
    """`hours` has a pattern for each hour of the day."""

    day: str = "{weekday} {day} {month}"
    date: str = "{day} {month} {year}"
    weekdays: tuple[str, ...] = _WEEKDAYS
    months: tuple[str, ...] = _MONTHS
    months_with_year: tuple[str, ...] = _MONTHS
    hours: tuple[str, ...] = _HOURS
    group: str = ","
    decimal: str = "."


USUAL = Notation()
current: ContextVar[Notation] = ContextVar("notation", default=USUAL)


@lru_cache(maxsize=100)
def notation_of(tag: str) -> Notation | None:
    """For a language tag such as "de-CH", if that is known. English with no region has the usual form."""
    if tag.lower() == "en":
        return USUAL
    try:
        locale = Locale.parse(tag, sep="-")
    except (ValueError, UnknownLocaleError):
        return notation_of(tag.rpartition("-")[0]) if "-" in tag else None
    (day, months), (dated, with_year) = (_date_pattern(locale, each) for each in ("MMMEd", "yMMMd"))
    clock = locale.time_formats["short"].pattern.replace("mm", "'{minute}'")
    return Notation(
        day,
        dated,
        tuple(dates.format_date(date(2024, 1, n), "E", locale) for n in range(1, 8)),
        months,
        with_year,
        tuple(dates.format_time(time(hour), clock, locale=locale) for hour in range(24)),
        numbers.get_group_symbol(locale),
        numbers.get_decimal_symbol(locale),
    )


def _date_pattern(locale: Locale, skeleton: str) -> tuple[str, tuple[str, ...]]:
    """With the months as that pattern writes them, which may be as numbers."""
    text, months = "", USUAL.months
    for kind, token in dates.tokenize_pattern(locale.datetime_skeletons[skeleton].pattern):
        if kind == "chars":
            text += str(token)
        elif field := _FIELDS.get(token[0]):
            text += f"{{{field}}}"
            if field == "month":
                own = token[0] * int(token[1])
                months = tuple(
                    dates.format_date(date(2024, n, 1), own, locale) for n in range(1, 13)
                )
    return text, months


def digits(text: str) -> str:
    """For a text that has only numbers and units."""
    own = current.get()
    return text.translate({ord(","): own.group, ord("."): own.decimal})


def number(value: float) -> str:
    return digits(f"{value:,.10g}" if abs(value) < 10**10 else f"{value:,.0f}")


def localised(text: str) -> str:
    """With the dates and the large numbers of a sentence in the reader's form."""
    return text if current.get() is USUAL else _DATE.sub(_in_own_form, text)


def _in_own_form(found: re.Match[str]) -> str:
    own = current.get()
    if found["number"]:
        return digits(found["number"])
    if found["weekday"]:
        weekday = own.weekdays[_WEEKDAYS.index(found["weekday"])]
        month = own.months[_MONTHS.index(found["month"])]
        day = own.day.format(weekday=weekday, day=found["day"], month=month)
    else:
        month = own.months_with_year[_MONTHS.index(found["of"])]
        day = own.date.format(day=found["dated"], month=month, year=found["year"])
    return f"{day} {_time_of_day(found)}" if found["hour"] else day


def _time_of_day(found: re.Match[str]) -> str:
    return current.get().hours[int(found["hour"])].format(minute=found["minute"])


def localised_hours(text: str) -> str:
    """For weekly hours, such as "Mon–Fri 06:00–22:00"."""
    names = dict(zip(_WEEKDAYS, current.get().weekdays, strict=True))
    return re.sub(_WEEKDAY, lambda found: names[found[0]], re.sub(_TIME, _time_of_day, text))
