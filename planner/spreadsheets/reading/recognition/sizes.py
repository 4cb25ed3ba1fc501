"""Finds the column with the weight or size of the work. A weight in kilograms is no priority."""

from planner.spreadsheets.fields import SIZE_LIMITS, Cell
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.recognition.draft import Draft
from planner.spreadsheets.reading.values import measure, measure_in
from planner.spreadsheets.reading.vocabulary import plain

_OF_SIZES = {
    *(
        "weight",
        "mass",
        "size",
        "other",
        "goods",
        "total",
        "batch",
        "a_batch",
        "load",
        "order",
        "job",
    ),
    *("a_piece", "piece", "unit", "product", "production", "planned", "required"),
}
_SURE = {"mass", "a_piece", "piece", "unit", "total"}


def _has_a_unit(column: Column) -> bool:
    unit = measure_in(column.title)
    return (unit is not None and unit.kind != "pieces") or column.mostly(
        lambda c: bool(measure(c)[1])
    )


def _is_a_weight(column: Column) -> bool:
    terms = column.header.terms
    return "weight" in terms and bool(terms & _SURE or _has_a_unit(column))


def _may_be_a_size(column: Column) -> bool:
    is_named = column.header.terms & {"weight", "size"} or "volume" in plain(column.title)
    return bool(is_named) or _has_a_unit(column)


def has_weights(draft: Draft) -> bool:
    return draft.has("size") or any(map(_is_a_weight, draft.table.columns))


def take_size(work: list[Draft], lists: list[Draft]) -> None:
    """A header that says less than "Weight kg" counts only beside machines that have sizes."""
    is_needed = any(c.names - {"0"} for draft in lists for c in draft.columns(*SIZE_LIMITS))
    has_quantity = any(draft.has("quantity") for draft in work)
    for draft in (each for each in work if not (each.is_settled or each.has("size"))):
        free = [c for c in draft.columns("weight") if c not in draft.answered] + draft.spare
        free = [c for c in free if c.header.terms <= _OF_SIZES and c.holds(Cell.MEASURE)]
        found = [c for c in free if _is_a_weight(c) and (has_quantity or c in draft.roles)]
        found = found or [c for c in free if is_needed and _may_be_a_size(c)]
        if len(found) > 1 and is_needed:
            text = "Which column is the weight or size that a machine takes?"
            draft.ask_for("size", text, found)
        elif found:
            draft.assign("size", found[0])
