"""Reads orders and routings from tables of any layout, and joins each order to its steps."""

from dataclasses import replace

from planner.spreadsheets.reading import matrices, statuses, times
from planner.spreadsheets.reading.actuals import read_actuals
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.facts import fill_facts, read_facts
from planner.spreadsheets.reading.order_names import is_demand, key_column, row_names
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.records import Source, Step
from planner.spreadsheets.reading.rows import total_rows, without_repeats
from planner.spreadsheets.reading.steps import StepReader, row_options
from solvers.model.formatting import listing

_ONLY_MACHINE = "Machine"


class OrderReader:
    """Collects orders and routings table by table, before any is joined to another."""

    def __init__(self, book: Book, tables: list[Cells]) -> None:
        self._book, self._tables = book, tables
        self._closed = statuses.settle_statuses(book, tables)
        times.settle_allowance(book, tables)
        self._orders: dict[str, Source] = {}
        self._routings: dict[str, Source] = {}
        self._step_columns = matrices.StepColumns()

    def read(self) -> dict[str, Source]:
        """Every order with its steps, closed and faulty ones too."""
        for cells in self._tables:
            if cells.has("time_of") and cells.has("machine"):
                matrices.read_times_of_orders(cells, self._orders)
            elif cells.has("job", "routing"):
                self._read_table(cells)
        self._step_columns.pair()
        # With no table of orders, every routing is one order.
        return self._joined() if self._orders else self._routings

    def _read_table(self, cells: Cells) -> None:
        names = row_names(cells, is_alone=len(self._tables) == 1)
        basis = times.settle_basis(cells, self._quantities(cells), self._tables)
        works = times.row_work(cells, basis) if cells.has_rows_of_steps else []
        totals = total_rows(cells, names, works)
        cells.table.skipped.extend(cells.table.numbers[row] for row in totals)
        sources, closed = self._sorted_rows(cells, names, totals)
        read_facts(cells, sources)
        fill_facts(cells, sources, closed)
        if cells.has("route"):
            matrices.read_routes(cells, sources, basis)
        elif cells.has("step_time", "step_machine"):
            self._step_columns.read(cells, sources, basis)
        elif cells.has("time_on"):
            options = matrices.times_on_machines(cells, list(sources), basis)
            if cells.has("step", "name") or len(set(sources.values())) < len(sources):
                StepReader(cells, sources).read(options)
            else:
                for row, machines in options.items():
                    sources[row].steps += [Step({name: work}) for name, work in machines.items()]
        elif works:
            repeats = set(timed := [row for row in sources if works[row]])
            repeats -= set(without_repeats(cells, names, timed))
            rows = [row for row in sources if row not in repeats]
            options = row_options(cells, rows, works, self._machines_of(cells))
            StepReader(cells, sources).read(options)

    def _sorted_rows(
        self, cells: Cells, names: list[str | None], totals: set[int]
    ) -> tuple[dict[int, Source], dict[int, Source]]:
        """The order or routing of each open row and each closed one. An order closes with all its rows."""
        known = self._orders if cells.has("job") or is_demand(cells) else self._routings
        closed = statuses.closed_rows(cells, self._closed, key_column(cells).keys)
        if self._book.is_update:
            read_actuals(cells, names, closed, self._book.actuals)
        sources, of_closed = {}, {}
        for row, name in enumerate(names):
            if row in totals or (name is None and closed[row]):
                continue
            if name is None:
                cells.fault(row, key_column(cells), "should hold a name")
                name = f"Row {cells.table.numbers[row]} of {cells.name}"
            source = known.get(name) or known.setdefault(name, Source())
            if closed[row]:
                of_closed[row] = source
                source.closed_places.append((cells, row))
                source.scrap += cells["scrap"][row] or 0
            else:
                source.places.append((cells, row))
                sources[row] = source
        still_open = set(sources.values())
        for source in of_closed.values():
            source.is_closed |= source not in still_open
        if count := sum(source in still_open for source in of_closed.values()):
            self._book.notes.append(f"Rows of open orders left out by their status: {count:,}.")
        return sources, of_closed

    def _quantities(self, cells: Cells) -> set[float]:
        tables = [cells] if cells.has("quantity") else self._tables
        return {quantity for each in tables for quantity in each["quantity"] if quantity}

    def _machines_of(self, cells: Cells) -> list[str]:
        """Of a table that has no column for them."""
        book = self._book
        if cells.has("machine", "alternative"):
            return []
        if len(book.listed) > 1 and not book.is_ours:
            answer = book.interview.ask(
                "listed",
                f"{cells.name} names no machine. Where is its work done?",
                [
                    Option("any", f"On any of {listing(book.listed, 4)}"),
                    Option("one", "On one other machine"),
                ],
                formerly="one",
            )
            if answer != "one":
                return book.listed
        return [book.machines(self._machine_of(cells))]

    def _machine_of(self, cells: Cells) -> str:
        lists = [
            each for each in self._tables if each.has_rows_of_steps and not each.has("machine")
        ]
        if len(lists) < 2 or cells not in lists:
            return _ONLY_MACHINE
        titles = listing([each.table.sheet.title for each in lists], 4)
        answer = self._book.interview.ask(
            "sheets",
            f"{titles} name no machine. Is each of them a machine's own list?",
            [Option("machines", "Yes"), Option("one", "No, all work is on one machine")],
            formerly="one",
        )
        return cells.table.sheet.title if answer == "machines" else _ONLY_MACHINE

    def _joined(self) -> dict[str, Source]:
        key = self._book.routings.key
        # A table of operations may also name products in its order column.
        routings = {key(name): order for name, order in self._orders.items() if order.steps}
        routings |= {
            key(name): product
            for name, product in self._routings.items()
            if product.steps or key(name) not in routings
        }
        unpadded = {name.lstrip("0"): each for name, each in routings.items() if name.isdecimal()}
        joined, tables_of_routings = {}, set()
        for name, order in self._orders.items():
            product = key(order.facts.get("routing", name))
            routing = routings.get(product) or unpadded.get(product.lstrip("0"))
            if routing and routing is not order:
                order = replace(
                    order, facts=routing.facts | order.facts, product_places=routing.places
                )
                if not order.steps:
                    order.steps, order.places = routing.steps, order.places + routing.places
                    tables_of_routings |= {cells for cells, _ in routing.places[:1]}
            if not (order.steps or order.is_closed or order.is_faulty):
                cells, row = order.places[0]
                role = next(role for role in ("routing", "job", "machine") if cells.has(role))
                cells.fault(row, role, "has no operations with a machine and a time")
            joined[name] = order
        return {
            name: order
            for name, order in joined.items()
            if not order.places or any(cells not in tables_of_routings for cells, _ in order.places)
        }
