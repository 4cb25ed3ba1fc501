"""Settles how numbers and dates are written, before any cell is read."""

from datetime import datetime, time
from statistics import median

from planner.spreadsheets.fields import Cell
from planner.spreadsheets.reading import dates, values
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.values import text_of


def settle_notation(book: Book, tables: list[Cells]) -> None:
    _settle_date_order(book, tables)
    for cells in tables:
        _settle_decimal_mark(book, cells)
        for column in cells.holding(Cell.SPAN):
            if _has_minutes_first(book, column):
                cells.minutes_first.add(column)
    if not book.exact:
        _settle_day_numbers(book, tables)
    if not book.is_ours:
        _settle_midnight(book, tables)


def _settle_midnight(book: Book, tables: list[Cells]) -> None:
    """A database writes each of its days as that day's midnight."""

    def is_midnight(cell: object) -> bool:
        moment = dates.when(cell, book.date_order)
        return isinstance(moment, datetime) and moment.time() == time()

    for cells in tables:
        for column in (c for c in cells.columns("due", "deadline") if c.mostly(is_midnight, 1)):
            answer = book.interview.ask(
                "midnight",
                f"All times in “{column.title}” are 00:00. By when is an order due?",
                [
                    Option("day", "By the end of that day"),
                    Option("moment", "Before that day begins"),
                ],
                assume="moment",
                formerly="moment",
            )
            if answer == "day" and not cells.has("due_time"):
                cells.whole_days.add(column)


def _settle_date_order(book: Book, tables: list[Cells]) -> None:
    written = [
        cell
        for cells in tables
        for column in cells.holding(Cell.MOMENT, Cell.DAY)
        for cell in column.distinct
    ]
    order: str | None = book.mapping.date_order or dates.date_order_of(written)
    if not order and (example := dates.ambiguous_date(written)):
        # Dates that the plan does not need are written in the same way.
        ignored = (
            c for cells in tables for c in cells.columns("ignore") if c.mostly(dates.is_date)
        )
        order = dates.date_order_of(cell for column in ignored for cell in column.distinct)
        order = order or book.interview.ask(
            "date_order",
            f"Does {example} have the day or the month first?",
            [Option("day first", "Day first"), Option("month first", "Month first")],
        )
    book.date_order = order or "day first"


def _settle_decimal_mark(book: Book, cells: Cells) -> None:
    columns = cells.holding(Cell.SPAN, Cell.NUMBER, Cell.PRIORITY, Cell.MOMENT)
    written = [cell for column in columns for cell in column.distinct]
    mark = book.mapping.decimal_mark or values.decimal_mark_of(written)
    if not mark and (example := values.ambiguous_number(written)):
        if cells.table.sheet.delimiter == "," and not any("," in str(cell) for cell in written):
            return  # where commas part the cells, a point is a decimal point
        used = "," if "," in example else "."
        whole, fraction = example.split(used)
        mark = book.interview.ask(
            "decimal_mark",
            f"In {cells.name}, is {example} thousands or a fraction?",
            [
                Option(used, f"A fraction: {whole} and {int(fraction)} thousandths"),
                Option(",.".replace(used, ""), f"Thousands: {whole}{fraction}"),
            ],
        )
    cells.decimal = mark or "."


def _has_minutes_first(book: Book, column: Column) -> bool:
    """Whether 45:00 is 45 minutes there. Elsewhere it is 45 hours."""
    header = column.header
    written = [cell for cell in column.sample if values.is_clock_like(cell)]
    if not written or header.unit == 3600:
        return False
    in_minutes = header.unit in (1, 60) or (not header.unit and _is_odoos(column))
    if in_minutes and all(isinstance(cell, str) and ":" in cell for cell in written):
        book.notes.append(f"In “{column.title}”, a time such as 45:30 is minutes and seconds.")
        return True
    # Excel takes a typed 45:00 for hours, whatever the header says.
    hours = median(values.amount(cell).number for cell in written) / 60
    is_written_out = all(isinstance(cell, str) and cell.count(":") != 1 for cell in written)
    if hours < (4 if in_minutes else 24) or is_written_out or header.speaks_for("lag", "queue"):
        return False
    example = "{}:{:02}".format(*divmod(round(values.amount(written[0]).number), 60))
    answer = book.interview.ask(
        "colon",
        f"Is {example} in “{column.title}” hours and minutes, or minutes and seconds?",
        [Option("hours", "Hours and minutes"), Option("minutes", "Minutes and seconds")],
        formerly="minutes" if in_minutes else "hours",
    )
    return answer == "minutes"


def _is_odoos(column: Column) -> bool:
    return bool(column.header.terms & {"expected_duration", "routing_duration"})


def _is_day_number(cell: object) -> bool:
    number = values.number(cell, values.decimal_mark_of([cell]) or ".")
    return not number or dates.date_from_number(number) is not None


def _settle_day_numbers(book: Book, tables: list[Cells]) -> None:
    """Dates may have lost their format, and show as numbers such as 46399 or 20270111."""
    moments = [(cells, column) for cells in tables for column in cells.holding(Cell.MOMENT)]
    has_dates = any(column.mostly(dates.is_date) for _, column in moments)
    has_units = any(c.header.unit for cells in tables for c in cells.holding(Cell.SPAN))
    for cells, column in moments:
        if "date" in column.header.terms and column.mostly(
            lambda cell: values.number(cell) > 1e6, 1
        ):
            cells.day_numbers.add(column)  # these are dates in some form, or else faults
        if column.header.unit or column.names <= {"0"} or not column.mostly(_is_day_number, 0.95):
            continue
        example = next(cell for cell in column.distinct if text_of(cell) != "0")
        is_evident = has_dates or has_units or "date" in column.header.terms or column.has_days
        answer = is_evident or book.interview.ask(
            "day_numbers",
            f"Is {text_of(example)} in “{column.title}” a date that has lost its format?",
            [
                Option("dates", "Yes, these are dates"),
                Option("numbers", "No, these are plain numbers"),
            ],
            formerly="numbers",
        )
        if answer != "numbers":
            cells.day_numbers.add(column)
