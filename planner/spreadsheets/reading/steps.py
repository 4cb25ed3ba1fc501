"""Turns the rows of a table into the steps of its orders or routings."""

from collections import Counter, defaultdict
from typing import Any

from planner.spreadsheets.fields import OF_PROGRESS, ROW_TIMES, SHARES, keys_of
from planner.spreadsheets.reading import times
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.facts import facts_of_steps
from planner.spreadsheets.reading.headers import parse_header
from planner.spreadsheets.reading.outside import send_away, vendors_among
from planner.spreadsheets.reading.people import uses_of_rows
from planner.spreadsheets.reading.precedence import link_steps, names_in
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.records import NO_MACHINE, Source, Step, Work
from planner.spreadsheets.reading.routes import split_machines
from planner.spreadsheets.reading.shares import attended_of
from planner.spreadsheets.reading.values import text_of
from solvers.model.formatting import listing

_FACTS = (
    "quantity",
    "done",
    "left",
    "scrap",
    "allowance",
    "percent_done",
    "pin_machine",
    "pin_start",
    *OF_PROGRESS,
)
_OF_WAITS = {"wait", "queue", "move", "outside", "vendor"}
_ALIKE = {
    "same_step": "have one step number",
    "same_number": "have one step number but different operations",
    "same_name": "name one operation",
    "same_product": "have one product",
}

Options = dict[str, Work]


def row_options(
    cells: Cells, rows: list[int], works: list[Work | None], only: list[str]
) -> dict[int, Options]:
    """The machines and work of each row that is an operation, in a table with a row for each.

    `only` has the machines of a table that names none.
    """
    book = cells.book
    columns = cells.columns("machine") + cells.columns("alternative")
    alone = {name for column in columns for name in column.names}

    def machines_in(cell: Any) -> list[str]:
        is_whole = book.exact or not isinstance(cell, str)
        return list(
            map(book.machines, [cell] if is_whole else split_machines(text_of(cell), alone))
        )

    named = [cells.parsed(column, machines_in) for column in columns]
    outside, time_column = times.summed(cells, "outside"), cells.column(*ROW_TIMES, "setup", "to")
    options, unassigned, away, vendors = {}, [], [], vendors_among(cells, named[0] if named else [])
    marked, vendor_names = cells["is_outside"], cells["vendor"]
    for row in rows:
        machines = only or [name for column in named for name in column[row] or ()]
        is_away = marked[row] or (machines and vendors.issuperset(machines))
        is_away = is_away or (vendor_names[row] and not machines)
        work = works[row] or (Work() if outside[row] or is_away else None)
        if work is None and machines and time_column:
            cells.fault(row, time_column, "should hold a time")
        if work is None and not machines:
            continue  # it only names the order
        options[row] = dict.fromkeys(machines or [NO_MACHINE], work or Work())
        if is_away or (outside[row] and not any((work or Work())[:3])):
            away.append(row)
        elif not machines and row not in cells.bad:
            unassigned.append(row)
    send_away(cells, options, away)
    _add_fixed_times(cells, options)
    if several := sum(len(machines) > 1 for machines in options.values()):
        book.notes.append(f"{cells.name}: rows that name alternative machines: {several:,}.")
    if unassigned:
        _assign(cells, options, unassigned)
    return options


def _add_fixed_times(cells: Cells, options: dict[int, Options]) -> None:
    """Those that a list of machines gives for every step on one."""
    fixed = cells.book.fixed_times
    if not any(fixed.get(name) for machines in options.values() for name in machines):
        return
    is_whole = any(
        c.header.terms & {"total", "expected_duration"} for c in cells.columns("duration")
    )
    answer = cells.book.interview.ask(
        "machine_setup",
        "The list of machines has setup or clean-up times. Are they added to each step on the machine?",
        [Option("add", "Yes"), Option("included", "No, the steps' own times have them")],
        evident=None if is_whole or cells.has("setup") else "add",
        assume="included",
    )
    for machines in options.values() if answer == "add" else ():
        machines |= {
            n: work._replace(fixed=work.fixed + fixed.get(n, 0)) for n, work in machines.items()
        }


