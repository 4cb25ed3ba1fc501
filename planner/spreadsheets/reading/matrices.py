"""Reads the layouts that have several operations in a row."""

from collections import defaultdict
from typing import Any

from planner.spreadsheets.fields import ROW_TIMES
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.order_names import key_column
from planner.spreadsheets.reading.records import Source, Step, Work
from planner.spreadsheets.reading.routes import parse_route
from planner.spreadsheets.reading.steps import Options
from planner.spreadsheets.reading.times import row_work, seconds, with_basis
from planner.spreadsheets.reading.values import key_of, text_of


def read_routes(cells: Cells, sources: dict[int, Source], basis: str) -> None:
    [column] = cells.columns("route")

    def work(time: str) -> Work:
        return with_basis(cells.in_seconds(column, cells.amount(column, time)), basis)

    def parse(cell: Any) -> list[Options]:
        steps = parse_route(text_of(cell))
        return [{cells.book.machines(name): work(time) for name, time in step} for step in steps]

    routes = cells.parsed(column, parse)
    for row, source in sources.items():
        if routes[row] is None:
            cells.fault(row, column, "should hold a route")
        else:
            source.steps += [Step(options) for options in routes[row]]


def _times(cells: Cells, column: Column) -> list[float | None]:
    """A cross, like a blank or 0, means that there is no work."""
    times = seconds(cells, column)
    for row in [row for row, bad in cells.bad.items() if column in bad]:
        if key_of(column.cells[row]) == "x":
            del cells.bad[row][column]
            if not cells.bad[row]:
                del cells.bad[row]
    return times


def times_on_machines(cells: Cells, rows: list[int], basis: str) -> dict[int, Options]:
    """Each row's work on the machines in the header."""
    columns = {
        cells.book.machines(column.label or column.letter): _times(cells, column)
        for column in cells.columns("time_on")
    }
    found = {
        row: {name: with_basis(t, basis) for name, times in columns.items() if (t := times[row])}
        for row in rows
    }
    return {row: options for row, options in found.items() if options}


def read_times_of_orders(cells: Cells, orders: dict[str, Source]) -> None:
    """A row a machine, and a column an order."""
    rows = range(len(cells.table))
    cells.require("machine", "a machine", rows)
    for column in cells.columns("time_of"):
        order = orders.setdefault(cells.book.jobs(column.label or column.letter), Source())
        order.places += [(cells, row) for row in rows]
        for machine, time in zip(cells["machine"], _times(cells, column), strict=True):
            if machine and time:
                order.steps.append(Step({machine: Work(whole=time)}))


def _works_of_stages(cells: Cells, basis: str) -> dict[Column, list[Work | None]]:
    """Where steps have setups or rates, each time is that of the nearest machine to its left."""
    if not cells.has("setup", *ROW_TIMES):
        return {}
    stages: dict[Column, dict[Column, str]] = {}
    for column, role in cells.roles.items():
        if role == "step_machine":
            stages[column] = own = {}
        elif stages and role in ("step_time", "setup", "unit", *ROW_TIMES):
            own[column] = "duration" if role == "step_time" else role
    found = {column: row_work(cells.with_roles(own), basis) for column, own in stages.items()}
    return {c: [w if w and any(w[:3]) else None for w in works] for c, works in found.items()}


class StepColumns:
    """Pairs the columns of the steps' machines with those of their times, which may be elsewhere."""

    def __init__(self) -> None:
        self._machines: dict[Source, list[str | None]] = defaultdict(list)
        self._times: dict[Source, list[tuple[Work | None, Cells, int, Column]]] = defaultdict(list)

    def read(self, cells: Cells, sources: dict[int, Source], basis: str) -> None:
        machines = [cells[column] for column in cells.columns("step_machine")]
        works = _works_of_stages(cells, basis) or {
            column: [with_basis(time, basis) if time else None for time in seconds(cells, column)]
            for column in cells.columns("step_time")
        }
        for row, source in sources.items():
            self._machines[source] += [column[row] for column in machines]
            self._times[source] += [
                (read[row], cells, row, column) for column, read in works.items()
            ]

    def pair(self) -> None:
        for source, machines in self._machines.items():
            times = self._times[source]
            if len(machines) != len(times):
                cells, row = source.places[0]
                cause = f"has {len(machines)} columns of machines but {len(times)} of times"
                cells.fault(row, key_column(cells), cause)
                continue
            for machine, (work, cells, row, column) in zip(machines, times, strict=True):
                if machine and work:
                    source.steps.append(Step({machine: work}))
                elif work:
                    cells.fault(row, column, "is the time of a step that has no machine")
