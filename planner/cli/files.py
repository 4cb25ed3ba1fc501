"""Reads the files of `shopwright solve`, and prints what it assumed and what it must ask."""

import json
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator

from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.importer import Reading, read_spreadsheets
from planner.spreadsheets.reading.questions import Question
from planner.spreadsheets.reading.sheets import are_spreadsheets
from solvers import InputError, Problem, read_problem
from solvers.formats import MAX_FILE_BYTES


def assignments(flag: str, given: list[str]) -> dict[str, str]:
    for assignment in given:
        if "=" not in assignment:
            raise InputError(f"{flag} takes KEY=VALUE, not {assignment!r}.")
    return dict(assignment.split("=", 1) for assignment in given)


def read_files(options: Namespace) -> Problem:
    files = []
    for path in options.files:
        with path.open("rb") as file:
            files.append((path.name, file.read(MAX_FILE_BYTES + 1)))
    if not are_spreadsheets(files):
        return read_problem(options.files[0], options.instance)
    mapping = options.mapping and Mapping.from_json(options.mapping.read_bytes())
    reading = read_spreadsheets(files, mapping, answers=assignments("--answer", options.answer))
    # What was not asked and yet may be changed, and what a script goes on without.
    others = [
        q for q in reading.questions if q.state == "assumed" or (q.state == "settled" and q.several)
    ]
    others = [question for question in others if not question.is_about_a_column]
    print(
        *reading.explanation(),
        *map(_question, others),
        *_unplaced(reading),
        sep="\n",
        file=sys.stderr,
    )
    if options.save_mapping:
        text = json.dumps(reading.mapping.to_keep(), indent=2, ensure_ascii=False)
        options.save_mapping.write_text(text, "utf-8")
    if reading.problem is None:
        raise InputError(_refusal(reading))
    return reading.problem


def _refusal(reading: Reading) -> str:
    questions = [_question(question) for question in reading.questions if question.state == "open"]
    if not reading.faults:
        count = "a question" if len(questions) == 1 else f"{len(questions)} questions"
        advice = "Run it again with one flag for each. --save-mapping keeps the answers."
        return "\n".join([f"the files leave {count} open.", *questions, f"\n{advice}"])
    advice = (
        "To choose how to read them, use --save-mapping, edit that file and pass it as --mapping."
    )
    return "\n".join(["the files could not be read.", *reading.faults, *(questions or [advice])])


def _unplaced(reading: Reading) -> Iterator[str]:
    if reading.unplaced:
        yield "\nThese columns may matter. An answer such as role:HEADER=setup:hour gives a role."
    for question in reading.unplaced:
        others = ", ".join(
            option.value for option in question.options if option.value != question.answer
        )
        yield f"  {question.text} is taken as {question.answer}."
        yield f"    For {question.key} there are also {others}."


def _question(question: Question) -> str:
    """With the flag for each answer, quoted for a shell."""
    flags = [f"--answer {shlex.quote(f'{question.key}={o.value}')}" for o in question.options]
    lines = [f"\n{question.text}" + " Part several by commas." * question.several]
    for flag, option in zip(flags, question.options, strict=True):
        line = f"  {flag:{max(map(len, flags))}}  {option.label}"
        line += f" ({option.example})" if option.example else ""
        line += f": {option.effect}" if option.effect else ""
        if option.value in question.chosen:
            line += {"open": "  <- likely", "assumed": "  <- assumed"}.get(
                question.state, "  <- chosen"
            )
        lines.append(line)
    return "\n".join(lines)
