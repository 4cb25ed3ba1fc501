"""Reads people, crews and tools: their list and hours, and which of them each step needs."""

import math
from typing import Any

from planner.lists import split_names
from planner.spreadsheets.fields import ROLES, Cell
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendars import (
    Period,
    counts_of,
    machines_of,
    note_calendars,
    read_periods,
    users_of_calendars,
)
from planner.spreadsheets.reading.cells import LARGEST_CREW, Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.machines import needed_roles
from planner.spreadsheets.reading.named_shifts import hours_of_shifts
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.tick_scaling import Ticks
from planner.spreadsheets.reading.values import count, key_of
from planner.spreadsheets.reading.working_hours import WorkingHours
from planner.staffing import PEOPLE, Uses, attended
from solvers.model.formatting import listing

Record = dict[str, Any]


def is_about_people(cells: Cells) -> bool:
    is_calendar = cells.kind in ("shifts", "breaks", "downtime", "overtime")
    return cells.kind == "people" or (
        is_calendar and cells.has("people") and not cells.has("machine")
    )


class PeopleReader:
    """Collects the resources from the tables that list them or give their hours."""

    def __init__(self, book: Book, known: list[Record]) -> None:
        """`known` are the resources of the shop that is being updated."""
        self._book, self.known = book, {book.people(each["name"]): each for each in known}
        self.listed: dict[str, Record] = {}
        self._hours, self._periods = WorkingHours(book), list[Period]()
        self._shared = WorkingHours(book)
        self._shift_names: dict[str, str] = {}  # as the lists spell them
        book.skills |= {book.people(skill) for each in known for skill in each["skills"]}
        book.crews += [name for name, each in self.known.items() if each["count"] > 1]

    def read(self, cells: Cells) -> None:
        rows = list(range(len(cells.table)))
        needed = ("people", *(() if cells.kind == "people" else needed_roles(cells)))
        if missing := [role for role in needed if not cells.has(role)]:
            self._book.faults.append(f"{cells.name}: no column is set to “{ROLES[missing[0]]}”.")
            return
        for row, name in enumerate(machines_of(cells)):
            if name is None:
                cells.fault(row, "people", "should hold a name")
        if cells.kind == "people":
            self.read_list(cells)
        elif cells.kind in ("downtime", "overtime"):
            self._periods += read_periods(cells)
        else:
            self._hours.read(cells)
        self._book.faults += list(cells.wrong_columns(rows)) or cells.faults(rows)

    def read_calendars(self, cells: Cells) -> None:
        """Of a table of machines' hours, whose calendars people may work to as well."""
        if cells.kind == "shifts" and cells.has("calendar") and not cells.has("machine"):
            self._shared.read(cells)

    def read_list(self, cells: Cells) -> None:
        """A person with several skills may have a row for each."""
        book = self._book
        skills = [
            cells.parsed(column, lambda cell: list(map(book.people, split_names(cells.text(cell)))))
            for column in cells.columns("skill")
        ]
        column = cells.column("centres")
        centres = column and cells.parsed(
            column, lambda c: list(map(book.machines, split_names(cells.text(c))))
        )
        for row, (name, units) in enumerate(zip(machines_of(cells), counts_of(cells), strict=True)):
            if name is None:
                continue
            record = self.listed.setdefault(name, {"name": name})
            if cells.kind == "people":
                note_calendars(cells, row, [name])
                self._shift_names |= {
                    c.keys[row]: cells.text(c.cells[row]) for c in cells.columns("calendar")
                }
            if own := [skill for column in skills for skill in column[row] or ()]:
                record["skills"] = [*record.get("skills", ()), *own]
                book.skills.update(own)
            if centres:
                record["centres"] = [*record.get("centres", ()), *(centres[row] or ())]
            if units and cells.kind == "people":
                record["count"] = units
                book.crews += [name] * (units > 1)

    def records(self, jobs: list[Record], machines: list[Record], ticks: Ticks) -> list[Record]:
        """Only what the tables give. A name that no list has is one person, or as many as asked."""
        book, records, used, unlisted = self._book, dict(self.listed), set[str](), dict[str, int]()
        users = (*(step for job in jobs for step in job["operations"]), *machines)
        for uses in (each[key] for each in users for key in PEOPLE if key in each):
            for name, units in uses.items():
                used.add(name)
                if units and not (name in records or name in self.known or name in book.skills):
                    unlisted[name] = max(unlisted.get(name, 1), math.ceil(units))
        records |= {name: {"name": name, "count": units} for name, units in unlisted.items()}
        if self.listed and not (used or book.is_ours or book.is_update):
            book.warnings.append(
                f"No step needs {listing(list(self.listed), 4)}, so their list has no effect. "
                "Name a person or a skill beside the steps, or their machines in the list."
            )
        if unlisted:
            book.notes.append(
                f"Work waits for {listing(list(unlisted), 4)}. Each can do one operation at a time."
            )
        named = self._hours.machines | {each.machine for each in self._periods if each.machine}
        records |= {name: {"name": name} for name in named & self.known.keys() - records.keys()}
        if idle := named - records.keys():
            book.warnings.append(
                f"No step needs {listing(sorted(idle), 4)}, so the hours given for them have no effect."
            )
        on_calendars = users_of_calendars(book, records)
        shared = self._shared.shifts(
            [], [], False, on_calendars, list(book.calendars.keys() & records.keys())
        )
        for name, shifts in (shared | self._hours.shifts(list(records), [], ask=False)).items():
            records[name]["shifts"] = shifts
        untimed = {
            name: self.known.get(name, {}).get("shifts", [])
            for name, each in self.listed.items()
            if "shifts" not in each
            and (book.is_update or not used.isdisjoint((name, *each.get("skills", ()))))
        }
        for name, shifts in hours_of_shifts(book, untimed, self._shift_names, ticks).items():
            records[name]["shifts"] = shifts
        for period in self._periods:
            if period.machine in records:
                period.add_to(records[period.machine], ticks)
        return list(records.values())


