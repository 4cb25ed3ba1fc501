"""Whatever the cells, roles and answers are, the import ends in a problem, a question or a fault."""

import csv
import io
import random
from pathlib import Path

import pytest

from planner.spreadsheets.fields import KINDS, ROLES
from tests.spreadsheets.files import reading_of

FOLDER = Path(__file__).parent.parent / "imports"
CASES = [
    sorted(path.iterdir()) if path.is_dir() else [path]
    for path in sorted(FOLDER.iterdir())
    if path.suffix != ".xlsx" and path.name != "expected.csv"
]
CELLS = [
    "",
    "0",
    "-1",
    "x",
    "1e99",
    "1.250",
    "45:00",
    "2027-01-11",
    "2027-01-11 08:00+01:00",
    "46399",
]
CELLS += [
    "#N/A",
    "*",
    "Total",
    "Closed",
    "yes",
    "Mon",
    "²",
    "٣",
    "8:00-9:00",
    "H",
    "PH",
    "n/a",
    "A[5]",
]


def spoilt(path, draw):
    rows = list(csv.reader(path.read_text().splitlines()))
    for _ in range(draw.randrange(4)):
        row = draw.choice(rows)
        row[draw.randrange(len(row))] = draw.choice([*CELLS, *draw.choice(rows)])
    rows += draw.choices(rows, k=draw.randrange(3))
    csv.writer(text := io.StringIO()).writerows(rows)
    return path.name, text.getvalue()


def explore(seed):
    draw = random.Random(seed)
    paths = draw.choice(CASES) + draw.choice([[], draw.choice(CASES)[-1:]])
    files, mapping, answers = [spoilt(path, draw) for path in paths], None, {}
    if draw.random() < 0.5:
        mapping = reading_of(*files).mapping
        for table in mapping.tables:
            table.kind = draw.choice([table.kind] * 20 + [*KINDS])
            for title in draw.choices([*table.columns], k=draw.randrange(3)):
                table.columns[title] = draw.choice([*ROLES])
    for _ in range(12):
        reading = reading_of(*files, mapping=mapping, **answers)
        if not reading.unanswered:
            break
        answers |= {q.key: draw.choice(q.options).value for q in reading.unanswered}
    assert not reading.unanswered
    assert bool(reading.problem) != bool(reading.faults)
    assert all(reading.explanation())
    return reading


@pytest.mark.parametrize("block", range(5))
def test_odd_input_never_crashes_and_questions_come_to_an_end(block):
    for seed in range(100 * block, 100 * block + 100):
        explore(seed)
