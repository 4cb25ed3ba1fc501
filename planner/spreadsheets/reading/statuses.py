"""Finds the rows whose status says that no work is left, or that it is on hold."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column, filled_down
from planner.spreadsheets.reading.dates import is_date
from planner.spreadsheets.reading.questions import NONE, Option
from planner.spreadsheets.reading.values import text_of
from planner.spreadsheets.reading.vocabulary import is_closed, is_held, plain

KEY, HELD = "closed", "held"
_MAX_STATUSES = 60


def settle_statuses(book: Book, tables: list[Cells]) -> set[str]:
    """The statuses to leave out, as `plain` has them. An answer is kept for each status it saw."""
    counts: Counter[str] = Counter()
    shown: dict[str, str] = {}
    for column in (column for cells in tables for column in cells.columns("status")):
        for cell, rows in Counter(column.cells).items():
            if status := plain(text_of(cell)):
                counts[status] += rows
                shown.setdefault(status, text_of(cell))
    if not counts:
        return set()
    chosen = book.mapping.statuses
    meanings = {s: chosen[s] == "leave out" if s in chosen else is_closed(s) for s in counts}
    closed = [status for status, meaning in meanings.items() if meaning]
    listed = [status for status, _ in counts.most_common(_MAX_STATUSES)]
    is_evident = None not in meanings.values() or len(counts) == 1
    options = [
        Option(s, shown[s][:60], f"{counts[s]:,} row{'s' * (counts[s] > 1)}") for s in listed
    ]
    is_answered = KEY in book.interview.answers
    if is_answered:  # people type a status as the file has it
        book.interview.answers[KEY] = ",".join(map(plain, book.interview.answers[KEY].split(",")))
    answer = book.interview.ask(
        KEY,
        "Which statuses mean that no work is left? Those rows are left out.",
        [*options, Option(NONE, "Plan them all")],
        evident=(",".join(closed) or NONE) if is_evident else None,
        several=True,
        ticked=closed,
    )
    if answer and is_answered:
        del book.interview.answers[KEY]
        is_new = {s for s in listed if chosen.get(s, "leave out") == "leave out"}
        chosen |= {s: "hold" if is_held(s) else "plan" for s in is_new}
        chosen |= {s: "leave out" for s in listed if s in answer.split(",")}
        closed = [status for status in closed if status not in listed] + answer.split(",")
    _settle_holds(book, [option for option in options if option.value not in closed])
    return set(closed)


def _settle_holds(book: Book, options: list[Option]) -> None:
    """A saved mapping that plans a status goes on doing so. It is asked only where one may be a hold."""
    chosen, answers = book.mapping.statuses, book.interview.answers
    statuses = [option.value for option in options]
    held = [s for s in statuses if (chosen[s] == "hold" if s in chosen else is_held(s))]
    if is_answered := HELD in answers:
        answers[HELD] = ",".join(map(plain, answers[HELD].split(",")))
    if not (held or is_answered or any(map(is_held, statuses))):
        return
    answer = book.interview.ask(
        HELD,
        "Which statuses mean that work is on hold? It stays in the lists, and off the machines.",
        [*options, Option(NONE, "Plan them all")],
        evident=",".join(held) or NONE,
        several=True,
    )
    book.held = set((answer or "").split(",")) & set(statuses)
    if answer and is_answered:
        del answers[HELD]
        chosen |= {s: "hold" if s in book.held else "plan" for s in statuses}


def closed_rows(cells: Cells, closed: set[str], own_keys: Sequence[str]) -> list[bool]:
    """`own_keys` has each row's order, and is blank where a row continues the one above."""
    columns = [_closed_by(column, closed, own_keys) for column in cells.columns("status")]
    columns += [cells[column] for column in cells.columns("finished")]
    columns += [[flag is False for flag in cells[column]] for column in cells.columns("active")]
    columns += [list(map(_is_a_real_date, column.cells)) for column in cells.columns("ended")]
    return [any(row) for row in zip(*columns, strict=True)] if columns else [False] * len(own_keys)


def _is_a_real_date(cell: object) -> bool:
    """And not a blank, or what a database writes for "no date"."""
    if isinstance(cell, date):
        return 1900 < cell.year < 9999
    return is_date(cell) and not re.search("0000|0001|1753|1899|1900|9999", str(cell))


def _closed_by(column: Column, closed: set[str], own_keys: Sequence[str]) -> list[bool]:
    statuses = column.keys
    if not any(status for status, key in zip(statuses, own_keys, strict=True) if not key):
        # It stands only in an order's first row, and holds for the rows below.
        statuses = filled_down(
            s or (key and "?") for s, key in zip(statuses, own_keys, strict=True)
        )
    spelled = {
        key: plain(text_of(cell))
        for key, cell in dict(zip(column.keys, column.cells, strict=True)).items()
    }
    return [spelled.get(status) in closed for status in statuses]
