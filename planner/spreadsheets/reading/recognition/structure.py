"""Evidence from how a table's columns depend on each other."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from math import isclose

from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.columns import Column

_MAX_ROWS = 500  # to check a sum on


def determines(keys: Iterable[Hashable], column: Column) -> bool:
    """Whether rows with one key have one value in the column, blanks and a few slips aside."""
    pairs = {pair for pair in zip(keys, column.keys, strict=True) if pair[1]}
    return len(pairs) <= 1.02 * len({key for key, _ in pairs})


def overlap(column: Column, names: set[str]) -> float:
    """The share of its names that are among those, or the reverse. Leading zeros do not count."""
    own, names = ({name.lstrip("0") for name in each} for each in (column.names, names))
    return len(own & names) / max(min(len(own), len(names)), 1)


def _step_numbers(orders: Sequence[str], column: Column) -> list[list[float]]:
    numbers = {}
    for cell in column.distinct:
        with suppress(ValueError):
            numbers[cell] = values.step_number(cell)
    routes = defaultdict(list)
    for order, cell in zip(orders, column.cells, strict=True):
        if cell in numbers:
            routes[order].append(numbers[cell])
    return list(routes.values())


def rises(orders: Sequence[str], column: Column) -> bool:
    """Whether each order's rows stand in the order of this column's numbers."""
    return all(route == sorted(route) for route in _step_numbers(orders, column))


def counts_steps(orders: Sequence[str], column: Column) -> bool:
    """Whether it starts anew in most orders, at the same number or in tens."""
    routes = _step_numbers(orders, column)
    if not any(len(set(route)) > 1 for route in routes):
        return False
    [(first, count)] = Counter(map(min, routes)).most_common(1)
    in_tens = sum(number % 10 == 0 for route in routes for number in route) / sum(map(len, routes))
    return (first in (0, 1, 10, 100) and count >= 0.6 * len(routes)) or in_tens > 0.9


def numbers_of(column: Column, unit: int | None = None) -> list[float]:
    """The first rows' numbers, with 0 for all else. With a `unit` for bare ones, times are seconds."""
    decimal = values.decimal_mark_of(column.sample) or "."

    def number(cell: object) -> float:
        with suppress(ValueError):
            amount = values.amount(cell, decimal)
            return amount.number * ((amount.seconds or column.header.unit or unit) if unit else 1)
        return 0

    return [number(cell) for cell in column.cells[:_MAX_ROWS]]


def agree(first: Iterable[float], second: Iterable[float]) -> bool:
    """Whether nearly all rows are equal but for rounding, and not all are 0."""
    pairs = [pair for pair in zip(first, second, strict=True) if any(pair)]
    return bool(pairs) and sum(isclose(*pair, rel_tol=0.02) for pair in pairs) >= 0.9 * len(pairs)
