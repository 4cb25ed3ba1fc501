"""How the importer does on cases that it was not made for: `python -m benchmarks.unseen_files FOLDER`.

Each case is a folder of files with an `expected.json`: the open `orders`, their `operations` and `work` in
minutes without vendors, their `due` days, and whether machines are `open` at some moments. The planner
is taken to know the right answers, so a round of questions counts if any choice of its options leads there.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, combinations, islice, product
from pathlib import Path
from typing import Any

from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.importer import Reading, Spreadsheets, read_spreadsheets
from planner.spreadsheets.reading.questions import Question
from solvers import InputError, Problem
from solvers.model.calendar import Calendars
from solvers.model.limits import UNIT_SECONDS

_MOST_TRIES = 400  # of one round
_UNCHECKED = {"priority", "bad_rows", "capacity"}  # what they change is not in the expectations


def differences(problem: Problem, expected: dict[str, Any]) -> list[str]:
    clock, names = problem.clock, problem.arrays.names
    if clock is None:
        return ["no unit of time"]
    vendors = {machine.name for machine in problem.machines if machine.unlimited}
    steps = [
        s for job in problem.jobs for s in job.operations if not names.times(s).keys() <= vendors
    ]
    minutes = UNIT_SECONDS[clock.unit] / 60
    work = minutes * sum(min(step.machines.values()) for step in steps)
    ticks = (
        tick
        for job in problem.jobs
        if (tick := job.deadline if job.due is None else job.due) is not None
    )
    days = sorted(f"{clock.local_time(tick) - timedelta(seconds=1):%Y-%m-%d}" for tick in ticks)
    found = {"orders": len(problem.jobs), "operations": len(steps), "due": days}
    wrong = [
        f"{key}: {value}, not {expected[key]}"
        for key, value in found.items()
        if value != expected[key]
    ]
    if abs(work - expected["work"]) > 0.002 * work + 0.6 * minutes * len(steps):
        wrong.append(f"work: {work:.0f}, not {expected['work']:.0f}")
    for name, moment, is_open in expected.get("open") or ():
        tick = round(clock.tick_at(datetime.fromisoformat(moment)))
        own = [n for n, each in enumerate(problem.machines) if name in (each.name, each.group)]
        hours = (Calendars(problem).together(machine, ()) for machine in own)
        if any(b > a for each in hours for a, b in each.stretches(tick, tick + 1)) != is_open:
            wrong.append(f"{name} at {moment}")
    return wrong


def _answers(question: Question) -> list[str]:
    values = [option.value for option in question.options]
    if question.key in _UNCHECKED or question.key == "hours":
        return values[-1:] if question.key == "hours" else values[:1]
    if not question.several:
        return values
    values.remove("none")
    some = chain.from_iterable(combinations(values, n) for n in range(1, len(values) + 1))
    return list(
        dict.fromkeys(
            (",".join(question.chosen) or "none", "none", *map(",".join, islice(some, 40)))
        )
    )


def _rounds(files: Spreadsheets, answers: dict[str, str], left: int) -> Iterator[Reading]:
    """All that so many rounds of answers lead to."""
    reading = read_spreadsheets(files, Mapping(start=datetime(2026, 12, 28)), None, answers)
    if not reading.unanswered or not left:
        yield reading
        return
    keys = [question.key for question in reading.unanswered]
    for values in islice(product(*map(_answers, reading.unanswered)), _MOST_TRIES // left**3):
        yield from _rounds(files, answers | dict(zip(keys, values, strict=True)), left - 1)


def outcome(case: Path) -> tuple[str, str]:
    """And what was wrong, at best."""
    expected = json.loads((case / "expected.json").read_text())
    paths = sorted(path for path in case.iterdir() if path.name != "expected.json")
    try:
        files = Spreadsheets.open([(path.name, path.read_bytes()) for path in paths])
    except InputError as error:
        return "refused", str(error)
    misread: list[tuple[list[str], bool]] = []
    for rounds in range(3):
        for reading in _rounds(files, {}, rounds):
            if reading.problem and all(each.key == "hours" for each in reading.unanswered):
                if not (wrong := differences(reading.problem, expected)):
                    return ("right at once", "right after one round", "right after two rounds")[
                        rounds
                    ], ""
                misread.append((wrong, bool(reading.warnings)))
    if not misread:
        return "refused", " ".join(
            [*reading.faults, *(each.text for each in reading.unanswered)][:2]
        )
    wrong, is_told = min(misread, key=lambda each: len(each[0]))
    return "misread, with a warning" if is_told else "misread silently", "; ".join(wrong)


def main() -> None:
    counts = Counter[str]()
    for case in sorted(
        path.parent for folder in sys.argv[1:] for path in Path(folder).rglob("expected.json")
    ):
        kind, why = outcome(case)
        counts[kind] += 1
        print(f"{case.name}: {kind}. {why[:300]}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main()
