"""Checks the lesser roles of a table against its structure, once its orders are known."""

from planner.spreadsheets.fields import ROW_TIMES, Cell
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.questions import NONE, Option
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.recognition.structure import (
    counts_steps,
    determines,
    numbers_of,
    rises,
)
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
_DOUBTFUL = 0.4  # the least score at which a column is asked about unprompted


def _operation_keys(draft: Draft) -> list[tuple[str, ...]]:
    columns = draft.columns("branch", "step", "name", "machine", "duration", "unit_time")
    return list(zip(draft.orders, *(column.keys for column in columns), strict=True))


def settle_components(draft: Draft) -> None:
    """An order has one product, so a material that changes from row to row is a component."""
    if not draft.has("job"):
        return
    orders, products = draft.orders, [*draft.columns("routing"), *draft.ranked("routing")]
    if varying := [column for column in products if not determines(orders, column)]:
        # Components repeat an operation's row. The lines of an order do not, and start their steps anew.
        step, column = draft.column("step"), varying[0]
        is_line = (
            "material" not in column.header.terms
            and draft.has("machine")
            and not draft.has("branch")
            and determines(_operation_keys(draft), column)
            and not (step and determines(zip(orders, step.keys, strict=True), column))
        )
        draft.replace("routing", next((c for c in products if c not in varying), None))
        draft.assign("branch" if is_line else "component", column)
    for column in draft.columns("name"):  # "Description" may as well describe the product
        if not column.header.terms & {"operation", "step", "task"} and determines(orders, column):
            draft.drop("name")


def settle_lines(draft: Draft) -> None:
    """In a list of sales orders, a line's number belongs to its name."""
    order = draft.column("job")
    if order and not order.header.speaks_for("job") and not draft.has("line"):
        found = [*draft.columns("branch"), *draft.ranked("line", _DOUBTFUL)]
        draft.assign("line", *(c for c in found[:1] if c.holds(Cell.STEP)))


def settle_steps(draft: Draft) -> None:
    """Asks only where a column's numbers would put the steps in another order than the rows."""
    orders = draft.orders
    if step := draft.column("step"):
        is_sure = (
            draft.is_saved or step in draft.answered or step.header.terms & {"sequence", "step"}
        )
        if is_sure or rises(orders, step) or counts_steps(orders, step):
            return
        draft.drop("step")
    found = [
        c
        for c in draft.candidates("step")
        if c.header.speaks_for("step") or counts_steps(orders, c)
    ]
    if likely := [column for column in found if not rises(orders, column)]:
        draft.ask_for("step", "Which column gives the order of the steps?", likely, "The rows do")
    elif draft.is_foreign:
        draft.assign("step", *(c for c in found[:1] if c not in draft.supposed))


def take_by_values(draft: Draft) -> None:
    """Some cells say what they are, whatever their header."""
    for column in draft.columns(*ROW_TIMES, "setup"):
        beside = (
            c for c in draft.spare if c.index == column.index + 1 and not c.holds(Cell.NUMBER)
        )
        draft.assign(
            "unit", *(c for c in beside if c.mostly(values.unit, 1) and not column.header.unit)
        )


def settle_further_times(draft: Draft) -> None:
    """Such as "Inspection (min)", which may be part of the work, or of no concern to the plan."""
    time = draft.column(*ROW_TIMES)
    if not time or time.header.terms & {"total", "expected_duration"} or not draft.has("machine"):
        return
    likely = [
        column
        for column in (
            *draft.spare,
            *(c for c in draft.table.columns if c in draft.supposed),
        )
        if draft.has_unit(column)
        or ("time" in column.header.terms and column.header.terms <= _OF_FURTHER_TIMES)
        if not column.header.speaks_for("duration") and column.mostly(values.is_amount, 1)
        if any(numbers_of(column))
    ]
    if set(likely) - draft.supposed:
        options = [Option(column.letter, f"“{column.title}”", column.examples) for column in likely]
        what = "it" if time in draft.supposed else f"“{time.title}”"
        text = f"Which of these are further time on the machine, such as a setup, to be added to {what}?"
        answer = draft.ask("add", text, [*options, Option(NONE, "None of them")], several=True)
        draft.assign("setup", *(c for c in likely if c.letter in (answer or "").split(",")))


