"""Reads the optional tables about machines. A row with no machine is for all of them."""

from collections import defaultdict
from typing import Any

from planner.spreadsheets.mapping import ROLES
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.cells import Book, Cells
from planner.spreadsheets.reading.tables import Row
from planner.spreadsheets.reading.ticks import Ticks

_EVERY_MACHINE = {"all", "*", "alle", "wszystkie", "todas", "todos", "toutes", "все", "全部"}
_NEEDS = {
    "shifts": ("days", "from", "to"),
    "downtime": ("from", "to"),
    "changeovers": ("earlier",),
    "machines": ("machine",),
}


class MachineReader:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._rows: dict[str, list[tuple[str | None, Any]]] = defaultdict(list)

    def read(self, cells: Cells) -> None:
        missing = [role for role in _NEEDS[cells.kind] if role not in cells]
        if cells.kind == "changeovers" and "time_to" not in cells:
            missing += [role for role in ("later", "duration") if role not in cells]
        if missing:
            self._book.faults.append(
                f"{cells.table.sheet.name}: no column is set to “{ROLES[missing[0]]}”."
            )
            return
        for row in cells.table.rows:
            machine = cells.read(row, "machine", self._machine)
            for entry in self._entries(cells, row):
                if None not in entry:
                    self._rows[cells.kind].append((machine, entry))

    def _machine(self, cell: Any) -> str | None:
        everyone = not self._book.exact and values.text_of(cell).casefold() in _EVERY_MACHINE
        return None if everyone else self._book.machines(cell)

    def _entries(self, cells: Cells, row: Row) -> list[tuple[Any, ...]]:
        if cells.kind == "shifts":
            times = (
                cells.read(row, role, values.time_of_day, "a time of day")
                for role in ("from", "to")
            )
            return [(cells.read(row, "days", values.weekdays, "weekdays"), *times)]
        if cells.kind == "downtime":
            return [(cells.moment(row, "from", "a date"), cells.moment(row, "to", "a date"))]
        if cells.kind == "changeovers":
            earlier = cells.read(row, "earlier", self._book.families, "a family")
            if "time_to" in cells:
                return [
                    (earlier, self._book.families(c.label), cells.amount(row, c))
                    for c in cells.by_role["time_to"]
                ]
            return [
                (
                    earlier,
                    cells.read(row, "later", self._book.families, "a family"),
                    cells.amount(row, "duration", "a time"),
                )
            ]
        return []

    @property
    def has_shifts(self) -> bool:
        return bool(self._rows["shifts"])

    def written_times(self) -> list[Any]:
        return [time for _, entry in self._rows["downtime"] for time in entry] + [
            e[2] for _, e in self._rows["changeovers"]
        ]

    def records(self, names: list[str], ticks: Ticks) -> list[dict[str, Any]]:
        """Only what the tables give, so that an update keeps the rest of a machine."""
        records: dict[str, dict[str, Any]] = {name: {"name": name} for name in names}
        for kind, rows in self._rows.items():
            for machine, entry in rows:
                for record in [records[machine]] if machine else records.values():
                    if kind == "shifts":
                        record.setdefault("shifts", []).append(
                            dict(zip(("days", "from", "to"), entry, strict=True))
                        )
                    elif kind == "downtime":
                        record.setdefault("closed", []).append(
                            [ticks.moment(entry[0]), ticks.moment(entry[1], end_of_day=True)]
                        )
                    else:
                        record.setdefault("changeovers", {}).setdefault(entry[0], {})[entry[1]] = (
                            ticks.span([entry[2]])
                        )
        return list(records.values())
