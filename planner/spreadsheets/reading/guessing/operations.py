"""Settles the order, the machine and the time of a table of operations: by evidence, or by asking."""

import itertools

from planner.spreadsheets.fields import LAYOUT_TIMES, Cell
from planner.spreadsheets.reading import dates, values
from planner.spreadsheets.reading.columns import Column, filled_down
from planner.spreadsheets.reading.guessing import layouts
from planner.spreadsheets.reading.guessing.draft import Draft, holds, is_dated
from planner.spreadsheets.reading.guessing.structure import agree, determines, numbers_of
from planner.spreadsheets.reading.questions import NONE, Interview, Option
from solvers.model.formatting import listing

_MATRIX, _START_TO_END = "matrix", "start_to_end"


def chosen(answer: Column | str | None) -> Column | None:
    return answer if isinstance(answer, Column) else None


def settle_order(draft: Draft, interview: Interview, orders_elsewhere: bool) -> None:
    if draft.has("job", "time_of"):
        return
    first, product = draft.table.columns[0], draft.column("routing")
    if rivals := draft.rivals("job"):
        alike = all(determines(a.keys, b) for a in rivals for b in rivals if a is not b)
        likely = rivals[:1] if alike else rivals
    elif not first.label and first not in draft.roles and not product:
        likely, alike = [first], True
    elif product and orders_elsewhere:
        return
    else:
        likely = _possible_orders(draft)
        alike = bool(likely) and _is_evident_order(draft, likely[0])
    if alike:
        draft.assign("job", likely[0])
    elif likely:
        others = [Option(NONE, "Each product is one order" if product else "None of them")]
        text = "Which column names the order?"
        draft.assign("job", chosen(draft.ask_for_column(interview, "order", text, likely, others)))


def _possible_orders(draft: Draft) -> list[Column]:
    likely = draft.candidates("job")
    likely.sort(key=lambda c: c.header.claims["job"].tier if "job" in c.header.claims else 99)
    if (name := draft.column("name")) and "job" in name.header.claims:
        likely.append(name)
    if not (product := draft.column("routing")):
        # In Portuguese an OP is an order, and steps are not numbered throughout the table.
        likely += [column for column in draft.columns("step") if column.is_unique]
        return likely
    # An order has one product. An id for each row is no order where the rows are steps.
    has_steps = draft.has("step", "name")
    return [
        column
        for column in likely
        if determines(filled_down(column.keys), product)
        and (len(column.names) > len(product.names) or "job" in column.header.claims)
        and not (has_steps and column.is_unique and not product.is_unique)
    ]


def _is_evident_order(draft: Draft, column: Column) -> bool:
    """A weak header will do where the structure leaves no other reading."""
    header = column.header
    if "job" not in header.claims or header.unknown:
        return False
    if header.terms & {"reference", "batch"}:
        return "id" in header.terms or not holds(column, Cell.NUMBER)
    if header.terms == {"id"} and column.index == 0 and "" in column.keys:
        return True  # it stands only in the first of its rows
    is_list = not draft.has("routing", "machine", "step") and column.is_unique
    return is_list and not draft.rivals("machine")


def settle_machine(draft: Draft, interview: Interview) -> None:
    if draft.has("machine", *LAYOUT_TIMES):
        return
    if likely := draft.rivals("machine"):
        # A machine says more than its work centre, if every row has one.
        is_even = len({tuple(map(bool, column.keys)) for column in likely}) == 1
        for column in likely:
            if is_even and all(determines(column.keys, other) for other in likely):
                draft.assign("machine", column)
                return
    else:
        is_list = len(set(draft.orders)) == len(draft.table)
        likely = [c for c in draft.candidates("machine") if not is_list or _may_be_machines(c)]
        if not is_list or draft.has("step"):
            likely += draft.columns("name", "people")
        elif not likely:
            return
    one = [Option(NONE, "All work is on one machine")]
    text = "Which column names the machine?"
    draft.assign("machine", chosen(draft.ask_for_column(interview, "machine", text, likely, one)))


