"""Reads work at vendors, whose lead times in days count their own working days."""

from typing import Any

from planner.spreadsheets.reading import dates, times
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.records import NO_MACHINE, Work
from planner.spreadsheets.reading.values import key_of
from planner.working_days import whole_days
from solvers.model.formatting import listing

Record = dict[str, Any]

_DAY, _EVERY_DAY = 86400, "mon-sun"
_OF_LEAD_TIMES = ("outside", "duration", "lag")


def vendors_among(cells: Cells, machines: list[list[str] | None]) -> set[str]:
    """The machines that are named as outside work, or all of whose rows name a vendor."""
    rows = [
        (name, vendor)
        for names, vendor in zip(machines, cells["vendor"], strict=False)
        for name in names or ()
    ]
    inside = {name for name, vendor in rows if not vendor}
    found = {name for name, _ in rows} - inside if inside else set()
    # "Galvaniser (outside)" is a vendor, and "Outside grinder" is not.
    headers = {n: parse_header(n.rpartition("(")[2]) for n in inside if not cells.book.is_ours}
    return found | {
        name
        for name, h in headers.items()
        if h.speaks_for("is_outside") and not h.guessed and name.casefold() not in ("sub", "out")
    }


def send_away(cells: Cells, options: dict[int, dict[str, Work]], rows: list[int]) -> None:
    """A vendor takes any number at once. With no time of its own, the wait behind a step is its time.

    Where the plant's own work is done too, outside work goes to its row's vendor, or is a wait.
    """
    book, away, untimed = cells.book, set(rows), 0
    inside = {name for row in options.keys() - away for name in options[row]}
    own = {key_of(name) for name in inside}
    lead_times, waits = (times.summed(cells, role) for role in ("outside", "lag"))
    for row in rows:
        work = next(iter(options[row].values()))
        work = work._replace(whole=work.whole + (lead_times[row] or 0))
        vendors, named = sorted(options[row].keys() - inside - {NO_MACHINE}), cells["vendor"][row]
        if named and not vendors and key_of(named) not in own:
            vendors = [book.machines(named)]
        if vendors and waits[row] and not (any(work[:3]) or book.is_ours):
            work = Work(whole=waits[row] or 0)
            cells.waits_taken.add(row)
        if _is_in_days(cells, row):
            book.day_vendors.update(vendors)
        options[row] = dict.fromkeys(vendors or [NO_MACHINE], work)
        book.vendors.update(vendors)
        untimed += not any(work[:3])
    if untimed and not cells.has("lag", "queue"):
        book.warnings.append(
            f"{cells.name}: steps at a vendor that have no time, and take none: {untimed:,}."
        )


def _is_in_days(cells: Cells, row: int) -> bool:
    roles = _OF_LEAD_TIMES if row in cells.waits_taken else _OF_LEAD_TIMES[:2]
    amounts = ((cells[column][row], cells.units.get(column)) for column in cells.columns(*roles))
    return any(each and each.number and (each.seconds or unit) == _DAY for each, unit in amounts)


def count_days(
    book: Book, tables: list[Cells], machines: list[Record], known: list[Record]
) -> None:
    """Marks the vendors whose lead times are in days. One that has no hours yet gets its weekdays."""
    before, lacking = {each["name"]: each for each in known}, []
    for machine in machines:
        whole = before.get(machine["name"], {}) | machine
        is_named = not book.day_vendors.isdisjoint((whole["name"], whole.get("group")))
        if is_named and whole.get("unlimited") and not whole.get("counts_days"):
            machine["counts_days"] = True
            lacking += [] if whole.get("shifts") else [machine]
    if not lacking:
        return
    names = listing([each["name"] for each in lacking], 4)
    headers = (c.header for cells in tables for c in cells.columns(*_OF_LEAD_TIMES))
    answer = book.interview.ask(
        "vendor_days",
        f"Which days count towards the lead time of {names}?",
        [
            Option("mon-fri", "Mon–Fri"),
            Option("mon-sat", "Mon–Sat"),
            Option(_EVERY_DAY, "Every day"),
        ],
        evident=_EVERY_DAY if any("calendar" in each.terms for each in headers) else "mon-fri",
        formerly=_EVERY_DAY,
    )
    if answer and answer != _EVERY_DAY:
        for machine in lacking:
            machine["shifts"] = [whole_days(list(dates.weekdays(answer)))]
        book.notes.append(f"The lead times of {names} are in working days, {answer.title()}.")
