"""Tells what the files hold and the plan does not keep to, and what is missing from them."""

from typing import Any

from planner.spreadsheets.fields import (
    FIELDS,
    LAYOUT_TIMES,
    ROLES,
    ROW_TIMES,
    SHARES,
    Cell,
    fields_of,
)
from planner.spreadsheets.mapping import TableMapping
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.encodings import CODE_PAGES
from planner.spreadsheets.reading.tables import Table
from solvers.model.formatting import listing

_OF_SINGLE_STEPS = ("people", "tool", "skill", "predecessor", "send_ahead", "setup_crew", *SHARES)
_NOTHING = {"", "0", "no", "false"}
# A table may do without these, but then the planner should know.
_WEIGHTY = (
    "machine",
    "step",
    "due",
    "deadline",
    "release",
    "weight",
    "status",
    "quantity",
    "done",
    "setup_crew",
    *SHARES,
)


def what_is_missing(tables: list[Cells]) -> str | None:
    """Why these tables give no operations at all, if they do not."""
    work = [cells for cells in tables if cells.kind == "work"]
    if any(c.has_steps and c.has("job", "routing", "time_of") for c in work):
        return None
    if keyless := next((cells for cells in work if cells.has_steps), None):
        return f"{keyless.name}: no column says which order or product a row belongs to."
    if orders := next((cells for cells in work if cells.has("job", "routing")), None):
        if orders.has("machine"):
            return (
                f"{orders.name} has orders and machines, but no column says how long the work takes. "
                "Export it with the times, add the table of routings, or give a column that role."
            )
        return (
            f"{orders.name} lists orders, but the table of their operations is missing. Add the "
            "routings, with a machine and a time for each step, and give all files together."
        )
    has_machines = any(cells.has("machine") for cells in tables)
    found = "The files have machines but no jobs" if has_machines else "No jobs were found"
    return f"{found}. A table of orders is missing, with a machine and a time for each step."


def remark_on_tables(book: Book, tables: list[Table], mappings: list[TableMapping]) -> None:
    for table, mapping in zip(tables, mappings, strict=True):
        if mapping.kind == "ignore" and len(table):
            book.warnings.append(f"{table.sheet.name} is not used, and nothing in it is planned.")
        if table.skipped:
            rows = listing([str(number) for number in sorted(set(table.skipped))], 6)
            book.notes.append(
                f"{table.sheet.name}: left out as totals or repeated headers: row {rows}."
            )
        if table.sheet.code_page:
            book.notes.append(
                f"{table.sheet.name} is not Unicode, and was read as {CODE_PAGES[table.sheet.code_page]}."
            )


def remark_on_columns(book: Book, tables: list[Cells]) -> None:
    for cells in tables if not book.exact else ():
        for column, role in cells.roles.items():
            if column.names <= _NOTHING:
                continue
            if role == "ignore":
                remark = _why_ignored(cells, column, tables)
            else:
                remark = _why_without_effect(cells, column, tables)
            if remark:
                book.warnings.append(f"{cells.name}: “{column.title}” {remark}.")


def _why_ignored(cells: Cells, column: Column, tables: list[Cells]) -> str | None:
    header = column.header
    for field in fields_of(cells.kind):
        if field.role in _WEIGHTY and header.speaks_for(field.role):
            is_read = any(
                column.holds(FIELDS[r].cell) and t.has(r)
                for t in tables
                for r in filter(header.may_be, header.scores)
            )
            if not is_read and not cells.has(field.role, "to") and cells.kind == "work":
                return f"is not read as “{field.label}”, and has no effect"
        if field.unplanned and header.speaks_for(field.role) and field.role != "capacity":
            return f"has no effect: Shopwright does not plan {field.unplanned}"
    has_due_dates = any(table.has("due", "deadline") for table in tables)
    if header.terms & {"due", "deadline", "promised"} and not has_due_dates:
        return "is not read as a due date, and has no effect"
    if cells.kind == "work" and "material" in header.terms and column.is_dated:
        return "has no effect. If work must wait for these dates, read it as “Not before”"
    is_time = "time" in header.terms and not header.terms & {
        "actual",
        "total",
        "other",
        "rate",
        "start",
        "end",
        "date",
    }
    is_counted = cells.kind == "work" and not cells.has_steps and header.speaks_for("duration")
    if is_time and column.holds(Cell.SPAN) and not is_counted:
        return "looks like a time, but is not counted"
    if cells.kind == "machines" and header.terms & {"speed", "status", "capacity"}:
        return "has no effect; a list of machines gives groups, counts, speeds, setups, sizes and calendars"
    return None


def _why_without_effect(cells: Cells, column: Column, tables: list[Cells]) -> str | None:
    role = cells.roles[column]
    field, has_quantity = FIELDS[role], any(table.has("quantity") for table in tables)
    if field.unplanned:
        is_neutral = column.names <= {
            "capacity": {"1"},
            "step_efficiency": {"1", "100", "100%"},
        }.get(role, set())
        return None if is_neutral else f"has no effect: Shopwright does not plan {field.unplanned}"
    if field not in fields_of(cells.kind):
        return f"has no effect, as such a table has no “{ROLES[role]}”"
    if (
        (role == "people" or (role == "count" and (cells.kind != "shifts" or cells.has("people"))))
        and cells.kind in ("shifts", "downtime", "overtime")
        and cells.has("machine")
    ):
        return "has no effect in the hours of machines; give those of people a table of their own"
    if cells.kind != "work":
        return None
    if role == "setup" and not cells.has(*ROW_TIMES, *LAYOUT_TIMES, "from"):
        return "is the only time that is read, so the steps have no run time"
    if role in _OF_SINGLE_STEPS and not (cells.has_rows_of_steps or cells.has("step", "name")):
        return "has no effect, as this table has no row for each step"
    if (
        role in ("done", "left", "base_quantity", "cycle_quantity", "batch_size", "send_ahead")
        and not has_quantity
    ):
        return "has no effect without a quantity"
    if role in ("machine", "queue", "lag", "outside", "pin_start") and not cells.has_steps:
        return "has no effect, as this table has no times"
    of_rows = role in ("setup", "outside", *ROW_TIMES) or (
        role in ("queue", "lag") and not cells.has("step", "name")
    )
    first = cells.column("step_machine")
    if first and role in ("setup", *ROW_TIMES):
        return (
            None if first.index < column.index else "has no effect, as it is left of every machine"
        )
    if of_rows and cells.has("route", "time_on", "time_of", "step_time"):
        return "has no effect in a table with several operations in a row"
    return None


def remark_on_last_waits(book: Book, jobs: list[dict[str, Any]]) -> None:
    """Such a wait does count where the order is a part, since it holds back the assembly."""
    parts = {name for job in jobs for step in job["operations"] for name in step.get("needs", ())}
    count = sum(bool(job["operations"][-1].get("lag")) for job in jobs if job["name"] not in parts)
    if count and not book.is_ours:
        book.warnings.append(
            f"A wait after the last step does not count towards an order's finish. {count:,} have one."
        )
