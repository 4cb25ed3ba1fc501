"""How the importer does on cases that it was not made for: `python -m benchmarks.unseen_files FOLDER`.

Each case is a folder of files with an `expected.json`: the open `orders`, their `operations` and `work` in
minutes without vendors, their `due` days, and whether machines are `open` at some moments. Its `answers`
are what the planner would say. Any other question gets its default, and `hours` counts as no round.
"""

import json
import sys
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.importer import Spreadsheets, read_spreadsheets
from planner.spreadsheets.reading.questions import Question
from solvers import InputError, Problem
from solvers.model.calendar import Calendars
from solvers.model.limits import UNIT_SECONDS

_ROUNDS = ("at once", "after one round", "after two rounds", "after three rounds")


def differences(problem: Problem, expected: dict[str, Any]) -> list[str]:
    clock, names = problem.clock, problem.arrays.names
    if clock is None:
        return ["no unit of time"]
    vendors = {machine.name for machine in problem.machines if machine.unlimited}
    steps = [
        s
        for job in problem.jobs
        for s in job.operations
        if not names.times(s, job).keys() <= vendors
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


def outcome(case: Path) -> tuple[str, str]:
    """And what was wrong. Only an answer that a question offers is taken."""
    expected = json.loads((case / "expected.json").read_text())
    known = {"hours": "always"} | expected.get("answers", {})
    paths = sorted(path for path in case.iterdir() if path.suffix != ".json")
    try:
        files = Spreadsheets.open([(path.name, path.read_bytes()) for path in paths])
    except InputError as error:
        return "refused", str(error)
    answers, rounds = dict[str, str](), 0
    for _ in _ROUNDS:
        reading = read_spreadsheets(files, Mapping(start=datetime(2026, 12, 28)), None, answers)
        given = {each.key: _answer(each, known.get(each.key, "")) for each in reading.unanswered}
        answers, rounds = answers | given, rounds + bool(given.keys() - {"hours"})
        if not given:
            break
    if not reading.problem or given:
        return "refused", " ".join([*reading.faults, *given][:2])
    if wrong := differences(reading.problem, expected):
        is_told = any("starts in the past" not in warning for warning in reading.warnings)
        return "misread, with a warning" if is_told else "misread silently", "; ".join(wrong)
    return f"right {_ROUNDS[rounds]}", ""


def _answer(question: Question, known: str) -> str:
    values = [option.value for option in question.options]
    is_offered = set(known.split(",") if question.several else [known]) <= set(values)
    return known if is_offered else question.answer or values[0]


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
