"""Recognises tables that have more than one operation in a row."""

import re
from itertools import combinations, pairwise, takewhile
from string import ascii_uppercase

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.recognition.structure import agree, numbers_of
from planner.spreadsheets.reading.values import ERROR_CELL, is_amount, key_of, text_of
from planner.spreadsheets.reading.vocabulary import plain

MATRIX = "matrix"  # the answer that says that the times stand in one
# What the header of a machine's column in a matrix may say: "Saw", "Machine 2", "Welding (min)".
_OF_A_MACHINE = {
    "equipment",
    "machine",
    "centre",
    "line",
    "resource",
    "operation",
    "step",
    "time",
    "run",
}


def take_layout(draft: Draft) -> None:
    """A route in one cell, a matrix of A, B and C, or Machine 1, Time 1, Machine 2, Time 2."""
    remarks = {"other", "description", "job", "order"}
    routes = (c for c in draft.spare if c.holds(Cell.ROUTE) and not c.header.terms & remarks)
    draft.assign("route", next(routes, None))
    first, *others = draft.table.columns
    letters = "".join(column.label for column in others if len(column.label) == 1)
    if len(letters) > 1 and ascii_uppercase.startswith(letters):
        role = "time_of" if first.header.speaks_for("machine") else "time_on"
        draft.assign(role, *(c for c in others if len(c.label) == 1 and c.holds(Cell.SPAN)))
    machines, times = _numbered(draft, "machine"), _numbered(draft, "duration")
    if len(machines) == len(times) > 1 and not all(c in times for c in machines):
        draft.assign("step_machine", *machines)
        draft.assign("step_time", *times)
    elif len(machines) > 1 and not any(c.holds(Cell.SPAN) for c in machines) and times:
        draft.assign("machine", machines[0])
        draft.assign("alternative", *machines[1:])
    elif len(pairs := _stages(draft) or _beside(draft, times)) > 1:
        draft.assign("step_machine", *(machine for machine, _ in pairs))
        draft.assign("step_time", *(time for _, time in pairs))


def _beginning(*columns: Column) -> str:
    """That their headers share."""
    letters = zip(
        *(plain(column.label.removeprefix(column.prefix)) for column in columns), strict=False
    )
    return "".join(each[0] for each in takewhile(lambda each: len(set(each)) == 1, letters)).strip()


def _stages(draft: Draft) -> list[tuple[Column, Column]]:
    """Such as "Mix tank, Mix hours, Fill line, Fill hours": both headers of a pair begin alike."""
    return [
        (machine, time)
        for machine, time in pairwise(draft.spare)
        if time.header.unit
        and time.holds(Cell.SPAN)
        and not machine.holds(Cell.SPAN)
        and machine.holds(Cell.NAME)
        if len(stage := _beginning(machine, time)) > 1
        if not parse_header(stage).role and not machine.holds(Cell.FLAG)
    ]


def _beside(draft: Draft, times: list[Column]) -> list[tuple[Column, Column]]:
    """Such as "Op 1, Hrs, Op 2, Hrs": columns of one header, each before one of the times."""
    pairs = [(one, time) for one, time in pairwise(draft.table.columns) if time in times]
    is_alike = len({plain(_unnumbered(column)) for column, _ in pairs}) == 1
    return pairs if is_alike and not any(column.holds(Cell.SPAN) for column, _ in pairs) else []


def _numbered(draft: Draft, role: str) -> list[Column]:
    """The columns that have one header, with or without a number."""
    found = [c for c in draft.table.columns if parse_header(_unnumbered(c)).speaks_for(role)]
    return found if len({plain(_unnumbered(column)) for column in found}) == 1 else []


def _unnumbered(column: Column) -> str:
    return re.sub(r"\d+", "", column.label)


