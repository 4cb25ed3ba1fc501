"""The way in: files and a mapping give a problem, or the questions and faults that stand before it."""

from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from planner.spreadsheets.fields import KINDS, ROLES, SHOP_SETTINGS, Cell
from planner.spreadsheets.mapping import Mapping, TableMapping
from planner.spreadsheets.reading import assembly, changeovers, priorities, remarks
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.dates import is_date
from planner.spreadsheets.reading.delivery import Delivery, Known, OpenWork
from planner.spreadsheets.reading.encodings import CODE_PAGES
from planner.spreadsheets.reading.guessing.tables import SETTINGS_HEADER, guess
from planner.spreadsheets.reading.joining import joined
from planner.spreadsheets.reading.left_out import LeftOutRow, set_aside
from planner.spreadsheets.reading.machines import MachineReader
from planner.spreadsheets.reading.notation import settle_notation
from planner.spreadsheets.reading.orders import OrderReader
from planner.spreadsheets.reading.other_columns import with_other_columns
from planner.spreadsheets.reading.people import PeopleReader, is_about_people
from planner.spreadsheets.reading.precedence import link_orders
from planner.spreadsheets.reading.questions import Interview, Option, Question
from planner.spreadsheets.reading.sheets import File, Sheet, read_sheets
from planner.spreadsheets.reading.tables import Table, find_table
from planner.spreadsheets.reading.totals import Totals
from planner.spreadsheets.reading.units import settle_units
from planner.spreadsheets.reading.vocabulary import plain
from solvers import Clock, Problem
from solvers.formats.problem_json import problem_from_data, record_from_data, record_to_data
from solvers.model.formatting import listing
from solvers.model.limits import MAX_OPERATIONS, MAX_TICKS, UNIT_SECONDS

_MAX_FAULTS = 200

Record = dict[str, Any]


@dataclass
class Spreadsheets:
    """The tables of some files, and the settings that Shopwright's own workbook carries."""

    files: list[File]
    tables: list[Table]
    settings: dict[str, Any]

    @classmethod
    def open(cls, files: list[File], encoding: str | None = None) -> "Spreadsheets":
        sheets, settings = read_sheets(files, encoding), dict[str, Any]()
        for sheet in filter(_holds_settings, sheets):
            rows = (row for row in sheet.rows[1:] if len(row) > 1 and row[1] != "")
            settings |= {plain(str(row[0])): row[1] for row in rows}
        exact = settings.get("names") == "exact"
        tables = [table for sheet in sheets if (table := find_table(sheet, exact))]
        return cls(files, joined(tables), settings)

    def in_encoding(self, encoding: str | None) -> "Spreadsheets":
        """The files are opened again only if one was read in another code page."""
        is_alike = all(table.sheet.code_page in ("", encoding) for table in self.tables)
        return self if not encoding or is_alike else self.open(self.files, encoding)

    @property
    def is_exact(self) -> bool:
        return self.settings.get("names") == "exact"


@dataclass
class Reading:
    """It has a `delivery` unless there are faults or open questions, and for a new shop a `problem`."""

    tables: list[Table]
    mapping: Mapping
    interview: Interview
    is_exact: bool
    delivery: Delivery | None = None
    problem: Problem | None = None
    totals: Totals | None = None
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOutRow] = field(default_factory=list)
    routes_alike: bool = False

    @property
    def questions(self) -> list[Question]:
        return list(self.interview.questions.values())

    @property
    def unanswered(self) -> list[Question]:
        return [question for question in self.questions if question.state != "settled"]

    @property
    def orders_left_out(self) -> list[str]:
        return list(dict.fromkeys(row.order for row in self.left_out))

    def sum_up(self, totals: Totals) -> None:
        self.totals = totals
        self.warnings[:0] = () if self.is_exact else totals.warnings()

    def warn_of_idle_answers(self, answers: dict[str, str]) -> None:
        """Once all has been asked."""
        if self.delivery and self.delivery.settings is None:
            for key in (
                answers.keys() & self.interview.answers.keys() - self.interview.questions.keys()
            ):
                self.warnings.append(
                    f"The answer for “{key}” has no effect, as no question has that key."
                )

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
        totals = [self.totals.sentence()] if self.totals else []
        return [*lines, *self.notes, *totals, *(f"Warning: {text}" for text in self.warnings)]


