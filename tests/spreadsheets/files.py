"""Makes files, and reads them."""

import io
from datetime import datetime

from openpyxl import Workbook

from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.importer import read_spreadsheets

MONDAY = Mapping(start=datetime(2027, 1, 11))


def reading_of(*contents, mapping=None, into=None, **answers):
    """A content may be a pair of a file's name and its content."""
    named = [c if isinstance(c, tuple) else (f"file{n}", c) for n, c in enumerate(contents, 1)]
    files = [(name, c if isinstance(c, bytes) else c.encode()) for name, c in named]
    return read_spreadsheets(files, mapping, into, answers)


def read(*contents, **how):
    reading = reading_of(*contents, **how)
    assert reading.problem, (reading.faults, open_questions(reading))
    return reading.problem


def open_questions(reading):
    """The values that each takes, by its key."""
    waiting = (question for question in reading.questions if question.state == "open")
    return {question.key: [option.value for option in question.options] for question in waiting}


def asked(*contents, **how):
    reading = reading_of(*contents, **how)
    assert reading.problem is None
    return open_questions(reading)


def roles(*contents, table=0, **how):
    columns = reading_of(*contents, **how).mapping.tables[table].columns
    return {title: role for title, role in columns.items() if role != "ignore"}


def told(*contents, **how):
    return "\n".join(reading_of(*contents, **how).explanation())


def routes(problem):
    return {job.name: [step.machines for step in job.operations] for job in problem.jobs}


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def xlsx(**sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)
