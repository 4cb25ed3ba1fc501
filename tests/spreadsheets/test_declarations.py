"""Random tables of every declared kind and field, with good and bad cells."""

import random
from datetime import date, datetime, time, timedelta

import pytest

from planner.spreadsheets.fields import FIELDS, KINDS, Cell, fields_of
from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.importer import Spreadsheets, read_spreadsheets
from planner.spreadsheets.reading.sheets import Sheet
from planner.spreadsheets.reading.tables import find_table

GOOD = {
    Cell.NAME: ["A", "B", "Saw"],
    Cell.STEP: [10, 20],
    Cell.NUMBER: [1, 2.5, 100],
    Cell.QUANTITY_UNIT: ["dozen", "pcs"],
    Cell.SPAN: [5, "1 h", "1:30", timedelta(hours=30)],
    Cell.MOMENT: [date(2027, 1, 12), datetime(2027, 1, 13, 8), "14.01.2027"],
    Cell.DAY: [date(2027, 1, 12), "9999-12-31"],
    Cell.TIME_OF_DAY: ["06:00", time(14), 22],
    Cell.PRIORITY: [1, "high"],
    Cell.FLAG: ["yes", "no"],
    Cell.WEEKDAYS: ["Mon-Fri", 1],
    Cell.UNIT: ["min", "pcs/h"],
    Cell.STATUS: ["Open", "Done", "Rejected"],
    Cell.ROUTE: ["Saw[5] -> B[3]"],
}
ANY = [
    "",
    "",
    0,
    -1,
    1e12,
    True,
    "#N/A",
    "odd",
    "A, B",
    date(1, 1, 1),
    *(c for own in GOOD.values() for c in own),
]
NEEDED = {
    "work": ["job", "machine", "duration"],
    "changeovers": ["earlier", "later", "duration"],
    "machines": ["machine"],
    "people": ["people"],
}


def random_table(draw, kind, number):
    own = [
        *NEEDED.get(kind, ["from", "to"]),
        *(f.role for f in draw.sample(fields_of(kind), min(3, len(fields_of(kind))))),
    ]
    own = [role for role in dict.fromkeys(own) if draw.random() < 0.97]
    cells = {
        r: Cell.TIME_OF_DAY
        if r in ("from", "to") and kind in ("shifts", "breaks")
        else FIELDS[r].cell
        for r in own
    }
    rows = [
        [draw.choice(GOOD.get(cells[r], ANY) if draw.random() < 0.97 else ANY) for r in own]
        for _ in range(3)
    ]
    titles = [
        FIELDS[role].headers.split("|")[0].split(";")[0].strip().replace("_", " ") or role
        for role in own
    ]
    table = find_table(Sheet(f"file{number}", kind, [titles, *rows]), True)
    return table, {
        "kind": kind,
        "columns": dict(zip((c.title for c in table.columns), own, strict=True)),
    }


@pytest.mark.parametrize("seed", range(6))
def test_no_declared_field_crashes_on_any_kind_of_cell(seed):
    draw, kinds = random.Random(seed), [kind for kind in KINDS if fields_of(kind)]
    for _ in range(40):
        pairs = [
            random_table(draw, kind, n)
            for n, kind in enumerate(["work", *draw.sample(kinds, draw.randint(0, 2))])
        ]
        files, answers = Spreadsheets([("file", b"")], [table for table, _ in pairs], {}), {}
        mapping = Mapping(tables=[own for _, own in pairs if draw.random() < 0.7], answers={})
        for _ in range(3):
            reading = read_spreadsheets(files, mapping, None, answers)
            answers |= {each.key: draw.choice(each.options).value for each in reading.unanswered}
        assert reading.problem or reading.faults or reading.unanswered
