"""Reads a table's columns by their roles, and keeps each bad cell with its place and cause."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import replace
from datetime import datetime, time
from functools import cached_property, partial
from typing import Any

from planner.lists import split_pairs, split_uses
from planner.spreadsheets.fields import FIELDS, LAYOUT_TIMES, ROLES, ROW_TIMES, SHARES, Cell
from planner.spreadsheets.mapping import TableMapping
from planner.spreadsheets.reading import dates, values
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.columns import Column, filled_down
from planner.spreadsheets.reading.lost_cells import NO_RESULT
from planner.spreadsheets.reading.tables import Table
from planner.spreadsheets.reading.values import Amount, text_of
from planner.spreadsheets.reading.vocabulary import WORDS, plain
from solvers.model.limits import MAX_NAME_LENGTH, UNIT_SECONDS

_DAYS_TO_1904 = 1462
_UNDATED = {"tba", "tbc", "tbd", "stock"}
_QUANTITIES = ("quantity", "done", "left", "scrap")
_NOBODY = {"no", "none", "any", "false", "0", "tbd", "unassigned", "auto"}
_OF_WORK = {"setup_crew", "size", *SHARES}  # a fault in these names its order and step too
LARGEST_CREW = 20  # a column of larger numbers holds the numbers of employees
_MANY_CELLS = 10  # from here on, a column that is mostly bad is more likely the wrong column


class Cells:
    """A table with its mapping. Each different value of a column is parsed once."""

    def __init__(self, book: Book, table: Table, mapping: TableMapping) -> None:
        self.book, self.table, self.kind = book, table, mapping.kind
        self.name = table.sheet.name
        self.roles = {c: mapping.columns.get(c.title, "ignore") for c in table.columns}
        self._roles_used = frozenset(self.roles.values())
        self.bad: dict[int, dict[Column, str]] = defaultdict(dict)  # the causes, by row
        # These are settled for all tables together, before any cell is read.
        self.decimal = "."
        self.minutes_first: set[Column] = set()  # where 45:00 is minutes and seconds
        self.day_numbers: set[Column] = set()  # where numbers are dates
        self.whole_days: set[Column] = set()  # where midnight stands for its day
        self.units: dict[Column, int] = {}  # of bare numbers, in seconds
        self.given_units = {
            c: UNIT_SECONDS[u] for c in table.columns if (u := mapping.units.get(c.title))
        }
        self.pieces_a_unit: list[float] | None = (
            None  # for each row, where quantities are in dozens
        )
        self.waits_taken: set[int] = set()  # the rows whose wait is their time at a vendor
        self._read: dict[Column, list[Any]] = {}
        for role in set(self.roles.values()) - {"ignore"}:
            if (count := len(self.columns(role))) > 1 and not FIELDS[role].repeatable:
                book.faults.append(f"{self.name}: {count} columns are set to “{ROLES[role]}”.")

    def columns(self, *roles: str) -> list[Column]:
        return [column for column, role in self.roles.items() if role in roles]

    def column(self, *roles: str) -> Column | None:
        """The first column of the first of these roles that has one."""
        return next((column for role in roles for column in self.columns(role)), None)

    def has(self, *roles: str) -> bool:
        return not self._roles_used.isdisjoint(roles)

    @property
    def has_rows_of_steps(self) -> bool:
        has_times = self.has(*ROW_TIMES, "setup") or (self.has("from") and self.has("to"))
        return has_times and not self.has(*LAYOUT_TIMES, "step_machine")

    @property
    def has_steps(self) -> bool:
        """In any layout."""
        return self.has_rows_of_steps or self.has(*LAYOUT_TIMES, "step_machine")

    def holding(self, *kinds: Cell) -> list[Column]:
        return [c for c, role in self.roles.items() if role != "ignore" and self._kind(c) in kinds]

    def _kind(self, column: Column) -> Cell:
        role = self.roles[column]
        is_daily = self.kind in ("shifts", "breaks") or self.has("date")
        return Cell.TIME_OF_DAY if role in ("from", "to") and is_daily else FIELDS[role].cell

    @cached_property
    def blanks(self) -> list[None]:
        return [None] * len(self.table)

    def __getitem__(self, role: str | Column) -> list[Any]:
        """Each row's value, with None for a missing column, an empty cell or a bad one."""
        column = self.column(role) if isinstance(role, str) else role
        if column is None:
            return self.blanks
        if column not in self._read:
            read, role = self.parsed(column, self._parser(column)), self.roles[column]
            if self.pieces_a_unit and role in _QUANTITIES:
                read = [n and n * each for n, each in zip(read, self.pieces_a_unit, strict=True)]
            if role in ("job", "routing"):
                (self.book.jobs if role == "job" else self.book.routings).join_numbers()
            self._read[column] = read
        return self._read[column]

    def with_roles(self, roles: dict[Column, str]) -> "Cells":
        """The same table with only those columns. Its faults are this one's."""
        part = copy(self)
        part.roles, part._roles_used = roles, frozenset(roles.values())
        return part

    def with_rows(self, rows: list[int], roles: dict[str, str] | None = None) -> "Cells":
        """A table of only those. `roles` has the new role for each that is to change."""
        own = {c: replace(c, cells=[c.cells[row] for row in rows]) for c in self.table.columns}
        table = replace(
            self.table, columns=list(own.values()), numbers=[self.table.numbers[r] for r in rows]
        )
        given = {c.title: (roles or {}).get(role, role) for c, role in self.roles.items()}
        part = Cells(self.book, table, TableMapping(kind=self.kind, columns=given))
        part.decimal, part.units = self.decimal, {own[c]: unit for c, unit in self.units.items()}
        part.minutes_first, part.day_numbers = (
            {own[c] for c in s} for s in (self.minutes_first, self.day_numbers)
        )
        return part

    def parsed(self, column: Column, parse: Callable[[Any], Any]) -> list[Any]:
        read, causes = {}, {}
        filled = [c for c in dict.fromkeys(column.cells) if c != ""] if self.book.exact else None
        for cell in column.distinct if filled is None else filled:
            try:
                read[cell] = parse(cell)
            except (ValueError, OverflowError) as error:
                causes[cell] = str(error)
        for row, cell in enumerate(column.cells if causes else ()):
            if cell in causes:
                self.fault(row, column, causes[cell])
        return [read.get(cell) for cell in column.cells]

    def _parser(self, column: Column) -> Callable[[Any], Any]:
        role, book = self.roles[column], self.book
        names: dict[str, Callable[[Any], str]] = {
            "job": book.jobs,
            "routing": book.routings,
            **dict.fromkeys(("branch", "line", "parent"), _label),
            **dict.fromkeys(("family", "earlier", "later"), book.families),
            **dict.fromkeys(("step_family", "first_family"), book.families),
        }
        parsers: dict[Cell, Callable[[Any], Any]] = {
            Cell.NAME: names.get(role, book.machines),
            Cell.TEXT: lambda cell: cell if book.exact and isinstance(cell, str) else _label(cell),
            Cell.STEP: values.step_number,
            Cell.NUMBER: partial(values.count, decimal=self.decimal),
            Cell.MEASURE: partial(values.measure, decimal=self.decimal),
            Cell.SHARE: partial(values.percent, decimal=self.decimal),
            Cell.USES: self._people_or_number,
            Cell.PAIRS: self._pairs,
            Cell.SPAN: partial(self.amount, column),
            Cell.MOMENT: partial(self._moment, column, column.mostly(dates.is_date)),
            Cell.TIME_OF_DAY: dates.minute_of_day,
            Cell.PRIORITY: partial(values.priority, decimal=self.decimal),
            Cell.FLAG: values.is_outside if role == "is_outside" else values.yes_or_no,
            Cell.UNIT: values.unit,
            Cell.BASIS: values.basis,
        }
        most = {"percent_done": 1, "allowance": 0.49}.get(role)
        if most and column.mostly(lambda cell: values.number(cell, self.decimal) <= most, 1):
            return lambda cell: 100 * values.count(cell, self.decimal)  # a workbook has 50 % as 0.5
        return parsers.get(self._kind(column), text_of)

    def text(self, cell: Any) -> str:
        return cell if self.book.exact and isinstance(cell, str) else text_of(cell)

    def uses(self, cell: Any) -> dict[str, float]:
        """Such as "2 × Fitters, Jig 4"."""
        book, found = self.book, split_uses(self.text(cell))
        if any(round(units, 3) != units for units in found.values()):
            raise ValueError("has a share with more than three decimals")
        return {
            book.people(name): units
            for name, units in found.items()
            if book.is_ours or values.key_of(name) not in _NOBODY
        }

    def _people_or_number(self, cell: Any) -> dict[str, float] | float:
        if self.book.is_ours or not (isinstance(cell, bool) or values.is_amount(cell)):
            is_yes = not self.book.is_ours and WORDS.get(plain(text_of(cell))) == "yes"
            return 1 if is_yes else self.uses(cell)
        number = int(cell) if isinstance(cell, bool) else values.count(cell, self.decimal)
        if number > LARGEST_CREW or (number > 1 and number % 1) or round(number, 3) != number:
            raise ValueError(f"is not a number of people up to {LARGEST_CREW}, or a share of one")
        return number if number % 1 else int(number)

    def _pairs(self, cell: Any) -> dict[str, str]:
        return {name: self.book.families(own) for name, own in split_pairs(self.text(cell)).items()}

    def amount(self, column: Column, cell: Any) -> Amount:
        amount = values.amount(cell, self.decimal, column in self.minutes_first)
        if amount.number < 0:
            raise ValueError("is negative")
        return amount

    def in_seconds(self, column: Column, amount: Amount) -> float:
        """Or as the plain number that it is, where nothing has a unit."""
        return amount.number * (amount.seconds or self.units.get(column, 1))

    def _moment(self, column: Column, is_dated: bool, cell: Any) -> Any:
        """A date, a datetime, or the time from the plan's start."""
        if dates.is_date(cell):
            when = dates.when(cell, self.book.date_order)
            is_day = (
                column in self.whole_days and isinstance(when, datetime) and when.time() == time()
            )
            return when.date() if is_day and isinstance(when, datetime) else when
        if plain(text_of(cell)) in _UNDATED:
            return None
        try:
            amount = values.amount(cell, self.decimal)
        except ValueError:
            raise ValueError("is not a date") from None
        if (is_dated and not self.book.exact) or column in self.day_numbers:
            number = amount.number + _DAYS_TO_1904 * (
                self.table.sheet.is_1904 and 0 < amount.number < 1e6
            )
            moment = None if amount.seconds else dates.date_from_number(number)
            if moment is None and amount.number:
                raise ValueError("is not a date")
            return moment
        return self.in_seconds(column, amount)

    def fault(self, row: int, where: str | Column, cause: str) -> None:
        column = self.columns(where)[0] if isinstance(where, str) else where
        if column.cells[row] == NO_RESULT:
            cause = "stands for a formula with no stored result; open the file and save it again"
        self.bad[row].setdefault(column, cause)

    def require(self, role: str, what: str, rows: Iterable[int]) -> None:
        read = self[role]
        for row in rows:
            if read[row] is None:
                self.fault(row, role, f"should hold {what}")

    def describe(self, row: int, column: Column) -> str:
        cell = text_of(column.cells[row])[:60]
        place = f"{self.name}, row {self.table.numbers[row]}, column {column.letter}"
        place += f" ({column.label})" if column.label else ""
        place += self._work_in(row) if self.roles[column] in _OF_WORK else ""
        return f"{place}: {f'“{cell}”' if cell else 'the empty cell'} {self.bad[row][column]}."

    def _work_in(self, row: int) -> str:
        order, step = self.column("job", "routing"), self.column("step", "name")
        named = f", {self._orders[row]}" if order else ""
        return named + (
            f", step {text_of(step.cells[row])[:60]}" if step and step.keys[row] else ""
        )

    @cached_property
    def _orders(self) -> list[str]:
        order = self.column("job", "routing")
        noun = "order" if self.has("job") else "product"
        texts = filled_down(text_of(cell)[:60] for cell in (order.cells if order else ()))
        return [f"{noun} {text}" for text in texts]

    def faults(self, rows: Iterable[int]) -> Iterator[str]:
        for row in rows:
            columns = sorted(self.bad.get(row, ()), key=lambda column: column.index)
            yield from (self.describe(row, column) for column in columns)

    def wrong_columns(self, rows: list[int]) -> Iterator[str]:
        """One fault for each column that is bad in most of these rows, in place of one a cell."""
        bad_rows = defaultdict(list)
        for row in rows if self.bad else ():
            for column in self.bad.get(row, ()):
                bad_rows[column].append(row)
        for column, bad in bad_rows.items():
            if len(bad) >= _MANY_CELLS and 2 * len(bad) > len(rows):
                yield (
                    f"{self.name}: “{column.title}” may be the wrong column for "
                    f"“{ROLES[self.roles[column]]}”, as {len(bad):,} of {len(rows):,} rows do not "
                    f"fit. The first is {self.describe(bad[0], column).removeprefix(self.name + ', ')}"
                )


def _label(cell: Any) -> str:
    """A long description is cut, since it only names an operation for people."""
    return "".join(filter(str.isprintable, text_of(cell)))[:MAX_NAME_LENGTH]
