"""Leads through the recognition of a set of tables. A column gets its role by evidence or by an answer.

While a question is open its likeliest answer is supposed, so that the later ones can be asked with it.
"""

from planner.spreadsheets.fields import LAYOUT_TIMES, ROW_TIMES, WORKBOOK
from planner.spreadsheets.mapping import TableMapping
from planner.spreadsheets.reading.questions import Interview, Option
from planner.spreadsheets.reading.recognition import (
    abilities,
    answers,
    calendars,
    details,
    kinds,
    layouts,
    leftovers,
    links,
    operations,
    sizes,
)
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.recognition.structure import determines, overlap
from planner.spreadsheets.reading.tables import Table
from planner.spreadsheets.reading.vocabulary import UNITS, plain

SETTINGS_HEADER = ["setting", "value"]
_OF_STEPS = (*ROW_TIMES, "setup", "time_on", "queue", "lag", "outside", "unit", "step", "name")


def recognise(
    tables: list[Table], saved: list[TableMapping | None], interview: Interview, is_ours: bool
) -> list[Draft]:
    """`saved` has each table's saved mapping, if any. `is_ours` is for Shopwright's own workbook."""
    drafts = [
        Draft(
            table, f"_{number}" * (len(tables) > 1), interview, known or own_sheet(table, is_ours)
        )
        for number, (table, known) in enumerate(zip(tables, saved, strict=True), 1)
    ]
    unknown = _of(guessed := _choose_kinds(drafts), "work")
    for draft in drafts:
        answers.take_roles(draft)
    _settle_work(_of(drafts, "work"), links.machine_names(_of(drafts, "machines", "shifts")))
    work = _of(drafts, "work")
    machines, people = links.machine_names(work), links.names_in(work, "people", "tool")
    _take_abilities(drafts, guessed, machines)
    for draft in (draft for draft in drafts if not draft.is_settled and len(draft.table)):
        if draft in unknown and draft.kind == "ignore":
            kinds.take_calendar(draft, machines)
        if draft.kind == "machines" or (draft.kind == "ignore" and draft in guessed):
            links.find_groups(draft, machines)
        if draft.kind == "people":
            links.follow_names(draft, "people", people)
        elif draft.kind == "work" and draft.has("step", "name"):
            details.take_blank_progress(draft)
        elif draft.kind not in ("work", "ignore", "settings"):
            _settle_whose(draft, machines)
            calendars.settle_kind(draft)
    links.link_calendars(drafts)
    links.link_to_changeovers(work, _of(drafts, "changeovers"))
    sizes.take_size(work, _of(drafts, "machines"))
    taken = {role for draft in work for role in draft.roles.values()}
    for draft in (draft for draft in _of(drafts, "work", "machines") if not draft.is_settled):
        leftovers.doubt_scrap(draft, taken)
        has_steps = draft.has("machine") and not draft.has(*LAYOUT_TIMES)
        leftovers.ask_about_leftovers(draft, has_steps, taken if draft.kind == "work" else set())
    for draft in (draft for draft in work if draft.has("machine") and not draft.is_settled):
        leftovers.doubt_quantities(draft, [each for each in work if not each.has("machine")])
    for draft in _of(drafts, "ignore"):
        draft.roles = {}
    return drafts


def _of(drafts: list[Draft], *names: str) -> list[Draft]:
    return [draft for draft in drafts if draft.kind in names]


def _take_abilities(drafts: list[Draft], guessed: list[Draft], machines: set[str]) -> None:
    has_skills = any(draft.has("skill") for draft in _of(drafts, "work"))
    for draft in _of(drafts, "people", "machines", "shifts", "ignore"):
        if draft in guessed or (draft.kind == "people" and not draft.is_saved):
            lists = [each for each in _of(drafts, "machines") if each is not draft]
            listed = links.names_in(lists, "machine", "group")
            abilities.take_abilities(draft, machines | listed, has_skills)


def own_sheet(table: Table, is_ours: bool) -> TableMapping | None:
    if table.signature == SETTINGS_HEADER:
        return TableMapping(kind="settings", columns={})
    if not is_ours or not (sheet := WORKBOOK.get(table.sheet.title)):
        return None
    roles, columns = {plain(heading): role for role, heading in sheet.headings.items()}, {}
    for column in table.columns:
        name, _, unit = column.title.partition(" (")
        if plain(name) not in roles or (unit and plain(unit) not in UNITS):
            return None
        columns[column.title] = roles[plain(name)]
    return TableMapping(kind=sheet.kind, columns=columns)


def _choose_kinds(drafts: list[Draft]) -> list[Draft]:
    """All that needs no question. Returns the tables whose kind is guessed."""
    guessed = []
    for draft in drafts:
        if kind := answers.given_kind(draft):
            kinds.take_kind(draft, kind)
            draft.is_saved = draft.is_settled = False
        elif not draft.is_saved:
            kinds.choose_kind(draft)
            guessed.append(draft)
    for draft in filter(abilities.is_about_people, _of(guessed, "work") if len(drafts) > 1 else ()):
        kinds.take_kind(draft, "ignore")  # until the machines that it may name are known
    layouts.pair_matrices(work := _of(guessed, "work"))
    for draft in work:
        layouts.take_matrix(draft, links.machine_names(drafts))
    for draft in [] if _of(drafts, "work") else _of(guessed, "machines", "ignore")[:1]:
        kind, is_log = draft.kind, kinds.is_a_log(draft)
        kinds.take_kind(draft, "work")  # the work must be somewhere
        if is_log or not (any(operations.time_options(draft)) or draft.has_times):
            kinds.take_kind(draft, kind)
    return guessed


