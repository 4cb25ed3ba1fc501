"""Works out what each step waits for: earlier steps of its order, and other orders."""

from collections import defaultdict
from typing import Any

from planner.lists import split_names
from planner.spreadsheets.reading.book import Book
from planner.spreadsheets.reading.cells import Cells
from planner.spreadsheets.reading.questions import Option
from planner.spreadsheets.reading.records import Source, Step
from planner.spreadsheets.reading.values import key_of, step_number, text_of
from solvers.model.formatting import listing

Record = dict[str, Any]

NO_STEP = "none"


def names_in(cells: Cells, role: str) -> list[list[str]]:
    """Of each row, from all columns of the role. A cell that is one order's whole name is not split."""
    book = cells.book

    def names(cell: Any) -> list[str]:
        return [text] if book.jobs.find(text := text_of(cell)) else split_names(text)

    columns = [cells.parsed(column, names) for column in cells.columns(role)]
    return [[n for column in columns for n in column[row] or ()] for row in range(len(cells.table))]


def link_steps(cells: Cells, sources: list[Source]) -> None:
    """Gives each step the steps that its row names as predecessors. An order's name is a part."""
    book = cells.book
    named = names_in(cells, "predecessor")
    column = cells.columns("predecessor")[0]
    # In other files this word stands for an empty cell.
    for row, cell in enumerate(column.cells if book.is_ours else ()):
        if str(cell).strip().casefold() == NO_STEP:
            named[row] = [NO_STEP]
    unnamed, is_used = [], False
    for source in sources:
        earlier: dict[object, list[Step]] = defaultdict(list)
        closed = _closed_steps(cells, source)
        for step in sorted(source.steps, key=lambda step: step.number or 0):
            found: list[Step] = []
            texts = list(named[step.row]) if step.table is cells else []
            for text in texts:
                if steps := earlier.get(_number(text)) or earlier.get(key_of(text)):
                    found += [each for each in steps if each not in found]
                elif (gone := closed.get(_number(text), closed.get(key_of(text)))) is not None:
                    # It may have been cancelled, so what it waited for still comes first.
                    texts += [each for each in named[gone] if each not in texts]
                elif book.jobs.find(text) and not book.is_ours:
                    step.needs.append(text)
                elif text.casefold() not in (NO_STEP, "0"):
                    cells.fault(
                        step.row, "predecessor", "is not an earlier step of its order, nor an order"
                    )
            if found or (texts and (book.is_ours or not set(texts) <= set(step.needs))):
                step.after, is_used = found, is_used or bool(found)
            elif earlier and step.table is cells:
                unnamed.append(step)
            for key in (step.number, key_of(step.facts.get("name", ""))):
                earlier[key or None].append(step)
    if unnamed and is_used and not book.is_ours:
        answer = book.interview.ask(
            "no_predecessor",
            f"Row {cells.table.numbers[unnamed[0].row]} of {cells.name} names no step in “{column.title}”. "
            "What does such a step wait for?",
            [Option("previous", "The step before it"), Option("nothing", "No other step")],
        )
        for step in unnamed if answer == "nothing" else ():
            step.after = []


def _closed_steps(cells: Cells, source: Source) -> dict[object, int]:
    """The rows that their status leaves out, by their step's number and by its name."""
    rows = [row for table, row in source.closed_places if table is cells]
    keys = (("step", _number), ("name", key_of))
    return {
        key(text): row
        for role, key in keys
        for column in cells.columns(role)
        for row in rows
        if (text := text_of(column.cells[row]))
    }


def _number(text: str) -> object:
    try:
        return step_number(text)
    except ValueError:
        return text


def predecessors(steps: list[Step]) -> list[list[int]]:
    """For each of an order's steps in turn, the indices of those that it waits for."""
    index = {step: number for number, step in enumerate(steps)}
    found: list[list[int]] = []
    stage: list[int] = []  # the latest steps, which run side by side
    for number, step in enumerate(steps):
        waits = found[-1] if step.is_parallel and found else stage
        found.append(waits if step.after is None else [index[each] for each in step.after])
        stage = [*stage, number] if step.is_parallel else [number]
    return found


def link_orders(book: Book, jobs: list[Record], parents: dict[str, str], known: set[str]) -> None:
    """Spells the needed orders as they are named. One that is `known` but not planned is finished."""
    planned, lacking = {job["name"]: job for job in jobs}, set()
    for part, parent in parents.items():
        if job := planned.get(book.jobs.find(parent)):
            firsts = [s for n, s in enumerate(job["operations"]) if not n or s.get("after") == []]
            for step in firsts if part != job["name"] else ():
                step["needs"] = [*step.get("needs", ()), part]
    for step in (step for job in jobs for step in job["operations"] if "needs" in step):
        names = {name: book.jobs.find(name) or name for name in step["needs"]}
        lacking |= set(names.values()) - known
        step["needs"] = [name for name in names.values() if name in planned]
    if lacking:
        text = f"{listing(sorted(lacking), 4)}, which steps need, are not among the orders"
        if book.is_ours:
            book.faults.append(f"{text}.")
        else:
            book.warnings.append(f"{text}, and are taken as finished.")
