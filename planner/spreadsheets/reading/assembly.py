"""Works out what is left of each order, chooses a clock, and writes the problem file's records."""

from collections import Counter
from datetime import date
from typing import Any, NamedTuple

from planner.spreadsheets.fields import FIELDS, OF_PROGRESS, Cell, keys_of
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.precedence import predecessors
from planner.spreadsheets.reading.records import NO_MACHINE, Source, Step, share_left
from planner.spreadsheets.reading.tick_scaling import Ticks, midnight_of, whole_scale
from solvers import Clock
from solvers.formats.problem_json import record_from_data
from solvers.model.limits import MAX_TICKS

Record = dict[str, Any]


_OUTSIDE = "Outside"  # the machine of a last step that has neither a machine nor a name


class OpenStep(NamedTuple):
    lengths: dict[str, float]  # by machine
    source: Step
    after: list[int]  # the indices of the open steps that it waits for
    wait_before: float  # since its order's release, if it waits for no step
    wait_after: list[float]  # one number, which grows as the steps behind it are read
    batch_factor: float  # its order's pieces for each one that it has left to make
    is_shortened: bool  # by what is done of this step
    share: float  # of its work that is left
    pieces: float  # that are left

    @property
    def facts(self) -> dict[str, Any]:
        return self.source.facts


class OpenOrder(NamedTuple):
    steps: list[OpenStep]
    facts: dict[str, Any]
    needs: list[str]
    done: list[dict[str, Any]]  # the facts of the steps whose whole quantity is done


def open_work(book: Book, orders: dict[str, Source]) -> dict[str, OpenOrder]:
    """Without the steps that are done, and with the steps that need no machine as waits."""
    result, tally = {}, Counter[str]()
    for name, order in orders.items():
        # A quantity on an order's first row is for all its rows.
        first = next((s.facts["quantity"] for s in order.steps if "quantity" in s.facts), None)
        usual = order.facts.get("quantity", first)
        steps, done = _open_steps(book, order, usual, tally)
        scrap = order.scrap + sum(
            f.get("scrap", 0) for f in (order.facts, *(s.facts for s in order.steps))
        )
        if steps and usual and 0 < scrap < usual:
            usual, tally["scrapped"] = usual - scrap, tally["scrapped"] + 1
        if steps:
            result[name] = OpenOrder(
                steps, order.facts | {"quantity": usual or 1}, order.needs, done
            )
    _tell(book, len(orders) - len(result), tally["done"], tally["shortened"], tally["unsized"])
    if count := tally["scrapped"]:
        book.warnings.append(
            f"Orders that go on with fewer pieces, as their scrap is not made again: {count:,}."
        )
    return result


def _open_steps(
    book: Book, order: Source, usual: float | None, tally: Counter[str]
) -> tuple[list[OpenStep], list[dict[str, Any]]]:
    of_order, steps, done = share_left(order.facts, usual), list[OpenStep](), []
    ordered = sorted(order.steps, key=lambda step: step.number or 0)
    # For each step, the open steps that its successors wait for, and how long after those.
    leads_to: list[tuple[list[int], float]] = []
    scrap = order.scrap
    for step, before in zip(ordered, predecessors(ordered), strict=True):
        after = [index for each in before for index in leads_to[each][0]]
        wait = max([leads_to[each][1] for each in before], default=0)
        quantity = step.facts.get("quantity", usual)
        # A step's own quantity may allow for the scrap before it already.
        lost = max(scrap - max((usual or 0) - (quantity or 0), 0), 0)
        share, scrap = share_left(step.facts, quantity, lost), scrap + step.facts.get("scrap", 0)
        is_shortened = (share_left(step.facts, quantity) or 1) < 1 or bool(
            step.table and step.table.has("time_left")
        )
        if share is None:
            share = max(
                (1 if of_order is None else of_order) - (lost / quantity if quantity else 0), 0
            )
        if share == 0:
            tally["done"] += 1
            done.append(step.facts)
            leads_to.append((after, wait))
            continue
        tally["shortened"] += share < 1
        tally["unsized"] += quantity is None and any(work.each for work in step.options.values())
        pieces = 1 if quantity is None else quantity
        more = 1 + step.facts.get("allowance", order.facts.get("allowance", 0)) / 100
        lengths = {
            machine: work.length(pieces * more, share) for machine, work in step.options.items()
        }
        wait, lag = wait + step.wait_before, step.lag
        if NO_MACHINE in lengths and step is ordered[-1] and lengths[NO_MACHINE] + lag:
            lengths, lag = {_vendor_for(book, step): lengths[NO_MACHINE] + lag}, 0
        wait += lengths.pop(NO_MACHINE, 0)
        if not lengths:
            leads_to.append((after, wait + lag))
            continue
        for index in after:
            steps[index].wait_after[0] = max(
                steps[index].wait_after[0], steps[index].source.lag + wait
            )
        factor = (usual or 1) / (pieces * share or 1)
        steps.append(
            OpenStep(
                lengths,
                step,
                after,
                0 if after else wait,
                [lag],
                factor,
                is_shortened,
                share,
                pieces * share,
            )
        )
        leads_to.append(([len(steps) - 1], 0))
    return steps, done


