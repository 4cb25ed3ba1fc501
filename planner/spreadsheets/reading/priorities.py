"""Turns priorities into weights, of which the higher matters more and none is 0."""

from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.questions import NONE, Option
from planner.spreadsheets.reading.tick_scaling import whole_scale
from planner.spreadsheets.reading.vocabulary import LOW

_HIGHER, _LOWER = "higher", "lower"


def weights(book: Book, tables: list[Cells], priorities: list[float | None]) -> list[int]:
    given = sorted({priority for priority in priorities if priority is not None})
    direction = _direction(book, tables, given) if given else NONE
    if direction == _LOWER:
        # Where 1 comes first, 0 and a blank mean that no rank was given.
        ranks = [priority for priority in given if priority]
        by_rank = {rank: len(ranks) - place for place, rank in enumerate(ranks)}
        unranked = not all(priorities)
        book.notes.append("The lowest priority number comes first, and gets the highest weight.")
        return [by_rank[priority] + unranked if priority else 1 for priority in priorities]
    if direction != _HIGHER:
        return [1] * len(priorities)
    if given[0] == LOW and 1 not in given and _is_in_words(tables):  # "low" is the least there is
        priorities, given = [1 if p == LOW else p for p in priorities], [1, *given[1:]]
    shift = given[0] == 0 and not book.is_ours
    if shift:
        book.notes.append(
            "1 is added to all priorities, so that orders of priority 0 can be late too."
        )
    if (scale := whole_scale(given)) > 1:
        book.notes.append(f"Priorities are not whole, so all are multiplied by {scale}.")
    least = 0 if book.is_ours else 1
    return [max(round((1 if p is None else p + shift) * scale), least) for p in priorities]


def _is_in_words(tables: list[Cells]) -> bool:
    columns = (column for cells in tables for column in cells.columns("weight"))
    return all(c.mostly(lambda cell: values.priority_word(cell) is not None, 1) for c in columns)


def _direction(book: Book, tables: list[Cells], given: list[float]) -> str | None:
    cells = next(cells for cells in tables if cells.has("weight"))
    [column] = cells.columns("weight")
    terms = column.header.terms
    # A "Weight" may be in kilograms: beside quantities and products, or with large values.
    is_odd = cells.has("quantity", "routing") or given[-1] > 100
    may_be_mass = "priority" not in terms and "weight" in terms and is_odd
    is_weight = "weight" in terms and not may_be_mass
    is_flag = given == [0, 1] or (len(given) == 1 and not may_be_mass)
    if book.is_ours or is_weight or _is_in_words(tables) or is_flag:
        return _HIGHER
    return book.interview.ask(
        "priority",
        f"Which orders come first by “{column.title}” ({column.examples})?",
        [
            Option(_LOWER, "The lowest: 1 or A is first"),
            Option(_HIGHER, "The highest"),
            Option(NONE, "It is not a priority"),
        ],
        formerly=_HIGHER,
    )
