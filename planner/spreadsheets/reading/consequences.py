"""Tries each answer to a question, so that the planner chooses between results and not between words."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from planner.spreadsheets.reading.questions import Interview, Question
from solvers import Clock
from solvers.formats.problem_json import record_from_data
from solvers.model.formatting import span

Record = dict[str, Any]

_MOST_ROWS = 20_000  # that are read again for all answers together
_MOST_TRIES = 40
_NOT_TRIED = ("hours", "days", "bad_rows", "encoding", "shift")


def weigh(interview: Interview, rows: int, read: Callable[[str, str], Record | None]) -> set[str]:
    """Gives the options their effects. Returns the keys of the questions whose answers all give the same.

    `read` takes a key and its answer, and gives a problem file's data unless that has faults.
    """
    tries, immaterial = min(_MOST_ROWS // max(rows, 1), _MOST_TRIES), set()
    asked = [
        q
        for q in interview.questions.values()
        if q.state != "settled" and q.key.partition(":")[0] not in _NOT_TRIED
    ]
    for question in (each for each in asked if not (each.several or each.is_about_a_column)):
        if (tries := tries - len(question.options)) < 0:
            break
        found = [read(question.key, option.value) for option in question.options]
        if (
            len(asked) == 1
            and len(found) > 1
            and found[0]
            and all(_plan_of(each) == _plan_of(found[0]) for each in found)
        ):
            immaterial.add(question.key)
        interview.questions[question.key] = _with_effects(question, found)
    return immaterial


def _plan_of(data: Record | None) -> object:
    """Without the columns that are only kept as text."""
    jobs = data["jobs"] if data else []
    steps = [[step | {"columns": None} for step in job["operations"]] for job in jobs]
    return data and data | {
        "jobs": [job | {"columns": None, "operations": None} for job in jobs],
        "": steps,
    }


def _with_effects(question: Question, found: list[Record | None]) -> Question:
    """Each option has the totals in which the answers differ."""
    totals = [data and _totals(data) for data in found]
    differing = [
        n for n, texts in enumerate(zip(*filter(None, totals), strict=True)) if len(set(texts)) > 1
    ]
    effects = (", ".join(each[n] for n in differing) if each else "" for each in totals)
    options = (
        option._replace(effect=text) for option, text in zip(question.options, effects, strict=True)
    )
    return replace(question, options=tuple(options))


def _totals(data: Record) -> list[str]:
    jobs, clock = data["jobs"], data["clock"] and record_from_data(Clock, data["clock"])
    steps = [step["machines"] for job in jobs for step in job["operations"]]

    def day(tick: int) -> str:
        local = clock and abs(tick) < 2**31 and clock.local_time(tick) - timedelta(seconds=1)
        return f"{local.day} {local:%b %Y}" if local else f"{tick:,}"

    dues = sorted(job["due"] for job in jobs if job.get("due") is not None)
    counts = {"order": len(jobs), "step": len(steps), "machine": len(set().union(*steps))}
    return [
        *(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()),
        f"{span(sum(min(each.values()) for each in steps), clock)}{'' if clock else ' units'} of work",
        "due " + " to ".join(dict.fromkeys(map(day, (dues[0], dues[-1]))))
        if dues
        else "no due dates",
    ]
