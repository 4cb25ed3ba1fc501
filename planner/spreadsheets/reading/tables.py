"""Finds the table in a sheet, among its titles, double headers, empty rows and totals."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.sheets import Sheet
from planner.spreadsheets.reading.values import is_blank, text_of
from planner.spreadsheets.reading.vocabulary import WORDS, known_role, plain, unit_in

_HEADER_WITHIN = 20  # rows
_SAMPLE = 200

Row = tuple[int, list[Any]]  # its number in the sheet, and its cells


@dataclass(frozen=True)
class Column:
    index: int
    letter: str
    label: str  # the lower header, where there are two
    title: str  # both, and different from every other column's
    sample: list[Any]

    def mostly(self, fits: Callable[[Any], object]) -> bool:
        def passes(cell: Any) -> bool:
            try:
                return fits(cell) is not False
            except ValueError:
                return False

        return 2 * sum(map(passes, self.sample)) >= len(self.sample)


@dataclass
class Table:
    sheet: Sheet
    columns: list[Column]
    rows: list[Row]
    skipped: list[int] = field(default_factory=list)

    @property
    def signature(self) -> list[str]:
        return sorted(plain(column.title) for column in self.columns)


def is_amount(cell: Any) -> bool:
    try:
        values.amount(cell, ".")
    except ValueError:
        return False
    return True


def _is_value(cell: Any) -> bool:
    return is_amount(cell) or values.is_date(cell)


def _filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if not is_blank(cell)]


def _letter(index: int) -> str:
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def find_table(sheet: Sheet, exact: bool) -> Table | None:
    """With `exact`, the first row is the header and every other row is data."""
    width = max(map(len, sheet.rows), default=0)
    rows = [
        (number, cells + [""] * (width - len(cells)))
        for number, cells in enumerate(sheet.rows, 1)
        if any(cell != "" and (exact or not is_blank(cell)) for cell in cells)
    ]
    if not rows:
        return None
    first, last = (
        (0, 0) if exact else _header_rows([cells for _, cells in rows[: _HEADER_WITHIN + 2]])
    )
    body = [row for row in rows[last + 1 :] if exact or not _is_no_data(row[1], rows[last][1])]
    skipped = sorted({number for number, _ in rows[last + 1 :]} - {number for number, _ in body})
    return Table(sheet, _columns(rows[first][1], rows[last][1], body), body, skipped)


def _header_rows(rows: list[list[Any]]) -> tuple[int, int]:
    known = [
        len({known_role(cell) for cell in cells if isinstance(cell, str)} - {None})
        for cells in rows
    ]
    widths = [len(_filled(cells)) for cells in rows]
    wide = next(
        i for i, width in enumerate(widths) if width > 0.6 * max(widths) or width == max(widths)
    )
    best = max(range(min(len(rows), wide + 3)), key=known.__getitem__)
    head = best if known[best] >= 2 else wide

    def words_only(index: int) -> bool:
        return 0 <= index < len(rows) and not any(map(_is_value, _filled(rows[index])))

    used = [
        i for i in range(len(rows[head])) if any(not is_blank(cells[i]) for cells in rows[head:])
    ]
    if words_only(head + 1) and head + 2 < len(rows) and not words_only(head + 2):
        units = all(
            unit_in(text_of(cell)) or known_role(text_of(cell)) for cell in _filled(rows[head + 1])
        )
        if units or is_blank(rows[head + 1][used[0]]):
            return head, head + 1
    merged_above = (
        words_only(head - 1)
        and widths[head - 1] >= 2
        and any(is_blank(rows[head][i]) for i in used)
    )
    return (head - 1 if merged_above else head), head


def _is_no_data(cells: list[Any], header: list[Any]) -> bool:
    """A row of totals, a footnote, or the header again at the top of a printed page."""
    filled = _filled(cells)
    if cells == header or (isinstance(filled[0], str) and filled[0].startswith("# ")):
        return True
    words = (
        plain(text_of(filled[0])).split()
        if isinstance(filled[0], str) and len(filled[0]) < 60
        else []
    )
    is_total = bool(words) and WORDS.get(" ".join(words)) == "total"
    return is_total or (
        bool(words)
        and "total" in (WORDS.get(words[0]), WORDS.get(words[-1]))
        and all(map(is_amount, filled[1:]))
        and len(filled) < len(_filled(header))
    )


def _columns(upper: list[Any], lower: list[Any], body: list[Row]) -> list[Column]:
    columns: dict[str, Column] = {}
    group = ""
    for index, (above, below) in enumerate(
        zip(map(text_of, upper), map(text_of, lower), strict=True)
    ):
        group = above or (group if below and upper is not lower else "")
        sample = (
            _filled([cells[index] for _, cells in body[:_SAMPLE]])
            or _filled([cells[index] for _, cells in body])[:_SAMPLE]
        )
        title = below if group == below else f"{group} {below}".strip()
        if title or sample:
            only_unit = unit_in(below) and not known_role(below) and len(plain(below).split()) == 1
            label = title if only_unit or not below else below
            title = (
                title
                if title and title not in columns
                else f"{title} (column {_letter(index)})".strip()
            )
            columns[title] = Column(index, _letter(index), label, title, sample)
    return list(columns.values())