def _holds_settings(sheet: Sheet) -> bool:
    return bool(sheet.rows) and [plain(str(cell)) for cell in sheet.rows[0]] == SETTINGS_HEADER


def read_spreadsheets(
    files: list[File] | Spreadsheets,
    mapping: Mapping | None = None,
    into: Known | None = None,
    answers: dict[str, str] | None = None,
) -> Reading:
    """Files that are read `into` a shop count by its clock, and spell names as it does."""
    mapping = mapping or Mapping()
    is_released = mapping.answers is None
    mapping = mapping.answered(answers or {})
    if not isinstance(files, Spreadsheets):
        files = Spreadsheets.open(files, mapping.encoding)
    opened = files.in_encoding(mapping.encoding)
    saved = _fitted(mapping.tables, opened.tables)
    mapping.answers = mapping.answers or {}
    interview = Interview(mapping.answers, released=is_released and any(saved))
    book = Book(mapping, interview, opened.is_exact, is_ours="names" in opened.settings)
    book.is_update = into is not None
    reading = Reading(
        opened.tables, mapping, interview, book.exact, notes=book.notes, warnings=book.warnings
    )

    _ask_for_encoding(book, opened.tables)
    book.warnings += [
        f"{name} could not be searched for cells with errors. Any such cell is read as a blank."
        for name in dict.fromkeys(each.sheet.name for each in opened.tables if each.sheet.is_unsure)
    ]
    mapping.tables = guess(opened.tables, saved, interview, book.is_ours)
    if not interview.is_waiting:
        for key in [
            key for key, question in interview.questions.items() if question.state == "settled"
        ]:
            interview.forget(key)  # the tables' mappings now hold these answers
        try:
            _read(book, opened, into, reading)
        except (ValueError, OverflowError) as error:  # InputError, or a header that is no name
            book.faults += str(error).splitlines()
        remarks.remark_on_tables(book, opened.tables, mapping.tables)
    if not into:
        reading.warn_of_idle_answers(answers or {})
    reading.faults = book.faults[:_MAX_FAULTS]
    if len(book.faults) > _MAX_FAULTS:
        reading.faults.append(f"There are {len(book.faults) - _MAX_FAULTS:,} more faults.")
    return reading


def _ask_for_encoding(book: Book, tables: list[Table]) -> None:
    """Code pages of Latin letters differ in a few accents, which is no reason to stop."""
    for sheet in (table.sheet for table in tables if not book.mapping.encoding):
        pages = sheet.code_pages
        if len(pages) > 1:
            is_latin = pages.keys() <= {"cp1252", "cp1250", "cp1254"}
            book.interview.ask(
                "encoding",
                f"Which of these does {sheet.name} say?",
                [Option(page, words, CODE_PAGES[page]) for page, words in pages.items()],
                assume=sheet.code_page if is_latin else None,
            )


def _fitted(saved: list[TableMapping], tables: list[Table]) -> list[TableMapping | None]:
    """A saved mapping is used for the table that has its columns; new columns are ignored."""
    fitted: list[TableMapping | None] = [None] * len(tables)
    unused = list(saved)
    for is_whole in (True, False):  # first the tables that have exactly a mapping's columns
        for index, table in enumerate(tables):
            titles = {plain(column.title): column.title for column in table.columns}
            for candidate in unused if fitted[index] is None else ():
                roles = {plain(title): role for title, role in candidate.columns.items()}
                is_unread = candidate.kind in ("ignore", "settings")
                needed = {title for title, role in roles.items() if role != "ignore" or is_unread}
                if (
                    roles.keys() == titles.keys()
                    if is_whole
                    else needed and needed <= titles.keys()
                ):
                    columns = {
                        c.title: candidate.columns.get(c.title, roles.get(plain(c.title), "ignore"))
                        for c in table.columns
                    }
                    fitted[index] = candidate.model_copy(update={"columns": columns})
                    unused.remove(candidate)
                    break
    return fitted


