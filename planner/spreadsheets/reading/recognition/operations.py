"""Settles the order, the machine and the time of a table of operations: by evidence, or by asking."""

from itertools import groupby, product

from planner.spreadsheets.fields import LAYOUT_TIMES, ROW_TIMES, Cell
from planner.spreadsheets.reading import dates, values
from planner.spreadsheets.reading.columns import Column, filled_down
from planner.spreadsheets.reading.headers import REMOTE
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.recognition.layouts import MATRIX, matrix_columns
from planner.spreadsheets.reading.recognition.structure import (
    agree,
    counts_steps,
    determines,
    numbers_of,
)
from solvers.model.formatting import listing

_START_TO_END = "start_to_end"
_WHOLE = {"total", "expected_duration"}


def settle_order(draft: Draft, orders_elsewhere: bool) -> None:
    if (finer := _finer_orders(draft)) and not draft.is_saved:
        draft.drop("job")
        draft.ask_for("job", "Which column names the order?", finer)
        return
    if draft.has("job", "time_of"):
        return
    first, part = draft.table.columns[0], draft.column("routing")
    if likely := draft.rivals("job"):
        is_evident = all(determines(a.keys, b) for a in likely for b in likely if a is not b)
    elif not first.label and first not in draft.roles and not part:
        likely, is_evident = [first], True
    elif part and orders_elsewhere:
        return
    else:
        likely = _possible_orders(draft)
        is_evident = bool(likely) and _is_evident_order(draft, likely[0])
    if is_evident:
        draft.assign("job", likely[0])
    elif likely:
        none = "Each product is one order" if part else "None of them"
        draft.ask_for("job", "Which column names the order?", likely, none)


def _finer_orders(draft: Draft) -> list[Column]:
    """Where only first rows name an order, a name that comes again may be that of a product."""
    order = draft.column("job")
    if not order or order in draft.answered or "" not in order.keys:
        return []
    filled = list(map(bool, order.keys))
    alike = (c for c in draft.spare if list(map(bool, c.keys)) == filled and c.holds(Cell.NAME))
    finer = [c for c in alike if len(order.names) < len(c.names) == sum(filled)]
    return [*finer, order] if finer else []


def _possible_orders(draft: Draft) -> list[Column]:
    likely = draft.candidates("job") + [c for c in draft.columns("name") if c.header.may_be("job")]
    # In Spanish and Portuguese an OP is an order. No step's number comes back after another.
    steps = [
        c
        for c in draft.columns("step")
        if len(list(groupby(filled_down(c.keys)))) == len(c.names) > 1
    ]
    likely = (
        [*steps, *likely] if len(draft.table) > 5 else [*likely, *(c for c in steps if c.is_unique)]
    )
    if not (part := draft.column("routing")):
        return likely
    # An order has one product, unless it has lines. An id for each row is no order where rows are steps.
    has_steps = draft.has("step", "name") and not draft.has("route", "step_time")
    return [
        column
        for column in likely
        if determines(filled_down(column.keys), part)
        or ("sales" in column.header.terms and not has_steps)
        if len(column.names) > len(part.names) or column.header.may_be("job")
        if not (has_steps and column.is_unique and not part.is_unique)
    ]


def _is_evident_order(draft: Draft, column: Column) -> bool:
    """A weak header will do where the structure leaves no other reading."""
    header = column.header
    if not header.may_be("job") or header.unknown:
        return False
    if header.terms & {"reference", "batch"}:
        return "id" in header.terms or not column.holds(Cell.NUMBER)
    if header.terms == {"id"} and column.index == 0 and "" in column.keys:
        return True  # it stands only in the first of its rows
    if "sales" in header.terms and not draft.has_times:
        return True
    return column.is_unique and not (
        draft.has("routing", "machine", "step") or draft.rivals("machine")
    )


