"""Reads cells by their role, collecting every fault with its place instead of stopping at the first."""

import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from planner.spreadsheets.mapping import REPEATABLE, ROLES, Mapping, TableMapping
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.tables import Column, Row, Table
from planner.spreadsheets.reading.values import Amount, text_of
from planner.spreadsheets.reading.vocabulary import unit_in
from solvers.problem import MAX_NAME_LENGTH

_DATE_WORD = re.compile("dat[aeu]|termin|fecha|дата|日期", re.I)

Value = TypeVar("Value")


class Names:
    """One spelling for each name, whatever its case and padding: the first that was seen."""

    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self.spellings: dict[str, str] = {}

    def __call__(self, cell: Any) -> str:
        text = cell if self._exact and isinstance(cell, str) else text_of(cell)
        if len(text) > MAX_NAME_LENGTH or any(character < " " for character in text):
            raise ValueError(f"is not a name of up to {MAX_NAME_LENGTH} printable letters")
        return self.spellings.setdefault(text if self._exact else text.casefold(), text)


class Book:
    """What all tables of one import share."""

    def __init__(self, mapping: Mapping, exact: bool) -> None:
        self.mapping, self.exact = mapping, exact
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.jobs, self.routings, self.machines, self.families = (Names(exact) for _ in range(4))
        self.units: set[int] = set()  # that headers and cells have named, in seconds


class Cells:
    def __init__(self, book: Book, table: Table, mapping: TableMapping) -> None:
        self.book, self.table, self.kind = book, table, mapping.kind
        self.by_role: dict[str, list[Column]] = {}
        for column in table.columns:
            self.by_role.setdefault(mapping.columns.get(column.title, "ignore"), []).append(column)
        for role, columns in self.by_role.items():
            if len(columns) > 1 and role not in REPEATABLE:
                book.faults.append(
                    f"{table.sheet.name}: {len(columns)} columns are set to “{ROLES[role]}”."
                )
        self._units = {column.index: unit_in(column.title) for column in table.columns}
        timed = (
            c for role in ("duration", "setup", "unit_time") for c in self.by_role.get(role, ())
        )
        book.units.update(filter(None, (self._units[column.index] for column in timed)))
        numeric = (
            "duration",
            "setup",
            "unit_time",
            "quantity",
            "lag",
            "time_on",
            "time_of",
            "step_time",
            "time_to",
            "weight",
            "release",
            "due",
            "deadline",
        )
        shown = values.decimal_mark_of(self.cells_of(*numeric))
        # Where the comma parts the cells, or a workbook holds real numbers, a point is a decimal point.
        usual = (
            "."
            if table.sheet.delimiter == ","
            and not any("," in str(c) for c in self.cells_of(*numeric))
            else None
        )
        self.decimal = book.mapping.decimal_mark or shown or usual

    def __contains__(self, role: str) -> bool:
        return role in self.by_role

    def cells_of(self, *roles: str) -> Iterator[Any]:
        return (
            cells[c.index]
            for role in roles
            for c in self.by_role.get(role, ())
            for _, cells in self.table.rows
        )

    def is_blank(self, cell: Any) -> bool:
        return cell == "" if self.book.exact else values.is_blank(cell)

    def fault(self, row: Row, role: str | Column, cause: str) -> None:
        column = self.by_role[role][0] if isinstance(role, str) else role
        cell = text_of(row[1][column.index])[:60]
        place = f"{self.table.sheet.name}, row {row[0]}, column {column.letter}" + (
            f" ({column.label})" if column.label else ""
        )
        self.book.faults.append(f"{place}: {f'“{cell}”' if cell else 'the empty cell'} {cause}.")

    def read(
        self, row: Row, role: str | Column, parse: Callable[[Any], Value], needed: str = ""
    ) -> Value | None:
        """None for a missing column, an empty cell or a fault. `needed` says what an empty cell lacks."""
        if isinstance(role, str) and role not in self.by_role:
            return None
        column = self.by_role[role][0] if isinstance(role, str) else role
        cell = row[1][column.index]
        try:
            if not self.is_blank(cell):
                return parse(cell)
            if needed:
                raise ValueError(f"should hold {needed}")
        except (ValueError, OverflowError) as error:
            self.fault(row, column, str(error))
        return None

    def amount(self, row: Row, role: str | Column, needed: str = "") -> Amount | None:
        if isinstance(role, str) and role not in self.by_role:
            return None
        column = self.by_role[role][0] if isinstance(role, str) else role
        return self.read(row, column, lambda cell: self.parse_amount(cell, column), needed)

    def parse_amount(self, cell: Any, column: Column, signed: bool = False) -> Amount:
        number, seconds = values.amount(cell, self.decimal)
        if number < 0 and not signed:
            raise ValueError("is negative")
        if seconds := seconds or self._units[column.index]:
            self.book.units.add(seconds)
        return Amount(number, seconds)

    def moment(self, row: Row, role: str, needed: str = "") -> Any:
        """A date, a datetime, or an amount of time from the start."""

        def parse(cell: Any) -> Any:
            column = self.by_role[role][0]
            if values.is_date(cell):
                moment = values.when(cell, self.book.mapping.date_order)
                if not 1900 <= moment.year <= 3000:
                    raise ValueError("is not a likely date")
                return moment
            try:
                amount = self.parse_amount(cell, column, signed=True)
            except ValueError as error:
                raise ValueError(
                    "is not a date" if "is not" in str(error) else str(error)
                ) from None
            # Only its header or its company tells such a date from a count of ticks.
            dated = (
                self.book.units or _DATE_WORD.search(column.title) or column.mostly(values.is_date)
            )
            serial = dated and not self.book.exact and not amount.seconds
            return (serial and values.excel_date(amount.number)) or amount

        return self.read(row, role, parse, needed)