def _assign(cells: Cells, options: dict[int, Options], rows: list[int]) -> None:
    """Settles the rows that have a time and no machine."""
    kinds = cells.column("name", "routing")
    able: dict[str, dict[str, None]] = defaultdict(dict)
    for row, machines in options.items():
        if NO_MACHINE not in machines:
            for key in {"", kinds.keys[row] if kinds else ""}:
                able[key] |= dict.fromkeys(machines)
    choices = [
        Option("any", "Any machine can do it"),
        Option("wait", "It is a wait, with no machine"),
    ]
    if kinds and all(kinds.keys[row] and able.get(kinds.keys[row]) for row in rows):
        choices.insert(0, Option("alike", f"A machine of the other rows with that “{kinds.title}”"))
    is_wait = bool(kinds) and cells.has("name") and _are_waits(cells, rows, able)
    more = f", and so have {len(rows) - 1:,} more" if len(rows) > 1 else ""
    answer = cells.book.interview.ask(
        "no_machine",
        f"Row {cells.table.numbers[rows[0]]} of {cells.name} has a time but no machine{more}. "
        "Where is that work done?",
        [*choices, Option("fault", "It is a fault in the file")],
        evident="wait" if is_wait else None,
    )
    if answer == "wait":
        cells.book.notes.append(
            f"{cells.name}: steps with no machine, planned as waits: {len(rows):,}."
        )
    for row in rows:
        names = able[kinds.keys[row] if kinds and answer == "alike" else ""]
        if answer == "fault" or not names:
            cells.fault(row, cells.columns("machine", "alternative")[0], "should hold a machine")
        elif answer != "wait":
            options[row] = dict.fromkeys(names, options[row][NO_MACHINE])


def _are_waits(cells: Cells, rows: list[int], able: dict[str, dict[str, None]]) -> bool:
    """No row has a machine for such a step, and it is named like a wait or comes in several rows."""
    [column] = cells.columns("name")
    names = Counter(column.keys[row] for row in rows)
    return all(
        name and not able.get(name) and (times > 1 or parse_header(name).terms & _OF_WAITS)
        for name, times in names.items()
    )


