"""The way in: files and a mapping give a problem, what was assumed, and every fault."""

from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from planner.spreadsheets.mapping import KINDS, ROLES, Mapping, TableMapping
from planner.spreadsheets.reading import assembly, values
from planner.spreadsheets.reading.cells import Book, Cells
from planner.spreadsheets.reading.guessing.tables import SETTINGS_HEADER, guess
from planner.spreadsheets.reading.machine_tables import MachineReader
from planner.spreadsheets.reading.sheets import File, Sheet, read_sheets
from planner.spreadsheets.reading.tables import Table, find_table
from planner.spreadsheets.reading.updating import merged
from planner.spreadsheets.reading.vocabulary import plain
from planner.spreadsheets.reading.work import WorkReader
from solvers import Clock, Problem
from solvers.formats.problem_json import problem_from_data, record_from_data, record_to_data
from solvers.words import listing

_MOST_FAULTS = 200
_MOMENTS = ("release", "due", "deadline", "pin_start", "from", "to")


@dataclass
class Reading:
    tables: list[Table]
    mapping: Mapping
    problem: Problem | None = None
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    routes_alike: bool = False

    def explanation(self) -> list[str]:
        """All that was assumed, for someone who sees no preview."""
        lines = []
        for table, mapping in zip(self.tables, self.mapping.tables, strict=True):
            by_role: dict[str, list[str]] = {}
            for title, role in mapping.columns.items():
                by_role.setdefault(role, []).append(f"“{title}”")
            roles = "; ".join(
                f"{ROLES[role]}: {listing(titles, 6 if role != 'ignore' else 999)}"
                for role, titles in by_role.items()
            )
            lines.append(f"{table.sheet.name} holds: {KINDS[mapping.kind].lower()}. {roles}.")
        return lines + self.notes


def find_tables(
    files: list[File], encoding: str | None = None
) -> tuple[list[Table], dict[str, Any]]:
    """The tables, and the settings that a workbook exported by Shopwright carries."""
    sheets, settings = read_sheets(files, encoding), dict[str, Any]()
    for sheet in filter(_holds_settings, sheets):
        settings |= {
            plain(str(row[0])): row[1] for row in sheet.rows[1:] if len(row) > 1 and row[1] != ""
        }
    exact = settings.get("names") == "exact"
    return [table for sheet in sheets if (table := find_table(sheet, exact))], settings


def _holds_settings(sheet: Sheet) -> bool:
    return bool(sheet.rows) and [plain(str(cell)) for cell in sheet.rows[0]] == SETTINGS_HEADER


def read_spreadsheets(
    files: list[File], mapping: Mapping | None = None, into: dict[str, Any] | None = None
) -> Reading:
    """The files may bring new orders `into` a shop's data, which keeps its clock and calendars."""
    mapping = mapping.model_copy(deep=True) if mapping else Mapping()
    tables, settings = find_tables(files, mapping.encoding)
    mapping.tables = _fitted(mapping.tables, tables)
    book = Book(mapping, exact=settings.get("names") == "exact")
    reading = Reading(tables, mapping, notes=book.notes)
    try:
        data = _read(book, tables, settings, into)
        if not book.faults:
            data["name"] = data["name"] if settings else PurePath(files[0][0]).stem[:150]
            reading.problem = problem_from_data(merged(into, data) if into else data)
            routes = {
                tuple(tuple(step.machines) for step in job.operations)
                for job in reading.problem.jobs
            }
            reading.routes_alike = (
                len(routes) == 1 and len(next(iter(routes))) > 1 and len(reading.problem.jobs) > 1
            )
            if reading.routes_alike and mapping.same_order is None and not settings and not into:
                book.notes.append(
                    "All routes are alike. Orders may overtake each other, unless you say otherwise."
                )
    except (ValueError, OverflowError) as error:  # InputError, or a header that is no name
        book.faults += str(error).splitlines()
    reading.faults = book.faults[:_MOST_FAULTS]
    if len(book.faults) > _MOST_FAULTS:
        reading.faults.append(f"There are {len(book.faults) - _MOST_FAULTS:,} more faults.")
    return reading


