"""Turns tables whose columns have their roles into what a shop takes in."""

from dataclasses import replace
from pathlib import PurePath
from typing import Any

from planner.spreadsheets.fields import ABILITIES, SHOP_SETTINGS, Cell
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading import assembly, changeovers, own_workbook, priorities, remarks
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.calendar_rows import parts_of
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.dates import is_date
from planner.spreadsheets.reading.delivery import Delivery, Known, OpenWork
from planner.spreadsheets.reading.left_out import LeftOutRow, set_aside
from planner.spreadsheets.reading.loads import Loads
from planner.spreadsheets.reading.machines import MachineReader
from planner.spreadsheets.reading.manning import Manning
from planner.spreadsheets.reading.notation import settle_notation
from planner.spreadsheets.reading.orders import OrderReader
from planner.spreadsheets.reading.other_columns import with_other_columns
from planner.spreadsheets.reading.outside import count_days
from planner.spreadsheets.reading.people import PeopleReader, is_about_people
from planner.spreadsheets.reading.precedence import link_orders
from planner.spreadsheets.reading.tick_scaling import Ticks
from planner.spreadsheets.reading.units import settle_quantity_units, settle_units
from planner.spreadsheets.reading.vocabulary import plain
from planner.working_days import has_whole_days
from solvers import Clock
from solvers.formats.problem_json import record_from_data, record_to_data
from solvers.model.formatting import listing
from solvers.model.limits import MAX_OPERATIONS, MAX_TICKS, UNIT_SECONDS

Record = dict[str, Any]

_LISTS = ("machines", "people")


class Conversion:
    """Faults go into the book, or are raised as `ValueError`. It goes on past open questions."""

    def __init__(
        self, book: Book, tables: list[Cells], settings: Record, known: Known | None
    ) -> None:
        self._book, self._tables, self._settings, self._known = book, tables, settings, known
        self._into = known.data if known else {}
        self._work = [cells for cells in tables if cells.kind == "work"]
        self.left_out: list[LeftOutRow] = []
        self._clock = _given_clock(book.mapping, settings, self._into)
        settle_notation(book, tables)
        self._units = settle_units(book, tables, self._clock)
        settle_quantity_units(book, self._work)
        # Names are spelled as the shop has them, or a list of machines, or else the operations.
        self._machines = MachineReader(book, self._into.get("machines", []))
        self._people = PeopleReader(book, self._into.get("resources", []))
        if known and not book.is_ours:
            book.known_orders = known.orders
            book.jobs.join_numbers(known.orders)
            book.jobs.add_aliases(known.order_names)
            book.machines.add_aliases(known.aliases)
            book.people.add_aliases(known.aliases)
        for cells in (cells for cells in tables if cells.kind in _LISTS):
            (self._people if is_about_people(cells) else self._machines).read(cells)
        for cells in (
            c
            for c in tables
            if c.kind == "shifts" and c.has("machine") and c.has("count", "efficiency")
        ):
            if not cells.has("people"):  # a list of machines that has their hours too
                self._machines.read_list(cells)
        for cells in (c for c in tables if c.kind == "shifts" and c.has(*ABILITIES)):
            self._people.read_list(cells)  # and so may a list of people

    def delivery(self, file_name: str, is_export: bool) -> Delivery | None:
        """`is_export` says that the tables are a shop's workbook, with its own sheets and columns."""
        is_strict = is_export and len(self._work) == 2 and (self._clock or not self._units)
        found = self._of_export() if is_strict else self._of_any()
        if found is None or self._book.faults:
            return None
        name = (
            str(self._settings.get("name", ""))
            if self._settings
            else PurePath(file_name).stem[:150]
        )
        return replace(found, data=found.data | {"name": name})

    def _read_calendars(self) -> None:
        for whole in (cells for cells in self._tables if cells.kind not in (*_LISTS, "work")):
            for cells in parts_of(whole):
                (self._people if is_about_people(cells) else self._machines).read(cells)
                self._people.read_calendars(cells)
        remarks.remark_on_columns(self._book, self._tables)

    def _of_export(self) -> Delivery | None:
        ticks, (orders, steps) = (
            Ticks(self._clock),
            sorted(self._work, key=lambda c: c.has("machine")),
        )
        if not ticks.clock and any(map(_has_dates, self._tables)):
            raise ValueError("This shop counts in plain numbers, and some cells have dates.")
        jobs, unlisted = own_workbook.read_orders(orders, steps, ticks)
        for cells in self._work:
            self._book.faults += cells.faults(sorted(cells.bad))
        self._read_calendars()
        if not jobs:
            self._book.faults += [] if self._book.faults else ["No open work is left in the files."]
            return None
        found = self._delivered(jobs, ticks)
        data = own_workbook.with_blanks(found.data, self._tables, self._settings["sheets"])
        if names := own_workbook.without_hours(data["machines"]):
            self._book.warnings.append(
                f"Without a row in Shifts, {listing(names, 4)} will work around the clock."
            )
        return replace(found, data=data, unlisted=unlisted)

    def _of_any(self) -> Delivery | None:
        book = self._book
        every_order = OrderReader(book, self._work).read()
        for alias, name in book.jobs.clashes():
            raise ValueError(
                f"The order {alias} was renamed {name} here, and the files have a {name} of their own. "
                "Give that order another name, or reset its name under Overrides."
            )
        loads = Loads(book, self._work, self._machines.members)
        loads.read(every_order)
        sources, self.left_out = set_aside(book, self._work, every_order)
        if sum(len(source.steps) for source in sources.values()) > MAX_OPERATIONS:
            raise ValueError(
                f"The orders have more than {MAX_OPERATIONS:,} operations, which is the limit."
            )
        orders = assembly.open_work(book, sources)
        start = self._clock.start if self._clock else book.mapping.start
        book.first_day = start.date() if start else assembly.first_day(orders, self._work)
        self._read_calendars()
        if not orders:
            book.faults += [] if book.faults else ["No open work is left in the files."]
            return None
        if not any(any(step.lengths.values()) for order in orders.values() for step in order.steps):
            raise ValueError(
                "Every step has a time of 0. The files lack the times, or the column is wrong."
            )
        ticks = assembly.choose_ticks(
            book, orders, self._units, self._clock, self._machines.plain_numbers()
        )
        jobs = [assembly.job_record(name, order, ticks) for name, order in orders.items()]
        loads.apply(jobs, orders, ticks)
        parents = {name: o.facts["parent"] for name, o in orders.items() if "parent" in o.facts}
        faulty = {row.order for row in self.left_out}
        link_orders(book, jobs, parents, every_order.keys() - faulty)
        remarks.remark_on_last_waits(book, jobs)
        for vendor in book.vendors:
            self._machines.add_vendor(vendor)
        families = changeovers.families(
            book, {name: sources[name] for name in orders}, self._machines.families
        )
        weights = priorities.weights(book, self._work, [job.get("weight") for job in jobs])
        for job, family, weight in zip(jobs, families, weights, strict=True):
            job |= {"family": family, "weight": weight}
        return replace(
            self._delivered(with_other_columns(jobs, orders, sources, book.held), ticks),
            steps={name: list(map(_open_work, order.steps)) for name, order in orders.items()},
            counted_done={name: _counted_done(order) for name, order in orders.items()},
            statements=book.actuals.statements(ticks, self._into.get("now", 0), book.warnings),
            listed=every_order.keys(),
            faulty=faulty,
        )

    def _delivered(self, jobs: list[Record], ticks: Ticks) -> Delivery:
        book, settings = self._book, self._settings
        steps = [step for job in jobs for step in job["operations"]]
        families = {each["family"] for each in (*jobs, *steps) if each.get("family")}
        for cells in (
            each for each in self._tables if each.kind == "changeovers" and not book.is_ours
        ):
            is_used = any(
                name in families or name.casefold() in changeovers.ANY
                for name in filter(None, cells["earlier"])
            )
            if not is_used and families & self._machines.families:
                book.warnings.append(
                    f"{cells.name} has no effect, as changeovers go by one family alone."
                )
        has_dates = (
            any(cells.day_numbers or _has_dates(cells) for cells in self._tables)
            and not book.is_ours
            and ticks.clock is not None
            and UNIT_SECONDS[ticks.clock.unit] <= 3600
        )
        ask_hours = has_dates and not (self._known and self._known.has_calendar)
        working = {name for step in steps for name in step["machines"]}
        machines = self._machines.records(working, families, ticks, ask_hours)
        known = self._into.get("machines", [])
        if not book.is_ours:
            Manning(book, self._people, machines, known).apply(self._tables, jobs)
        if has_dates and has_whole_days(ticks.clock):
            count_days(book, self._work, machines, known)
        same_order = self._into.get("same_order", settings.get("same order") == "yes")
        data = {
            "clock": ticks.clock and record_to_data(ticks.clock),
            "now": int(settings["now"]) if isinstance(settings.get("now"), int | float) else 0,
            "same_order": same_order
            if book.mapping.same_order is None
            else book.mapping.same_order,
            "jobs": jobs,
            "machines": machines,
            "resources": self._people.records(jobs, machines, ticks),
        }
        if ticks.rounded:
            unit = ticks.clock.unit if ticks.clock else "tick"
            book.notes.append(f"{ticks.rounded:,} of the times were rounded to whole {unit}s.")
        return Delivery(
            data,
            roles={role for cells in self._work for role in cells.roles.values()},
            usual_hours=book.usual_hours,
            settings=_shop_settings(settings) if book.is_ours else None,
            edition=str(settings.get("edition", ""))[:32].replace("\0", ""),
        )


