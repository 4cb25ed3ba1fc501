"""Finds the table in a sheet, among its titles, double headers, empty rows and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.dates import is_date
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.sheets import Sheet
from planner.spreadsheets.reading.values import is_amount, is_blank, text_of
from planner.spreadsheets.reading.vocabulary import UNITS, WORDS, plain
from planner.spreadsheets.reading.workbook import Merged

_HEADER_WITHIN = 20  # rows
_FOOTER = re.compile(r"^(\*\*|--|==)|^\D{2,20}[:：]( |$)|^(?i:end of report)")
_TOTALS = {word for word, meaning in WORDS.items() if meaning == "total"}


@dataclass(frozen=True, eq=False)
class Table:
    """Rows are counted from 0 within it."""

    sheet: Sheet
    columns: list[Column]
    numbers: list[int]  # of each row in the sheet
    skipped: list[int]  # the numbers of totals and repeated headers
    unit: int | None = None  # of times, in seconds, where a line above the header gives it

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def signature(self) -> list[str]:
        return sorted(plain(column.title) for column in self.columns)


def _is_value(cell: Any) -> bool:
    return is_amount(cell) or is_date(cell)


def _filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if not is_blank(cell)]


def _role_of(cell: Any) -> str | None:
    header = parse_header(cell if isinstance(cell, str) else "")
    return None if header.guessed else header.role


def find_table(sheet: Sheet, exact: bool) -> Table | None:
    """With `exact`, the first row is the header and every other row is data."""
    width = max(map(len, sheet.rows), default=0)
    rows = [
        (number, cells if len(cells) == width else cells + [""] * (width - len(cells)))
        for number, cells in enumerate(sheet.rows, 1)
        if cells.count("") < len(cells) and (exact or not all(map(is_blank, cells)))
    ]
    if not rows:
        return None
    first, last = (0, 0) if exact else _header_rows([c for _, c in rows[: _HEADER_WITHIN + 2]])
    _fill_merged(dict(rows[last + 1 :]), sheet.merged)
    body = [row for row in rows[last + 1 :] if exact or not _is_no_data(row[1], rows[last][1])]
    numbers = [number for number, _ in body]
    skipped = sorted({number for number, _ in rows[last + 1 :]} - set(numbers))
    columns = _columns(rows[first][1], rows[last][1], [cells for _, cells in body])
    above = (parse_header(text_of(c)) for _, cells in rows[:first] for c in _filled(cells)[:1])
    unit = next(
        (h.unit for h in above if h.terms == {"time"} and not h.numbered and h.unit != 86400), None
    )
    return Table(sheet, columns, numbers, skipped, unit)


def _fill_merged(rows: dict[int, list[Any]], merged: Sequence[Merged]) -> None:
    """A cell that is merged over several rows holds for each. The rows go by their numbers."""
    last = max(rows, default=0)
    for top, bottom, column in merged:
        for number in range(top + 2, min(bottom + 1, last) + 1):
            if top + 1 in rows and number in rows and column < len(rows[number]):
                rows[number][column] = rows[top + 1][column]


def _header_rows(rows: list[list[Any]]) -> tuple[int, int]:
    # "Setter", and marks such as "S" and "set", stand in the rows of a list of people too.
    words = ([c for c in cells if c not in ("S", "s", "set", "Set")] for cells in rows)
    known = [len(set(map(_role_of, cells)) - {None, "setup_crew"}) for cells in words]
    # A title that was merged over the table may stand in each of its cells.
    widths = [
        1 if number == 0 and len(set(cells)) == 1 else len(_filled(cells))
        for number, cells in enumerate(rows)
    ]
    wide = next(
        i for i, width in enumerate(widths) if width > 0.6 * max(widths) or width == max(widths)
    )
    best = max(range(min(len(rows), wide + 3)), key=known.__getitem__)

    def words_only(index: int) -> bool:
        return 0 <= index < len(rows) and not any(map(_is_value, _filled(rows[index])))

    head = best if known[best] >= 2 and (best <= wide or words_only(best)) else wide
    used = [
        i for i in range(len(rows[head])) if any(not is_blank(cells[i]) for cells in rows[head:])
    ]
    if words_only(head + 1) and head + 2 < len(rows) and not words_only(head + 2):
        units = all(map(_role_of, _filled(rows[head + 1])))
        if units or is_blank(rows[head + 1][used[0]]):
            return head, head + 1
    merged_above = (
        words_only(head - 1)
        and widths[head - 1] >= 2
        and any(is_blank(rows[head][i]) for i in used)
    )
    return (head - 1 if merged_above else head), head


@lru_cache(maxsize=1024)
def _names_a_total(text: str) -> tuple[bool, bool]:
    """Whether it is a word for a total, and whether it begins or ends with one."""
    words = plain(text).split() if len(text) < 60 else []
    return " ".join(words) in _TOTALS, bool(words) and not _TOTALS.isdisjoint((words[0], words[-1]))


def _is_no_data(cells: list[Any], header: list[Any]) -> bool:
    """A row of totals, a footnote, or the header again at the top of a printed page."""
    first = next(cell for cell in cells if not is_blank(cell))
    if not isinstance(first, str) or first.isdigit():
        return False
    if _FOOTER.search(first) and 2 * len(_filled(cells)) <= len(_filled(header)):
        return first is cells[0] and not any(map(is_amount, _filled(cells)))
    is_total, has_total = _names_a_total(first)
    if is_total or cells == header or first.startswith("# "):
        return True
    filled = _filled(cells) if has_total else []
    return has_total and all(map(is_amount, filled[1:])) and len(filled) < len(_filled(header))


def _columns(upper: list[Any], lower: list[Any], body: list[list[Any]]) -> list[Column]:
    columns: dict[str, Column] = {}
    group = ""
    by_column = zip(*body, strict=True) if body else [()] * len(lower)
    headers = zip(map(text_of, upper), map(text_of, lower), by_column, strict=True)
    for index, (above, below, cells) in enumerate(headers):
        group = above or (group if below and upper is not lower else "")
        title = below if group == below else f"{group} {below}".strip()
        if title or not all(map(is_blank, cells)):
            label = title if plain(below) in UNITS or not below else below
            letter, own_group = xl_col_to_name(index), group if label != title else ""
            if not title or title in columns:
                title = f"{title} (column {letter})".strip()
            columns[title] = Column(index, letter, own_group, label, title, cells)
    prefixes = {
        c: found[0] for c in columns.values() if (found := re.match(r"\w{2,}?[_.]", c.label))
    }
    counts = Counter(prefixes.values())
    return [
        replace(c, prefix=prefixes[c]) if counts[prefixes.get(c, "")] > 2 else c
        for c in columns.values()
    ]
