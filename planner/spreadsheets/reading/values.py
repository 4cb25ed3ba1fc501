"""Reads one cell as a number, a length of time or a date. A bad cell raises ValueError with the cause."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from dateutil import parser

from planner.spreadsheets.reading.vocabulary import UNITS, WEEKDAY_NAMES, WORDS, plain
from solvers.problem import WEEKDAYS

_NUMBER = (
    r"[+-]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]{0,30}|[.,]\d{1,30})(?:[eE][+-]?\d{1,2})?"
)
_AMOUNT = re.compile(rf"({_NUMBER})\s*([^\W\d_]+)?\.?\s*")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
# Drops invisible marks, and makes full-width digits and their punctuation plain.
_TIDY = {0x200B: None, 0xFEFF: None} | {ord(c) + 0xFEE0: c for c in "0123456789.,:/-"}
_EXCEL_DAYS = range(36_526, 73_051)  # the years 2000 to 2099
_BLANKS = {"", "-", "–", "—", "n/a", "na", "null", "none"}


class Amount(NamedTuple):
    number: Fraction
    seconds: int | None  # of its unit, where the cell names one


def text_of(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = " ".join(str(cell).translate(_TIDY).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _BLANKS


def decimal_mark_of(cells: Iterable[Any]) -> str | None:
    """The mark that the numbers among the cells show beyond doubt."""
    for cell in cells:
        found = isinstance(cell, str) and not cell.isdigit() and _AMOUNT.fullmatch(text_of(cell))
        if found and not _THOUSANDS.fullmatch(found[1]) and not _NUMERIC_DATE.match(found[1]):
            marks = re.findall("[.,]", found[1])
            if marks:
                return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
    return None


def number(cell: Any, decimal: str | None) -> Fraction:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Fraction(str(cell))
    text = text_of(cell)
    if not re.fullmatch(_NUMBER, text):
        raise ValueError("is not a number")
    text, marks = re.sub("[ '’]", "", text), re.findall("[.,]", text)
    if _THOUSANDS.fullmatch(text):
        if decimal is None:
            raise ValueError("could be thousands or a fraction; choose the decimal mark")
        return Fraction(text.replace(",", ".") if marks[0] == decimal else re.sub("[.,]", "", text))
    if re.fullmatch(r"[+-]?\d{1,3}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", text) and len(marks) > 1:
        text = text.replace(marks[0], "")
    try:
        return Fraction(text.replace(",", "."))
    except ValueError:
        raise ValueError("is not a number") from None


def amount(cell: Any, decimal: str | None) -> Amount:
    """Such as 90, "1,5 h", "1 h 30 min", "1h30", "1:30", or a workbook's own duration."""
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 20:
        return Amount(Fraction(int(cell)), None)
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return Amount(Fraction(round(cell.total_seconds()), 60), 60)
    text = text_of(cell)
    if clock := _CLOCK.fullmatch(text):
        return Amount(60 * int(clock[1]) + int(clock[2]) + Fraction(int(clock[3] or 0), 60), 60)
    if not isinstance(cell, str) or re.fullmatch(_NUMBER, text):
        return Amount(number(cell, decimal), None)
    parts = _AMOUNT.findall(text)
    units = [UNITS.get(plain(unit), 60 if unit in ("m", "") else None) for _, unit in parts]
    if _AMOUNT.sub("", text) or not parts or None in units or not parts[0][1]:
        raise ValueError("is not a length of time")
    smallest = min(filter(None, units))
    return Amount(
        sum(
            (
                number(n, decimal) * (unit or 0) / smallest
                for (n, _), unit in zip(parts, units, strict=True)
            ),
            Fraction(),
        ),
        smallest,
    )


def is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        text = text_of(cell)
        return bool(
            _NUMERIC_DATE.match(text)
            or re.match(
                r"\d{4}[-/.年]\d\d?[-/.月]\d|.*[A-Za-z]{3}.*\b(19|20)\d\d\b|\d\d?-[A-Za-z]{3}-\d\d",
                text,
            )
        )
    return isinstance(cell, date)


def excel_date(days: Fraction) -> date | None:
    """A date that has lost its format and shows as Excel's count of days."""
    if int(days) not in _EXCEL_DAYS:
        return None
    moment = datetime(1899, 12, 30) + timedelta(minutes=round(days * 1440))
    return moment if days.denominator > 1 else moment.date()


def date_order_of(cells: Iterable[Any]) -> Literal["day first", "month first"] | None:
    """Shown by a day above 12, or by dots, which only day-first countries write."""
    for cell in cells:
        if isinstance(cell, str) and (found := _NUMERIC_DATE.match(text_of(cell))):
            if int(found[3]) > 12:
                return "month first"
            if int(found[1]) > 12 or found[2] == ".":
                return "day first"
    return None


def when(cell: Any, order: str | None) -> date:
    """A datetime if the cell gives a time of day, and else a plain date."""
    if isinstance(cell, date):
        return cell
    text = re.sub("日", " ", re.sub("[年月]", "-", text_of(cell)))
    found = _NUMERIC_DATE.match(text)
    if found and order is None and int(found[1]) != int(found[3]):
        raise ValueError("could have the day or the month first; choose the order of dates")
    if found and int(found[3 if order == "day first" else 1]) > 12:
        raise ValueError(f"is not a date with the {order}, as the others are")
    try:
        moment = parser.parse(text, dayfirst=bool(found) and order == "day first")
    except (ValueError, OverflowError):
        raise ValueError("is not a date") from None
    return moment if ":" in text else moment.date()


def time_of_day(cell: Any) -> str:
    if isinstance(cell, str) and re.search("[ap]m$", cell.strip(), re.I):
        cell = parser.parse(cell).time()
    length = amount(cell, ".")
    minutes = length.number * (length.seconds or 3600) / 60  # a bare number is an hour, as in Odoo
    if not 0 <= minutes <= 1440:
        raise ValueError("is not a time of day")
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


def weekdays(cell: Any) -> list[str]:
    """Such as "Mon-Fri" or "Mo, Mi"."""
    days = []
    for part in re.split(
        r"[,;/&+ 、]+",
        re.sub(r"\s*(?:[-–至]| to | bis )\s*", "-", text_of(cell).replace("-feira", "")),
    ):
        try:
            first, *_, last = [
                WEEKDAYS.index(WEEKDAY_NAMES[plain(name)]) for name in part.split("-")
            ] * 2
        except KeyError:
            raise ValueError("is not a list of weekdays, such as Mon-Fri") from None
        days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return days


def yes_or_no(cell: Any) -> bool:
    answer = WORDS.get(plain(text_of(cell)))
    if answer not in ("yes", "no"):
        raise ValueError("is neither yes nor no")
    return answer == "yes"


def priority(cell: Any, decimal: str | None) -> Fraction:
    level = WORDS.get(plain(text_of(cell)), "")
    return Fraction(level) if level.isdigit() else number(cell, decimal)
