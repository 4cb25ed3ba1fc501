"""Guesses what each table is and what its columns mean, from headers first and values second."""

import re
from collections.abc import Callable
from typing import Any

from planner.spreadsheets.mapping import TableMapping
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.tables import Column, Table, is_amount
from planner.spreadsheets.reading.values import text_of
from planner.spreadsheets.reading.vocabulary import WORDS, known_role, likely_roles, plain
from planner.spreadsheets.reading.work import parse_route

SETTINGS_HEADER = ["setting", "value"]
_TIMES = {"duration", "setup", "unit_time"}
_CALENDAR = {"days", "from", "to", "earlier", "later"}

Roles = dict[str, str]


def _is_moment(cell: Any) -> bool:
    return values.is_date(cell) or is_amount(cell)


def _is_step(cell: Any) -> bool:
    return bool(re.fullmatch(r"(o|op|s|step)?[\W_]*\d+([.,]\d+)?", text_of(cell), re.I))


_FITS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys((*_TIMES, "lag", "quantity"), is_amount),
    **dict.fromkeys(("release", "due", "deadline", "pin_start"), _is_moment),
    "step": _is_step,
    "weight": lambda cell: values.priority(cell, "."),
    "pausable": lambda cell: [values.yes_or_no(cell)],
    "days": values.weekdays,
}


def _by_headers(table: Table) -> Roles:
    offers = []
    for column in table.columns:
        # A header that is merged over several columns names the group, not any one of them.
        shared = (
            sum(
                other.title.startswith(column.title.removesuffix(column.label))
                for other in table.columns
            )
            > 1
        )
        likely = likely_roles(column.label if shared else column.title)
        for score, role in likely:
            # "Operation" may hold names or numbers, and "Step" too.
            if role in ("name", "step") and column.sample:
                role = "step" if column.mostly(_is_step) else "name"
            # An exact header keeps its role with a few bad cells, so that those are reported.
            fits = role not in _FITS or column.mostly(_FITS[role])
            if fits and WORDS.get(plain(column.label)) != "total":
                offers.append((-score, column.index, column.title, role))
    roles: Roles = {}
    for _, _, title, role in sorted(offers):
        if title not in roles and role not in roles.values():
            roles[title] = role
    return roles


def _numbered(table: Table, role: str) -> list[Column]:
    """Columns such as "Machine 1", "Machine 2", or one header over and over."""
    found = [
        c
        for c in table.columns
        if known_role(re.sub(r"\d+", "", c.label)) == role
        or (role == "machine" and re.fullmatch(r"m \d+", plain(c.label)))
    ]
    patterns = {re.sub(r"\d+", "", plain(column.label)) for column in found}
    return found if len(found) > 1 and len(patterns) == 1 else []


def _guess_calendar(table: Table, roles: Roles) -> tuple[str, Roles] | None:
    have, by_role = (
        set(roles.values()),
        {roles.get(column.title): column for column in table.columns},
    )
    if have & {"job", "routing"}:
        return None
    if {"days", "from", "to"} <= have:
        return "shifts", {
            title: role
            for title, role in roles.items()
            if role in ("machine", "days", "from", "to")
        }
    first, second = (
        by_role.get("earlier") or by_role.get("from"),
        by_role.get("later") or by_role.get("to"),
    )
    machine = {title: role for title, role in roles.items() if role == "machine"}
    if first and second:
        if not have & _TIMES or (first.sample and first.mostly(values.is_date)):
            return "downtime", {**machine, first.title: "from", second.title: "to"}
        time = next(title for title, role in roles.items() if role in _TIMES)
        return "changeovers", {
            **machine,
            first.title: "earlier",
            second.title: "later",
            time: "duration",
        }
    corner, *others = [
        column for column in table.columns if column.title not in machine
    ] or table.columns
    if (
        len(others) > 1
        and {plain(text_of(cell)) for cell in corner.sample} == {plain(c.label) for c in others}
        and not all(c.label.isdigit() for c in others)
    ):
        return "changeovers", {
            **machine,
            corner.title: "earlier",
            **{column.title: "time_to" for column in others},
        }
    return None


