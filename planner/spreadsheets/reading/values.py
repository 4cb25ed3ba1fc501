"""Reads one cell as text, a number or a length of time. A bad cell raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.vocabulary import (
    BASES,
    MEASURES,
    PLACES,
    PRIORITIES,
    UNITS,
    WORDS,
    Measure,
    plain,
)

_NUMBER = re.compile(
    r"[+-]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]{0,30}|[.,]\d{1,30})(?:[eE][+-]?\d{1,2})?"
)
_AMOUNT = re.compile(rf"({_NUMBER.pattern})\s*([^\W\d_]+)?\.?\s*")
_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_DOTTED_DATE = re.compile(r"\d{1,2}\.\d{1,2}\.\d")
# Drops invisible marks, and makes full-width digits and their punctuation plain.
_TIDY = {0x200B: None, 0xFEFF: None} | {ord(c) + 0xFEE0: c for c in "0123456789.,:/-"}
_BLANKS = {"", "-", "–", "—", "n/a", "na", "nan", "nat", "null", "none"}
_TICKS = set("✓✔√☑✅")
_LARGEST = 1e13
# Epicor's codes for hours or minutes a piece, and pieces an hour or a minute.
_UNIT_CODES = {"hp": "h/pc", "mp": "min/pc", "ph": "pcs/h", "pm": "pcs/min", "m": "min"}
_UNIT_CODES["p"] = "pcs/h"  # in JobBOSS²

ERROR_CELL = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|FORMULA)$|Err:\d+$")


class Amount(NamedTuple):
    number: float
    seconds: int | None  # of its unit, where the cell names one


class Unit(NamedTuple):
    """A cell that gives the unit of the time beside it."""

    seconds: int
    basis: str | None  # "piece", "rate" or "order", where the cell says so
    pieces: int = 1


def text_of(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_TIDY))
    text = " ".join(text.split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def key_of(cell: Any) -> str:
    """Equal for all spellings of one name, and empty for a blank."""
    key = text_of(cell).casefold()
    return "" if key in _BLANKS else key if key.isascii() else unicodedata.normalize("NFKC", key)


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _BLANKS


def _numerals(cells: Iterable[Any]) -> Iterable[str]:
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            found = _AMOUNT.fullmatch(text_of(cell))
            if found and not _DOTTED_DATE.match(found[1]):
                yield found[1]


def decimal_mark_of(cells: Iterable[Any]) -> str | None:
    """The mark that the numbers among the cells show beyond doubt."""
    for numeral in _numerals(cells):
        if not _THOUSANDS.fullmatch(numeral) and (marks := re.findall("[.,]", numeral)):
            return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
    return None


def ambiguous_number(cells: Iterable[Any]) -> str | None:
    """The first number such as 1.250, which is thousands or a fraction."""
    return next(filter(_THOUSANDS.fullmatch, _numerals(cells)), None)


def number(cell: Any, decimal: str = ".") -> float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value = float(cell)
    else:
        text = text_of(cell)
        if not _NUMBER.fullmatch(text):
            raise ValueError("is not a number")
        text, marks = re.sub("[ '’]", "", text), re.findall("[.,]", text)
        if (len(marks) > 1 and _GROUPED.fullmatch(text)) or (
            _THOUSANDS.fullmatch(text) and marks != [decimal]
        ):
            text = text.replace(marks[0], "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            raise ValueError("is not a number") from None
    if not abs(value) < _LARGEST:
        raise ValueError("is too large")
    return value


def count(cell: Any, decimal: str = ".") -> float:
    """A number that may have a word for pieces, or a per cent sign, behind it."""
    if isinstance(cell, str) and not cell.isdigit():
        cell = re.sub(
            r"(?<=\d) ?(%|(?i:pcs?|nos?|ks|pz|pza?s|stuck|stück|ea|st|stk|szt|un|units?|pieces?)\.?)$",
            "",
            text_of(cell),
        )
    if (value := number(cell, decimal)) < 0:
        raise ValueError("is negative")
    return value


def measure(cell: Any, decimal: str = ".") -> tuple[float, Measure | None]:
    """Such as 400 or "400 kg"."""
    found = _AMOUNT.fullmatch(text_of(cell)) if isinstance(cell, str) else None
    own = MEASURES.get(plain(found[2] or "")) if found else None
    return count(found[1] if found and own else cell, decimal), own


def measure_in(header: str) -> Measure | None:
    """The unit that it names, as "Weight (kg/pc)" does."""
    named = [MEASURES[word] for word in plain(header).split() if word in MEASURES]
    return min(named, key=lambda each: each.kind == "pieces", default=None)


def percent(cell: Any, decimal: str = ".") -> float:
    """Such as 50, "50%", yes, or 0.5, which is how a workbook stores 50 %."""
    if isinstance(cell, bool) or not any(map(str.isdigit, text_of(cell))):
        try:
            return 100 * yes_or_no(cell)
        except ValueError:
            raise ValueError("is not a share in per cent") from None
    if (share := count(cell, decimal)) > 100:
        raise ValueError("is more than 100 %")
    return round(100 * share, 6) if is_fraction(cell, decimal) else share


def is_fraction(cell: Any, decimal: str = ".") -> bool:
    try:
        return 0 < number(cell, decimal) <= 1
    except ValueError:
        return False


def is_clock_like(cell: Any) -> bool:
    """Whether it is written with a colon, or is a workbook's own duration."""
    return isinstance(cell, time | timedelta) or bool(_CLOCK.fullmatch(text_of(cell)))