def _read(book: Book, opened: Spreadsheets, known: Known | None, reading: Reading) -> None:
    into = known.data if known else None
    mapping, settings = book.mapping, opened.settings
    tables = [
        Cells(book, table, own)
        for table, own in zip(opened.tables, mapping.tables, strict=True)
        if own.kind not in ("ignore", "settings")
    ]
    if missing := remarks.what_is_missing(tables):
        book.faults.append(missing)
    if book.faults:
        return
    clock = _given_clock(mapping, settings, into)
    settle_notation(book, tables)
    units = settle_units(book, tables, clock)

    # Names are spelled as the shop has them, or a list of machines, or else the operations.
    machines = MachineReader(book, into["machines"] if into else [])
    work = [cells for cells in tables if cells.kind == "work"]
    people = PeopleReader(book, (into or {}).get("resources", []))
    if known and not book.is_ours:
        book.jobs.add_aliases(known.order_names)
        book.machines.add_aliases(known.aliases)
        book.people.add_aliases(known.aliases)
    for cells in (cells for cells in tables if cells.kind in ("machines", "people")):
        (people if is_about_people(cells) else machines).read(cells)
    every_order = OrderReader(book, work).read()
    for alias, name in book.jobs.clashes():
        raise ValueError(
            f"The order {alias} was renamed {name} here, and the files have a {name} of their own. "
            "Give that order another name, or reset its name under Overrides."
        )
    sources, reading.left_out = set_aside(book, work, every_order)
    for cells in (cells for cells in tables if cells.kind not in ("machines", "people", "work")):
        (people if is_about_people(cells) else machines).read(cells)
    remarks.remark_on_columns(book, tables)

    if sum(len(source.steps) for source in sources.values()) > MAX_OPERATIONS:
        raise ValueError(
            f"The orders have more than {MAX_OPERATIONS:,} operations, which is the limit."
        )
    orders = assembly.open_work(book, sources)
    if not orders:
        if not book.faults:
            book.faults.append("No open work is left in the files.")
        return
    if not book.exact and not any(
        any(s.lengths.values()) for o in orders.values() for s in o.steps
    ):
        raise ValueError(
            "Every step has a time of 0. The files lack the times, or the column is wrong."
        )
    ticks = assembly.choose_ticks(book, orders, units, clock, machines.plain_numbers())
    jobs = [assembly.job_record(name, order, ticks, book.exact) for name, order in orders.items()]
    parents = {name: o.facts["parent"] for name, o in orders.items() if "parent" in o.facts}
    faulty = {row.order for row in reading.left_out}
    link_orders(book, jobs, parents, every_order.keys() - faulty)
    remarks.remark_on_last_waits(book, jobs)
    for vendor in book.vendors:
        machines.add_vendor(vendor)
    families = changeovers.families(
        book, {name: sources[name] for name in orders}, machines.families
    )
    weights = priorities.weights(book, work, [job.get("weight") for job in jobs])
    for job, family, weight in zip(jobs, families, weights, strict=True):
        job |= {"family": family, "weight": weight}
    working = {name for job in jobs for step in job["operations"] for name in step["machines"]}
    families += [step.get("family") for job in jobs for step in job["operations"]]
    is_dated = any(cells.day_numbers or _has_dates(cells) for cells in tables)
    ask_hours = (
        is_dated
        and not book.is_ours
        and not (known and known.has_calendar)
        and ticks.clock is not None
        and UNIT_SECONDS[ticks.clock.unit] <= 3600
    )
    same_order = into["same_order"] if into else settings.get("same order") == "yes"
    data = {
        "name": str(settings.get("name", ""))
        if settings
        else PurePath(opened.files[0][0]).stem[:150],
        "clock": ticks.clock and record_to_data(ticks.clock),
        "now": int(settings["now"]) if isinstance(settings.get("now"), int | float) else 0,
        "same_order": same_order if mapping.same_order is None else mapping.same_order,
        "jobs": jobs,
        "machines": machines.records(working, set(filter(None, families)), ticks, ask_hours),
        "resources": people.records(jobs, ticks),
    }
    if book.faults or book.interview.is_waiting:
        return
    if ticks.rounded:
        unit = ticks.clock.unit if ticks.clock else "tick"
        book.notes.append(f"{ticks.rounded:,} of the times were rounded to whole {unit}s.")
    delivery = Delivery(
        data | {"jobs": with_other_columns(jobs, orders, sources, book.held)},
        {name: list(map(_open_work, order.steps)) for name, order in orders.items()},
        {name: _counted_done(order) for name, order in orders.items()},
        book.actuals.statements(ticks, into.get("now", 0) if into else 0, reading.warnings),
        every_order.keys(),
        faulty,
        {role for cells in work for role in cells.roles.values()},
        book.usual_hours,
        _shop_settings(settings) if book.is_ours else None,
        str(settings.get("edition", ""))[:32].replace("\0", ""),
    )
    if into:
        reading.delivery = delivery
        return
    people_alone = [
        {k: v for k, v in each.items() if k != "centres"} for each in delivery.data["resources"]
    ]
    problem = problem_from_data(data | {"resources": people_alone})
    reading.delivery, reading.problem = delivery, problem
    reading.sum_up(Totals.of(problem))
    routes = {tuple(tuple(step.machines) for step in job.operations) for job in problem.jobs}
    reading.routes_alike = len(routes) == 1 < len(problem.jobs) and len(next(iter(routes))) > 1
    if reading.routes_alike and mapping.same_order is None and not settings:
        book.notes.append(
            "All routes are alike. Orders may overtake each other, unless you say otherwise."
        )