def _is_crew_size(cells: Cells, column: Column) -> bool:
    if cells.book.is_ours or not column.holds(Cell.NUMBER) or column.header.terms & {"id", "tool"}:
        return False
    return column.mostly(lambda cell: count(cell, cells.decimal) <= LARGEST_CREW)


def uses_of_rows(cells: Cells, shares: list[float | None]) -> list[Uses]:
    """What each row of a table of steps needs. A number alone says how many of a crew.

    People give the row's share of their time, or else its machine's. Tools are held whole.
    """
    uses, tools = ([Uses() for _ in range(len(cells.table))] for _ in range(2))
    columns = cells.columns("people", "tool", "skill")
    sizes = [column for column in columns if _is_crew_size(cells, column)]
    for column in (column for column in columns if column not in sizes):
        read = cells.parsed(column, cells.uses)
        if _is_planned(cells, column, {name for names in read if names for name in names}):
            for row, names in enumerate(read):
                uses[row] |= names or {}
                tools[row] |= names if names and cells.roles[column] == "tool" else {}
    for column in sizes[:1]:
        _take_sizes(cells, column, uses)
    usual = {key_of(name): share for name, share in cells.book.attended.items()}
    machines = next((column.keys for column in cells.columns("machine")), [""] * len(uses))
    for row, own in enumerate(shares):
        if uses[row] and (share := usual.get(machines[row]) if own is None else own) is not None:
            uses[row] = attended(uses[row], share) | tools[row]
    return uses


def _is_planned(cells: Cells, column: Column, names: set[str]) -> bool:
    book = cells.book
    if book.is_ours or not names:
        return True
    if cells.roles[column] == "skill" and not names <= {*book.skills, *book.crews}:
        lacking = listing(sorted(names - book.skills), 4)
        book.warnings.append(
            f"{cells.name}: “{column.title}” has no effect, as no list of people says who can do {lacking}."
        )
        return False
    answer = book.interview.ask(
        "tools" if cells.roles[column] == "tool" else "people",
        f"Does work have to wait until those in “{column.title}” ({column.examples}) are free?",
        [Option("wait", "Yes"), Option("ignore", "No, it is only a note")],
        evident="wait",
    )
    return answer == "wait"


def _take_sizes(cells: Cells, column: Column, uses: list[Uses]) -> None:
    """The number is of the crew that the row names, or else of the shop's only crew."""
    book, unplanned = cells.book, 0
    crews = list(dict.fromkeys(book.crews))
    for needed, size in zip(
        uses, cells.parsed(column, lambda c: count(c, cells.decimal)), strict=True
    ):
        named = [name for name in needed if name in crews or name in book.skills] or crews
        if size and len(named) == 1:
            needed[named[0]] = round(size, 3) if size % 1 else int(size)
        else:
            unplanned += bool(size) and not (size == 1 and needed)
    if unplanned:
        book.warnings.append(
            f"{cells.name}: “{column.title}” has no effect in {unplanned:,} rows. It needs a "
            "number of one crew, and a list of people that says how large that crew is."
        )
