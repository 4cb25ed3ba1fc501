"""Reads orders and their routes from tables of any layout. Times stay as they were written."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.cells import Book, Cells
from planner.spreadsheets.reading.tables import Row, is_amount
from planner.spreadsheets.reading.values import Amount, text_of

_ARROWS = re.compile(r"\s*(?:-+>|=>|[→>;]|(?<=[\])])\s*[,\-]|,\s+)\s*")
_OR = re.compile(r"\s*\|\s*|\s+(?:or|oder|lub|o|ou|или)\s+|(?<=[\])])\s*/\s*", re.I)
_VISIT = re.compile(r"(.{1,200}?)\s*(?:[\[(]([^\[\]()]+)[\])]|[:=]\s*([^:=]+))")
_ONLY_MACHINE = "Machine"


class Work(NamedTuple):
    fixed: tuple[Amount, ...]
    a_piece: Amount | None = None


@dataclass(slots=True)
class Step:
    options: dict[str, Work]
    name: str = ""
    number: Fraction | None = None
    quantity: Fraction | None = None
    extras: dict[str, Any] = field(default_factory=dict)


@dataclass(slots=True)
class Order:
    source: tuple[Cells, Row]
    facts: dict[str, Any] = field(default_factory=dict)


def parse_route(text: str) -> list[list[tuple[str, str]]]:
    """Such as "M7[8] -> M4[20]" or "Saw (1 h); Mill 1: 30 | Mill 2: 40"."""
    route = []
    for step in filter(None, _ARROWS.split(text)):
        visits = [_VISIT.fullmatch(option) for option in _OR.split(step)]
        options = [(visit[1], visit[2] or visit[3]) for visit in visits if visit]
        if (
            len(options) < len(visits)
            or not all(is_amount(time) for _, time in options)
            or is_amount(step)
            or values.is_date(step)
        ):
            raise ValueError(
                f"has the step “{step[:40]}”, which is not a machine with a time, such as Saw[45]"
            )
        route.append(options)
    return route


class WorkReader:
    def __init__(self, book: Book) -> None:
        self._book = book
        self.orders: dict[str, Order] = {}
        self.routes: dict[str, list[Step]] = defaultdict(list)  # of orders
        self.routings: dict[str, list[Step]] = defaultdict(list)  # of products
        self._wide: dict[str, dict[str, list[Any]]] = defaultdict(dict)

    def read(self, cells: Cells) -> None:
        key_role = "job" if "job" in cells else "routing" if "routing" in cells else None
        if "time_of" in cells and "machine" in cells:
            self._read_by_machine(cells)
            return
        if key_role is None:
            self._book.faults.append(
                f"{cells.table.sheet.name}: no column says which order a row belongs to."
            )
            return
        names, routes = (
            (self._book.jobs, self.routes)
            if key_role == "job"
            else (self._book.routings, self.routings)
        )
        keys = [text_of(cell).casefold() for cell in cells.cells_of(key_role)]
        by_operation = (
            "step" in cells or "name" in cells or len(set(keys)) < len(keys) or "" in keys
        )
        self._alone = {text_of(cell).casefold() for cell in cells.cells_of("machine")}
        for column in cells.by_role.get("time_on", ()):
            self._book.machines(column.label or column.letter)
        key = None
        for row in cells.table.rows:
            if self._is_bare_total(cells, row, key_role):
                cells.table.skipped.append(row[0])
                continue
            continues = key and ("machine" in cells or "step" in cells or "name" in cells)
            key = cells.read(row, key_role, names, "" if continues else "a name") or (
                key if continues else None
            )
            if key is not None:
                if key_role == "job":
                    self._read_facts(cells, row, key)
                self._read_steps(cells, row, key, routes[key], by_operation)

    def finish(self) -> None:
        """Pair the columns of machines with those of times, which may be in another sheet."""
        for key, lists in self._wide.items():
            machines, times = lists.get("step_machine", []), lists.get("step_time", [])
            route = self.routes[key] if key in self.routes else self.routings[key]
            if len(machines) != len(times):
                self._book.faults.append(
                    f"{key} has {len(machines)} columns of machines but {len(times)} of times."
                )
                continue
            for (machine, *_), (time, cells, row, column) in zip(machines, times, strict=True):
                if machine and time and time.number:
                    route.append(Step({machine: Work((time,))}))
                elif time and time.number:
                    cells.fault(row, column, "is the time of a step that has no machine")

    def _is_bare_total(self, cells: Cells, row: Row, key_role: str) -> bool:
        labels = [
            c for role in (key_role, "step", "name", "machine") for c in cells.by_role.get(role, ())
        ]
        return row is cells.table.rows[-1] and all(cells.is_blank(row[1][c.index]) for c in labels)

    def _read_facts(self, cells: Cells, row: Row, key: str) -> None:
        order = self.orders.get(key) or self.orders.setdefault(key, Order((cells, row)))
        readers: dict[str, Any] = {
            "family": self._book.families,
            "routing": self._book.routings,
            "weight": partial(_not_negative, values.priority, cells.decimal),
        }
        if "machine" not in cells:
            readers["quantity"] = partial(_not_negative, values.number, cells.decimal)
        for role in (*readers, "release", "due", "deadline"):
            if role in cells:
                value = (
                    cells.read(row, role, readers[role])
                    if role in readers
                    else cells.moment(row, role)
                )
                if value is not None and order.facts.setdefault(role, value) != value:
                    cells.fault(row, role, f"differs from an earlier row of {key}")

    def _read_steps(
        self, cells: Cells, row: Row, key: str, route: list[Step], by_operation: bool
    ) -> None:
        machine = self._book.machines
        if "route" in cells:
            column = cells.by_role["route"][0]

            def steps_of(cell: Any) -> list[Step]:
                steps = parse_route(text_of(cell))
                return [
                    Step({machine(m): Work((cells.parse_amount(t, column),)) for m, t in step})
                    for step in steps
                ]

            route += cells.read(row, "route", steps_of, "a route") or []
        elif "step_time" in cells or "step_machine" in cells:
            for role in {"step_time", "step_machine"} & cells.by_role.keys():
                read = cells.amount if role == "step_time" else partial(cells.read, parse=machine)
                self._wide[key][role] = [
                    (read(row, column), cells, row, column) for column in cells.by_role[role]
                ]
        elif "time_on" in cells:
            times = (
                (c, cells.amount(row, c))
                for c in cells.by_role["time_on"]
                if text_of(row[1][c.index]).casefold() != "x"
            )
            options = {
                machine(c.label or c.letter): Work((time,))
                for c, time in times
                if time and time.number
            }
            if not by_operation:
                route += [Step({name: work}) for name, work in options.items()]
            elif options:
                self._add_step(cells, row, route, options)
        elif any(role in cells for role in ("duration", "setup", "unit_time")):
            self._read_operation(cells, row, route)

    def _read_operation(self, cells: Cells, row: Row, route: list[Step]) -> None:
        timed = [role for role in ("duration", "unit_time", "setup") if role in cells]
        empty = all(cells.is_blank(row[1][cells.by_role[role][0].index]) for role in timed)
        if (
            empty
            and "machine" in cells
            and cells.is_blank(row[1][cells.by_role["machine"][0].index])
        ):
            return  # a parent row, which only names the order
        if empty:
            cells.fault(row, timed[0], "should hold a time")
        for role in timed if not empty else ():
            cell = row[1][cells.by_role[role][0].index]
            if cells.is_blank(cell) and re.search(r"\w", cell):  # "n/a" is not the same as no time
                cells.fault(row, role, "is not a length of time")
        fixed = tuple(filter(None, (cells.amount(row, "setup"), cells.amount(row, "duration"))))
        work = Work(fixed, cells.amount(row, "unit_time"))
        machines = (
            cells.read(row, "machine", self._alternatives, "a machine")
            if "machine" in cells
            else [self._book.machines(_ONLY_MACHINE)]
        )
        self._add_step(cells, row, route, dict.fromkeys(machines or (), work))

    def _alternatives(self, cell: Any) -> list[str]:
        """A slash or a comma is part of a name, unless each piece is a code or also stands alone."""
        if self._book.exact or not isinstance(cell, str):
            return [self._book.machines(cell)]
        names = []
        for part in re.split(rf"\s*;\s*|{_OR.pattern}", text_of(cell), flags=re.I):
            pieces = re.split(r"\s*[/,]\s*", part)
            apart = all(
                piece.casefold() in self._alone or re.fullmatch(r"[^\W\d]\D*\d+", piece)
                for piece in pieces
            )
            names += pieces if apart else [part]
        return [self._book.machines(name) for name in names if name]

    def _add_step(
        self, cells: Cells, row: Row, route: list[Step], options: dict[str, Work]
    ) -> None:
        """Rows with one step number, or one name in a row, are alternatives for one step."""
        name = (
            cells.read(
                row,
                "name",
                lambda cell: cell if self._book.exact and isinstance(cell, str) else text_of(cell),
            )
            or ""
        )
        number = cells.read(row, "step", _step_number)
        if "step" in cells:
            same = (
                [s for s in route[-200:] if s.number == number]
                if number is not None
                else route[-1:]
            )
            same = [step for step in same if not name or step.name.casefold() == name.casefold()]
        else:
            continued = "name" in cells and (
                not name or (route and route[-1].name.casefold() == name.casefold())
            )
            same = [
                step
                for step in route[-1:]
                if continued and step.name and not step.options.keys() & options.keys()
            ]
        if same:
            if same[-1].options.keys() & options.keys():
                cells.fault(row, "step", "is given twice for one machine")
            same[-1].options |= options
            return
        step = Step(options, name, number if number is not None or not route else route[-1].number)
        step.quantity = cells.read(
            row, "quantity", partial(_not_negative, values.number, cells.decimal)
        )
        extras = {
            "lag": cells.amount(row, "lag"),
            "pausable": cells.read(row, "pausable", values.yes_or_no),
            "pin_machine": cells.read(row, "pin_machine", self._book.machines),
            "pin_start": cells.moment(row, "pin_start") if "pin_start" in cells else None,
        }
        step.extras = {key: value for key, value in extras.items() if value is not None}
        route.append(step)

    def _read_by_machine(self, cells: Cells) -> None:
        for row in cells.table.rows:
            machine = cells.read(row, "machine", self._book.machines, "a machine")
            for column in cells.by_role["time_of"]:
                key, time = (
                    self._book.jobs(column.label or column.letter),
                    cells.amount(row, column),
                )
                self.orders.setdefault(key, Order((cells, row)))
                if machine and time and time.number:
                    self.routes[key].append(Step({machine: Work((time,))}))


def _not_negative(parse: Any, decimal: str | None, cell: Any) -> Fraction:
    if (value := parse(cell, decimal)) < 0:
        raise ValueError("is negative")
    return value


def _step_number(cell: Any) -> Fraction:
    if not (digits := re.search(r"\d{1,15}([.,]\d{1,9})?$", text_of(cell))):
        raise ValueError("is not a step number")
    return Fraction(digits[0].replace(",", "."))