def _open_work(step: assembly.OpenStep) -> OpenWork:
    return OpenWork(step.facts.get("number", ""), step.is_shortened, step.facts.get("done"))


def _counted_done(order: assembly.OpenOrder) -> set[str]:
    labels = ((facts.get("number", "").lstrip("0"), facts.get("name")) for facts in order.done)
    return {label for pair in labels for label in pair if label}


def _shop_settings(settings: dict[str, Any]) -> Record:
    found = {key: settings.get(plain(label)) for key, label in SHOP_SETTINGS.items()}
    for key, value in found.items():
        most = {"frozen_window": MAX_TICKS, "just_in_time": 1}.get(key, 365)
        if value is not None and not (isinstance(value, int | float) and 0 <= value <= most):
            raise ValueError(
                f"Settings: “{SHOP_SETTINGS[key]}” must be a number from 0 to {most:,}."
            )
    return {key: int(value) for key, value in found.items() if value is not None}


def _has_dates(cells: Cells) -> bool:
    is_calendar = cells.kind in ("shifts", "breaks")
    return is_calendar or any(column.mostly(is_date) for column in cells.holding(Cell.MOMENT))


def _given_clock(mapping: Mapping, settings: dict[str, Any], into: Record) -> Clock | None:
    """The shop's, or the one that its own workbook carries."""
    own = {
        key: settings[plain(key)]
        for key in ("start", "time_zone", "unit")
        if plain(key) in settings
    }
    if own:
        own |= mapping.model_dump(include={"start", "time_zone"}, exclude_none=True)
    given = (into and into["clock"]) or own
    return record_from_data(Clock, given) if given else None
