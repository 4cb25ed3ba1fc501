"""Joins orders to their routes, chooses a clock, and writes it all as a problem file's records."""

import re
from datetime import date
from fractions import Fraction
from typing import Any

from planner.spreadsheets.reading.cells import Book
from planner.spreadsheets.reading.machine_tables import MachineReader
from planner.spreadsheets.reading.ticks import Ticks, midnight_of, whole_scale
from planner.spreadsheets.reading.values import Amount
from planner.spreadsheets.reading.work import Step, Work, WorkReader
from solvers import Clock
from solvers.formats.problem_json import record_from_data
from solvers.problem import MAX_OPERATIONS, UNIT_SECONDS

Joined = list[tuple[str, dict[str, Any], list[Step]]]
Record = dict[str, Any]


def join(book: Book, work: WorkReader) -> Joined:
    """With no table of orders, every routing is one order."""
    if not work.orders:
        return [(name, {}, steps) for name, steps in work.routings.items() if steps]
    spelled = {
        name.casefold(): steps
        for name, steps in (*work.routes.items(), *work.routings.items())
        if steps
    }
    joined, used = [], set()
    for name, order in work.orders.items():
        routing = order.facts.get("routing", name)
        steps = (
            work.routes.get(name) or work.routings.get(routing) or spelled.get(routing.casefold())
        )
        if steps:
            joined.append((name, order.facts, steps))
            used |= {routing.casefold()} if not work.routes.get(name) else set()
        elif not book.faults or "routing" in order.facts:
            cells, row = order.source
            role = next(role for role in ("routing", "job", "machine") if role in cells)
            cells.fault(row, role, "has no operations with a machine and a time")
    # An operations table that names products in its order column holds no orders of its own.
    joined = [
        entry
        for entry in joined
        if entry[0].casefold() not in used or not work.routes.get(entry[0])
    ]
    if sum(len(steps) for *_, steps in joined) > MAX_OPERATIONS:
        book.faults.append(
            f"The orders have more than {MAX_OPERATIONS:,} operations, which is the limit."
        )
    return joined


def choose_ticks(book: Book, joined: Joined, machines: MachineReader, clock: Clock | None) -> Ticks:
    """Whole numbers with no unit and no dates stay as they are; all else gets a clock."""
    mapping = book.mapping
    routes = {id(steps): steps for *_, steps in joined}.values()
    written = [
        *(
            facts[role]
            for _, facts, _ in joined
            for role in ("release", "due", "deadline")
            if role in facts
        ),
        *(
            step.extras[role]
            for steps in routes
            for step in steps
            for role in ("lag", "pin_start")
            if role in step.extras
        ),
        *machines.written_times(),
    ]
    dates = [midnight_of(value) for value in written if isinstance(value, date)]
    named = {seconds: name for name, seconds in UNIT_SECONDS.items()}
    unit = mapping.unit or (
        clock.unit if clock and not book.units else named[min(book.units, default=60)]
    )
    if clock is None and not (
        dates or book.units or machines.has_shifts or mapping.unit or mapping.start
    ):
        amounts = [
            part
            for _, facts, steps in joined
            for step in steps
            for work in step.options.values()
            for part in _parts(work, step, facts)
        ]
        scale = whole_scale(amount.number for amount in (*amounts, *written))
        if scale > 1:
            book.notes.append(
                f"Times have no unit and are not whole, so all are multiplied by {scale}."
            )
        return Ticks(None, unit, scale)
    if clock is None:
        releases = [
            midnight_of(facts["release"])
            for _, facts, _ in joined
            if isinstance(facts.get("release"), date)
        ]
        start = mapping.start or min(releases, default=midnight_of(date.today()))
        tick = "second" if 1 in book.units or unit == "second" else "minute"
        clock = record_from_data(
            Clock, {"start": start, "time_zone": mapping.time_zone or "UTC", "unit": tick}
        )
        book.notes.append(f"The plan starts on {start:%Y-%m-%d at %H:%M} ({clock.time_zone}).")
    if not book.exact:
        book.notes.append(f"Times that name no unit are in {unit}s.")
    return Ticks(clock, unit)


def _parts(work: Work, step: Step, facts: Record) -> tuple[Amount, ...]:
    if work.a_piece is None:
        return work.fixed
    quantity = step.quantity if step.quantity is not None else facts.get("quantity", 1)
    return (*work.fixed, Amount(work.a_piece.number * quantity, work.a_piece.seconds))


def job_records(book: Book, joined: Joined, ticks: Ticks) -> list[Record]:
    weights = [facts.get("weight", Fraction(1)) for _, facts, _ in joined]
    if (scale := whole_scale(weights)) > 1:
        book.notes.append(f"Priorities are not whole, so all are multiplied by {scale}.")
    jobs = []
    for (name, facts, steps), weight in zip(joined, weights, strict=True):
        dates: dict[str, Any] = {
            role: ticks.moment(facts[role], end_of_day=role != "release")
            for role in ("release", "due", "deadline")
            if role in facts
        }
        dates["release"] = max(dates.get("release", 0), 0)
        # A quantity on an order's first row is for all its rows.
        facts = {
            "quantity": next((s.quantity for s in steps if s.quantity is not None), 1),
            **facts,
        }
        operations = [
            _operation(step, facts, ticks)
            for step in sorted(steps, key=lambda step: step.number or 0)
        ]
        jobs.append(
            {
                "name": name,
                "family": facts.get("family"),
                "weight": round(weight * scale),
                **dates,
                "operations": operations,
            }
        )
    return jobs


def _operation(step: Step, facts: Record, ticks: Ticks) -> Record:
    extras, times = (
        step.extras,
        {name: ticks.span(_parts(work, step, facts)) for name, work in step.options.items()},
    )
    record: Record = {
        "name": step.name,
        "machines": times,
        "pausable": extras.get("pausable", True),
    }
    if "lag" in extras:
        record["lag"] = ticks.span([extras["lag"]])
    if "pin_start" in extras:
        record["pin"] = {
            "machine": extras.get("pin_machine", next(iter(times))),
            "start": ticks.moment(extras["pin_start"]),
        }
    return record


def machine_names(book: Book) -> list[str]:
    """As they first appear, unless they are numbered."""
    names = list(book.machines.spellings.values())
    numbered = [re.fullmatch(r"(\D*)(\d{1,9})", name) for name in names]
    if book.exact or not all(numbered) or len({found[1] for found in numbered if found}) > 1:
        return names
    return sorted(names, key=lambda name: int(re.sub(r"\D", "", name)))
