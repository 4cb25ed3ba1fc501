"""Finds lists and matrices of who can set up or run what, by the machines that they name."""

import re

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading.abilities import machine_in_header
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.recognition import kinds
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.values import key_of, text_of
from planner.spreadsheets.reading.vocabulary import WORDS, duties_of, plain

_OF_PEOPLE = {"person", "skill", "role", "can"}
_MOST_MARKS, _LONGEST_MARK = 8, 20


def is_about_people(draft: Draft) -> bool:
    """Whether it names people and no work, though its marks may look like times."""
    first = draft.table.columns[0].header
    is_named = "person" in first.terms or (first.is_foreign and draft.title & _OF_PEOPLE)
    return bool(is_named) and not draft.about & {"job", "order", "product", "routing", "time"}


def take_abilities(draft: Draft, machines: set[str], has_skills: bool) -> None:
    """`has_skills` says that steps name skills, so that such a column is no role."""
    columns = draft.table.columns
    marks = [c for c in columns if machine_in_header(c, lambda name: key_of(name) in machines)[0]]
    marks = list(filter(_has_marks, marks))
    lists = [c for c in columns if c.mostly(lambda cell: _names_any(cell, machines))]
    person = _person(draft, [c for c in columns if c not in marks and c not in lists])
    roles = [c for c in columns if c is not person and c not in marks and _is_a_role(c, has_skills)]
    is_first = person and (roles or all(person.index < c.index for c in lists))
    is_told = draft.about & _OF_PEOPLE or (marks and not marks[0].holds(Cell.NUMBER))
    if draft.kind == "machines" and not (is_first and is_told):
        _take_turned_matrix(draft)
    elif draft.kind == "shifts" and not (roles or marks or draft.about & {"can"}):
        return
    elif person and (draft.kind == "people" or ((marks or lists) and is_told)):
        if draft.kind not in ("people", "shifts"):
            kinds.take_kind(draft, "people")
        if not draft.has("people") or draft.column("people") in (*marks, *lists, *roles):
            draft.replace("people", person)
        draft.drop("machine")
        _take_columns(draft, marks, lists, roles)


def _take_columns(
    draft: Draft, marks: list[Column], lists: list[Column], roles: list[Column]
) -> None:
    used = set().union(*(column.names for column in marks))
    more = (c for c in draft.spare if marks and marks[0].index < c.index and not c.header.role)
    draft.assign("able_on", *marks, *(c for c in more if c.names <= used and c not in lists))
    for column in (c for c in draft.table.columns if draft.roles.get(c) in (None, "skill")):
        terms = column.header.terms
        duties = {"can_set"} if "setup" in terms else set()
        duties |= {"can_run"} if "run" in terms or (terms == {"person"}) else set()
        is_flag = len(duties) == 1 and bool(lists) and column.mostly(_is_yes_or_no, 1)
        if column in lists or is_flag or (duties and "can" in terms):
            draft.assign(duties.pop() if len(duties) == 1 else "able", column)
    draft.assign("duty", *[c for c in roles if draft.roles.get(c) in (None, "skill", "period")][:1])
    shifts = (c for c in draft.spare if "shift" in c.header.terms and c.header.may_be("calendar"))
    if draft.kind == "people" and not draft.has("calendar"):
        draft.assign("calendar", next(shifts, None))


def _take_turned_matrix(draft: Draft) -> None:
    """A row for each machine, and a column for each person."""
    found = [
        column
        for column in draft.spare
        if _has_marks(column) and (column.header.is_foreign or column.header.numbered)
        if column.mostly(lambda cell: _is_yes_or_no(cell) or bool(duties_of(text_of(cell))), 1)
    ]
    says_so = any(duties_of(name) for column in found for name in column.names)
    if len(found) > 1 and (says_so or draft.title & _OF_PEOPLE):
        draft.assign("able_on", *found)


def _person(draft: Draft, columns: list[Column]) -> Column | None:
    named = [c for c in columns if c.sample and c.holds(Cell.NAME) and not _are_roles(c)]
    found = (
        [c for c in named if draft.roles.get(c) == "people"]
        or [c for c in named if c.header.speaks_for("people", "setup_crew")]
        or [c for c in named if c.header.terms == {"name"}]
        or [c for c in named if c.index == 0 and c.header.is_foreign and c.is_unique]
    )
    return next(iter(found), draft.column("people"))


def _is_yes_or_no(cell: object) -> bool:
    return WORDS.get(plain(text_of(cell)) or "yes") in ("yes", "no")


def _has_marks(column: Column) -> bool:
    is_few = len(column.names) <= _MOST_MARKS
    return is_few and all(len(name) <= _LONGEST_MARK for name in column.names)


def _names_any(cell: object, machines: set[str]) -> bool:
    text = str(cell)
    parts = (*re.split("[,;\n，、]", text), *re.split("[,;\n/|+& ]", text))
    names = {key_of(part) for part in (text, *parts)} & machines
    return any(len(name) > 2 or not name.isdigit() for name in names)


def _are_roles(column: Column) -> bool:
    """Such as "Setter", and unlike "Setter 1"."""
    is_numbered = column.is_unique and any(c.isdigit() for name in column.names for c in name)
    is_named = column.header.terms & {"name"} or (column.index == 0 and column.is_unique)
    return not (is_numbered or is_named) and column.mostly(
        lambda cell: len(text_of(cell)) > 1 and bool(duties_of(text_of(cell)))
    )


def _is_a_role(column: Column, has_skills: bool) -> bool:
    if has_skills and column.header.speaks_for("skill"):
        return False
    return _are_roles(column) or (column.header.terms == {"role"} and bool(column.sample))
