"""Works out what is left of each order, chooses a clock, and writes the problem file's records."""

from datetime import date
from typing import Any, NamedTuple

from planner.spreadsheets.fields import FIELDS, Cell, keys_of
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.records import NO_MACHINE, Source, share_left
from planner.spreadsheets.reading.tick_scaling import Ticks, midnight_of, whole_scale
from solvers import Clock
from solvers.formats.problem_json import record_from_data
from solvers.model.problem import MAX_TICKS

Record = dict[str, Any]


class OpenStep(NamedTuple):
    lengths: dict[str, float]  # by machine
    wait_before: float
    facts: dict[str, Any]


class OpenOrder(NamedTuple):
    steps: list[OpenStep]
    last_wait: float
    facts: dict[str, Any]


def open_work(book: Book, orders: dict[str, Source]) -> dict[str, OpenOrder]:
    """Without the steps that are done, and with the steps that need no machine as waits."""
    result = {}
    done = shortened = unsized = 0
    for name, order in orders.items():
        # A quantity on an order's first row is for all its rows.
        first = next((s.facts["quantity"] for s in order.steps if "quantity" in s.facts), None)
        usual = order.facts.get("quantity", first)
        of_order = share_left(order.facts, usual)
        steps, wait = [], 0.0
        for step in sorted(order.steps, key=lambda step: step.number or 0):
            quantity = step.facts.get("quantity", usual)
            share = share_left(step.facts, quantity)
            share = share if share is not None else 1 if of_order is None else of_order
            if share == 0 and not book.exact:
                done += 1
                continue
            shortened += share < 1
            unsized += quantity is None and any(work.each for work in step.options.values())
            pieces = 1 if quantity is None else quantity
            lengths = {
                machine: work.length(pieces, share) for machine, work in step.options.items()
            }
            wait += step.wait_before + lengths.pop(NO_MACHINE, 0)
            if lengths:
                steps.append(OpenStep(lengths, wait, step.facts))
                wait = 0
            wait += step.lag
        if steps:
            result[name] = OpenOrder(steps, wait, order.facts)
    _tell(book, len(orders) - len(result), done, shortened, unsized)
    if late := sum(order.last_wait > 0 for order in result.values()) * (not book.is_ours):
        book.warnings.append(
            f"A wait after the last step does not count towards an order's finish. {late:,} have one."
        )
    return result


def _tell(book: Book, orders_done: int, done: int, shortened: int, unsized: int) -> None:
    if done:
        book.notes.append(f"Steps left out because their whole quantity is done: {done:,}.")
    if orders_done:
        book.notes.append(f"Orders left out because no work on a machine is left: {orders_done:,}.")
    if shortened:
        book.notes.append(f"Steps shortened by what is done, but not their setup: {shortened:,}.")
    if unsized:
        book.warnings.append(
            f"{unsized:,} steps have a time a piece but no quantity, and are planned for one piece."
        )


def choose_ticks(
    book: Book, orders: dict[str, OpenOrder], units: set[int], clock: Clock | None, more: list[Any]
) -> Ticks:
    """Plain numbers stay as they are, if they are whole. `more` are those of the other tables."""
    if clock:
        return Ticks(clock)
    steps = [step for order in orders.values() for step in order.steps]
    lengths = [length for step in steps for length in step.lengths.values()]
    facts = [order.facts for order in orders.values()] + [step.facts for step in steps]
    if not units:
        moments = [f[r] for f in facts for r in f if FIELDS[r].cell == Cell.MOMENT]
        waits = [*(step.wait_before for step in steps), *(o.last_wait for o in orders.values())]
        if any(isinstance(moment, date) for moment in (*moments, *more)):
            raise ValueError(
                "Some dates are plain numbers and others are not. Use one or the other."
            )
        if (scale := whole_scale((*lengths, *waits, *moments, *more))) > 1:
            book.notes.append(
                f"Times have no unit and are not whole, so all are multiplied by {scale}."
            )
        return Ticks(None, scale)
    releases = (midnight_of(f["release"]) for f in facts if isinstance(f.get("release"), date))
    start = book.mapping.start or min(releases, default=midnight_of(date.today()))
    unit = "second" if 1 in units and sum(lengths) < MAX_TICKS / 2 else "minute"
    zone = book.mapping.time_zone or "UTC"
    clock = record_from_data(Clock, {"start": start, "time_zone": zone, "unit": unit})
    book.notes.append(f"The plan starts on {start:%Y-%m-%d at %H:%M} ({clock.time_zone}).")
    return Ticks(clock)


def _keys(record: str, facts: dict[str, Any], ticks: Ticks) -> Record:
    """The facts that are keys of a job or an operation as they stand, in ticks where they are times."""
    found = {role: facts[role] for role in keys_of(record) if role in facts}
    for role, value in found.items():
        if FIELDS[role].cell == Cell.MOMENT:
            found[role] = ticks.moment(value, end_of_day=role != "release")
    return found


def job_record(name: str, order: OpenOrder, ticks: Ticks) -> Record:
    job = {"name": name, **_keys("job", order.facts, ticks), "operations": []}
    job["release"] = max(job.get("release", 0), 0) + ticks.span(order.steps[0].wait_before)
    waits = [*(step.wait_before for step in order.steps[1:]), order.last_wait]
    for step, wait in zip(order.steps, waits, strict=True):
        machines = {machine: ticks.span(length) for machine, length in step.lengths.items()}
        operation = {"machines": machines, **_keys("operation", step.facts, ticks)}
        if wait:
            operation["lag"] = ticks.span(wait)
        if "pin_start" in step.facts:
            operation["pin"] = {
                "machine": step.facts.get("pin_machine", next(iter(machines))),
                "start": ticks.moment(step.facts["pin_start"]),
            }
        job["operations"].append(operation)
    return job