def _settle_whose(draft: Draft, machines: set[str]) -> None:
    # A number of people is how many of a crew there are, and does not name one.
    counts = [
        column for column in draft.columns("people") if column.header.terms & {"quantity", "size"}
    ]
    draft.assign("ignore" if draft.has("count") else "count", *counts[:1])
    if not draft.has("people", "group") or (draft.has("machine") and not draft.has("group")):
        links.follow_names(draft, "machine", machines)


def _names_machines(draft: Draft) -> bool:
    return draft.has("machine", "step_machine", *LAYOUT_TIMES) or bool(draft.rivals("machine"))


def _operation_tables(work: list[Draft]) -> list[Draft]:
    """Those with machines and times, or else the one that comes nearest to that."""

    def has_times(draft: Draft) -> bool:
        rivals = not draft.is_settled and (draft.rivals("duration") or draft.rivals("unit_time"))
        has_setups = draft.has("setup") and _names_machines(draft)
        return draft.has_times or draft.has("step_machine") or bool(rivals) or has_setups

    def nearness(draft: Draft) -> tuple[bool, ...]:
        repeats = not draft.table.columns[0].is_unique
        return _names_machines(draft), has_times(draft), draft.has("step", "name"), repeats

    whole = [draft for draft in work if _names_machines(draft) and has_times(draft)]
    possible = [
        d for d in work if has_times(d) or (not d.is_settled and any(operations.time_options(d)))
    ]
    if whole or not possible:
        return whole
    best = max(possible, key=nearness)
    return [draft for draft in possible if draft.table.signature == best.table.signature]


def _settle_work(work: list[Draft], listed: set[str]) -> None:
    routed = _operation_tables(work)
    others = [draft for draft in work if draft not in routed]
    has_orders = any(d.has("job", "quantity") or d.rivals("job") for d in others)
    for draft in (draft for draft in routed if not draft.is_settled):
        links.link_by_values(draft, [other for other in others if not other.is_settled])
        operations.settle_order(draft, has_orders)
        operations.settle_time(draft)
        if draft.has_times or draft.has("setup") or draft.interview.is_waiting:
            operations.settle_machine(draft, listed)
    routed = _without_copies([d for d in routed if d.has_times or d.has("step_machine", "setup")])
    for draft in (draft for draft in others if not draft.is_settled):
        _settle_orders(draft, routed)
    work = _of(work, "work")
    by_pieces = any(
        d.has("unit_time", "rate", "done") or (bool(others) and not d.has("job")) for d in routed
    )
    for draft in (draft for draft in work if not draft.is_settled and draft.has("job", "routing")):
        draft.drop(*["ended"] * draft.has("status", "finished"))
        if draft in routed:
            details.settle_components(draft)
            details.settle_steps(draft)
            details.take_by_values(draft)
        if draft.has("job") or len(work) == 1 or draft not in routed:
            details.settle_dates(draft, any(d.has("due", "deadline") for d in work))
            details.settle_status(draft)
            details.settle_quantity(
                draft, by_pieces and not any(d.has("quantity") for d in work if d is not draft)
            )
        if draft in routed:
            details.settle_further_times(draft)
        # Beside routes, an order book's only date can usually be missed.
        if not draft.has("due") and any(map(_names_machines, routed)):
            draft.assign(
                "due", *(c for c in draft.columns("deadline") if "hard" not in c.header.terms)
            )


def _settle_orders(draft: Draft, routed: list[Draft]) -> None:
    """A table beside the operations: orders, products, or nothing that a plan needs."""
    if not routed:  # the refusal will say that these orders lack their operations
        draft.kind = (
            "work" if draft.has("job", "routing") or draft.interview.is_waiting else "ignore"
        )
        return
    draft.drop(*(() if draft.is_saved else _OF_STEPS))  # any times in a table of orders are totals
    links.link_to_operations(draft, routed)
    by_product, part = not any(other.has("job") for other in routed), draft.column("routing")
    is_demand = part and (
        part.header.is_foreign or (by_product and draft.has("quantity", "left", "due", "deadline"))
    )
    is_linked = by_product or (part and overlap(part, links.names_in(routed, "job")))
    if draft.rivals("job") or (is_demand and is_linked):
        operations.settle_order(draft, orders_elsewhere=False)
        details.settle_lines(draft)
    key = draft.column("job", "routing")
    varies = key and part and not by_product and not determines(key.keys, part)
    lists_parts = (draft.has("component") or varies) and not draft.has("due")
    # Such as a report's parameters or a list of stock, which share no name with the steps.
    is_stray = (
        key
        and (len(draft.roles) == 1 or "stock" in draft.about)
        and not overlap(key, links.names_in(routed, "job", "routing"))
    )
    is_of_use = is_demand or draft.has("job", "family") or sizes.has_weights(draft)
    if not key or lists_parts or is_stray or not is_of_use:
        draft.kind = "ignore"


def _without_copies(routed: list[Draft]) -> list[Draft]:
    """Two tables with steps for the same orders may be one a copy of the other, or last week's."""
    tables = [d for d in routed if not d.is_settled and not d.has("step_time", "step_machine")]
    orders = [set(draft.orders) for draft in tables]
    if len(tables) < 2 or len(set().union(*orders)) == sum(map(len, orders)):
        return routed
    options = [
        Option(str(number), f"Only {draft.table.sheet.name}", f"{len(draft.table):,} rows")
        for number, draft in enumerate(tables, 1)
    ]
    text = "Several tables have steps for the same orders. Which are to be planned?"
    answer = tables[0].interview.ask("tables", text, [*options, Option("all", "All of them")])
    for number, draft in enumerate(tables, 1):
        draft.kind = "work" if answer in (None, "all", str(number)) else "ignore"
    return _of(routed, "work")
