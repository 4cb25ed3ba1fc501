"""Fuzzes a parser: `python -m tests.fuzz problem|spreadsheet -max_total_time=60`. Needs atheris.

Only an `InputError` may come out. Keep each finding as a test beside that parser's others.
"""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["solvers.formats", "planner.spreadsheets"]):
    from planner.spreadsheets.reading.importer import read_spreadsheets
    from solvers import InputError
    from solvers.formats import read_problems

from tests.documents import EVERYTHING

SEEDS = {
    "problem": [
        json.dumps(EVERYTHING),
        "2 2\n0 3 1 4\n1 2 0 5\n",
        "2 2 1.5\n1 2 1 3 2 4\n2 1 1 2 1 2 5\n",
        "2 2\n0 3 1 4\n0 2 1 5\nReldue\n-1 5 -1 1\n-1 9 -1 2\n",
        "number of jobs, number of machines\n2 2 1 9 9\nprocessing times :\n1 2\n3 4\n",
        " ".join(["3"] * 120),
    ],
    "spreadsheet": [
        "Order;Step;Machine;Hours;Due;Priority;Qty\n"
        "A;10;Saw;1,5;11.01.2027 14:00;high;3\nA;20;Mill/Saw;2:30;;;\n",
        "Job,Saw,Mill,Release,Deadline\nA,5 min,1h 30m,2027-01-11T06:00+01:00,1/13/27\nB,,2,46400,\n",
        "Order\tRoute\tFamily\tLag\nA\tSaw (5) > Mill (7)\tsteel\t1d\n",
        "Job,Machine,Minutes,Setup\nA,Saw,5,1\n\nMachine,Days,From,To\nSaw,Mon-Fri,06:00,22:00\n",
    ],
}


def main():
    kind = sys.argv.pop(1)

    def read(content):
        with suppress(InputError):
            read_problems(content) if kind == "problem" else read_spreadsheets([("a.csv", content)])

    corpus = tempfile.mkdtemp()
    for number, seed in enumerate(SEEDS[kind]):
        Path(corpus, str(number)).write_text(seed)
    atheris.Setup([*sys.argv, corpus], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
