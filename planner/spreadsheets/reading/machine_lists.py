"""Reads what a list of machines says of each: its group, number, speed, sizes and first family."""

from typing import Any

from planner.spreadsheets.fields import OF_A_MACHINE, OF_ITS_PEOPLE, SIZE_LIMITS
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.calendars import machines_of, note_calendars
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.shares import attended_of
from planner.spreadsheets.reading.times import summed
from solvers.model.limits import MAX_MACHINES

Record = dict[str, Any]

_ANY_NUMBER = {"unlimited", "infinite", "inf", "∞", "any", "unbegrenzt", "ilimitado", "illimité"}
_UNLIMITED = -1
_MOST_FOR_A_COUNT = 7  # from 8 on, a bare "Capacity" is as likely hours a day


def read_machine_list(cells: Cells) -> dict[str, Record]:
    """By name. A work centre with a count becomes a group of that many numbered machines."""
    speeds, counts, found = _speeds(cells), _counts(cells), dict[str, Record]()
    fixed, shares = summed(cells, "setup"), attended_of(cells)
    # Other files name a machine's people in more ways, which `manning.py` reads.
    keys = OF_A_MACHINE | (OF_ITS_PEOPLE if cells.book.is_ours else {})
    for row, name in enumerate(machines_of(cells)):
        if name is None:
            continue
        group, count = cells["group"][row], counts[row]
        given = {
            "group": group if group != name else None,
            "efficiency": speeds[row],
            "family": cells["first_family"][row],
            "unlimited": cells["unlimited"][row] or count == _UNLIMITED or None,
        }
        record = {key: value for key, value in given.items() if value is not None}
        record |= {key: cells[role][row] for role, key in keys.items() if cells[role][row]}
        record |= _sizes(cells, row, [name, group])
        if (share := shares[row]) is not None:
            cells.book.attended[name] = share
            cells.book.attended |= (
                {group: max(share, cells.book.attended.get(group, 0))} if group else {}
            )
        cells.book.listed += [name] * (name not in cells.book.listed)
        cells.book.fixed_times |= {
            each: fixed[row] or 0 for each in (name, group) if each and fixed[row]
        }
        if count is None or count < 2 or record.get("unlimited"):
            found[name] = record
            note_calendars(cells, row, [name])
        elif record.get("group"):
            cells.fault(row, "count", "cannot be given for a machine that is in a group; list each")
        else:
            stem = cells.book.machines.in_the_files(name)
            members = [cells.book.machines(f"{stem} {n}") for n in range(1, count + 1)]
            note_calendars(cells, row, members)
            found |= dict.fromkeys(members, record | {"group": name})
            cells.book.notes.append(f"{name} is planned as a group of {count} machines.")
    return found


def _sizes(cells: Cells, row: int, names: list[str | None]) -> Record:
    """In the unit of the first. An empty cell is no limit, and nor is the 0 of an ERP."""
    found, usual = dict[str, Any](), None
    for role in filter(cells.has, SIZE_LIMITS):
        column = cells.columns(role)[0]
        size, unit = cells[column][row] or (0, None)
        unit = size and (unit or values.measure_in(column.title))
        usual = usual or unit
        if unit and usual and unit.kind != usual.kind:
            cells.fault(row, column, "is in another kind of unit than the machine's other sizes")
        size = round(size * unit.size / usual.size, 6) if unit and usual else size
        found[role] = size or (0 if role == "min_size" else None)
    if found.get("max_size") and found.get("min_size", 0) > found["max_size"]:
        cells.fault(row, "min_size", "is above the largest size")
    if found.get("load_capacity") and cells["unlimited"][row]:
        cells.fault(row, "load_capacity", "cannot hold for a machine that takes any number at once")
    cells.book.measures |= {name: usual for name in names if name and usual}
    return found


def _speeds(cells: Cells) -> list[float | None]:
    """In per cent. A column in which none is above 3 holds factors, as Excel stores 85 %."""
    speeds = [speed or None for speed in cells["efficiency"]]  # ERPs write 0 for "not kept"
    if cells.book.exact or max(filter(None, speeds), default=0) > 3:
        return speeds
    return [speed and round(100 * speed, 6) for speed in speeds]


def _counts(cells: Cells) -> list[int | None]:
    column, blanks = cells.column("count"), list[int | None](cells.blanks)
    if column is None:
        return blanks

    def count(cell: Any) -> float:
        is_any = values.text_of(cell).casefold() in _ANY_NUMBER
        return _UNLIMITED if is_any else values.count(cell, cells.decimal)

    read = cells.parsed(column, count)
    if not (several := [number for number in read if number and number != 1]):
        return blanks
    is_small = all(number % 1 == 0 and number <= _MOST_FOR_A_COUNT for number in several)
    says_so = cells.book.is_ours or "quantity" in column.header.terms
    answer = cells.book.interview.ask(
        "capacity",
        f"What is “{column.title}” ({column.examples})?",
        [
            Option("machines", "How many operations can run at once"),
            Option("other", "Something else"),
        ],
        evident="machines"
        if says_so or (is_small and "production" in column.header.terms)
        else None,
        assume="machines" if is_small else "other",
        formerly="other",
    )
    if answer != "machines":
        cells.book.warnings.append(
            f"{cells.name}: “{column.title}” has no effect, and each does one operation at a time."
        )
        return blanks
    for row, number in enumerate(read):
        if number and (number % 1 or number > MAX_MACHINES):
            cells.fault(row, column, f"is not a whole number of up to {MAX_MACHINES:,} machines")
    return [None if row in cells.bad else number and int(number) for row, number in enumerate(read)]
