"""Asks what each column is that has no role, and whose values might change the plan."""

from functools import partial

from planner.spreadsheets.fields import (
    FIELDS,
    LAYOUT_TIMES,
    OF_ITS_PEOPLE,
    ROLES,
    SHARES,
    SIZE_LIMITS,
    Cell,
)
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.dates import is_date
from planner.spreadsheets.reading.headers import LIKELY, POSSIBLE, REMOTE
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.recognition.structure import numbers_of
from planner.spreadsheets.reading.vocabulary import PLACES, plain

_OF_ORDERS = ("quantity", "done", "left", "scrap", "allowance", "weight", "status")
_OF_STEPS = (
    "setup",
    "unit_time",
    "rate",
    "duration",
    "outside",
    "lag",
    "base_quantity",
    "cycle_quantity",
    "step",
)
_OF_LISTS = ("count", "efficiency", "setup")
_BY_VALUES = {"days": ("due", "release", "ended"), "flags": ("finished", "active", "is_outside")}
_UNITS = {
    "unit_time": ("second", "minute", "hour"),
    "outside": ("day", "hour"),
    "rate": ("hour", "minute"),
}
_IRRELEVANT = {
    "other",
    "actual",
    "id",
    "stock",
    "purchase",
    "sales",
    "customer",
    "description",
    "name",
    "hourly",
}
_SUPPOSED = (
    "setup",
    "done",
    "scrap",
    "outside",
    "is_outside",
    "finished",
)  # if the header is likely


