"""Reads in which weeks a shift is worked: odd or even ones, A or B in turn, or one with a number."""

import re
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.values import text_of
from planner.spreadsheets.reading.vocabulary import WEEKS, look_up, plain

Keys = dict[str, Any]  # of a shift

_YEARS = 3  # for which odd and even weeks are written out, since a year may have 53


def weeks_of(cells: Cells) -> list[list[Keys]]:
    """For each row, the keys of each shift that it becomes."""
    if (column := cells.column("week")) is None:
        return [[{}]] * len(cells.table)
    first, labels = cells.book.first_day, sorted({_label(cell) for cell in column.distinct})
    turns = [label for label in labels if label not in ("odd", "even", "all")]
    is_rota = not all(map(str.isdecimal, turns)) or (
        turns[:1] in (["0"], ["1"]) and len(turns) == 2
    )

    def keys(cell: Any) -> list[Keys]:
        year, week, _ = first.isocalendar()
        if (label := _label(cell)) == "all":
            return [{}]
        if label in ("odd", "even"):
            starts = [date.fromisocalendar(year + n, 1, 1) for n in range(_YEARS + 1)]
            return [
                _between(start + timedelta(7 * (label == "even")), end - timedelta(1))
                | {"every_weeks": 2}
                for start, end in pairwise(starts)
            ]
        if is_rota:
            start = _first_monday(cells, turns) + timedelta(7 * (turns.index(label) - len(turns)))
            return (
                [{"first_day": f"{start}", "every_weeks": len(turns)}] if len(turns) > 1 else [{}]
            )
        try:
            monday = date.fromisocalendar(year + (int(label) < week - 26), int(label), 1)
        except ValueError:
            raise ValueError("is not the number of a week") from None
        return [_between(monday, monday + timedelta(6))]

    return [each or [{}] for each in cells.parsed(column, keys)]


def _label(cell: Any) -> str:
    words = plain(text_of(cell)).split() or ["all"]
    return next(
        filter(None, (look_up(word, WEEKS) for word in words)), words[-1].lstrip("0") or "0"
    )


def _between(first: date, last: date) -> Keys:
    return {"first_day": f"{first}", "last_day": f"{last}"}


def _first_monday(cells: Cells, turns: list[str]) -> date:
    """Of a week in which the first of the turns is worked. The answer is a date, and so holds for good."""
    interview, first = cells.book.interview, cells.book.first_day
    mondays = [first + timedelta(7 * n - first.weekday()) for n in range(len(turns))]
    if re.fullmatch(r"20\d\d-\d\d-\d\d", given := interview.answers.get("week", "")):
        mondays = sorted({*mondays, date.fromisoformat(given)})
    options = [Option(f"{day}", f"On Mon {day.day} {day:%b}") for day in mondays]
    answer = len(turns) > 1 and interview.ask(
        "week", f"When does a week “{turns[0].upper()}” begin?", options
    )
    return date.fromisoformat(answer) if answer else mondays[0]
