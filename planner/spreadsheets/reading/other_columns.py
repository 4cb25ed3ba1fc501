"""Keeps the columns that plans do not use, and the statuses that hold work."""

from collections import defaultdict
from datetime import datetime, time
from typing import Any

from planner.spreadsheets.fields import FIELDS
from planner.spreadsheets.reading.assembly import OpenOrder
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.records import Source
from planner.spreadsheets.reading.values import text_of
from planner.spreadsheets.reading.vocabulary import plain

Record = dict[str, Any]

_UNUSED = (
    "ignore",
    "quantity_unit",
    "allowance",
    "vendor",
    "size",
    *(role for role, field in FIELDS.items() if field.unplanned),
)
_MAX_COLUMNS, _MAX_LENGTH = 60, 500


def _text(cell: Any) -> str:
    is_day = isinstance(cell, datetime) and cell.time() == time()
    return " ".join(text_of(cell.date() if is_day else cell).replace("\0", "").split())[
        :_MAX_LENGTH
    ]


def _texts(column: Column) -> list[str]:
    texts = {cell: _text(cell) for cell in column.distinct}
    return [texts.get(cell, "") for cell in column.cells]


def with_other_columns(
    jobs: list[Record], orders: dict[str, OpenOrder], sources: dict[str, Source], held: set[str]
) -> list[Record]:
    """Copies of the jobs, with `columns` and a `hold` on the order or on its steps."""
    found = {
        job["name"]: job
        | {"columns": {}, "operations": [step | {"columns": {}} for step in job["operations"]]}
        for job in jobs
    }
    rows: dict[Cells, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for name in found:
        for cells, row in sources[name].places:
            rows[cells][name].append(row)
    for cells, of_orders in rows.items():
        steps = [
            (record, step.source.row)
            for name in of_orders
            for record, step in zip(found[name]["operations"], orders[name].steps, strict=True)
            if step.source.table is cells
        ]
        wholes = [(found[name], own) for name, own in of_orders.items()]
        for column in cells.columns(*_UNUSED)[:_MAX_COLUMNS]:
            _keep(
                " ".join(column.title.replace("\0", "").split())[:100],
                _texts(column),
                wholes,
                steps,
            )
        for column in cells.columns("status") if held else ():
            holding = {_text(cell) for cell in column.distinct if plain(text_of(cell)) in held}
            _hold([text * (text in holding) for text in _texts(column)], column, wholes, steps)
    return list(found.values())


def _keep(
    title: str,
    texts: list[str],
    orders: list[tuple[Record, list[int]]],
    steps: list[tuple[Record, int]],
) -> None:
    """A column is the order's if it never differs within one. It may stand in the first row alone."""
    later = [(texts[rows[0]], texts[row]) for _, rows in orders for row in rows[1:]]
    is_of_steps = any(first != text for first, text in later) and any(text for _, text in later)
    for record, row in steps if steps and is_of_steps else ((job, rows[0]) for job, rows in orders):
        if texts[row]:
            record["columns"].setdefault(title, texts[row])


def _hold(
    reasons: list[str],
    column: Column,
    orders: list[tuple[Record, list[int]]],
    steps: list[tuple[Record, int]],
) -> None:
    """An order is held if all its rows that have a status say so, and else those steps are."""
    whole = set[int]()
    for job, rows in orders:
        said = [reasons[row] for row in rows if column.keys[row]]
        if said and all(said):
            job["hold"] = {"reason": said[0], "until": None}
            whole.update(map(id, job["operations"]))
    for step, row in steps:
        if reasons[row] and id(step) not in whole:
            step["hold"] = {"reason": reasons[row], "until": None}
