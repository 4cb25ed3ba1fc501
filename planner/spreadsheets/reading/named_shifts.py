"""Asks for the hours of the shifts that a list of people names, and that no table gives."""

from typing import Any

from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendars import CALENDAR
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.shift_tables import Hours
from planner.spreadsheets.reading.tick_scaling import Ticks
from planner.spreadsheets.reading.working_hours import ALWAYS, parse_hours
from solvers.model.formatting import listing

Record = dict[str, Any]

_USUAL = ("06:00-14:00", "14:00-22:00", "22:00-06:00", "08:00-16:00")


def hours_of_shifts(
    book: Book, people: dict[str, list[Record]], spellings: dict[str, str], ticks: Ticks
) -> dict[str, list[Record]]:
    """Of those people, who come with the shifts that the shop knows. `spellings` names each shift."""
    if not ticks.clock or ticks.clock.unit == "day":
        return {}
    on_shift: dict[str, list[str]] = {}
    for name in (name for name in people if name in book.calendars):
        on_shift.setdefault(book.calendars[name][0].removeprefix(CALENDAR), []).append(name)
    found: dict[str, list[Record]] = {}
    for key, names in on_shift.items():
        known = {_in_words(people[name]) for name in names if people[name]}
        before = known.pop() if len(known) == 1 else ""
        if hours := _ask(book, spellings.get(key, key), names, before):
            found |= {name: [hours.record()] for name in names}
    return found


def _in_words(shifts: list[Record]) -> str:
    """As an answer, if one can say it."""
    first, is_plain = shifts[0], len(shifts) == 1 and not shifts[0].get("first_day")
    return f"{', '.join(first['days'])} {first['from']}-{first['to']}" if is_plain else ""


def _ask(book: Book, shift: str, people: list[str], before: str) -> Hours | None:
    """Any hours in the form of the options are an answer. The shift's name may be such hours itself."""
    key = f"shift:{shift.replace('=', ' ')}"
    key = next((each for each in book.interview.answers if each.casefold() == key.casefold()), key)
    own = [f"mon-{last} {shift}" for last in ("fri", "sat", "sun")]
    usual = [f"mon-fri {hours}" for hours in _USUAL]
    offered = (
        *(own if parse_hours(own[0]) else usual),
        shift,
        book.interview.answers.get(key, before),
    )
    answer = book.interview.ask(
        key,
        f"When is the shift “{shift}”, which {listing(people, 3)} work{'s' * (len(people) == 1)}?",
        [
            *(Option(each, each.title()) for each in dict.fromkeys(offered) if parse_hours(each)),
            Option(ALWAYS, "Whenever their machines work"),
        ],
        evident=shift if parse_hours(shift) else None,
        assume=before or None,
    )
    return parse_hours(answer or "")