def matrix_columns(draft: Draft, terms: set[str] = _OF_A_MACHINE) -> list[Column]:
    """The columns of numbers whose headers may be names, if there are two or more."""
    key = draft.column("job", "routing", "machine") or draft.table.columns[0]
    found = [
        column
        for column in draft.table.columns
        if column not in draft.roles
        and column is not key
        and (column.header.terms <= terms | {"production"} or column.header.guessed)
        and (
            column.header.unknown
            or column.header.guessed
            or column.header.numbered
            or "equipment" in column.header.terms
        )
        and (not column.sample or column.mostly(_is_time_or_cross))
    ]
    if sum(bool(column.sample) for column in found) < 2:
        return []
    between = (
        c for c in draft.spare if found[0].index < c.index < found[-1].index and not c.header.role
    )
    more = [
        c
        for c in between
        if c.mostly(_is_time_or_cross) and not c.header.terms & {"other", "total"}
    ]
    return sorted({*found, *more}, key=lambda column: column.index)


def _summed_up(draft: Draft) -> list[Column]:
    """The columns before a total that they add up to."""
    columns = draft.table.columns
    for place, total in ((n, c) for n, c in enumerate(columns) if "total" in c.header.terms):
        parts = list(
            takewhile(lambda c: not c.sample or c.mostly(_is_time_or_cross), columns[:place][::-1])
        )
        for count in range(3, len(parts) + 1):
            sums = map(sum, zip(*map(numbers_of, parts[:count]), strict=True))
            is_named = not any(
                c.header.speaks_for("setup", "quantity", "lag", "queue") for c in parts[:count]
            )
            if is_named and agree(numbers_of(total), sums):
                return parts[:count]
    return []


def _is_time_or_cross(cell: object) -> bool:
    return is_amount(cell) or key_of(cell) == "x" or bool(ERROR_CELL.match(text_of(cell)))


def take_matrix(draft: Draft, machines: set[str]) -> None:
    """Where no question is needed."""
    if not (draft.has("machine", "time_on") or draft.rivals("machine")) and (
        parts := _summed_up(draft)
    ):
        draft.drop("duration")
        draft.assign("time_on", *parts)
    totals = [column for column in draft.columns("duration") if "total" in column.header.terms]
    if totals and not draft.has("machine") and matrix_columns(draft):
        draft.drop("duration")
    if draft.has_times or draft.rivals("machine") or len(draft.rivals("duration")) > len(totals):
        return
    if draft.has("machine"):
        columns = matrix_columns(draft, {"job", "order", "product"})
        if all(column.header.numbered for column in columns) and not draft.has("job", "routing"):
            draft.assign("time_of", *columns)
    elif _is_evident_matrix(draft, columns := matrix_columns(draft), machines):
        draft.assign("time_on", *columns)


def _is_evident_matrix(draft: Draft, columns: list[Column], machines: set[str]) -> bool:
    """Its corner is empty, or its headers are numbered alike, or each is known to be a machine."""
    patterns = {plain(_unnumbered(column)) for column in columns}
    return (
        not draft.table.columns[0].label
        or (len(patterns) == 1 and all(column.header.numbered for column in columns))
        or all(
            column.header.terms & {"equipment", "machine", "centre"}
            or key_of(column.label) in machines
            or re.fullmatch(r"m \d+", plain(column.label))
            for column in columns
        )
    )


def pair_matrices(drafts: list[Draft]) -> None:
    """Two tables of one shape, with a column a step, are the times and the machines of the steps."""
    for first, second in combinations(drafts, 2):
        if not _same_shape(first, second):
            continue
        times, machines = sorted((first, second), key=_holds_machines)
        if _holds_machines(machines) and all(c.holds(Cell.SPAN) for c in times.table.columns[1:2]):
            for draft, role in ((times, "step_time"), (machines, "step_machine")):
                draft.roles = {}
                draft.assign("job", draft.table.columns[0])
                draft.assign(role, *draft.table.columns[1:])
            return


def _same_shape(first: Draft, second: Draft) -> bool:
    one, other = first.table.columns, second.table.columns
    return (
        len(one) == len(other) > 2
        and one[0].names == other[0].names
        and all(column.header.numbered for column in (*one[1:], *other[1:]))
    )


def _holds_machines(draft: Draft) -> int:
    """2 if its title or its text says so, and 1 if all rows draw on one small set of numbers."""
    steps, title = draft.table.columns[1:], draft.title
    if not steps[0].holds(Cell.SPAN) or ("machine" in title and "time" not in title):
        return 2
    return int(len(set().union(*(column.names for column in steps))) <= len(steps))
