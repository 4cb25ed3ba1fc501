"""Reads who can set up and who can run each machine, from a list or a matrix."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from planner.spreadsheets.fields import OF_ITS_PEOPLE
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendars import EVERY_MACHINE, machines_of
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.questions import NONE, Option
from planner.spreadsheets.reading.vocabulary import duties_of, plain
from solvers.model.formatting import listing

SETS, RUNS = "setup_uses", "uses"  # the keys of a machine that name such people
_ANSWERS = {
    "run": ("They can run it", {RUNS}),
    "set": ("They can set it up", {SETS}),
    "both": ("They can do both", {SETS, RUNS}),
    NONE: ("They can do neither", set[str]()),
}
_PARTINGS = ("[,;\n，、]", r"[/|+&]| (?:and|und|y|e|et|i) ", " ")


class Ability(NamedTuple):
    person: str
    duty: str
    machine: str | None  # as it is written, or None if the list names none


def read_abilities(cells: Cells) -> Iterator[Ability]:
    """Once all machines are known, as a cell's names are told apart by them."""
    if cells.kind == "machines":
        yield from _of_machines(cells)
        return
    for row, person in enumerate(machines_of(cells)):
        if person:
            yield from (Ability(person, *each) for each in _of_person(cells, row, person))


def _of_person(cells: Cells, row: int, person: str) -> Iterator[tuple[str, str | None]]:
    role, flags = cells["duty"][row], dict[str, bool]()
    for duty, own in ((SETS, "can_set"), (RUNS, "can_run")):
        for column in (column for column in cells.columns(own) if column.keys[row]):
            if (flag := _flag(column.cells[row])) is None:
                yield from ((duty, name) for name in _names(cells.book, column.cells[row]))
            else:
                flags[duty] = flag
    told = {duty for duty in flags if flags[duty]} if flags else duties_of(role or "")
    yield from ((duty, None) for duty in sorted(told or ()))

    def usual(column: Column) -> set[str]:
        """What the row's role says, or else the person's name or the table's title."""
        if told is not None:
            return told
        if role:
            return _ask(cells.book, role, f"What can a “{role}” do at the machines of their row?")
        return duties_of(re.sub(r"\b\w\b", "", person)) or _of_table(cells, column)

    for column in (column for column in cells.columns("able") if column.keys[row]):
        for name in _names(cells.book, column.cells[row]):
            yield from ((duty, name) for duty in sorted(usual(column)))
    for column in (column for column in cells.columns("able_on") if column.keys[row]):
        machine, own_duties = machine_in_header(column, cells.book.machines.find)
        duties = _marked(cells, column.cells[row])
        for duty in sorted(own_duties or usual(column) if duties is None else duties):
            yield duty, machine or column.label


def machine_in_header(
    column: Column, is_machine: Callable[[str], object]
) -> tuple[str | None, set[str] | None]:
    """The one that a column of a matrix is for, and the duties if it says "LATHE set" or so."""
    if is_machine(column.label):
        return column.label, duties_of(column.group)
    words = f"{column.group} {column.label}".split()
    for name, duty in ((words[:-1], words[-1:]), (words[1:], words[:1])):
        machine, duties = " ".join(name).strip(" -:"), duties_of("".join(duty))
        if duties and is_machine(machine):
            return machine, duties
    return None, None


def _of_machines(cells: Cells) -> Iterator[Ability]:
    """A matrix with a column for each person."""
    for column in cells.columns("able_on"):
        person = cells.book.people(column.label)
        for machine, cell, key in zip(machines_of(cells), column.cells, column.keys, strict=True):
            duties = _marked(cells, cell) if machine and key else set()
            if duties is None:
                duties = duties_of(re.sub(r"\b\w\b", "", person)) or _of_table(cells, column)
            yield from (Ability(person, duty, machine) for duty in sorted(duties))


def crews_of_machines(
    cells: Cells,
) -> Iterator[tuple[str, str, dict[str, float] | float | Ability]]:
    """By machine and duty: those that it needs, how many, or one of several who can do it."""
    for role, duty in OF_ITS_PEOPLE.items():
        rows = [(m, own) for m, own in zip(machines_of(cells), cells[role], strict=True) if m]
        crews: dict[str, list[Any]] = {}
        for machine, own in (row for row in rows if row[1] is not None):
            crews[machine] = [*(e for e in crews.get(machine, ()) if e != own), own]
        for machine, own in crews.items():
            names = [name for each in own if isinstance(each, dict) for name in each]
            if len(names) > 1 and (len(own) > 1 or not _are_all_needed(cells, role, names)):
                yield from ((machine, duty, Ability(name, duty, machine)) for name in names)
            else:
                yield machine, duty, own[0]


def _are_all_needed(cells: Cells, role: str, names: list[str]) -> bool:
    [column] = cells.columns(role)
    answer = cells.book.interview.ask(
        f"together:{role}",
        f"“{column.title}” names {listing(names, 3)} for one machine. Who of them is needed?",
        [Option("one", "Any one of them"), Option("all", "All of them at once")],
        evident="one" if "can" in column.header.terms else None,
    )
    return answer == "all"


def _flag(cell: Any) -> bool | None:
    try:
        return values.yes_or_no(cell)
    except ValueError:
        return None


def _marked(cells: Cells, cell: Any) -> set[str] | None:
    """None for a mark such as x, which does not say what for."""
    if (flag := _flag(cell)) is not None:
        return None if flag else set()
    mark = values.text_of(cell)[:60]
    return duties_of(mark) or _ask(cells.book, mark, f"What does “{mark}” mean in {cells.name}?")


def _of_table(cells: Cells, column: Column) -> set[str]:
    titles = (cells.table.sheet.title, *(each.title for each in cells.columns("people")))
    if any(SETS in (duties_of(title) or ()) for title in titles):
        return {duty for title in titles for duty in duties_of(title) or ()}
    text = f"{cells.name} has machines for people ({column.examples}). What can they do there?"
    return _ask(cells.book, "", text)


def _ask(book: Book, word: str, text: str) -> set[str]:
    key = ":".join(filter(None, ("can", plain(word) or word.replace("=", "-"))))
    options = [Option(value, label) for value, (label, _) in _ANSWERS.items()]
    return _ANSWERS[book.interview.ask(key, text, options) or "run"][1]


def _names(book: Book, cell: Any) -> list[str]:
    """A name is parted only as far as it is no machine's."""

    def is_known(text: str) -> bool:
        return bool(book.machines.find(text)) or values.key_of(text) in EVERY_MACHINE

    def parts(text: str, level: int) -> list[str]:
        if is_known(whole := values.text_of(text)) or level == len(_PARTINGS):
            return [whole]
        found = [
            name
            for part in re.split(_PARTINGS[level], text)
            if part.strip()
            for name in parts(part, level + 1)
        ]
        is_parted = {0: True, 1: any(map(is_known, found))}.get(level, all(map(is_known, found)))
        return found if is_parted else [whole]

    return parts(cell if isinstance(cell, str) else values.text_of(cell), 0)