def amount(cell: Any, decimal: str = ".", minutes_first: bool = False) -> Amount:
    """Such as 90, "1,5 h", "1 h 30 min", "1h30", "1:30", or a workbook's own duration.

    With `minutes_first`, "1:30" is a minute and a half.
    """
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return Amount(round(cell.total_seconds()) / (3600 if minutes_first else 60), 60)
    if not isinstance(cell, str) or _NUMBER.fullmatch(text := text_of(cell)):
        return Amount(number(cell, decimal), None)
    if clock := _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        total = 1440 * days + 60 * hours + minutes + seconds / 60
        return Amount(total / 60 if minutes_first and text.count(":") == 1 else total, 60)
    parts = _AMOUNT.findall(text)
    units = [UNITS.get(plain(unit), 60 if unit in ("m", "") else 0) for _, unit in parts]
    if _AMOUNT.sub("", text) or not parts or 0 in units or not parts[0][1]:
        raise ValueError("is not a length of time")
    total = sum(number(n, decimal) * unit for (n, _), unit in zip(parts, units, strict=True))
    return Amount(total / min(units), min(units))


def is_amount(cell: Any) -> bool:
    try:
        amount(cell)
    except ValueError:
        return False
    return True


def unit(cell: Any) -> Unit:
    """Such as "MIN", "Hours", "min/pc", "Parts/Hr" or "Fixed hours"."""
    text = text_of(cell)
    header = parse_header(_UNIT_CODES.get(text.casefold(), text))
    seconds = UNITS.get(plain(text)) or header.unit
    if not seconds or (header.unknown and plain(text) not in UNITS):
        raise ValueError("is not a unit of time")
    bases = {"a_time": "rate", "a_piece": "piece", "fixed": "order"}
    basis = next((basis for term, basis in bases.items() if term in header.terms), None)
    return Unit(seconds, basis, header.pieces)


def basis(cell: Any) -> str:
    if not (found := BASES.get(plain(text_of(cell)).removeprefix("per "))):
        raise ValueError("says neither “piece” nor “order”")
    return found


def step_number(cell: Any) -> float:
    if not (digits := re.search(r"\d{1,15}([.,]\d{1,9})?$", text_of(cell))):
        raise ValueError("is not a step number")
    return float(digits[0].replace(",", "."))


def yes_or_no(cell: Any) -> bool:
    answer = "yes" if text_of(cell) in _TICKS else WORDS.get(plain(text_of(cell)))
    if answer not in ("yes", "no"):
        raise ValueError("is neither yes nor no")
    return answer == "yes"


def is_outside(cell: Any) -> bool:
    """A yes or no, or a word such as "Subcontract" or "In-house"."""
    place = PLACES.get(plain(text_of(cell)))
    return place == "outside" if place else yes_or_no(cell)


def priority_word(cell: Any) -> float | None:
    """The weight of a priority such as "high", "2 - High" or a tick in a box."""
    if isinstance(cell, bool):
        return 2 if cell else 1
    word = re.sub(r"^\d+ | \d+$", "", plain(text_of(cell)))
    is_flag = not word.isdigit() and word in WORDS
    return {"yes": 2, "no": 1}.get(WORDS[word]) if is_flag else PRIORITIES.get(word)


def priority(cell: Any, decimal: str = ".") -> float:
    """A word's weight, or a number. The letters A to E, and P1 to P9, count from 1."""
    text = text_of(cell).upper()
    if re.fullmatch(r"[A-E]|P\d", text):
        return int(text[1]) if text[1:] else ord(text) - ord("A") + 1
    return priority_word(cell) or count(cell, decimal)
