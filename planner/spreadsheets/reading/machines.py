"""Gathers the tables about machines, and writes the machines as a problem file has them."""

import re
from typing import Any

from planner.spreadsheets.fields import ROLES, SIZE_LIMITS
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendars import (
    CALENDAR,
    Period,
    read_periods,
    users_of_calendars,
)
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.changeovers import Changeover, read_changeovers, spelled_out
from planner.spreadsheets.reading.machine_lists import read_machine_list
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.tick_scaling import Ticks
from planner.spreadsheets.reading.working_hours import Groups, WorkingHours
from solvers.model.formatting import listing

Record = dict[str, Any]


def needed_roles(cells: Cells) -> tuple[str, ...]:
    if cells.kind == "changeovers":
        return ("earlier",) if cells.has("time_to") else ("earlier", "later", "duration")
    if cells.kind == "machines":
        return ("machine",)
    is_dated = cells.kind in ("downtime", "overtime")
    if cells.has("date" if is_dated else "hours"):
        return ()
    return ("from",) if is_dated and cells.has("duration") else ("from", "to")


class MachineReader:
    """Collects shifts, downtime, overtime, groups and changeovers from all the tables that have them."""

    def __init__(self, book: Book, known: list[Record]) -> None:
        """`known` are the machines of the shop that is being updated, whose spellings are kept."""
        self._book, self._known = book, {machine["name"]: machine for machine in known}
        self._hours = WorkingHours(book)
        self._periods: list[Period] = []
        self._changeovers: list[Changeover] = []
        self._listed: dict[str, Record] = {}
        self._known_families = {
            book.families(family)
            for machine in known
            for earlier, row in machine["changeovers"].items()
            for family in (earlier, *row)
        }
        for name in (*self._known, *(m["group"] for m in known if m.get("group"))):
            book.machines(name)

    def read(self, cells: Cells) -> None:
        if missing := [role for role in needed_roles(cells) if not cells.has(role)]:
            self._book.faults.append(f"{cells.name}: no column is set to “{ROLES[missing[0]]}”.")
            return
        if cells.kind == "machines":
            self.read_list(cells)
        elif cells.kind in ("downtime", "overtime"):
            self._periods += read_periods(cells)
        elif cells.kind == "changeovers":
            self._changeovers += read_changeovers(cells)
        else:
            self._hours.read(cells)
        rows = list(range(len(cells.table)))
        self._book.faults += list(cells.wrong_columns(rows)) or cells.faults(rows)

    def read_list(self, cells: Cells) -> None:
        self._listed |= read_machine_list(cells)

    @property
    def families(self) -> set[str]:
        """Those that changeovers name."""
        own = (each for each in self._changeovers if not each.attribute)
        return self._known_families | {name for each in own for name in each[1:3]}

    @property
    def members(self) -> dict[str, list[Record]]:
        """The listed and known machines that each name stands for."""
        whole = {name: {"name": name} | each for name, each in self._listed.items()}
        for name, known in self._known.items():
            decided = {key: known.get(key) for key in known.get("overrides", ())}
            whole[name] = known | whole.get(name, {}) | decided
        groups = {name: [whole[each] for each in own] for name, own in self._groups().items()}
        return {name: [each] for name, each in whole.items()} | groups

    def plain_numbers(self) -> list[Any]:
        ends = [end for period in self._periods for end in (period.start, period.end)]
        return ends + [changeover.time for changeover in self._changeovers]

    def add_vendor(self, name: str) -> None:
        if name not in self._groups():
            self._listed[name] = self._listed.get(name, {}) | {"unlimited": True}

    def _users(self, calendars: set[str], own: list[str], names: list[str]) -> Groups:
        """The machines of each calendar. It may have a machine's name, or be the whole plant's."""
        book, groups = self._book, self._groups()
        users = users_of_calendars(book, names)
        for each in calendars - users.keys():
            if name := book.machines.find(each.removeprefix(CALENDAR)):
                users[each] = groups.get(name, [name])
        free = sorted(each.removeprefix(CALENDAR) for each in calendars - users.keys())
        is_open = not calendars & users.keys() & self._hours.machines
        of_shifts = [name for name in free if is_open and CALENDAR + name in self._hours.machines]
        if len(of_shifts) > 1 and not users_of_calendars(book, book.people.all):
            options = [
                *(Option(name, name.capitalize()) for name in of_shifts),
                Option("all", "All of them"),
            ]
            answer = book.interview.ask(
                "calendar", "Which calendar do the machines work to?", options
            )
            free = [name for name in free if name not in of_shifts or answer in ("all", name)]
        elif not is_open:  # a list of holidays may have a name of its own
            free = [name for name in free if CALENDAR + name not in self._hours.machines]
        return {each: [] for each in calendars} | users | {CALENDAR + name: own for name in free}

    def _groups(self) -> Groups:
        groups: Groups = {}
        for name in dict.fromkeys((*self._known, *self._listed)):
            if group := (self._known.get(name, {}) | self._listed.get(name, {})).get("group"):
                groups.setdefault(group, []).append(name)
        return groups

    def records(
        self, working: set[str], families: set[str], ticks: Ticks, ask_hours: bool
    ) -> list[Record]:
        """Only what the tables give, so that an update keeps the rest of a machine."""
        groups, listed = self._groups(), {*self._listed}
        if not (self._book.is_ours and listed):  # a shop's workbook lists all its machines
            listed |= self._known.keys()
        if nested := sorted(groups.keys() & {name for each in groups.values() for name in each}):
            raise ValueError(
                f"{listing(nested, 4)} cannot be both a group and a machine of a group."
            )
        working = {member for name in working for member in groups.get(name, [name])}
        named = {each.machine for each in self._periods} | {c.machine for c in self._changeovers}
        named = (named | self._hours.machines) - groups.keys()
        calendars = {name for name in named if name and name.startswith(CALENDAR)}
        named -= calendars
        if (idle := named - working - listed - {None}) and not self._book.is_ours:
            self._book.warnings.append(
                f"No open order has work on {listing(sorted(map(str, idle)), 4)}, so the hours, "
                "downtime or changeovers given for that name have no effect."
            )
        names = self._in_order((working | named | listed) - groups.keys())
        records = {name: {"name": name, **self._listed.get(name, {})} for name in names}
        # What is given for all machines is not for vendors, which keep hours of their own.
        whole = {name: self._known.get(name, {}) | records[name] for name in names}
        own = [name for name in names if not whole[name].get("unlimited")]
        groups |= self._users(calendars, own, names)

        def members(machine: str | None) -> list[str]:
            return groups.get(machine, [machine]) if machine else own

        new = (
            name
            for name in own
            if name not in self._known and whole[name].get("group") not in self._known
        )
        lacking = [name for name in new if name in working]
        vendors = [name for name in names if name not in own]
        for name, shifts in self._hours.shifts(own, lacking, ask_hours, groups, vendors).items():
            records[name]["shifts"] = shifts
        for period in self._periods:
            for name in members(period.machine):
                period.add_to(records[name], ticks)
        for each in spelled_out(self._book, self._changeovers, families):
            length = ticks.span(each.time)
            keys = ("attribute_changeovers", each.attribute) if each.attribute else ("changeovers",)
            for name in members(each.machine):
                table = records[name]
                for key in (*keys, each.earlier):
                    table = table.setdefault(key, {})
                table[each.later] = length
        for name in self._book.unsized & records.keys():
            records[name] = {k: v for k, v in records[name].items() if k not in SIZE_LIMITS}
        return list(records.values())

    def _in_order(self, wanted: set[str | None]) -> list[str]:
        """As they first appear, unless they are numbered."""
        names = [name for name in self._book.machines.all if name in wanted]
        numbered = [re.fullmatch(r"(\D*)(\d{1,9})", name) for name in names]
        if self._book.exact or not all(numbered) or len({n[1] for n in numbered if n}) > 1:
            return names
        return sorted(names, key=lambda name: int(re.sub(r"\D", "", name)))
