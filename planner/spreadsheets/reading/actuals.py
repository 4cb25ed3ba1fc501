"""Reads what rows say has happened to their steps. Closed rows count too, and no cell is a fault."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any

from planner.spreadsheets.reading import dates
from planner.spreadsheets.reading.tick_scaling import Ticks
from planner.spreadsheets.reading.values import text_of
from planner.spreadsheets.reading.vocabulary import stage_of
from planner.statements import State, Statement

if TYPE_CHECKING:
    from planner.spreadsheets.reading.cells import Cells

_MOST_WARNINGS = 10

Label = tuple[str, str]  # a step's number and name; a row for a whole order has neither
Dates = tuple[date | None, date | None]  # they wait for the clock, which is settled later


class Actuals:
    """Gathers what the rows of all tables say, by order and step. A step's first row counts."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[Label, tuple[Statement, Dates]]] = {}

    def add(self, order: str, label: Label, said: Statement, when: Dates) -> None:
        self._rows.setdefault(order, {}).setdefault(label, (said, when))

    def statements(
        self, ticks: Ticks, now: int, warnings: list[str]
    ) -> dict[str, dict[Label, Statement]]:
        """`now` is the shop's. Unless that is ahead of the wall clock, no actual time is far ahead."""
        clock, today, future = ticks.clock, datetime.now(UTC), dict[date, None]()
        wall = int(clock.tick_at(today)) if clock else 0

        def tick_of(moment: date | None, is_end: bool) -> int | None:
            """A day alone ends at midnight, or now."""
            if moment is None or clock is None:
                return None
            if wall < now:
                return ticks.moment(moment, is_end)
            if ticks.moment(moment) > clock.tick_at(today + timedelta(days=1)):
                return future.setdefault(moment)
            return min(ticks.moment(moment, is_end), wall)

        def timed(said: Statement, when: Dates) -> Statement:
            start, end = tick_of(when[0], False), tick_of(when[1], True)
            is_sound = start is None or end is None or start <= end
            return Statement(said.state, said.machine, start if is_sound else None, end)

        found = {
            order: {label: timed(*row) for label, row in rows.items()}
            for order, rows in self._rows.items()
        }
        named = list(future)[:_MOST_WARNINGS]
        warnings += (f"The actual time {each} is in the future, and is not used." for each in named)
        return found


def read_actuals(
    cells: "Cells", orders: list[str | None], closed: list[bool], found: Actuals
) -> None:
    """A status or a start that all an order's open rows share is the order's, and no step's."""
    if not cells.has("job") or not cells.has("status", "finished", "began", "ended"):
        return
    numbers, names = (_lenient(cells, role, text_of) for role in ("step", "name"))
    machines = _lenient(cells, "machine", lambda cell: cells.book.machines.find(text_of(cell)))
    stages = _lenient(cells, "status", lambda cell: stage_of(text_of(cell)))
    starts, ends = _moments(cells, "began"), _moments(cells, "ended")
    open_rows = [row for row, order in enumerate(orders) if order and not closed[row]]
    steps = {(orders[row], numbers[row], names[row]): row for row in open_rows}.values()
    running = Counter(orders[row] for row in steps if stages[row] == "started")
    sharing = Counter((orders[r], starts[r]) for r in steps)
    sizes = Counter(orders[r] for r in steps)
    is_of_steps = cells.has("step", "name")
    for row, order in enumerate(orders):
        start = starts[row] if sharing[order, starts[row]] < 2 else None
        is_started = stages[row] == "started" and (
            running[order] < sizes[order] or sizes[order] == 1
        )
        if order and (closed[row] or (is_of_steps and (is_started or start))):
            state: State = "finished" if closed[row] else "started"
            said = Statement("cancelled" if stages[row] == "cancelled" else state, machines[row])
            found.add(order, (numbers[row] or "", names[row] or ""), said, (start, ends[row]))


def _lenient(cells: "Cells", role: str, parse: Callable[[Any], Any]) -> list[Any]:
    if (column := cells.column(role)) is None:
        return cells.blanks
    read = {}
    for cell in column.distinct:
        with suppress(ValueError, OverflowError):
            read[cell] = parse(cell)
    return list(map(read.get, column.cells))


def _moments(cells: "Cells", role: str) -> list[date | None]:
    """With the time of day, if that has a column of its own."""
    order = cells.book.date_order
    days = _lenient(
        cells, role, lambda cell: dates.when(cell, order) if dates.is_date(cell) else None
    )
    minutes = _lenient(cells, f"{role}_time", dates.minute_of_day)
    return [
        datetime.combine(day, time()) + timedelta(minutes=minute) if day and minute else day
        for day, minute in zip(days, minutes, strict=True)
    ]
