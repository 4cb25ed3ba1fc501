"""The way in: files and a mapping give a problem, or the questions and faults that stand before it."""

import gc
from collections.abc import Iterator, Set
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from planner.spreadsheets.fields import KINDS, ROLES
from planner.spreadsheets.mapping import BAD_ROWS, Mapping, TableMapping
from planner.spreadsheets.reading import remarks
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.consequences import weigh
from planner.spreadsheets.reading.conversion import Conversion
from planner.spreadsheets.reading.delivery import Delivery, Known
from planner.spreadsheets.reading.encodings import CODE_PAGES
from planner.spreadsheets.reading.joining import joined
from planner.spreadsheets.reading.left_out import LeftOutRow
from planner.spreadsheets.reading.questions import Interview, Option, Question
from planner.spreadsheets.reading.recognition.tables import SETTINGS_HEADER, own_sheet, recognise
from planner.spreadsheets.reading.sheets import File, Sheet, read_sheets
from planner.spreadsheets.reading.tables import Table, find_table
from planner.spreadsheets.reading.totals import Totals
from planner.spreadsheets.reading.vocabulary import plain
from solvers import InputError, Problem
from solvers.formats.problem_json import problem_from_data
from solvers.model.formatting import listing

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
        if exact:  # one whose rows are all deleted says so by being there
            settings["sheets"] = [sheet.title for sheet in sheets]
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
    used: list[TableMapping]  # with the roles that are only supposed, unlike the mapping's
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
    def unplaced(self) -> list[Question]:
        """Those of the unanswered questions that ask what a column is."""
        return [question for question in self.unanswered if question.is_about_a_column]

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
                answers.keys()
                & self.interview.answers.keys()
                - self.interview.questions.keys()
                - self.interview.used
            ):
                self.warnings.append(
                    f"The answer for “{key}” has no effect, as no question has that key."
                )

    def explanation(self) -> list[str]:
        """All that was assumed, for someone who sees no preview."""
        lines = []
        for table, mapping in zip(
            self.tables,
            self.mapping.tables if self.interview.is_waiting else self.used,
            strict=True,
        ):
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


@contextmanager
def _without_collector() -> Iterator[None]:
    """Reading makes millions of objects that all stay, and the search for cycles among them is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collector()
def read_spreadsheets(
    files: list[File] | Spreadsheets,
    mapping: Mapping | None = None,
    into: Known | None = None,
    answers: dict[str, str] | None = None,
) -> Reading:
    """Files that are read `into` a shop count by its clock, and spell names as it does."""
    given, answers = mapping or Mapping(), answers or {}
    encoding = given.answered(answers).encoding
    opened = (
        files if isinstance(files, Spreadsheets) else Spreadsheets.open(files, encoding)
    ).in_encoding(encoding)

    def tried(key: str, answer: str) -> Record | None:
        with suppress(InputError):
            delivery = _read(opened, given, answers | {key: answer}, into)[1]
            return delivery.data if delivery else None
        return None

    reading, delivery = _read(opened, given, answers, into)
    if immaterial := weigh(reading.interview, sum(map(len, opened.tables)), tried):
        reading, delivery = _read(opened, given, answers, into, immaterial)
    if delivery and not reading.interview.is_waiting:
        try:
            if not into:
                _give_problem(reading, delivery, bool(opened.settings))
            reading.delivery = delivery
        except (ValueError, OverflowError) as error:
            reading.faults += str(error).splitlines()
    if not into:
        reading.warn_of_idle_answers(answers)
    if (more := len(reading.faults) - _MAX_FAULTS) > 0:
        reading.faults[_MAX_FAULTS:] = [f"There are {more:,} more faults."]
    return reading


def _read(
    opened: Spreadsheets,
    given: Mapping,
    answers: dict[str, str],
    into: Known | None,
    immaterial: Set[str] = frozenset(),
) -> tuple[Reading, Delivery | None]:
    """While questions are open, the delivery is that of their likeliest answers."""
    mapping = given.answered(answers)
    saved, mapping.answers = _fitted(mapping.tables, opened.tables), mapping.answers or {}
    interview = Interview(mapping.answers, given.answers is None and any(saved), immaterial)
    book = Book(mapping, interview, opened.is_exact, is_ours="names" in opened.settings)
    book.is_update = into is not None
    _ask_for_encoding(book, opened.tables)
    book.warnings += [
        f"{name} could not be searched for cells with errors. Any such cell is read as a blank."
        for name in dict.fromkeys(each.sheet.name for each in opened.tables if each.sheet.is_unsure)
    ]
    drafts = recognise(opened.tables, saved, interview, book.is_ours)
    asked, is_supposed = dict(interview.questions), interview.is_waiting
    is_unsure = (
        any(q.state != "settled" and q.key != "encoding" for q in asked.values()) or is_supposed
    )
    mapping.tables = [draft.mapping(is_unsure) for draft in drafts]
    for key in (
        ()
        if is_unsure
        else (*(k for k, q in asked.items() if q.state == "settled"), *interview.used)
    ):
        interview.forget(key)  # the tables' mappings now hold these answers
    used = [draft.mapping() for draft in drafts]
    reading = Reading(opened.tables, used, mapping, interview, book.exact, faults=book.faults)
    reading.notes, reading.warnings, delivery = book.notes, book.warnings, None
    try:
        delivery = _converted(book, opened, into, reading)
    except (ValueError, OverflowError) as error:  # InputError, or a header that is no name
        book.faults += str(error).splitlines()
    remarks.remark_on_tables(book, opened.tables, used)
    if is_supposed:  # they may come of a wrong supposition
        reading.faults, reading.warnings, reading.notes, reading.left_out = [], [], [], []
        interview.questions.pop(BAD_ROWS, None)
    return reading, delivery


def _converted(
    book: Book, opened: Spreadsheets, into: Known | None, reading: Reading
) -> Delivery | None:
    pairs = [
        pair
        for pair in zip(opened.tables, reading.used, strict=True)
        if pair[1].kind not in ("ignore", "settings")
    ]
    tables = [Cells(book, table, own) for table, own in pairs]
    book.faults += filter(None, [remarks.what_is_missing(tables)])
    if book.faults:
        return None
    conversion = Conversion(book, tables, opened.settings, into)
    is_export = book.exact and all(own == own_sheet(table, True) for table, own in pairs)
    delivery = conversion.delivery(opened.files[0][0], is_export)
    reading.left_out = conversion.left_out
    return delivery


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
                    units = {
                        titles[plain(t)]: u
                        for t, u in candidate.units.items()
                        if plain(t) in titles
                    }
                    fitted[index] = candidate.model_copy(
                        update={"columns": columns, "units": units}
                    )
                    unused.remove(candidate)
                    break
    return fitted


def _give_problem(reading: Reading, delivery: Delivery, has_settings: bool) -> None:
    """For a new shop."""
    problem = reading.problem = problem_from_data(delivery.problem_data())
    reading.sum_up(Totals.of(problem))
    routes = {tuple(tuple(step.machines) for step in job.operations) for job in problem.jobs}
    reading.routes_alike = len(routes) == 1 < len(problem.jobs) and len(next(iter(routes))) > 1
    if reading.routes_alike and reading.mapping.same_order is None and not has_settings:
        reading.notes.append(
            "All routes are alike. Orders may overtake each other, unless you say otherwise."
        )