def _roles_for(draft: Draft, column: Column, has_steps: bool) -> list[str]:
    """Those that its values could have."""
    if draft.kind == "machines":
        found = _OF_LISTS if column.holds(Cell.SPAN) else ("unlimited",) * column.holds(Cell.FLAG)
    elif column.has_days or ("date" in column.header.terms and any(map(is_date, column.sample))):
        found = _BY_VALUES["days"]
    elif column.holds(Cell.SPAN) and len(column.names - {"0"}) > 0:
        is_count = column.holds(Cell.NUMBER)
        flags = _BY_VALUES["flags"] * (column.names <= {"0", "1"})
        is_wide = draft.has("time_on") or not set(draft.columns("machine")) - draft.supposed
        is_wide &= has_steps or draft.has("time_on")
        found = (*flags, *_OF_STEPS * has_steps, *["time_on"] * is_wide, *_OF_ORDERS * is_count)
    else:
        is_flag = column.mostly(values.yes_or_no, 1)
        spellings = (
            {values.text_of(cell).casefold(): cell for cell in column.sample} if is_flag else {}
        )
        is_flag &= len(set(map(values.yes_or_no, spellings.values()))) == len(spellings)
        found = _BY_VALUES["flags"] * is_flag + ("basis",) * (
            has_steps and column.mostly(values.basis, 1)
        )
    if (has_steps or draft.kind == "machines") and column.holds(Cell.MEASURE):
        rarer = (*SHARES, "setup_crew", *SIZE_LIMITS * (draft.kind == "machines"))
        is_silent = draft.is_foreign and column.header.is_foreign and draft.kind == "machines"
        found += tuple(
            r for r in rarer if column.header.may_be(r) or (is_silent and r in SIZE_LIMITS)
        )
    if has_steps and column.mostly(lambda cell: plain(values.text_of(cell)) in PLACES, 1):
        found += ("is_outside",)
    is_coded = column.header.unknown and column.header.is_foreign and not column.holds(Cell.SPAN)
    if draft.is_foreign and is_coded and 1 < len(column.names) <= min(4, len(column.cells) // 2):
        found += ("status",) * (draft.kind == "work" and not draft.has("status", "finished"))
    is_free = (FIELDS[r].repeatable or not set(draft.columns(r)) - draft.supposed for r in found)
    free = [role for role, keeps in zip(found, is_free, strict=True) if keeps]
    return sorted(free, key=lambda role: -column.header.scores.get(role, 0))


def _is_unclear(column: Column, roles: list[str]) -> bool:
    header, scores = column.header, [column.header.scores.get(role, 0) for role in roles]
    is_counter = (
        column.keys == [str(number) for number in range(1, len(column.keys) + 1)]
        and len(column.keys) > 3
    )
    is_varied = (
        len(set(column.keys)) > 1
        or max(scores) >= REMOTE
        or column.names <= {"100", "1000", "c", "m"}
    )
    is_known = not (header.unknown or header.guessed or header.is_foreign) and max(scores) < REMOTE
    is_meant = (
        header.speaks_for(*FIELDS.keys() - OF_ITS_PEOPLE) and not header.guessed
    )  # and was set aside for a reason
    is_other = (header.terms - header.guessed) & _IRRELEVANT and max(scores) < POSSIBLE
    is_other = is_other and (not header.unknown or bool(header.terms & {"other", "id"}))
    return is_varied and not (is_counter or is_known or is_meant or is_other)


def _is_doubtful(draft: Draft, column: Column) -> bool:
    """Whether the question that supposes its role leaves more to ask."""
    role = draft.roles.get(column, "")
    is_fit = role not in ("duration", "time_on") and (column.header.may_be(role) or column.is_dated)
    return column in draft.supposed and not is_fit


def _could_be(column: Column, role: str) -> bool:
    terms = column.header.terms
    if role == "due":
        return not column.header.role and not terms & {"start", "actual", "order", "release"}
    return bool(terms & {"quantity", "pieces"}) or not (column.header.role or "id" in terms)


def doubt_quantities(steps: Draft, orders: list[Draft]) -> None:
    """A step's quantity that has nothing to do with its order's may be what its time is for."""
    own = steps.column("quantity")
    if not own or own in steps.answered or steps.has("base_quantity") or not steps.has("job"):
        return
    sizes = {
        name: size
        for draft in orders
        for column in draft.columns("quantity")
        for name, size in zip(draft.orders, numbers_of(column), strict=False)
    }
    pairs = [
        (sizes[o], n) for o, n in zip(steps.orders, numbers_of(own), strict=False) if o in sizes
    ]
    if 2 * sum(not 0.7 * whole <= n <= 1.3 * whole for whole, n in pairs) > len(pairs):
        options = [Option(role, ROLES[role]) for role in ("quantity", "base_quantity")]
        _ask(steps, own, options, "quantity")


def doubt_scrap(draft: Draft, taken: set[str]) -> None:
    """Where nothing else tells of progress, a bare "Scrap" may be an allowance."""
    own = draft.column("scrap")
    is_alone = taken.isdisjoint(("done", "left", "status", "finished", "percent_done", "began"))
    if own and is_alone and own not in draft.answered and any(numbers_of(own)):
        _ask(draft, own, [Option(role, ROLES[role]) for role in ("scrap", "allowance")], "scrap")


def _ask(draft: Draft, column: Column, options: list[Option], assume: str) -> None:
    key = f"role{draft.suffix}:{column.title if '=' not in column.title else column.letter}"
    text = f"{draft.table.sheet.title}: " * bool(draft.suffix)
    draft.interview.ask(key, f"{text}“{column.title}” ({column.examples})", options, assume=assume)


def ask_about_leftovers(draft: Draft, has_steps: bool, taken: set[str]) -> None:
    """A program goes on without an answer. `taken` are the roles that any table has."""
    # Without a due date or a quantity, any column that could be one is worth a question.
    lacking = {"due"} - taken if draft.kind == "work" and "deadline" not in taken else set()
    is_by_pieces = taken & {"unit_time", "rate"} or taken.isdisjoint(("duration", *LAYOUT_TIMES))
    lacking |= {"quantity"} - taken if is_by_pieces else set()
    for column in [*draft.spare, *filter(partial(_is_doubtful, draft), draft.table.columns)]:
        roles = _roles_for(draft, column, has_steps)
        is_needed = any(role in lacking and _could_be(column, role) for role in roles)
        if not roles or not (is_needed or _is_unclear(column, roles)):
            continue
        options = [Option("ignore", "Nothing that a plan needs")]
        for role in roles:
            is_bare = (FIELDS[role].cell == Cell.SPAN or role == "rate") and not column.header.unit
            units = _UNITS.get(role, ("minute", "hour")) if is_bare else ()
            options += [Option(f"{role}:{u}", _label(role, u)) for u in units] or [
                Option(role, ROLES[role])
            ]
        best = next((each.value for each in options if each.value == roles[0]), "")
        is_likely = best in _SUPPOSED and best not in taken and draft.score(column, best) >= LIKELY
        is_likely &= column not in draft.supposed and not draft.has(best)
        _ask(draft, column, options, best if is_likely else "ignore")
        if is_likely:
            draft.assign(best, column)
            draft.supposed.add(column)


def _label(role: str, unit: str) -> str:
    return f"Pieces in one {unit}" if role == "rate" else f"{ROLES[role]}, in {unit}s"
