"""Reads the orders of a workbook that Shopwright has exported. Each cell is taken as it stands."""

from collections import defaultdict
from typing import Any

from planner.lists import split_names
from planner.spreadsheets.fields import OF_PROGRESS, WORKBOOK, keys_of
from planner.spreadsheets.reading.assembly import keys_in_ticks, pin_and_progress
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.precedence import NO_STEP
from planner.spreadsheets.reading.tick_scaling import Ticks
from planner.spreadsheets.reading.times import summed
from planner.spreadsheets.reading.values import step_number

Record = dict[str, Any]

_SPANS = ("duration", "lag", "setup_part", "progress_left", "progress_setup_left")
# By its sheet or its column, each key of a machine or a resource, and its value if that is empty.
_OF_SHEETS: dict[str, Record] = {
    "shifts": {"shifts": []},
    "downtime": {"closed": []},
    "overtime": {"overtime": []},
    "changeovers": {"changeovers": {}},
}
_OF_COLUMNS: dict[str, Record] = {
    "group": {"group": None},
    "efficiency": {"efficiency": 100},
    "first_family": {"family": None},
    "unlimited": {"unlimited": False},
    "skill": {"skills": []},
    "first_attributes": {"attributes": {}},
    "changeovers_overlap": {"changeovers_overlap": False},
    "counts_days": {"counts_days": False},
    "run_by": {"uses": {}},
    "setup_crew": {"setup_uses": {}},
    "attribute": {"attribute_changeovers": {}},
}


def _rows(cells: Cells, roles: list[str]) -> list[Record]:
    """Each with the roles whose cells are filled."""
    read = {r: summed(cells, r) if r in _SPANS else cells[r] for r in filter(cells.has, roles)}
    for column in cells.columns("people"):
        read["people"] = cells.parsed(column, cells.uses)
    for column in cells.columns("needs", "predecessor"):
        read[cells.roles[column]] = cells.parsed(column, lambda c: split_names(cells.text(c)))
    return [
        {role: each[row] for role, each in read.items() if each[row] is not None}
        for row in range(len(cells.table))
    ]


def read_orders(orders: Cells, steps: Cells, ticks: Ticks) -> tuple[list[Record], set[str]]:
    """The jobs, and the names of those that have steps but no row. Faults stay with the cells."""
    for cells, role in ((orders, "job"), *((steps, r) for r in ("job", "machine", "duration"))):
        cells.require(role, "a time" if role == "duration" else "a name", range(len(cells.table)))
    jobs, places = dict[str, Record](), dict[str, int]()
    for row, facts in enumerate(_rows(orders, ["job", "quantity", *keys_of("job")])):
        if places.setdefault(name := facts.get("job", ""), row) != row:
            orders.fault(row, "job", "has an earlier row too")
        if facts.get("weight", 0) % 1:
            orders.fault(row, "weight", "is not a whole number")
        facts |= {"weight": int(facts["weight"])} if "weight" in facts else {}
        jobs[name] = {
            "name": name,
            "quantity": facts.get("quantity", 1),
            **keys_in_ticks("job", facts, ticks),
        }
    roles = [
        "job",
        "step",
        "machine",
        "duration",
        "pin_machine",
        "pin_start",
        *keys_of("operation"),
        *OF_PROGRESS,
    ]
    routes, number = defaultdict[str, dict[float, list[Record]]](dict), 0.0
    for row, facts in enumerate(_rows(steps, roles)):
        route = routes[facts.get("job", "")]
        number = facts.get("step", max(route, default=0) + 1)
        route.setdefault(number, []).append(facts | {"row": row})
    for name in places.keys() - routes.keys():
        orders.fault(places[name], "job", "has no row in the sheet of operations")
    if orders.bad or steps.bad:
        return [], set()
    for name, route in routes.items():
        numbers = sorted(route)
        operations = [
            _operation(steps, route[n], numbers[:place], ticks) for place, n in enumerate(numbers)
        ]
        jobs[name] = jobs.get(name, {"name": name, "quantity": 1}) | {"operations": operations}
    return list(jobs.values()), routes.keys() - places.keys()


def _operation(cells: Cells, rows: list[Record], earlier: list[float], ticks: Ticks) -> Record:
    """It has a row for each of its machines. `earlier` are the numbers of the steps before it."""
    facts, machines = rows[0], dict[str, int]()
    for each in rows:
        if each["machine"] in machines:
            cells.fault(each["row"], "machine", "is in an earlier row of this step too")
        machines[each["machine"]] = ticks.span(each["duration"])
        for role in (
            r
            for r in each.keys() & facts.keys() - {"machine", "duration", "row"}
            if each[r] != facts[r]
        ):
            cells.fault(each["row"], role, "differs from the first row of its step")
        facts = each | facts
    found = {"machines": machines, **keys_in_ticks("operation", facts, ticks)}
    found |= {
        key: facts[role] for role, key in (("people", "uses"), ("needs", "needs")) if role in facts
    }
    if "predecessor" in facts:
        try:
            named = (
                step_number(text) for text in facts["predecessor"] if text not in (NO_STEP, "0")
            )
            found["after"] = [earlier.index(number) + 1 for number in named]
        except ValueError:
            cells.fault(
                rows[0]["row"],
                "predecessor",
                "names a step that its order lacks before it",
            )
    return found | pin_and_progress(facts, next(iter(machines)), ticks)


def without_hours(machines: list[Record]) -> list[str]:
    """Those that work around the clock, though others of their group have shifts."""
    groups = {each["group"] for each in machines if each.get("group") and each.get("shifts")}
    return [m["name"] for m in machines if m.get("group") in groups and not m.get("shifts")]


def with_blanks(data: Record, tables: list[Cells], titles: list[str]) -> Record:
    """What the sheets have room for and do not say is empty, though the shop had it."""
    blanks: dict[bool, Record] = {False: {}, True: {}}  # of machines, and of people
    for sheet in filter(None, map(WORKBOOK.get, titles)):
        blanks["machine" not in sheet.headings] |= _OF_SHEETS.get(sheet.kind, {})
    for cells in (cells for cells in tables if cells.kind in ("machines", "people", "changeovers")):
        for role in filter(cells.has, _OF_COLUMNS):
            blanks[cells.kind == "people"] |= _OF_COLUMNS[role]
    return data | {
        key: [blanks[key == "resources"] | each for each in data[key]]
        for key in ("machines", "resources")
    }
