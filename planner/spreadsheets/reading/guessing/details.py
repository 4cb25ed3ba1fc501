"""Checks the lesser roles of a table against its structure, once its orders are known."""

from planner.spreadsheets.fields import ROW_TIMES, Cell
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.guessing.draft import Draft, holds, is_dated
from planner.spreadsheets.reading.guessing.operations import chosen
from planner.spreadsheets.reading.guessing.structure import (
    counts_steps,
    determines,
    numbers_of,
    rises,
)
from planner.spreadsheets.reading.questions import NONE, Interview, Option
from planner.spreadsheets.reading.vocabulary import is_closed

_OF_FURTHER_TIMES = {
    "time",
    "duration",
    "standard",
    "planned",
    "production",
    "equipment",
    "machine",
    "setup",
    "handling",
}
_DATE_QUESTIONS = {
    "due": "Which column is the due date?",
    "release": "Which column is the date before which an order cannot start?",
}


def settle_components(draft: Draft) -> None:
    """An order has one product, so a material that changes from row to row is a component."""
    if not draft.has("job"):
        return
    orders = draft.orders
    products = [*draft.columns("routing"), *draft.claimants("routing")]
    varying = [column for column in products if not determines(orders, column)]
    if len(orders) > len(set(orders)) and varying:
        draft.drop("routing")
        # Several products with steps of their own are the lines of one order.
        is_line = "material" not in varying[0].header.terms and _has_own_steps(draft, varying[0])
        draft.assign("branch" if is_line and not draft.has("branch") else "component", varying[0])
        draft.assign("routing", next((c for c in products if c not in varying), None))
    for column in draft.columns("name"):
        # "Description" may as well describe the product.
        if not column.header.terms & {"operation", "step", "task"} and determines(orders, column):
            draft.drop("name")


def _operation_keys(draft: Draft) -> list[tuple[str, ...]]:
    columns = draft.columns("branch", "step", "name", "machine", "duration", "unit_time")
    return list(zip(draft.orders, *(column.keys for column in columns), strict=True))


def _has_own_steps(draft: Draft, column: Column) -> bool:
    """Components repeat an operation's row. Lines do not, and start their steps anew."""
    if not draft.has("machine") or not determines(_operation_keys(draft), column):
        return False
    step = draft.column("step")
    return not step or not determines(zip(draft.orders, step.keys, strict=True), column)


def settle_steps(draft: Draft, interview: Interview) -> None:
    """Asks only where a column's numbers would put the steps in another order than the rows."""
    orders, step = draft.orders, draft.column("step")
    if step and not draft.is_saved and "step" not in draft.answered:
        is_code = not step.header.terms & {"sequence", "step"}
        if not is_code or rises(orders, step) or counts_steps(orders, step):
            return
        draft.drop("step")
    elif step:
        return
    likely = [
        column
        for column in draft.candidates("step")
        if (column.header.speaks_for("step") or counts_steps(orders, column))
        and not rises(orders, column)
    ]
    if likely:
        text, rows = "Which column gives the order of the steps?", Option(NONE, "The rows do")
        draft.assign("step", chosen(draft.ask_for_column(interview, "step", text, likely, [rows])))


def settle_further_times(draft: Draft, interview: Interview) -> None:
    """Such as "Inspection (min)", which may be part of the work, or of no concern to the plan."""
    time = draft.column(*ROW_TIMES)
    if not time or time.header.terms & {"total", "expected_duration"} or not draft.has("machine"):
        return
    likely = [
        column
        for column in draft.spare
        if draft.has_unit(column)
        or ("time" in column.header.terms and column.header.terms <= _OF_FURTHER_TIMES)
        if not column.header.speaks_for("duration") and column.mostly(values.is_amount, 1)
        if any(numbers_of(column))
    ]
    if not likely:
        return
    options = [Option(column.letter, f"“{column.title}”", column.examples) for column in likely]
    text = f"Which of these are further time on the machine, to be added to “{time.title}”?"
    answer = draft.ask(
        interview, "add", text, [*options, Option(NONE, "None of them")], several=True
    )
    draft.assign("setup", *(c for c in likely if c.letter in (answer or "").split(",")))


def settle_quantity(draft: Draft, interview: Interview, is_needed: bool) -> None:
    """`is_needed` says that some time is given a piece, and no other table has a quantity."""
    keys = _operation_keys(draft) if draft.has("component") else None

    def is_the_orders(column: Column) -> bool:
        """A component's quantity differs among the rows of one operation."""
        return keys is None or determines(keys, column)

    if given := draft.column("quantity"):
        if is_the_orders(given):
            return
        draft.drop("quantity")
    best = [c for c in draft.rivals("quantity") if is_the_orders(c)]
    best = best or [c for c in draft.claimants("quantity") if is_the_orders(c)][:1]
    if best and (not is_needed or all(column.keys == best[0].keys for column in best)):
        draft.assign("quantity", best[0])
    elif is_needed and not best and draft.has("left"):
        draft.rename("left", "quantity")
    elif is_needed and not best and draft.has("batch_size") and draft.has("job"):
        draft.rename("batch_size", "quantity")
    elif is_needed and (likely := best or draft.candidates("quantity")):
        text, one = "Which column is the quantity to make?", Option(NONE, "Each order is one piece")
        draft.assign(
            "quantity", chosen(draft.ask_for_column(interview, "quantity", text, likely, [one]))
        )


def settle_dates(draft: Draft, interview: Interview, due_elsewhere: bool) -> None:
    for role, text in _DATE_QUESTIONS.items():
        if draft.has(role):
            continue
        likely = draft.rivals(role)
        if len(likely) > 1 and all(column.keys == likely[0].keys for column in likely):
            draft.assign(role, likely[0])
            continue
        if len(likely) == 1:  # the planner has set it aside
            continue
        if not likely and role == "due" and not due_elsewhere and not draft.has("deadline"):
            likely = [column for column in draft.candidates(role) if is_dated(column)]
        if likely:
            draft.assign(role, chosen(draft.ask_for_column(interview, role, text, likely)))
    for role in ("release", "due"):
        dates = draft.column(role, *(["deadline"] if role == "due" else []))
        if not dates or not is_dated(dates):
            draft.drop(f"{role}_time")


def settle_status(draft: Draft, interview: Interview) -> None:
    """Values such as "Closed" under a header that is not known must not be planned unasked."""
    if draft.has("status", "finished"):
        return
    likely = [
        column
        for column in draft.candidates("status")
        if not column.header.speaks_for("status")
        and not holds(column, Cell.NUMBER)
        and column.mostly(lambda cell: is_closed(values.text_of(cell)) is not None)
        and any(is_closed(name) for name in list(column.names)[:50])
    ]
    if likely:
        text = "Which column says whether the work is still open?"
        draft.assign("status", chosen(draft.ask_for_column(interview, "status", text, likely)))
