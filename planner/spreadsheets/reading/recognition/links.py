"""Finds the columns by which tables refer to each other, by the names that they share."""

import re

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.recognition.structure import overlap
from planner.spreadsheets.reading.values import key_of


def names_in(drafts: list[Draft], *roles: str) -> set[str]:
    return {name for draft in drafts for column in draft.columns(*roles) for name in column.names}


def machine_names(drafts: list[Draft]) -> set[str]:
    headers = (column for draft in drafts for column in draft.columns("time_on"))
    return names_in(drafts, "machine", "step_machine") | {
        key_of(column.label) for column in headers
    }


def _keys(draft: Draft) -> list[Column]:
    """The columns that may name its orders or products, the likelier first."""
    return [
        *draft.columns("job"),
        *draft.rivals("job"),
        *draft.columns("routing"),
        *draft.ranked("routing"),
    ]


def link_by_values(routed: Draft, others: list[Draft]) -> None:
    """Where the steps name no order and no product, a column that they share with the orders is one."""

    def free(draft: Draft) -> list[Column]:
        own = (*draft.spare, *draft.columns("job", "routing"))
        return [
            c
            for c in own
            if len(c.names) > 1
            and c.holds(Cell.NAME)
            and not c.has_days
            and max(map(len, c.names)) > 2
        ]

    def evidence(own: Column, theirs: Column) -> tuple[float, bool, int]:
        return overlap(own, theirs.names), own.header.terms == theirs.header.terms, -theirs.index

    pairs = [
        (own, theirs, other) for other in others for own in free(routed) for theirs in free(other)
    ]
    pairs = [
        pair for pair in pairs if overlap(pair[0], pair[1].names) >= 0.8 and not pair[0].is_unique
    ]
    is_named = any(c.header.may_be("job") and not c.header.is_foreign for c in routed.spare)
    if pairs and not (routed.has("job", "routing") or is_named):
        own, theirs, other = max(pairs, key=lambda pair: evidence(*pair[:2]))
        is_order = theirs.is_unique and not (other.has("job") and other.roles.get(theirs) != "job")
        role = other.roles.get(theirs) or (
            "job" if is_order and not theirs.header.may_be("routing") else "routing"
        )
        routed.assign(role, own)
        other.replace(role, theirs)


def link_to_operations(draft: Draft, operations: list[Draft]) -> None:
    """Gives a table of orders the column that leads to their steps."""
    pairs = [
        (share, own, other, target)
        for other in operations
        for target in (other.columns("job") or _keys(other))
        for own in _keys(draft)
        if (share := overlap(own, target.names))
    ]
    if pairs:
        _, own, other, target = max(pairs, key=lambda p: (len(p[1].names) > 1, p[0]))
        if not other.has("job") and not other.is_saved:
            other.replace("routing", target)
        if not draft.is_saved:
            draft.replace("job" if own.header.speaks_for("job") else "routing", own)
        return
    names = {name for other in operations for name in other.orders}
    matching = [
        column
        for column in draft.spare
        if overlap(column, names) >= 0.5
        and (not column.holds(Cell.NUMBER) or column.names <= names)
    ]
    if matching:
        text = f"Which column has the names that {operations[0].table.sheet.name} gives steps for?"
        draft.drop("routing")
        draft.ask_for("routing", text, matching, key="link")
        link = draft.column("routing")
        if link and link.is_unique and operations[0].has("job") and not draft.has("job"):
            draft.assign("job", link)


def link_to_changeovers(work: list[Draft], changeovers: list[Draft]) -> None:
    """Changeovers are between families, products or orders, or between the values of another column."""
    names = names_in(changeovers, "earlier", "later")
    names |= {key_of(column.label) for d in changeovers for column in d.columns("time_to")}
    if not names or names & names_in(work, "family", "routing", "job"):
        return
    for draft in (draft for draft in work if not draft.is_settled):
        if likely := [column for column in draft.spare if overlap(column, names) >= 0.5]:
            draft.drop("family")
            draft.ask_for("family", "Which column do the changeovers go by?", likely)
            return


def follow_names(draft: Draft, role: str, names: set[str]) -> None:
    """Takes the column that names them as the steps do: by number, say, or by name."""
    chosen = draft.column(role)
    if chosen and (draft.is_saved or overlap(chosen, names)):
        return
    matching = [c for c in draft.spare if overlap(c, names) >= 0.5]
    matching = [
        c
        for c in matching
        if not c.holds(Cell.NUMBER) or (c.names <= names and "id" in c.header.terms)
    ]
    claimed = [c for c in draft.spare if c.header.may_be(role) and overlap(c, names)]
    if claimed or (
        matching and (chosen or matching[0].names <= names or draft.kind in ("machines", "people"))
    ):
        draft.replace(role, (claimed or matching)[0])
    elif matching and role == "machine":
        draft.ask_for(role, "Which column names the machine?", matching, "It is for all machines")


def find_groups(draft: Draft, machines: set[str]) -> None:
    """Where the steps name what a table gives several machines for, those names are groups."""
    names = [c for c in draft.table.columns if c.holds(Cell.NAME) and draft.roles.get(c) != "count"]
    own = [c for c in names if c.is_unique and c.header.may_be("machine")]
    for member in (c for c in own if not c.header.terms & {"group", "type", "department"}):
        for group in (column for column in names if column.keys != member.keys):
            is_wider = not group.is_unique or (
                group.header.may_be("group") and "machine" in member.header.terms
            )
            is_named = overlap(group, machines) > 0 and not group.header.may_be("count")
            if is_wider and (
                is_named or (group.header.speaks_for("group") and overlap(member, machines))
            ):
                draft.kind, draft.roles = "machines", {member: "machine", group: "group"}
                draft.take_by_headers()
                return
    draft.drop("group")


def link_calendars(drafts: list[Draft]) -> None:
    """A table of hours may name its calendars or shifts, and a list say who works which."""
    lists = [draft for draft in drafts if draft.kind in ("machines", "people")]
    for hours in (d for d in drafts if d.kind == "shifts" and not d.has("machine", "people")):
        for draft in (draft for draft in lists if not (draft.is_settled or hours.is_settled)):
            for own in (
                c for c in (*draft.columns("calendar"), *draft.spare) if c.header.may_be("calendar")
            ):
                names = {
                    key_of(part) for name in own.names for part in (name, *re.split("[,;+/]", name))
                }
                for other in (*hours.columns("calendar"), *hours.spare):
                    if overlap(other, names) >= 0.5 and (
                        other.header.may_be("calendar") or other.header.is_foreign
                    ):
                        draft.replace("calendar", own)
                        hours.replace("calendar", other)
