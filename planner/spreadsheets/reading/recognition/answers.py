"""Answers that need no question: any table can be given any kind, and any column any role or unit."""

from collections.abc import Collection

from planner.spreadsheets.fields import FIELDS, KINDS, ROLES, ROW_TIMES
from planner.spreadsheets.reading.columns import Column
from planner.spreadsheets.reading.recognition.draft import KEYS, Draft
from planner.spreadsheets.reading.recognition.layouts import MATRIX, matrix_columns
from solvers import InputError
from solvers.model.limits import UNIT_SECONDS

# A role's name is the key that names its column, unless another question has that key.
_OF_ROLES = {
    KEYS.get(role, role): role
    for role, each in FIELDS.items()
    if each.weighty or role in ("step", "family")
}


def _taken(draft: Draft, key: str, choices: Collection[str]) -> str:
    """The mapping holds such an answer from now on."""
    if (answer := draft.interview.answers[key]) not in choices:
        raise InputError(
            f"“{answer}” is no answer for “{key}”. Give one of {', '.join(choices)}.", "answers"
        )
    draft.interview.forget(key)
    return answer


def given_kind(draft: Draft) -> str | None:
    answers, key = draft.interview.answers, f"kind{draft.suffix}"
    if answers.get(f"holds{draft.suffix}") == "work":
        answers[key] = answers.pop(f"holds{draft.suffix}")
    return _taken(draft, key, KINDS) if key in answers else None


def _claimed(draft: Draft) -> list[Column]:
    """The columns that an answer about several of them names."""
    added, time = (draft.interview.answers.get(k + draft.suffix, "") for k in ("add", "time"))
    named = [column for column in draft.table.columns if column.letter in added.split(",")]
    return named + (matrix_columns(draft) if time == MATRIX else [])


def take_roles(draft: Draft) -> None:
    """Such as `time=D`, `role:Hours=unit_time`, `role:E=setup:hour` and `unit:E=hour`."""
    for whole, value in sorted(draft.interview.answers.items(), key=lambda each: ":" in each[0]):
        key, has_column, name = whole.partition(":")
        if has_column and key.removesuffix(draft.suffix) in ("role", "unit"):
            column = draft.named(name)
            if not column or (not key.endswith(draft.suffix) and column.title != name):
                continue
            if key.startswith("unit"):
                draft.units[column.title] = _taken(draft, whole, UNIT_SECONDS)
                continue
            role, has_unit, unit = value.partition(":")
            if role not in ROLES or (has_unit and unit not in UNIT_SECONDS):
                _taken(draft, whole, ROLES)
            draft.interview.used.add(whole)
            if role == "ignore" and (column in draft.answered or column in _claimed(draft)):
                continue  # another answer has named it
            draft.units |= {column.title: unit} if has_unit else {}
            if role == "step_machine":
                draft.assign(role, *draft.columns("machine"))
            if role == "time_on":  # then each time is on a machine of its own
                draft.assign(role, *draft.columns("duration"))
                draft.drop("machine")
            draft.drop(*[role] * (role in FIELDS and not FIELDS[role].repeatable))
        elif key.endswith(draft.suffix) and (
            role := _OF_ROLES.get(key.removesuffix(draft.suffix), "")
        ):
            if not (column := draft.named(value)):
                continue
            draft.interview.forget(whole)
            draft.drop(*(ROW_TIMES if role == "duration" else [role]))
            if role == "duration":
                role = next(filter(column.header.may_be, ("unit_time", "rate", "time_left")), role)
        else:
            continue
        draft.answered[column] = draft.roles[column] = role
