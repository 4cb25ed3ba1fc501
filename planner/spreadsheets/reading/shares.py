"""Reads how much of an operator's time a run takes."""

import math

from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column


def attended_of(cells: Cells) -> list[float | None]:
    """For each row in per cent, or None where it does not say."""
    said: list[list[float | None]] = [_percents(cells, each) for each in cells.columns("attended")]
    for column in cells.columns("unattended"):
        said.append([None if n is None else 100 - n for n in _percents(cells, column)])
    for column in cells.columns("machines_each"):
        for row, number in enumerate(cells[column]):
            if number and number < 1:
                cells.fault(row, column, "is less than one machine")
        # Rounded down, so that the shares of that many machines fit into one person.
        said.append([math.floor(1000 / n) / 10 if n else None for n in cells[column]])
    rows = zip(cells.blanks, *said, strict=True)
    return [next((share for share in row if share is not None), None) for row in rows]


def _percents(cells: Cells, column: Column) -> list[float | None]:
    """Among plain numbers such as 50, a 0.5 has two readings."""
    read = cells[column]
    fractions = {cell for cell in column.distinct if values.is_fraction(cell, cells.decimal)}
    has_whole = fractions and any(
        share and cell not in fractions and values.is_amount(cell)
        for cell, share in zip(column.cells, read, strict=True)
    )
    for row, cell in enumerate(column.cells if has_whole else ()):
        if cell in fractions:
            cause = (
                f"may mean {read[row]:g} % or {read[row] / 100:g} %; write it like the other rows"
            )
            cells.fault(row, column, cause)
    return read