def _vendor_for(book: Book, step: Step) -> str:
    """As a wait, a last step would not count towards the finish. So it gets a place with no queue."""
    name = step.facts.get("name", "")[:100]
    name = book.machines(f"{_OUTSIDE}: {name}" if name else f"{_OUTSIDE} work")
    book.vendors.add(name)
    return name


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


def first_day(orders: dict[str, OpenOrder], tables: list[Cells]) -> date:
    """That of the earliest release. Material that comes later than today does not put off the plan."""
    facts = (f for order in orders.values() for f in (order.facts, *(s.facts for s in order.steps)))
    days = [midnight_of(f["release"]).date() for f in facts if isinstance(f.get("release"), date)]
    is_material = all(
        c.header.terms & {"material", "component"}
        for cells in tables
        for c in cells.columns("release")
    )
    is_waiting = all("release" in order.facts for order in orders.values())
    return min(days) if days and (is_waiting or not is_material) else date.today()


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
        waits = [wait for step in steps for wait in (step.wait_before, *step.wait_after)]
        if any(isinstance(moment, date) for moment in (*moments, *more)):
            raise ValueError(
                "Some dates are plain numbers and others are not. Use one or the other."
            )
        if (scale := whole_scale((*lengths, *waits, *moments, *more))) > 1:
            book.notes.append(
                f"Times have no unit and are not whole, so all are multiplied by {scale}."
            )
        return Ticks(None, scale)
    start = book.mapping.start or midnight_of(book.first_day)
    unit = "second" if 1 in units and sum(lengths) < MAX_TICKS / 2 else "minute"
    zone = book.mapping.time_zone or "UTC"
    clock = record_from_data(Clock, {"start": start, "time_zone": zone, "unit": unit})
    book.notes.append(f"The plan starts on {start.day} {start:%b %Y %H:%M} ({clock.time_zone}).")
    return Ticks(clock)


def keys_in_ticks(record: str, facts: dict[str, Any], ticks: Ticks) -> Record:
    """The facts that are keys of a job or an operation as they stand, in ticks where they are times."""
    found, keys = {}, keys_of(record)
    for role, value in facts.items():
        if value is None or (key := keys.get(role)) is None:
            continue
        if FIELDS[role].cell == Cell.MOMENT:
            value = ticks.moment(value, end_of_day=key != "release")
        found[key] = ticks.span(value) if FIELDS[role].cell == Cell.SPAN else value
    return found


def job_record(name: str, order: OpenOrder, ticks: Ticks) -> Record:
    job = {
        "name": name,
        "quantity": order.facts["quantity"],
        **keys_in_ticks("job", order.facts, ticks),
    }
    if "routing" in order.facts:
        job.setdefault("product", order.facts["routing"])
    # The wait that all first steps have moves the order's release.
    common = min(step.wait_before for step in order.steps if not step.after)
    release = max(job.get("release", 0), 0)
    job["release"], job["operations"] = release + ticks.span(common), []
    for index, step in enumerate(order.steps):
        operation = _operation(step, index, ticks)
        if step.wait_before > common:
            waited = release + ticks.span(step.wait_before)
            operation["release"] = max(operation.get("release", 0), waited)
        if needs := step.source.needs + ([] if step.after else order.needs):
            operation["needs"] = needs
        job["operations"].append(operation)
    return job


def _operation(step: OpenStep, index: int, ticks: Ticks) -> Record:
    machines = {machine: ticks.span(length) for machine, length in step.lengths.items()}
    operation = {"machines": machines, **keys_in_ticks("operation", step.facts, ticks)}
    if step.wait_after[0]:
        operation["lag"] = ticks.span(step.wait_after[0])
    if "setup" not in operation and (
        fixed := min(work.fixed for work in step.source.options.values())
    ):
        operation["setup"] = min(ticks.part(fixed), *machines.values())
    if operation.get("number") == str(index + 1):
        del operation["number"]
    if "release" in operation:
        operation["release"] = max(operation["release"], 0)
    if pieces := operation.pop("send_ahead", 0):
        operation["send_ahead"] = pieces * step.batch_factor
    if "attended" in step.facts:
        operation["attended"] = step.facts["attended"]
    if step.source.uses:
        operation["uses"] = step.source.uses
    if step.after != [index - 1][:index]:
        operation["after"] = [each + 1 for each in step.after]
    return operation | pin_and_progress(step.facts, next(iter(machines)), ticks)


def pin_and_progress(facts: dict[str, Any], machine: str, ticks: Ticks) -> Record:
    """They are on that machine, unless they name another."""
    operation = {}
    if "pin_start" in facts:
        operation["pin"] = {
            "machine": facts.get("pin_machine", machine),
            "start": ticks.moment(facts["pin_start"]),
        }
    elif "pin_machine" in facts:
        operation["pin"] = {"machine": facts["pin_machine"]}
    if "progress_start" in facts:
        fact = {key: facts[role] for role, key in OF_PROGRESS.items() if role in facts}
        times = {key: ticks.moment(fact[key]) for key in fact.keys() - {"machine"}}
        operation["progress"] = {"machine": machine, **fact, **times}
    return operation
