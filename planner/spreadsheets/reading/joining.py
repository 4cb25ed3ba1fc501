"""Joins a table of steps to a table of their machines and times, where an operation's id links them."""

from dataclasses import replace
from itertools import permutations

from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.tables import Table
from planner.spreadsheets.reading.vocabulary import plain


def joined(tables: list[Table]) -> list[Table]:
    for steps, machines in permutations(tables, 2):
        if link := _link(steps, machines):
            whole = _join(steps, machines, *link)
            return [whole if table is machines else table for table in tables if table is not steps]
    return tables


def _has(table: Table, *roles: str) -> bool:
    return any(column.header.speaks_for(*roles) for column in table.columns)


def _link(steps: Table, machines: Table) -> tuple[Column, Column] | None:
    """Both have one header, and the same operations, which the steps name once each."""
    if _has(steps, "machine") or not _has(steps, "job", "routing"):
        return None
    if _has(machines, "job", "routing") or not _has(machines, "machine"):
        return None
    others = {plain(column.title): column for column in machines.columns}
    for own in steps.columns:
        other = others.get(plain(own.title))
        if other and own.header.speaks_for("name") and own.is_unique and own.names <= other.names:
            return own, other
    return None


def _join(steps: Table, machines: Table, own: Column, other: Column) -> Table:
    """A row for each row of the machines, in the order of the steps."""
    step_of = {key: row for row, key in enumerate(own.keys)}
    pairs = sorted((step_of[key], row) for row, key in enumerate(other.keys) if key in step_of)
    columns = [replace(c, cells=[c.cells[row] for _, row in pairs]) for c in machines.columns]
    titles = {column.title for column in columns}
    for column in (column for column in steps.columns if column.title not in titles):
        index = columns[-1].index + 1
        cells = [column.cells[row] for row, _ in pairs]
        columns.append(replace(column, index=index, letter=f"+{column.letter}", cells=cells))
    sheet = replace(machines.sheet, name=f"{machines.sheet.name} with {steps.sheet.name}")
    return Table(sheet, columns, [machines.numbers[row] for _, row in pairs], [], machines.unit)