def _open_work(step: assembly.OpenStep) -> OpenWork:
    return OpenWork(step.facts.get("number", ""), step.is_shortened, step.facts.get("done"))


def _counted_done(order: assembly.OpenOrder) -> set[str]:
    labels = ((facts.get("number", "").lstrip("0"), facts.get("name")) for facts in order.done)
    return {label for pair in labels for label in pair if label}


def _shop_settings(settings: dict[str, Any]) -> Record:
    found = {key: settings.get(plain(label)) for key, label in SHOP_SETTINGS.items()}
    for key, value in found.items():
        most = MAX_TICKS if key == "frozen_window" else 365
        if value is not None and not (isinstance(value, int | float) and 0 <= value <= most):
            raise ValueError(
                f"Settings: “{SHOP_SETTINGS[key]}” must be a number from 0 to {most:,}."
            )
    return {key: int(value) for key, value in found.items() if value is not None}


def _has_dates(cells: Cells) -> bool:
    is_calendar = cells.kind in ("shifts", "breaks")
    return is_calendar or any(column.mostly(is_date) for column in cells.holding(Cell.MOMENT))


def _given_clock(mapping: Mapping, settings: dict[str, Any], into: Record | None) -> Clock | None:
    """The shop's, or the one that its own workbook carries."""
    own = {
        key: settings[plain(key)]
        for key in ("start", "time_zone", "unit")
        if plain(key) in settings
    }
    if own:
        own |= mapping.model_dump(include={"start", "time_zone"}, exclude_none=True)
    given = (into and into["clock"]) or own
    return record_from_data(Clock, given) if given else None