def _fitted(saved: list[TableMapping], tables: list[Table]) -> list[TableMapping]:
    """A saved mapping is used for the table that has its columns; new columns are ignored."""
    fitted, unused = guess(tables), list(saved)
    for index, table in enumerate(tables):
        titles = {plain(column.title): column.title for column in table.columns}
        for candidate in sorted(
            unused, key=lambda each: sorted(map(plain, each.columns)) != table.signature
        ):
            roles = {plain(title): role for title, role in candidate.columns.items()}
            if {
                title
                for title, role in roles.items()
                if role != "ignore" or candidate.kind in ("ignore", "settings")
            } <= titles.keys():
                fitted[index] = TableMapping(
                    kind=candidate.kind,
                    columns={t: roles.get(p, "ignore") for p, t in titles.items()},
                )
                unused.remove(candidate)
                break
    return fitted


def _read(
    book: Book, tables: list[Table], settings: dict[str, Any], into: dict[str, Any] | None
) -> dict[str, Any]:
    mapping, work, machines = book.mapping, WorkReader(book), MachineReader(book)
    for machine in into["machines"] if into else ():
        book.machines(machine["name"])
        for family in (
            *machine["changeovers"],
            *(later for row in machine["changeovers"].values() for later in row),
        ):
            book.families(family)
    readable = [
        Cells(book, t, m)
        for t, m in zip(tables, mapping.tables, strict=True)
        if m.kind not in ("ignore", "settings")
    ]
    book.mapping = mapping.model_copy()  # what these files show is not saved for the next
    book.mapping.date_order = mapping.date_order or values.date_order_of(
        c for cells in readable for c in cells.cells_of(*_MOMENTS)
    )
    for cells in sorted(
        readable, key=lambda cells: (cells.kind != "machines", cells.kind != "work")
    ):
        (work if cells.kind == "work" else machines).read(cells)
    work.finish()
    joined = assembly.join(book, work)
    if not joined and not book.faults:
        found = (
            "The file has machines but no jobs" if book.machines.spellings else "No jobs were found"
        )
        book.faults.append(
            f"{found}. Each job needs a name and, for each step, a machine and a time."
        )
    if book.faults:
        return {}

    own_clock = {
        key: settings[plain(key)]
        for key in ("start", "time_zone", "unit")
        if plain(key) in settings
    }
    if own_clock:
        own_clock |= mapping.model_dump(include={"start", "time_zone"}, exclude_none=True)
    given = (into and into["clock"]) or own_clock
    clock = record_from_data(Clock, given) if given else None
    ticks = assembly.choose_ticks(book, joined, machines, clock)
    data = {
        "name": str(settings.get("name", "")),
        "clock": ticks.clock and record_to_data(ticks.clock),
        "now": int(settings["now"]) if isinstance(settings.get("now"), int | float) else 0,
        "same_order": mapping.same_order
        if mapping.same_order is not None
        else into["same_order"]
        if into
        else settings.get("same order") == "yes",
        "jobs": assembly.job_records(book, joined, ticks),
        "machines": machines.records(assembly.machine_names(book), ticks),
    }
    _note_the_rest(book, tables, ticks.rounded, ticks.clock)
    return data


def _note_the_rest(book: Book, tables: list[Table], rounded: int, clock: Clock | None) -> None:
    if rounded:
        book.notes.append(
            f"{rounded:,} of the times were rounded to whole {clock.unit if clock else 'tick'}s."
        )
    for table in tables:
        if table.skipped:
            rows = listing([str(number) for number in table.skipped], 6)
            book.notes.append(
                f"{table.sheet.name}: left out as totals or repeated headers: row {rows}."
            )
        if table.sheet.guessed_encoding and not book.mapping.encoding:
            book.notes.append(
                f"{table.sheet.name} is not Unicode, and was read as {table.sheet.guessed_encoding}."
            )
