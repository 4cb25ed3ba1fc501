"""Gives steps their sizes where a machine asks for them, and their times and pauses in a load."""

from collections import defaultdict
from itertools import pairwise
from math import ceil, isclose
from typing import Any, NamedTuple

from planner.spreadsheets.fields import SIZE_LIMITS
from planner.spreadsheets.reading.assembly import OpenOrder, OpenStep
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.records import Place, Source, Step, Work
from planner.spreadsheets.reading.tick_scaling import Ticks
from planner.spreadsheets.reading.values import measure_in
from planner.spreadsheets.reading.vocabulary import MEASURES, Measure
from solvers.model.formatting import listing

Record = dict[str, Any]

_OF_LOTS, _OF_PIECES = {"total", "batch", "a_batch", "order", "job"}, {"a_piece", "piece", "unit"}


class _Size(NamedTuple):
    amount: float  # in the unit of its machine
    is_a_piece: bool


class Loads:
    def __init__(self, book: Book, tables: list[Cells], machines: dict[str, list[Record]]) -> None:
        """`machines` has those that each name stands for, with all that is known of them."""
        self._book, self._machines = book, machines
        self._tables = [cells for cells in tables if cells.has("size")]
        self._quantities = [c for cells in tables for c in cells.columns("quantity")]
        self._sized = {
            name
            for name, members in machines.items()
            if any(each.get(key) for each in members for key in SIZE_LIMITS)
        }
        self._sizes: dict[tuple[str, Step], _Size] = {}
        self._is_a_piece: dict[Cells, bool] = {}

    def read(self, orders: dict[str, Source]) -> None:
        """Faults stay with the cells, so that their orders can be left out."""
        steps = [
            (name, step)
            for name, order in (orders if self._sized else {}).items()
            for step in order.steps
            if not (order.is_closed or self._sized.isdisjoint(step.options))
        ]
        for name, step in steps if self._tables else ():
            self._read_size(name, orders, step)
        if steps and not (self._tables or self._book.is_ours):
            self._doubt_quantities({each for _, step in steps for each in step.options})

    def _read_size(self, name: str, orders: dict[str, Source], step: Step) -> None:
        """That of its own row, or else of any row of its order or its product."""
        order = orders[name]
        own: list[Place] = [(step.table, step.row)] if step.table else []
        places = [*own, *order.places, *order.closed_places, *order.product_places]
        places = [(cells, row) for cells, row in places if cells.has("size")]
        filled = [(cells, row) for cells, row in places if cells.columns("size")[0].keys[row]]
        machine = next(each for each in step.options if each in self._sized)
        if not places:
            where = f"Order {name} has no row in {self._tables[0].name}"
            self._book.faults.append(f"{where}, and {machine} needs its weight or size.")
            return
        cells, row = (filled or places)[0]
        order.places += [] if (cells, row) in order.places else [(cells, row)]
        if not (cells["size"][row] and cells["size"][row][0]):
            cells.fault(row, "size", f"should hold a weight or size above 0, which {machine} needs")
            return
        [column], (amount, unit) = cells.columns("size"), cells["size"][row]
        unit = unit or measure_in(column.title)
        wanted = self._unit_of(machine, unit) if unit else None
        if unit and wanted and unit.kind != wanted.kind:
            if wanted.kind != "pieces":  # or else the machine counts the quantity
                cells.fault(
                    row, "size", f"is in {unit.name}, and {machine} is filled in {wanted.name}"
                )
            return
        if cells not in self._is_a_piece:
            self._is_a_piece[cells] = _is_a_piece(cells, column, bool(self._quantities))
        amount *= unit.size / wanted.size if unit and wanted else 1
        self._sizes[name, step] = _Size(amount, self._is_a_piece[cells])

    def _unit_of(self, machine: str, given: Measure) -> Measure:
        """As its list says, or else as the steps have it. It is kept for files that have no list."""
        interview, key = self._book.interview, f"size_unit:{machine.replace('=', ' ')}"
        if listed := self._book.measures.get(machine):
            interview.answers[key] = listed.name
            return listed
        answer = interview.ask(
            key,
            f"In which unit are the sizes that {machine} takes?",
            [Option(each.name, each.name) for each in dict.fromkeys(MEASURES.values())],
            evident=given.name,
        )
        return MEASURES[answer or given.name]

    def _doubt_quantities(self, used: set[str]) -> None:
        """With no column of sizes, a step's size is its order's quantity."""
        book = self._book
        own = {measure_in(column.title) for column in self._quantities} | {MEASURES["pieces"]}
        names = sorted(n for n in used & self._sized if book.measures.get(n) not in {None, *own})
        if names and not book.is_update:
            answer = book.interview.ask(
                "sizes",
                f"No column is read as the orders' weight or size, which {listing(names, 4)} "
                "needs. Is the quantity in the unit of its capacity?",
                [Option("quantity", "Yes"), Option("ignore", "No, plan one order at a time there")],
            )
            for machine in (m for n in names for m in self._machines[n] if answer == "ignore"):
                book.unsized.add(machine["name"])
                self._sized -= {machine["name"], machine.get("group")}

    def apply(self, jobs: list[Record], orders: dict[str, OpenOrder], ticks: Ticks) -> None:
        by_pieces, loaded = 0, dict[str, float]()
        for job in jobs if self._sized else ():
            for record, step in zip(job["operations"], orders[job["name"]].steps, strict=True):
                if size := self._sizes.get((job["name"], step.source)):
                    factor = step.pieces if size.is_a_piece else step.share
                    record["size"] = round(size.amount * factor, 6)
                capacities = {
                    name: capacity
                    for name in record["machines"].keys() & self._sized
                    if (capacity := max(m.get("load_capacity") or 0 for m in self._machines[name]))
                }
                if capacities:
                    record.setdefault("pausable", False)
                if capacities and not self._book.is_ours:
                    _time_runs(record, step, capacities, record.get("size", job["quantity"]), ticks)
                    works = (step.source.options[name] for name in capacities)
                    by_pieces += any(work.each and not work.in_full_loads for work in works)
                    loaded |= capacities
        if loaded:
            shown = listing([f"{name} (up to {size:,.10g})" for name, size in loaded.items()], 4)
            self._book.notes.append(f"Orders share loads in {shown}, and a load does not pause.")
        if by_pieces:
            self._book.warnings.append(
                f"Steps in a load that have a time a piece: {by_pieces:,}. A load takes the longest "
                "of its steps' times, and not their sum."
            )