def _guess_work(table: Table, roles: Roles) -> Roles:
    roles = {title: role for title, role in roles.items() if role not in _CALENDAR}
    if not {"job", "routing", "machine"} & set(roles.values()):
        roles = {title: "job" if role == "name" else role for title, role in roles.items()}
    for column in table.columns:
        if (
            column.sample
            and column.mostly(lambda cell: parse_route(text_of(cell)))
            and roles.get(column.title) != "job"
        ):
            roles[column.title] = "route"
    machines, times = _numbered(table, "machine"), _numbered(table, "duration")
    if machines and len(machines) == len(times):
        roles |= {c.title: "step_machine" for c in machines} | {c.title: "step_time" for c in times}
    else:
        for column in (
            *machines,
            *_numbered(table, "name"),
            *_numbered(table, "step"),
            *_numbered(table, "job"),
        ):
            roles.pop(column.title, None)

    def spare(fits: Callable[[Any], object]) -> list[Column]:
        free = (
            c
            for c in table.columns
            if c.title not in roles and WORDS.get(plain(c.label)) != "total"
        )
        return [column for column in free if column.sample and column.mostly(fits)]

    def fill(role: str, columns: list[Column]) -> None:
        if columns and role not in roles.values():
            roles[columns[0].title] = role

    have, texts = set(roles.values()), spare(lambda cell: not _is_moment(cell))
    if (
        "machine" in have
        and not have & {"job", "routing", *_TIMES}
        and len(spare(is_amount)) > 1
        and not texts
    ):
        return roles | {column.title: "time_of" for column in spare(is_amount)}
    if "job" not in have and ("routing" not in have or not have & {"machine", *_TIMES}):
        first = [
            c
            for c in table.columns[:1]
            if c.title not in roles
            and (not c.label or "machine" in have or have & _TIMES or c not in machines)
        ]
        fill("job", first or texts)
    if not have & {"machine", "route", "step_time", *_TIMES}:
        texts, numbers = spare(lambda cell: not _is_moment(cell)), spare(is_amount)
        if len(numbers) > 1 and not (texts and len(numbers) == 2 and _counts_steps(numbers[0])):
            return roles | {column.title: "time_on" for column in numbers}
        if len(texts) > 1 and not numbers and not have - {"job"}:
            return roles | {column.title: "step_machine" for column in texts}
        if numbers and not have - {"job"}:
            fill("machine", texts[::-1])
    if "machine" in roles.values() and not have & _TIMES:
        numbers = spare(is_amount)
        fill("step", [column for column in numbers[:-1] if _counts_steps(column)])
        fill("duration", spare(is_amount))
    if not have & {"due", "deadline"}:
        fill(
            "due",
            spare(values.is_date)[-1:]
            if len(spare(values.is_date)) == 1 and not have & _TIMES
            else [],
        )
    return roles


def _counts_steps(column: Column) -> bool:
    steps = [text_of(cell) for cell in column.sample]
    return (
        all(step.isdigit() for step in steps)
        and steps[0] in ("0", "1", "10")
        and steps.count(steps[0]) > 1
    )


def _lists_machines(table: Table, roles: Roles) -> bool:
    """Unlike a matrix, whose other headers are codes such as J1."""
    codes = [
        c
        for c in table.columns
        if c.sample and c.mostly(is_amount) and re.search(r"^.{1,2}$|\d", c.label)
    ]
    return (
        "machine" in roles.values()
        and not {"job", "routing", *_TIMES} & set(roles.values())
        and len(codes) < 2
    )


def _guess_table(table: Table) -> TableMapping:
    roles = _by_headers(table)
    if table.signature == SETTINGS_HEADER:
        kind, roles = "settings", {}
    elif calendar := _guess_calendar(table, roles):
        kind, roles = calendar
    elif _lists_machines(table, roles):
        kind, roles = (
            "machines",
            {title: role for title, role in roles.items() if role == "machine"},
        )
    else:
        kind, roles = "work", _guess_work(table, roles)
        if len(roles) < 2 and not (
            roles and len(table.columns) == 1 and known_role(table.columns[0].label)
        ):
            kind, roles = "ignore", {}
    return TableMapping(
        kind=kind, columns={c.title: roles.get(c.title, "ignore") for c in table.columns}
    )


def _rename(mapping: TableMapping, renames: Roles) -> None:
    mapping.columns = {title: renames.get(role, role) for title, role in mapping.columns.items()}


def _holds_machines(table: Table) -> bool:
    """Its name says so, or no row has a number twice and all rows draw on one small set."""
    if any(role == "machine" for _, role in likely_roles(table.sheet.name.rpartition("sheet ")[2])):
        return True
    rows = [
        [text_of(cell) for cell in cells[1:] if not values.is_blank(cell)]
        for _, cells in table.rows
    ]
    return len({cell for row in rows for cell in row}) <= max(map(len, rows), default=0)


def guess(tables: list[Table]) -> list[TableMapping]:
    mappings = [_guess_table(table) for table in tables]
    work = [(table, m) for table, m in zip(tables, mappings, strict=True) if m.kind == "work"]

    def having(*roles: str) -> list[tuple[Table, TableMapping]]:
        return [(table, m) for table, m in work if set(roles) & set(m.columns.values())]

    # Two matrices of the same shape are the times and the machines of the steps.
    matrices = having("time_on", "step_machine")
    if (
        len(matrices) == 2
        and len({(len(table.columns), len(table.rows)) for table, _ in matrices}) == 1
    ):
        times, machines = sorted(
            matrices, key=lambda e: "step_machine" in e[1].columns.values() or _holds_machines(e[0])
        )
        if "step_machine" in machines[1].columns.values() or _holds_machines(machines[0]):
            _rename(times[1], {"time_on": "step_time"})
            _rename(machines[1], {"time_on": "step_machine"})

    routed = having("machine", "route", "time_on", "step_time", "step_machine")
    for table, mapping in work:
        have = set(mapping.columns.values())
        if any(other is not table for other, _ in having("machine")) and "machine" not in have:
            # Beside a table of operations, any times in a table of orders are totals.
            _rename(mapping, dict.fromkeys((*_TIMES, "time_on"), "ignore"))
        titles = [plain(title) for title, role in mapping.columns.items() if role == "deadline"]
        if routed and "due" not in have and "hard deadline" not in titles:
            _rename(mapping, {"deadline": "due"})  # an order book's only date can usually be missed
    return mappings