def settle_machine(draft: Draft, listed: set[str]) -> None:
    """`listed` are the machines that other tables name."""
    if draft.has("machine", "step_machine", *LAYOUT_TIMES):
        return
    if likely := draft.rivals("machine"):
        # A machine says more than its work centre, if every row has one.
        is_even = len({tuple(map(bool, column.keys)) for column in likely}) == 1
        found = [
            c for c in likely if is_even and all(determines(c.keys, other) for other in likely)
        ]
    else:
        is_list = len(set(draft.orders)) == len(draft.table)
        likely = [c for c in draft.candidates("machine") if not is_list or _may_be_machines(c)]
        likely += (
            draft.columns("name", "people", "family") if not is_list or draft.has("step") else []
        )
        found = [
            c
            for c in likely
            if c.names <= listed and (len(c.names) > 2 or not c.holds(Cell.NUMBER))
        ]
        likely.sort(
            key=lambda column: (not column.header.may_be("machine"), column.holds(Cell.NUMBER))
        )
        if is_list and not likely:
            return
    if found:
        draft.assign("machine", found[0])
    else:
        draft.ask_for(
            "machine", "Which column names the machine?", likely, "All work is on one machine"
        )


def _may_be_machines(column: Column) -> bool:
    """In a list of jobs: whether it could have the few names of a shop's machines."""
    few = len(column.names) <= max(len(column.cells) // 2, 4)
    small = column.mostly(lambda cell: not values.is_amount(cell) or values.number(cell) <= 20, 1)
    return column.header.may_be("machine") or (few and small)


def _matrix(draft: Draft) -> list[Column]:
    return [] if draft.has("machine") and draft.has("job", "routing") else matrix_columns(draft)


def _start_and_end(draft: Draft) -> list[Column]:
    timed = [
        c
        for c in draft.table.columns
        if c.is_dated and c.mostly(lambda x: ":" in values.text_of(x))
    ]
    starts = [column for column in timed if column.header.terms & {"start", "from"}]
    ends = [column for column in timed if column.header.terms & {"end", "to", "done"}]
    if starts and ends:
        return [starts[0], ends[0]]
    return timed if len(timed) == 2 and all(c.header.is_foreign for c in timed) else []


def time_options(draft: Draft) -> tuple[list[Column], list[Option]]:
    """The columns that may hold the time, and the other ways in which the table may give it."""
    rivals, others = [c for role in ROW_TIMES for c in draft.rivals(role)], []
    if columns := _matrix(draft):
        names = listing([f"“{column.title}”" for column in columns], 4)
        what = "orders" if draft.has("machine") else "machines"
        others.append(Option(MATRIX, f"{names} are {what}, with the time of each"))
    elif rivals:
        return rivals, []
    if ends := _start_and_end(draft):
        others.append(Option(_START_TO_END, f"From “{ends[0].title}” to “{ends[1].title}”"))
    # Beside a machine, a weaker header will do, since the times must be somewhere.
    least = [REMOTE] * (draft.has("machine") and draft.has("step", "name"))
    likely = [
        c for role in ROW_TIMES[1:] for c in draft.candidates(role) if not c.header.is_foreign
    ]
    likely += [*filter(draft.has_unit, draft.spare), *draft.candidates("duration", *least)]

    def is_day_number(cell: object) -> bool:
        return values.number(cell) > 1e7 and dates.date_from_number(values.number(cell)) is not None

    key = draft.column("job", "routing", "machine") or draft.table.columns[0]
    likely = [c for c in dict.fromkeys(likely) if c is not key and not c.mostly(is_day_number)]
    orders = draft.orders
    return sorted(likely, key=lambda c: bool(orders) and counts_steps(orders, c)), others


def settle_time(draft: Draft) -> None:
    for column in draft.columns("duration") if draft.orders and not draft.has("step") else ():
        # "Sec." is also short for a sequence.
        if (
            column.header.terms == {"time"}
            and column.header.unit == 1
            and counts_steps(draft.orders, column)
        ):
            draft.assign("step", column)
    if set(draft.answered.values()).isdisjoint(ROW_TIMES):
        _sort_out_totals(draft)
    likely, others = ([], []) if draft.has_times else time_options(draft)
    if not likely and not others:
        return
    # A weak header will do where the next column says "pieces an hour" or "minutes a piece".
    units = {
        c.index
        for c in draft.columns("unit")
        if c.mostly(lambda u: bool(values.unit(u).basis), 0.01)
    }
    told = [c for c in likely if c.index + 1 in units and c.header.may_be("duration")]
    told += [c for c in likely if c.header.terms == {"machine"} and draft.has_unit(c)]
    if len(told) == 1 and not draft.rivals("duration"):
        draft.assign("duration", *told)
        return
    answer = draft.ask_for(
        "duration", "Which column says how long the work takes?", likely, others=others
    )
    for column in draft.columns("duration"):
        draft.assign(next(filter(column.header.may_be, ROW_TIMES[1:]), "duration"), column)
    is_wide = len(_matrix(draft)) > 2 and not any(
        c.header.may_be("machine") for c in draft.table.columns
    )
    if answer == MATRIX or (answer is None and is_wide and not draft.has("step", "name")):
        draft.drop(*ROW_TIMES)
        draft.supposed.update(_matrix(draft) if answer is None else ())
        draft.assign("time_of" if draft.has("machine") else "time_on", *_matrix(draft))
    elif answer == _START_TO_END or (answer is None and not likely and _start_and_end(draft)):
        draft.supposed.update(_start_and_end(draft) if answer is None else ())
        for role, column in zip(("from", "to"), _start_and_end(draft), strict=True):
            draft.assign(role, column)
        draft.drop("done", "left", "percent_done", "scrap")  # they say what was made in that time


def _sort_out_totals(draft: Draft) -> None:
    """Keeps a total from being added to its own parts, by the identity that they satisfy."""
    times = draft.columns("duration") or draft.rivals("duration")
    each = draft.columns("unit_time") or draft.rivals("unit_time")
    if (times or each) and not any(
        c.header.terms & {"pieces", "quantity", "speed"} for c in draft.columns("rate")
    ):
        draft.drop("rate")  # beside a time, a "rate an hour" is money
    if not times or (not draft.has("duration") and len(times) == 1):  # which has been set aside
        return
    parts, quantity = (
        draft.columns("setup"),
        [*draft.columns("quantity"), *draft.rivals("quantity")],
    )
    unit = next((c.header.unit for c in (*times, *parts, *each) if c.header.unit), 60)
    fixed = [sum(row) for row in zip(*(numbers_of(c, unit) for c in parts), strict=True)]

    def is_total_of(total: Column, part: Column, pieces: list[float] | None) -> bool:
        run = numbers_of(part, unit)
        run = [time * n for time, n in zip(run, pieces, strict=True)] if pieces else run
        with_setup = map(sum, zip(run, fixed, strict=True)) if fixed else run
        return agree(numbers_of(total, unit), run) or agree(numbers_of(total, unit), with_setup)

    for total, part in product(times, [*each, *times]):
        for role, pieces in (
            ("duration", None),
            ("unit_time", quantity and numbers_of(quantity[0])),
        ):
            if (
                part is not total
                and (role == "unit_time" or part in times)
                and is_total_of(total, part, pieces or None)
            ):
                draft.drop("duration", "unit_time")
                draft.assign(role, part)
                return
    if len(whole := [c for c in times if c.header.terms & _WHOLE]) == 1:
        draft.drop("unit_time", "rate", *["setup"] * ("run" not in whole[0].header.terms))
        draft.assign("duration", whole[0])
    elif not draft.has("duration") or draft.has("unit_time", "rate"):
        draft.drop("duration", "unit_time", "rate")  # they are rivals, so the planner is asked