class StepReader:
    """Joins the rows of one step, and reads what else they say of it."""

    def __init__(self, cells: Cells, sources: dict[int, Source]) -> None:
        """`sources` has the order or routing of each row."""
        self._cells, self._sources = cells, sources
        self._numbers, self._names, self._bases = cells["step"], cells["name"], cells["basis"]
        self._waits = [times.summed(cells, role) for role in ("queue", "lag")]
        roles = (role for role in (*_FACTS, *keys_of("operation")) if role != "lag")
        self._facts = {role: cells[role] for role in roles if cells.has(role)}
        self._facts |= facts_of_steps(cells, sources)
        for role in filter(cells.has, ("setup_part", "progress_left", "progress_setup_left")):
            self._facts[role] = times.summed(cells, role)
        if cells.has("step") and not cells.has("number") and not cells.book.is_ours:
            self._facts["number"] = cells.parsed(cells.columns("step")[0], text_of)
        shares = attended_of(cells)
        self._facts |= {"attended": shares} if cells.has(*SHARES) else {}
        self._uses = uses_of_rows(cells, shares) if cells.has("people", "tool", "skill") else None
        self._needs = names_in(cells, "needs") if cells.has("needs") else None
        # Odoo gives all steps the same number until someone sorts them.
        has_one_number = cells.has("name") and len({self._numbers[row] for row in sources}) == 1
        self._is_numbered = cells.has("step") and not has_one_number
        self._answers: dict[str, str | None] = {}

    def read(self, options: dict[int, Options]) -> None:
        cells, merged, twice, other_people = self._cells, [], [], []
        latest: dict[tuple[Source, float | None], Step] = {}
        for row, machines in options.items():
            source, number = self._sources[row], self._numbers[row]
            last = source.steps[-1] if source.steps else None
            if number is None and last:
                number = last.number
            earlier = latest.get((source, number)) if self._is_numbered else last
            how = None
            if earlier and self._is_a_part(earlier, row, machines):
                earlier.options = {
                    n: times.added(w, machines[n]) for n, w in earlier.options.items()
                }
                continue
            if earlier and not earlier.options.keys().isdisjoint(machines):
                twice += [row] * (self._is_numbered and self._has_name_of(earlier, row))
            elif earlier and (how := self._relation(earlier, row, machines)) == "either":
                if self._uses and self._uses[row] not in (earlier.uses, {}):
                    other_people.append(row)
                earlier.options |= machines
                merged.append(row)
                continue
            source.steps.append(self._step(row, number, machines))
            source.steps[-1].is_parallel = how == "parallel"
            latest[source, number] = source.steps[-1]
        if cells.has("predecessor"):
            link_steps(cells, list(dict.fromkeys(self._sources[row] for row in options)))
        if other_people:
            cells.book.warnings.append(
                f"{self._some(other_people)} an alternative with other people than its step's "
                "first row, and those of the first row hold on every machine."
            )
        if merged and not cells.book.is_ours:
            cells.book.notes.append(
                f"{self._some(merged)} merged with an earlier row as alternative machines of one step."
            )
        if twice:
            cells.book.warnings.append(
                f"{self._some(twice)} planned as a further step, with the step number and the "
                "machine of an earlier row."
            )

    def _is_a_part(self, earlier: Step, row: int, machines: Options) -> bool:
        """A step may have a row for its time a lot, and another for its time a piece."""
        is_same = self._is_numbered and earlier.options.keys() == machines.keys()
        return is_same and self._bases[row] != self._bases[earlier.row]

    def _some(self, rows: list[int]) -> str:
        numbers = listing([str(self._cells.table.numbers[row]) for row in rows], 3)
        return f"{self._cells.name}: {f'rows {numbers} are' if rows[1:] else f'row {numbers} is'}"

    def _has_name_of(self, earlier: Step, row: int) -> bool:
        name = self._names[row]
        return not name or name.casefold() == earlier.facts.get("name", "").casefold()

    def _relation(self, earlier: Step, row: int, machines: Options) -> str | None:
        """Whether work is done on "either" machine, on "both" in turn, or in "parallel"."""
        cells, is_same = self._cells, self._has_name_of(earlier, row)
        if NO_MACHINE in machines or NO_MACHINE in earlier.options:
            return "both"
        if self._is_numbered and (is_same or self._numbers[row] is not None):
            key = "same_step" if is_same else "same_number"
        elif is_same and earlier.facts.get("name"):
            key = "same_name"
        elif not cells.has("job", "step", "name") and (
            cells.has("rate") or "same_product" in cells.book.interview.questions
        ):
            key = "same_product"
        else:
            is_one = cells.book.is_ours and is_same and self._numbers[row] == earlier.number
            return "either" if is_one else "both"
        if cells.book.is_ours:
            return "either" if is_same else "both"
        if key not in self._answers:
            self._answers[key] = self._ask(key, earlier, row, machines)
        return self._answers[key]

    def _ask(self, key: str, earlier: Step, row: int, machines: Options) -> str | None:
        cells = self._cells
        first, second = (cells.table.numbers[each] for each in (min(earlier.row, row), row))
        is_evident = key == "same_step" or (key == "same_name" and not self._names[row])
        return cells.book.interview.ask(
            key,
            f"Rows {first} and {second} of {cells.name} {_ALIKE[key]}, on "
            f"{next(iter(earlier.options))} and on {next(iter(machines))}. How is such work done?",
            [
                Option("either", "On either machine"),
                Option("both", "On both, one after the other"),
                Option("parallel", "On both, in any order or at once"),
            ],
            evident="either" if is_evident else None,
            formerly="either" if key in ("same_step", "same_name") else "both",
        )

    def _step(self, row: int, number: float | None, machines: Options) -> Step:
        queue, lag = (column[row] or 0 for column in self._waits)
        lag *= row not in self._cells.waits_taken
        facts = {role: read[row] for role, read in self._facts.items() if read[row] is not None}
        uses, needs = self._uses[row] if self._uses else {}, self._needs[row] if self._needs else []
        return Step(machines, row, number, queue, lag, facts, self._cells, uses, needs)
