"""Reads one cell as a date, a time of day or weekdays. No missing part is ever filled in."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, timezone
from typing import Any, Literal

from planner.spreadsheets.reading.values import amount, text_of
from planner.spreadsheets.reading.vocabulary import DAY_RANGES, MONTHS, WEEKDAY_NAMES, plain
from solvers.model.clock import WEEKDAYS

DateOrder = Literal["day first", "month first"]

_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )?"
_YEAR_LAST = re.compile(
    rf"{_WEEKDAY}(\d\d?)([./-]) ?(\d\d?)\2 ?((?!00[1-9]\d|000[2-9])\d{{4}}|\d\d)(?!\d)"
)
_YEAR_FIRST = re.compile(rf"{_WEEKDAY}(\d{{4}})[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[日일]?(?!\d)")
_WITH_MONTH_NAME = re.compile(
    r"[^\W\d_]{3}.*\b(?:19|20)\d\d\b|\b\d\d?[- ]?[^\W\d_]{3,4}\.?[- ]?\d\d\b"
)
_TIME = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?)"
    r"(?:(?::| ?h ?)(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|h\b|(?= ?(?:[ap]\.? ?m\b|uhr)))"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?|uhr|h\b)?"
    r" ?(?P<utc>z\b|gmt|utc)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?!\d))?",
    re.IGNORECASE,
)
_PM = ("下午", "午後", "오후")
_HALF_FIRST = re.compile(r"(上午|下午|午前|午後|오전|오후) ?([\d:]+)")
# Hours from UTC. Other abbreviations stand for several zones, and are taken for the shop's.
_ZONES = {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ZONE_NAME = re.compile(r"\(.*\)|\b[A-Z]{1,3}[SDE]?T\b|\bMES?Z\b")
_DATE_FILLERS = {"de", "del", "of", "at", "um", "st", "nd", "rd", "th", "er", "t", "г", "r"}
_EXCEL_DAYS = range(36_526, 73_051)  # the years 2000 to 2099
_LIKELY_YEARS = range(1901, 3001)
_NO_DATE_YEARS = (0, 1, 1753, 1899, 1900, 9999)  # what databases write for "no date"


def is_date(cell: Any) -> bool:
    """Whether it is meant as a date, though perhaps not a whole or a possible one."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    text = text_of(cell)
    if _YEAR_FIRST.match(text) or _YEAR_LAST.match(text):
        return True
    return len(text) < 100 and bool(_WITH_MONTH_NAME.search(text)) and _names_a_month(text)


def _names_a_month(text: str) -> bool:
    return any(word in MONTHS for word in plain(text).split())


def date_from_number(number: float) -> date | None:
    """A date as Excel's count of days, or as digits such as 20270111, 270111 or IBM's 1270111."""
    number += 19e6 * (12e5 < number < 14e5) + 20e6 * (2e5 < number < 4e5)
    if int(number) in _EXCEL_DAYS:
        moment = datetime(1899, 12, 30) + timedelta(minutes=round(number * 1440))
        return moment.date() if number.is_integer() else moment
    try:
        return date.fromisoformat(f"{number:.0f}") if 19e6 < number < 21e6 else None
    except ValueError:
        return None


def _year_last(cells: Iterable[Any]) -> Iterable[re.Match[str]]:
    return filter(None, (_YEAR_LAST.match(text_of(c)) for c in cells if isinstance(c, str)))


def date_order_of(cells: Iterable[Any]) -> DateOrder | None:
    """Shown by a day above 12, or by dots, which only day-first countries write."""
    for found in _year_last(cells):
        if int(found[3]) > 12:
            return "month first"
        if int(found[1]) > 12 or found[2] == ".":
            return "day first"
    return None


def ambiguous_date(cells: Iterable[Any]) -> str | None:
    """The first date that reads differently with the day or the month first."""
    return next((found[0] for found in _year_last(cells) if int(found[1]) != int(found[3])), None)


def when(cell: Any, order: str | None) -> date | None:
    """A datetime if the cell gives a time of day, and else a plain date. None for "no date"."""
    if isinstance(cell, date):
        return None if cell.year in _NO_DATE_YEARS else _likely(cell)
    text = _HALF_FIRST.sub(
        lambda half: f" {half[2]} {'pm' if half[1] in _PM else 'am'}", text_of(cell)
    )
    if found := _YEAR_FIRST.match(text):
        year, month, day = found.groups()
    elif found := _YEAR_LAST.match(text):
        year = found[4]
        month, day = (found[3], found[1]) if order == "day first" else (found[1], found[3])
        if int(month) > 12 >= int(day):
            raise ValueError(f"is not a date with the {order}, as the others are")
    rest = text[found.end() :] if found else text
    rest = re.sub(r"^-(\d\d)\.(\d\d)\.(\d\d)", r" \1:\2:\3", rest)  # as Db2 and IFS write a time
    if clock := _TIME.search(rest):
        rest = f"{rest[: clock.start()]} {_ZONE_NAME.sub('', rest[clock.end() :])}"
    words = [word for word in plain(rest).split() if word not in _DATE_FILLERS] if rest else []
    if not found:
        year, month, day = _named_date(words)
    elif any(word not in WEEKDAY_NAMES for word in words):
        raise ValueError("has something behind the date that is not a time of day")
    if len(year) == 4 and int(year) in _NO_DATE_YEARS:
        return None
    try:
        result = _likely(date(int(year) + 2000 * (len(year) == 2), int(month), int(day)))
        if not clock:
            return result
        return datetime.combine(result, time(), _zone(clock)) + _since_midnight(clock)
    except ValueError:
        raise ValueError("is not a date") from None