def settle_quantity(draft: Draft, is_needed: bool) -> None:
    """`is_needed` says that some time may be given a piece, and no other table has a quantity."""
    keys = _operation_keys(draft) if draft.has("component") else None

    def of_the_order(columns: list[Column]) -> list[Column]:
        """A component's quantity differs among the rows of one operation."""
        return [column for column in columns if keys is None or determines(keys, column)]

    if of_the_order(draft.columns("quantity")):
        return
    draft.drop("quantity")
    best = of_the_order(draft.rivals("quantity")) or of_the_order(draft.ranked("quantity"))[:1]
    instead = draft.column("left", *["batch_size"] * draft.has("job"))
    if best and (not is_needed or all(column.keys == best[0].keys for column in best)):
        draft.assign("quantity", best[0])
    elif is_needed and not best and instead:
        draft.drop(*["done", "scrap"] * (draft.roles[instead] == "left"))
        draft.assign("quantity", instead)
    elif is_needed and set(likely := best or draft.candidates("quantity")) - draft.supposed:
        draft.ask_for(
            "quantity", "Which column is the quantity to make?", likely, "Each order is one piece"
        )


def settle_dates(draft: Draft, due_elsewhere: bool) -> None:
    for role, text in _DATE_QUESTIONS.items():
        likely = [] if draft.has(role) else draft.rivals(role)
        if likely and all(column.keys == likely[0].keys for column in likely):
            draft.assign(role, *likely[: len(likely) > 1])  # the planner has set a single one aside
            continue
        if not (likely or due_elsewhere or draft.has(role, "deadline")) and role == "due":
            likely = [
                column
                for column in draft.candidates(role)
                if column.is_dated or (column.has_days and column.header.may_be(role))
            ]
        if set(likely) - draft.supposed:
            draft.ask_for(role, text, likely)
        day = draft.column(role, *["deadline"] * (role == "due"))
        draft.drop(*[f"{role}_time"] * (not day or not day.is_dated))


def settle_status(draft: Draft) -> None:
    """Values such as "Closed" under a header that is not known must not be planned unasked."""
    likely = [
        column
        for column in ([] if draft.has("status", "finished") else draft.candidates("status"))
        if not column.header.speaks_for("status") and not column.holds(Cell.NUMBER)
        if column.mostly(lambda cell: is_closed(values.text_of(cell)) is not None)
        if any(is_closed(name) for name in list(column.names)[:50])
    ]
    coded = [  # C for closed beside O for open
        column
        for column in ([] if draft.has("status", "finished") else draft.table.columns)
        if {"c", "o"} <= column.names and max(map(len, column.names)) == 1
        if draft.roles.get(column, "component") == "component" and column not in draft.answered
    ]
    if likely or coded:
        text = "Which column says whether the work is still open?"
        draft.ask_for("status", text, likely + coded)


def take_blank_progress(draft: Draft) -> None:
    """Such columns are empty in a first export. The mapping is kept, and tomorrow they are filled."""
    for column in (c for c in draft.table.columns if c not in draft.roles and not c.sample):
        terms, roles = column.header.terms, ["began", "ended"]
        if {"time", "date"} & terms == {"time"}:  # beside a column for the day
            roles += [f"{role}_time" for role in roles if draft.has(role)]
        roles += ["done", "scrap"] * (draft.has("quantity") and "quantity" in terms)
        roles += ["release"] * ("material" in terms)
        if found := [
            role for role in roles if column.header.speaks_for(role) and not draft.has(role)
        ]:
            draft.assign(found[0], column)
