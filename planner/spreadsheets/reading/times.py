"""Works out each row's time from its parts: fixed ones, a time a piece or a batch, and rates."""

from datetime import date
from statistics import median

from planner.spreadsheets.fields import ROLES, ROW_TIMES
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.records import Work
from planner.spreadsheets.reading.tick_scaling import instant
from planner.spreadsheets.reading.units import unit_column
from planner.spreadsheets.reading.values import is_blank
from solvers.model.formatting import listing

_PER_ORDER, _PER_PIECE, _FULL_BATCHES, _PRO_RATA = "order", "piece", "batch", "pro_rata"


def seconds(cells: Cells, column: Column) -> list[float | None]:
    """A column of times, each by its own unit, the one beside it, or the column's."""
    default, units = cells.units.get(column, 1), unit_column(cells, column)
    return [
        amount and amount.number * (amount.seconds or (unit.seconds if unit else default))
        for amount, unit in zip(cells[column], cells[units] if units else cells.blanks, strict=True)
    ]


def summed(cells: Cells, role: str) -> list[float | None]:
    """The sum of all columns of the role, and None where all are empty."""
    columns = [seconds(cells, column) for column in cells.columns(role)]
    if len(columns) < 2:
        return columns[0] if columns else list(cells.blanks)
    return [
        None if row.count(None) == len(row) else sum(filter(None, row))
        for row in zip(*columns, strict=True)
    ]


def settle_basis(cells: Cells, quantities: set[float], tables: list[Cells]) -> str:
    """Whether a plain time is for a whole order, a piece or a batch. `quantities` are the orders'."""
    column = cells.column("duration", "time_on", "step_time", "route")
    if column is None or cells.book.is_ours:
        return _PER_ORDER
    terms, units = column.header.terms, unit_column(cells, column)
    # An answer to another open question may yet bring a quantity, or the pieces that a time is for.
    questions = cells.book.interview.questions.values()
    offered = {o.value for q in questions if q.state != "settled" for o in q.options}
    may_be_sized = not quantities and "quantity" in offered and cells.book.interview.is_waiting
    is_told = bool(
        cells.has("unit_time", "rate", "basis")
        or not (quantities - {1} or may_be_sized)
        or terms & {"total", "expected_duration"}
        or (units and any(unit and unit.basis for unit in cells[units]))  # in some of the rows
    )
    is_answered = (
        "time_for" in cells.book.interview.answers and sum(t.has_steps for t in tables) == 1
    )
    if is_told and not is_answered:
        return _PER_ORDER
    options = [Option(_PER_ORDER, "For the whole order"), Option(_PER_PIECE, "For one piece")]
    evident = None
    if size := cells.column("base_quantity", "cycle_quantity", "batch_size"):
        per = f"For the pieces in “{size.title}”"
        options += [
            Option(_PRO_RATA, f"{per}, and less for fewer"),
            Option(_FULL_BATCHES, f"{per}, and as long for fewer"),
        ]
        evident = {"base_quantity": _PRO_RATA, "cycle_quantity": _FULL_BATCHES}.get(
            cells.roles[size]
        )
        evident = evident or (_FULL_BATCHES if "a_batch" in terms else None)
    elif cells.has("job", "quantity") and _is_for_the_order(cells, column):
        evident = _PER_ORDER
    if not size and "base_quantity" in offered:
        options.append(Option(_PRO_RATA, f"For the column that I mark “{ROLES['base_quantity']}”"))
    what = f"“{column.title}”" if cells.roles[column] == "duration" else "each time"
    text = f"For how many pieces is {what} ({column.examples})?"
    answer = cells.book.interview.ask(
        "time_for",
        text,
        options,
        evident=evident,
        assume=_PER_ORDER if may_be_sized else None,
        formerly=_PER_ORDER,
    )
    return answer or _PER_ORDER


def settle_allowance(book: Book, tables: list[Cells]) -> None:
    for cells in (cells for cells in tables if any(cells["allowance"])):
        [column] = cells.columns("allowance")
        answer = book.interview.ask(
            "allowance",
            f"Are more pieces made to allow for “{column.title}” ({column.examples})?",
            [
                Option("add", "Yes, that many per cent more"),
                Option("included", "No, the quantity has them"),
            ],
            evident="add" if "allowance" in book.interview.answers.values() else None,
            assume="add",
        )
        if answer == "included":
            cells[column][:] = cells.blanks


def _is_for_the_order(cells: Cells, column: Column) -> bool:
    """One product's time grows with its quantity. Where no product repeats, the header must tell."""
    if not cells.has("job"):
        return False
    seen: dict[tuple[object, ...], tuple[float, float]] = {}
    same = grown = 0
    times = seconds(cells, column) if cells.roles[column] != "route" else cells.blanks
    labels = [c.keys for c in cells.columns("routing", "machine", "step", "name")]
    rows = zip(cells["quantity"], times, *labels, strict=True) if cells.has("routing") else ()
    for quantity, time, *key in rows:
        if quantity and time:
            other_quantity, other_time = seen.setdefault(tuple(key), (quantity, time))
            if other_quantity != quantity:
                same += time == other_time
                grown += (time - other_time) * (quantity - other_quantity) > 0
    if same or grown:
        return grown > 4 * same
    terms = column.header.terms
    has_unit = column in cells.units and not cells.book.interview.is_waiting
    is_short = has_unit and median([t for t in times if t] or [0]) < 300
    is_rate_like = terms & {"run", "standard", "machine", "a_batch"} or (
        "operation" in terms and "duration" not in terms
    )
    return not is_short and ("planned" in terms or not is_rate_like) and not column.header.unknown


