"""Recognises lists of people, and the column that puts a list of machines into groups."""

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading.guessing.draft import Draft, holds
from planner.spreadsheets.reading.guessing.structure import overlap
from planner.spreadsheets.reading.headers import parse_header

_OF_WORK = ("job", "routing", "machine", "step", "duration", "unit_time", "due")


def lists_people(draft: Draft) -> bool:
    """It names people, crews or tools, and no work. Gives the draft its roles if so."""
    columns = draft.table.columns
    if any(
        column.header.speaks_for(*_OF_WORK) and "person" not in column.header.terms
        for column in columns
    ):
        return False
    named = [
        c
        for c in columns
        if c.header.speaks_for("people", "tool") and "quantity" not in c.header.terms
    ]
    about = parse_header(draft.table.sheet.title).terms | {
        t for c in columns for t in c.header.terms
    }
    if not named and about & {"person", "skill", "tool"}:
        named = [column for column in columns if column.header.terms == {"name"}]
    if not named:
        return False
    draft.kind, draft.roles = "people", {}
    draft.take_by_headers()
    draft.drop("people")
    draft.assign("people", named[0])
    return True


def name_people_as_steps_do(draft: Draft, used: set[str]) -> None:
    """A list may have both a number and a name for each."""
    chosen = draft.column("people")
    if (
        chosen
        and not overlap(chosen, used)
        and (same := [c for c in draft.spare if overlap(c, used)])
    ):
        draft.drop("people")
        draft.assign("people", same[0])


def find_groups(draft: Draft, machines: set[str]) -> None:
    """Where the steps name what a table gives several machines for, those names are groups."""
    names = [column for column in draft.table.columns if holds(column, Cell.NAME) and column.sample]
    own = [c for c in names if c.is_unique and "machine" in c.header.claims]
    own = [c for c in own if not c.header.terms & {"group", "type", "department"}]
    for member in own:
        for group in names:
            is_wider = not group.is_unique or (
                "group" in group.header.claims and "machine" in member.header.terms
            )
            is_named = overlap(group, machines) > 0 and "count" not in group.header.claims
            is_said = group.header.speaks_for("group") and overlap(member, machines) > 0
            if (
                group is not member
                and is_wider
                and (is_named or is_said)
                and group.keys != member.keys
            ):
                draft.kind, draft.roles = "machines", {member: "machine", group: "group"}
                draft.take_by_headers()
                return
    draft.drop("group")
