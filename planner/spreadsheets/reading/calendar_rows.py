"""Settles which rows of a calendar's table hold, and whether they are about machines or people."""

from typing import Any

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.questions import NONE, Option
from planner.spreadsheets.reading.values import text_of
from planner.spreadsheets.reading.vocabulary import VOID, is_closed, look_up, plain

_MOST_VALUES = 8  # of a column that may say which rows hold
# A header with one of these terms only describes its row.
_OF_LABELS = {
    "description",
    "name",
    "id",
    "other",
    "type",
    "time",
    "shift",
    "holiday",
    "downtime",
    "break",
}


def parts_of(cells: Cells) -> list[Cells]:
    """The rows that hold: those of machines as one table, and those of people as another."""
    if cells.kind == "changeovers" or cells.book.is_ours:
        return [cells]
    cells = _continued(cells)
    book, rows = cells.book, list(range(len(cells.table)))
    for column in cells.columns("status", "ignore"):
        void = _void_values(cells, column)
        rows = [row for row in rows if plain(column.keys[row]) not in void]
    machine, person = cells.column("machine"), cells.column("people")
    if machine and person:
        theirs = [row for row in rows if person.keys[row] and not machine.keys[row]]
    else:
        names = {name for name in (machine.names if machine else ()) if book.people.find(name)}
        names = {name for name in names if not book.machines.find(name)}
        theirs = [row for row in rows if machine and machine.keys[row] in names]
    if not theirs:
        return [cells if len(rows) == len(cells.table) else cells.with_rows(rows)]
    return [
        cells.with_rows(sorted(set(rows) - set(theirs)), {"people": "ignore"}),
        cells.with_rows(theirs, {"machine": "ignore" if person else "people"}),
    ]


def _continued(cells: Cells) -> Cells:
    """An export may name a machine in its first row only, and then leaves all else about it blank too."""
    machine, others = cells.column("machine"), cells.columns("ignore", "count", "efficiency")
    blank = [row for row, key in enumerate(machine.keys) if not key] if machine else []
    if not (machine and blank and blank[0] and len(others) > 1) or any(
        c.keys[r] for c in others for r in blank
    ):
        return cells
    whole, last = cells.with_rows(list(range(len(cells.table)))), ""
    filled: Any = whole.columns("machine")[0].cells
    filled[:] = [
        last := cell if key else last for cell, key in zip(machine.cells, machine.keys, strict=True)
    ]
    return whole


def _void_values(cells: Cells, column: Column) -> set[str]:
    """Those that take their rows out, as "Rejected" does in a list of leave."""
    values = {plain(text_of(cell)): text_of(cell) for cell in column.distinct[: 4 * _MOST_VALUES]}
    void = [value for value in values if any(look_up(word, VOID) for word in value.split())]
    is_status = cells.roles[column] == "status" or len(void) * _MOST_VALUES >= len(
        values
    ) > 0 < len(void)
    may_say = (
        column.holds(Cell.FLAG) and not column.holds(Cell.NUMBER)
        if column.header.terms & _OF_LABELS
        else True
    )
    is_selective = may_say and 1 < len(values) <= min(
        _MOST_VALUES, len(cells.table) - (not column.holds(Cell.FLAG))
    )
    if not (is_status or is_selective) or column.header.may_be("count", "machine", "people"):
        return set()
    is_known = cells.roles[column] == "status" and all(
        v in void or is_closed(v) is not None for v in values
    )
    likely = ",".join(void if cells.roles[column] == "status" else ()) or NONE
    answer = cells.book.interview.ask(
        f"void:{plain(column.title)}",
        f"{cells.name}: which values of “{column.title}” mean that a row does not hold?",
        [
            *(Option(value, text[:60]) for value, text in values.items() if value),
            Option(NONE, "All rows hold"),
        ],
        evident=likely if is_known else None,
        assume=likely,
        several=True,
    )
    return set((answer or "").split(",")) - {"", NONE}
