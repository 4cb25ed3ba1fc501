"""Chooses a table's kind together with its roles: the kind whose fields explain most of its columns."""

from planner.spreadsheets.fields import FIELDS, TABLES, Cell, Kind
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.recognition import calendars, layouts
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.recognition.structure import overlap

_TITLE = 1.5  # counts as much as that many columns
_OF_MACHINES = {"machine", "centre", "resource"}
_AGAINST = {"changeovers": 3, "shifts": 3, "downtime": 3}  # or else as one column
_UNNAMED_WORK = 0.5  # of its score is left to work whose orders have no known header


def _people(draft: Draft) -> None:
    """One column names them."""
    named = [*draft.columns("people"), *draft.ranked("tool")]
    if draft.about & {"person", "skill", "tool"}:
        named += [column for column in draft.spare if column.header.terms == {"name"}]
    sizes = [column for column in named if "quantity" in column.header.terms]
    draft.replace("people", next((column for column in named if column not in sizes), None))
    draft.assign("count", None if draft.has("count") else next(iter(sizes), None))


def _take_titled_machines(draft: Draft) -> None:
    """Under a title that says so, they may be named by a bare number or name."""
    first = draft.table.columns[0]
    if not draft.has("machine") and draft.title & _OF_MACHINES and first.header.is_foreign:
        draft.assign("machine", first)


def _machines(draft: Draft) -> None:
    """Small numbers under "Machines", beside a row for each work centre, say how many it has."""
    named = [c for c in draft.table.columns if c.header.speaks_for("machine")]
    centres = [c for c in named if c.is_unique and not c.holds(Cell.NUMBER)]
    for column in named if centres else ():
        is_plural = column.label.casefold().endswith(("s", "en")) or not column.is_unique
        if is_plural and column.mostly(lambda cell: values.number(cell) < 100, 1):
            draft.drop("machine", "group")
            draft.assign("machine", centres[0])
            draft.replace("count", column)


_LAYOUTS = {"machines": _machines, "people": _people, **calendars.LAYOUTS}


def take_kind(draft: Draft, name: str) -> None:
    draft.kind, draft.roles = TABLES[name].like or name, {}
    if draft.kind == "work":
        layouts.take_layout(draft)
    draft.take_by_headers()
    if draft.kind == "work":
        layouts.take_matrix(draft, set())
    elif draft.kind in ("machines", "shifts"):
        _take_titled_machines(draft)
    _LAYOUTS.get(draft.kind, lambda _: None)(draft)
    draft.kind = name


def _score(draft: Draft, kind: Kind) -> float:
    """Of the roles that the draft has under that kind."""

    def speaks_against(column: Column) -> bool:
        roles = (role for role in kind.against.split() if column.header.speaks_for(role))
        return any(column.holds(FIELDS[role].cell) for role in roles)

    roles = set(draft.roles.values()) | {r for r in ("job", "machine") if draft.rivals(r)}
    is_whole = any(set(needed.split()) <= roles for needed in kind.needs.split("|"))
    is_titled = not draft.title.isdisjoint(kind.titles.split(" | ")) and not draft.title & {
        "operation",
        "job",
    }
    is_titled |= kind.name == "shifts" and draft.has("machine") and bool(draft.title & _OF_MACHINES)
    against = sum(map(speaks_against, draft.spare)) * _AGAINST.get(kind.name, 1)
    score = len(draft.roles) + len(draft.rivals("machine")[:1]) + _TITLE * is_titled - against
    if kind.name == "work":
        return (score + len(draft.rivals("job")[:1])) * (1 if is_whole else _UNNAMED_WORK)
    if kind.name == "ignore":  # such as purchase orders, which have parts, quantities and dates too
        is_other = (is_titled and not {"customer", "order"} <= draft.title) or {
            "purchase",
            "vendor",
        } <= draft.about
        return (
            99
            if (is_other and not against and not draft.about & {"operation", "setup"})
            or is_a_log(draft)
            else -1
        )
    return score if is_whole else -1


def is_a_log(draft: Draft) -> bool:
    """Each row has a start, an end and what was made meanwhile, and none has an order or a due date."""
    columns = draft.table.columns
    ends = {term for c in columns if c.is_dated for term in c.header.terms}
    counts = any(c.header.speaks_for("done", "scrap") and c.holds(Cell.NUMBER) for c in columns)
    has_work = any(c.header.speaks_for("job") or "due" in c.header.terms for c in columns)
    return {"start", "end"} <= ends and "shift" in draft.about and counts and not has_work


def take_calendar(draft: Draft, machines: set[str]) -> None:
    """A table that no header explains may still have a start and an end for hours or downtime."""
    columns = draft.table.columns
    is_about_us = len(columns) < 5 or any(overlap(c, machines) >= 0.5 for c in columns)
    daily = [column for column in columns if column.mostly(calendars.is_time_of_day, 1)]
    ends = daily or [column for column in columns if column.is_dated]
    is_vague = all(c.header.is_foreign or c.header.speaks_for("from", "to") for c in ends)
    if len(ends) == 2 and is_about_us and is_vague and not draft.has("job", "routing"):
        take_kind(draft, "shifts" if daily else "downtime")
        draft.drop("from", "to", "date")
        draft.roles |= dict(zip(ends, ("from", "to"), strict=True))


def choose_kind(draft: Draft) -> None:
    def tried(kind: Kind) -> float:
        take_kind(draft, kind.name)
        return _score(draft, kind)

    kinds = [kind for kind in TABLES.values() if not kind.like and kind.name != "settings"]
    take_kind(draft, max(kinds, key=tried).name if len(draft.table) else "ignore")
    if draft.kind == "shifts" and calendars.lists_breaks(draft):
        draft.kind = "breaks"