def _likely(moment: date) -> date:
    if moment.year not in _LIKELY_YEARS:
        raise ValueError("is not a likely date")
    return moment


def _named_date(words: list[str]) -> tuple[str, str, str]:
    """The year, month and day of a date such as "Mon Jan 11 2027" or "11. März 27"."""
    numbers = [word for word in words if word.isdecimal()]
    months = [MONTHS[word] for word in words if word in MONTHS]
    if not months or any(w not in (*numbers, *MONTHS, *WEEKDAY_NAMES) for w in words):
        raise ValueError("is not a date")
    if len(numbers) != 2:
        raise ValueError("is not a whole date, with a day, a month and a year")
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return year, str(months[-1]), day  # the first may be a weekday: "mar" is also Tuesday


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    length = timedelta(hours=hour, minutes=minute, seconds=second)
    if max(minute, second) > 59 or length > timedelta(days=1):
        raise ValueError("is not a time of day")
    return length


def _zone(clock: re.Match[str]) -> timezone | None:
    if not clock["sign"] and not clock["utc"]:
        hours = _ZONES.get(clock.string[clock.end() :].strip())
        return None if hours is None else timezone(timedelta(hours=hours))
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    return timezone(-offset if clock["sign"] == "-" else offset)


def minute_of_day(cell: Any) -> int:
    """From 0 to 1440. A bare number is an hour, as in Odoo, or hours and minutes such as 1430."""
    if isinstance(cell, date) and cell.year <= 1900:  # Excel's 24:00, in the format of a time
        cell = cell.time() if isinstance(cell, datetime) and cell.time() != time() else "24:00"
    if isinstance(cell, str):
        cell = re.sub(r"(?i)(?<=\d)\.(?=\d\d ?[ap]\.? ?m)", ":", cell)  # 6.00 AM
    if isinstance(cell, str) and (clock := _TIME.fullmatch(text_of(cell))):
        return round(_since_midnight(clock).total_seconds() / 60)
    if isinstance(cell, str):  # 8.30 is half past, though 8.5 is too
        cell = re.sub(r"^(\d\d?)[.,](10|15|20|30|40|45)$", r"\1:\2", cell.strip())
    try:
        number, seconds = amount(cell)
    except ValueError:
        raise ValueError("is not a time of day") from None
    if not seconds and number >= 100 and number % 100 < 60:
        number, seconds = number // 100 * 60 + number % 100, 60
    if not 0 <= (minutes := round(number * (seconds or 3600) / 60)) <= 1440:
        raise ValueError("is not a time of day")
    return minutes


def periods_of_day(cell: Any) -> list[tuple[int, int]]:
    """Such as "08:00-12:00, 13:00-17:00"."""
    periods = [re.split(r" ?[-–~] ?", part) for part in re.split(r" ?[,;/&+] ?", text_of(cell))]
    if any(len(period) != 2 for period in periods):
        raise ValueError("is not a period such as 08:00-16:00")
    return [(minute_of_day(start), minute_of_day(end)) for start, end in periods]


def weekdays(cell: Any, monday: int = 1) -> tuple[str, ...]:
    """Such as "Mon-Fri", "Mo, Mi" or "1-5". `monday` is the number that stands for Monday."""

    def day(name: str) -> int:
        if name in tuple("01234567"):
            return (int(name) - monday) % 7
        return WEEKDAYS.index(WEEKDAY_NAMES[plain(name)])

    text = DAY_RANGES.get(plain(text_of(cell)), text_of(cell)).replace("-feira", "")
    days = []
    for part in re.split(
        r"[,;/&+ 、]+", re.sub(r"\s*(?:[-–~〜至]| (?:to|bis|a|à|au|al|t/m) )\s*", "-", text)
    ):
        try:
            first, *_, last = [day(name) for name in part.split("-")] * 2
        except KeyError:
            raise ValueError("is not a list of weekdays, such as Mon-Fri") from None
        days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return tuple(days)


def weekdays_in(header: str) -> tuple[str, ...]:
    """Those that a header names, if it is nothing else."""
    try:
        return () if re.search(r"\d", header) else weekdays(header)
    except ValueError:
        return ()