def _time_runs(
    record: Record, step: OpenStep, capacities: dict[str, float], size: float, ticks: Ticks
) -> None:
    """Each time is that of one load. A fixed time that stands alone is the run, and no setup."""
    for name, capacity in capacities.items():
        work: Work = step.source.options[name]
        runs = max(ceil(size / capacity - 1e-9), 1)
        each = work.each if work.in_full_loads else work.each * step.pieces / work.pieces / runs
        length = work.fixed + work.whole + each
        record["machines"][name] = ticks.part(length) or int(length > 0)
        if not (work.whole or each):
            record.pop("setup", None)


def _is_a_piece(cells: Cells, column: Column, has_quantities: bool) -> bool:
    terms, is_of_products = column.header.terms, not cells.has("job", "quantity")
    evident = _by_quantities(cells)
    if not has_quantities or (terms & _OF_LOTS and not terms & _OF_PIECES):
        evident = "order"
    elif terms & _OF_PIECES or (is_of_products and len(cells.book.jobs.all) > 0):
        evident = "piece"
    answer = cells.book.interview.ask(
        "size_for",
        f"For how many pieces is “{column.title}” ({column.examples})?",
        [Option("order", "For the whole order"), Option("piece", "For one piece")],
        evident=evident,
    )
    if answer and not cells.book.interview.is_waiting:
        whose = "one piece" if answer == "piece" else "the whole order"
        cells.book.notes.append(f"“{column.title}” is read as the size of {whose}.")
        cells.book.interview.answers["size_for"] = answer  # a later file may not show it
    return answer == "piece"


def _by_quantities(cells: Cells) -> str | None:
    """The weight of one product's lot grows with its quantity, and that of a piece stays."""
    lots: dict[str, dict[float, float]] = defaultdict(dict)
    for column in cells.columns("routing"):
        for product, pieces, size in zip(
            column.keys, cells["quantity"], cells["size"], strict=True
        ):
            if product and pieces and size and size[0]:
                lots[product][pieces] = size[0]
    pairs = [pair for each in lots.values() for pair in pairwise(sorted(each.items()))]
    same = sum(one[1] == other[1] for one, other in pairs)
    grown = sum(a != b and isclose(a / m, b / n, rel_tol=0.1) for (m, a), (n, b) in pairs)
    return "piece" if same > 0.8 * len(pairs) else "order" if grown > 0.8 * len(pairs) else None
