"""Finds the columns by which tables refer to each other."""

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.guessing.draft import Draft, holds
from planner.spreadsheets.reading.guessing.operations import chosen
from planner.spreadsheets.reading.guessing.structure import overlap
from planner.spreadsheets.reading.questions import Interview
from planner.spreadsheets.reading.values import key_of


def _keys(draft: Draft) -> list[Column]:
    """The columns that may name its orders or products, the likelier first."""
    return [
        *draft.columns("job"),
        *draft.rivals("job"),
        *draft.columns("routing"),
        *draft.claimants("routing"),
    ]


def link_to_operations(draft: Draft, operations: list[Draft], interview: Interview) -> None:
    """Gives a table of orders the column that leads to their steps, or takes its roles away."""
    pairs = [
        (share, own, other, target)
        for other in operations
        for target in (other.columns("job") or _keys(other))
        for own in _keys(draft)
        if (share := overlap(own, target.names))
    ]
    if pairs:
        _, own, other, target = max(pairs, key=lambda pair: pair[0])
        if not other.has("job") and not other.is_saved:
            other.drop("routing")
            other.assign("routing", target)
        role = "job" if own.header.speaks_for("job") else "routing"
        if not draft.is_saved:
            draft.drop(role)
            draft.assign(role, own)
        return
    names = {name for other in operations for name in other.orders}
    matching = [
        column
        for column in draft.spare
        if overlap(column, names) >= 0.5
        and (column.header.is_foreign or column.header.claims.get("job"))
        and (not holds(column, Cell.NUMBER) or column.names <= names)
    ]
    if matching and not draft.has("routing"):
        text = f"Which column has the names that {operations[0].table.sheet.name} gives steps for?"
        if link := chosen(draft.ask_for_column(interview, "link", text, matching)):
            lists_the_orders = link.is_unique and link.names == names and operations[0].has("job")
            draft.assign("job" if lists_the_orders and not draft.has("job") else "routing", link)


def link_to_changeovers(work: list[Draft], changeovers: list[Draft], interview: Interview) -> None:
    """Changeovers are between families, products or orders, or between the values of another column."""
    names = {name for d in changeovers for c in d.columns("earlier", "later") for name in c.names}
    names |= {key_of(column.label) for d in changeovers for column in d.columns("time_to")}
    keyed = (c for draft in work for c in draft.columns("family", "routing", "job"))
    if not names or any(overlap(column, names) for column in keyed):
        return
    for draft in work:
        if likely := [column for column in draft.spare if overlap(column, names) >= 0.5]:
            text = "Which column do the changeovers go by?"
            if not draft.is_settled and (
                column := chosen(draft.ask_for_column(interview, "family", text, likely))
            ):
                draft.drop("family")
                draft.assign("family", column)
            return
