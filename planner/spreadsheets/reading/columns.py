"""A column of a table, with what its header and its values show."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading import dates, values
from planner.spreadsheets.reading.headers import Header, parse_header
from planner.spreadsheets.reading.routes import parse_route
from planner.spreadsheets.reading.values import is_blank, key_of, text_of

_SAMPLE = 200


def _is_name(cell: Any) -> bool:
    is_fraction = isinstance(cell, float) and not cell.is_integer()
    return not (is_fraction or dates.is_date(cell) or values.is_clock_like(cell))


def _or_error(fits: Callable[[Any], object]) -> Callable[[Any], object]:
    """An error cell does not speak against a column, and is reported when the column is read."""
    return lambda cell: values.ERROR_CELL.match(text_of(cell)) or fits(cell)


_FITS: dict[Cell, Callable[[Any], object]] = {
    **dict.fromkeys((Cell.NAME, Cell.TEXT, Cell.STATUS), _is_name),
    Cell.STEP: lambda cell: bool(
        re.fullmatch(r"(o|op|opr|s|step)?[\W_]*\d+([.,]\d+)?", text_of(cell), re.I)
    ),
    Cell.NUMBER: _or_error(lambda cell: [values.count(cell)]),
    Cell.MEASURE: _or_error(values.measure),
    Cell.SHARE: _or_error(lambda cell: [values.percent(cell)]),
    **dict.fromkeys((Cell.USES, Cell.PAIRS), lambda cell: not dates.is_date(cell)),
    Cell.QUANTITY_UNIT: lambda cell: _is_name(cell) and not values.is_amount(cell),
    Cell.SPAN: _or_error(values.is_amount),
    Cell.MOMENT: _or_error(lambda cell: dates.is_date(cell) or values.amount(cell).number >= 0),
    Cell.DAY: dates.is_date,
    Cell.TIME_OF_DAY: lambda cell: dates.minute_of_day(cell) >= 0,
    Cell.PRIORITY: values.priority,
    Cell.FLAG: lambda cell: [values.yes_or_no(cell)],
    Cell.WEEKDAYS: dates.weekdays,
    Cell.UNIT: values.unit,
    Cell.BASIS: values.basis,
    Cell.ROUTE: lambda cell: parse_route(text_of(cell)),
    Cell.ANY: lambda cell: True,
}


@dataclass(frozen=True, eq=False)
class Column:
    """One column's header and values, with the kinds of cell that it holds."""

    index: int
    letter: str
    group: str  # the upper header, where there are two
    label: str  # the lower or only header
    title: str  # both, and different from every other column's
    cells: Sequence[Any]
    prefix: str = ""  # that its header shares with others, such as the name of a database's table
    _holds: dict[Cell, bool] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def header(self) -> Header:
        """A header that is merged over several columns may only name their group or their unit."""
        whole, own = parse_header(f"{self.group} {self.label}"), parse_header(self.label)
        if self.prefix and not whole.role:
            bare = parse_header(self.label.removeprefix(self.prefix))
            return bare if bare.role or parse_header(self.prefix).unknown else whole
        if not self.group or whole.role or "actual" in whole.terms:
            return whole
        return replace(own, unit=own.unit or whole.unit)

    @cached_property
    def distinct(self) -> list[Any]:
        """The values that are not blank, once each, as they first appear."""
        return [cell for cell in dict.fromkeys(self.cells) if not is_blank(cell)]

    @cached_property
    def sample(self) -> list[Any]:
        """Filled cells from all over the column."""
        spread = self.cells[:: len(self.cells) // _SAMPLE + 1]
        return [cell for cell in spread if not is_blank(cell)] or self.distinct[:_SAMPLE]

    @cached_property
    def keys(self) -> list[str]:
        """Each row's cell as a name to compare, and empty if it is blank."""
        keys = {cell: key_of(cell) for cell in set(self.cells)}
        return [keys[cell] for cell in self.cells]

    @cached_property
    def names(self) -> set[str]:
        return set(self.keys) - {""}

    @property
    def examples(self) -> str:
        texts = [text_of(cell)[:30] for cell in self.distinct[:3]]
        return ("; " if "," in "".join(texts) else ", ").join(texts)

    @property
    def is_unique(self) -> bool:
        return len(self.names) == len(self.cells)

    @property
    def is_dated(self) -> bool:
        return self.holds(Cell.DAY)

    @cached_property
    def has_days(self) -> bool:
        """As dates, or as numbers such as 20270111."""
        return self.is_dated or self.mostly(
            lambda c: values.number(c) > 1e6 and bool(dates.date_from_number(values.number(c)))
        )

    def holds(self, cell: Cell) -> bool:
        """Whether most of its values are of this kind, so that the few others can be reported."""
        if cell not in self._holds:
            self._holds[cell] = self.mostly(_FITS[cell])
        return self._holds[cell]

    def mostly(self, fits: Callable[[Any], object], share: float = 0.5) -> bool:
        """Whether it has values, and that share of them is neither False nor raises ValueError."""

        def passes(cell: Any) -> bool:
            try:
                return fits(cell) is not False
            except ValueError:
                return False

        return bool(self.sample) and sum(map(passes, self.sample)) >= share * len(self.sample)


def filled_down(keys: Iterable[str]) -> list[str]:
    """With each blank as the key above it, as people leave out what repeats."""
    last = ""
    return [last := key or last for key in keys]