def _may_be_machines(column: Column) -> bool:
    """In a list of jobs: whether it could have the few names of a shop's machines."""
    if "machine" in column.header.claims:
        return True
    few = len(column.names) <= max(len(column.cells) // 2, 4)
    small = column.mostly(lambda cell: not values.is_amount(cell) or values.number(cell) <= 20, 1)
    return few and small


def take_matrix(draft: Draft, machines: set[str]) -> None:
    """Where no question is needed."""
    totals = [column for column in draft.columns("duration") if "total" in column.header.terms]
    if totals and not draft.has("machine") and layouts.matrix_columns(draft):
        draft.drop("duration")
    if draft.has_times or draft.rivals("machine") or len(draft.rivals("duration")) > len(totals):
        return
    if draft.has("machine"):
        columns = layouts.matrix_columns(draft, {"job", "order", "product"})
        if all(column.header.numbered for column in columns) and not draft.has("job", "routing"):
            draft.assign("time_of", *columns)
    elif layouts.is_evident_matrix(draft, columns := layouts.matrix_columns(draft), machines):
        draft.assign("time_on", *columns)


def time_options(draft: Draft) -> tuple[list[Column], list[Option]]:
    """The columns that may hold the time, and the other ways in which the table may give it."""
    rivals = [c for role in ("duration", "unit_time", "rate") for c in draft.rivals(role)]
    if rivals and not _matrix(draft):
        return rivals, []
    others = []
    if columns := _matrix(draft):
        names = listing([f"“{column.title}”" for column in columns], 4)
        what = "orders" if draft.has("machine") else "machines"
        others.append(Option(_MATRIX, f"{names} are {what}, with the time of each"))
    if ends := _start_and_end(draft):
        others.append(Option(_START_TO_END, f"From “{ends[0].title}” to “{ends[1].title}”"))
    key = draft.column("job", "routing", "machine") or draft.table.columns[0]
    likely = [c for role in ("unit_time", "rate") for c in draft.candidates(role)]
    likely = [column for column in likely if not column.header.is_foreign]
    likely += [*filter(draft.has_unit, draft.spare), *draft.candidates("duration")]
    return [
        c for c in dict.fromkeys(likely) if c is not key and not c.mostly(_is_day_number)
    ], others


def _is_day_number(cell: object) -> bool:
    return values.number(cell) > 1e7 and dates.date_from_number(values.number(cell)) is not None


def _matrix(draft: Draft) -> list[Column]:
    if draft.has("machine") and draft.has("job", "routing"):
        return []
    return layouts.matrix_columns(draft)


def _start_and_end(draft: Draft) -> list[Column]:
    timed = [
        column
        for column in draft.table.columns
        if is_dated(column) and column.mostly(lambda cell: ":" in values.text_of(cell))
    ]
    starts = [column for column in timed if column.header.terms & {"start", "from"}]
    ends = [column for column in timed if column.header.terms & {"end", "to", "done"}]
    if starts and ends:
        return [starts[0], ends[0]]
    return timed if len(timed) == 2 and all(c.header.is_foreign for c in timed) else []


def settle_time(draft: Draft, interview: Interview) -> None:
    if "duration" not in draft.answered:
        _sort_out_totals(draft)
    if draft.has_times:
        return
    likely, others = time_options(draft)
    if not likely and not others:
        return
    # A weak header will do where the next column says "pieces an hour" or "minutes a piece".
    units = {
        c.index
        for c in draft.columns("unit")
        if c.mostly(lambda u: bool(values.unit(u).basis), 0.01)
    }
    told = [c for c in likely if c.index + 1 in units and "duration" in c.header.claims]
    told += [c for c in likely if c.header.terms == {"machine"} and draft.has_unit(c)]
    if len(told) == 1 and not draft.rivals("duration"):
        draft.assign("duration", *told)
        return
    text = "Which column says how long the work takes?"
    options = [*others, Option(NONE, "None of them")]
    answer = draft.ask_for_column(interview, "time", text, likely, options)
    if answer == _MATRIX:
        draft.assign("time_of" if draft.has("machine") else "time_on", *_matrix(draft))
    elif answer == _START_TO_END:
        start, end = _start_and_end(draft)
        draft.assign("from", start)
        draft.assign("to", end)
        draft.drop("done", "left", "percent_done")  # they say what was made in that time


def _sort_out_totals(draft: Draft) -> None:
    """Keeps a total from being added to its own parts."""
    times = draft.columns("duration") or draft.rivals("duration")
    if not draft.has("duration") and len(times) == 1:
        return  # it has been set aside
    if times and not any(
        c.header.terms & {"pieces", "quantity", "speed"} for c in draft.columns("rate")
    ):
        draft.drop("rate")  # beside a time, a "rate an hour" is money
    parts = draft.columns("setup")
    quantity = draft.column("quantity") or next(iter(draft.rivals("quantity")), None)
    each = draft.columns("unit_time") or draft.rivals("unit_time")
    unit = next((c.header.unit for c in (*times, *parts, *each) if c.header.unit), 60)
    if not times:
        return
    fixed = [sum(row) for row in zip(*(numbers_of(c, unit) for c in parts), strict=True)]

    def is_total_of(total: Column, part: Column, pieces: list[float] | None) -> bool:
        run = numbers_of(part, unit)
        run = [time * n for time, n in zip(run, pieces, strict=True)] if pieces else run
        with_setup = map(sum, zip(run, fixed, strict=True)) if fixed else run
        return agree(numbers_of(total, unit), run) or agree(numbers_of(total, unit), with_setup)

    pieces = numbers_of(quantity) if quantity else None
    for total, part in itertools.product(times, [*each, *times]):
        for role, factor in (("duration", None), ("unit_time", pieces)):
            fits = part is not total and (role == "unit_time" or part in times)
            if fits and is_total_of(total, part, factor):
                draft.drop("duration", "unit_time")
                draft.assign(role, part)
                return
    whole = [c for c in times if c.header.terms & {"total", "expected_duration"}]
    if len(whole) == 1:
        draft.drop("unit_time", "rate", *(["setup"] if "run" not in whole[0].header.terms else []))
        draft.assign("duration", whole[0])
    elif not draft.has("duration") or draft.has("unit_time", "rate"):
        draft.drop("duration", "unit_time", "rate")  # they are rivals, so the planner is asked