def with_basis(time: float, basis: str, size: float | None = None, fixed: float = 0) -> Work:
    if basis == _PER_ORDER:
        return Work(fixed, time)
    if basis.isdigit():
        return Work(fixed, 0, time, int(basis))
    return Work(fixed, 0, time, 1 if basis == _PER_PIECE else size or 1, basis == _FULL_BATCHES)


def row_work(cells: Cells, basis: str) -> list[Work | None]:
    """The work of each row of a table of operations, and None where it has no time at all."""
    if cells.has("from") and cells.has("to") and not cells.has("duration", "unit_time", "rate"):
        return [_between(cells, row) for row in range(len(cells.table))]
    size_column = cells.column("base_quantity", "cycle_quantity", "batch_size")
    sizes = cells[size_column] if size_column else cells.blanks
    fixed, bases = summed(cells, "setup"), cells["basis"]
    works: list[Work | None] = [None if time is None else Work(time) for time in fixed]
    for column in cells.columns("duration", "unit_time", "rate"):
        role, units = cells.roles[column], unit_column(cells, column)
        own = {"duration": basis, "unit_time": _piece_basis(cells, column), "rate": "rate"}[role]
        pieces, unit_cells = column.header.pieces, cells[units] if units else cells.blanks
        numbers = cells[column] if role == "rate" else seconds(cells, column)
        for row, (number, unit, size) in enumerate(zip(numbers, unit_cells, sizes, strict=True)):
            if number is None:
                continue
            kind = (unit and unit.basis) or (role != "rate" and bases[row]) or own
            if kind == "rate":
                period = unit.seconds if unit else cells.units.get(column, 1)
                rate = number if role == "rate" else cells[column][row].number
                if not rate:
                    cells.fault(row, column, "is not a rate above 0")
                work = Work(each=period, pieces=rate or 1)
            elif (count := max(pieces, unit.pieces if unit else 1)) > 1:
                work = Work(each=number, pieces=count)
            else:
                work = with_basis(number, kind, size)
            works[row] = added(before, work) if (before := works[row]) else work
    for row, left in enumerate(summed(cells, "time_left") if cells.has("time_left") else ()):
        if left is not None:
            works[row] = Work(((fixed[row] or 0) + left) if left else 0)
    _refuse_words(cells)
    _warn_of_bare_setups(cells, fixed)
    return works


def _warn_of_bare_setups(cells: Cells, fixed: list[float | None]) -> None:
    runs = [column.keys for column in cells.columns(*ROW_TIMES)]
    rows = [
        row
        for row, time in enumerate(fixed if runs else ())
        if time and not any(k[row] for k in runs)
    ]
    if rows:
        numbers = listing([str(cells.table.numbers[row]) for row in rows], 3)
        cells.book.warnings.append(
            f"{cells.name}: a setup stands with no run time in row {numbers}."
        )


def _piece_basis(cells: Cells, column: Column) -> str:
    if cells.has("base_quantity"):
        return _PRO_RATA
    is_cycle = bool(column.header.terms & {"cycle", "a_cycle"})
    has_loads = cells.has("cycle_quantity") or (
        is_cycle and cells.has("batch_size") and _has_quantity(cells)
    )
    return _FULL_BATCHES if has_loads and "a_piece" not in column.header.terms else _PER_PIECE


def _has_quantity(cells: Cells) -> bool:
    return cells.has("quantity") or not cells.has("job")


def added(one: Work, other: Work) -> Work:
    by_pieces = other if other.each else one
    each = one.each / one.pieces * by_pieces.pieces + other.each
    return Work(one.fixed + other.fixed, one.whole + other.whole, each, *by_pieces[3:])


def _between(cells: Cells, row: int) -> Work | None:
    start, end = cells["from"][row], cells["to"][row]
    if start is None or end is None:
        return None
    if isinstance(start, date) and isinstance(end, date):
        first, last = instant(start), instant(end)
        if bool(first.tzinfo) == bool(last.tzinfo) and first <= last:
            return Work(whole=(last - first).total_seconds())
    elif not isinstance(start, date) and not isinstance(end, date) and start <= end:
        return Work(whole=end - start)
    cells.fault(row, "to", "is not a time after the start")
    return None


def _refuse_words(cells: Cells) -> None:
    """As the time of a step, "n/a" is not the same as no time."""
    for column in cells.columns("duration", "unit_time", "rate", "setup"):
        words = {
            c
            for c in set(column.cells)
            if is_blank(c) and c.strip().casefold() in ("n/a", "na", "nan")
        }
        for row, cell in enumerate(column.cells if words else ()):
            if cell in words:
                cells.fault(row, column, "is not a length of time")
