"""The records that a shop's rows are held as, and how they differ from those of the problem file.

A record has every key of its kind, also at its default, and some that only the shop knows. It is never
changed in place, so unchanged records can be told by their identity.
"""

from collections.abc import Sequence
from dataclasses import fields
from itertools import count
from operator import itemgetter
from typing import Any

import solvers
from planner import staffing
from planner.shops.models import Job, Machine, Operation, Resource
from solvers.formats.problem_json import record_from_data, record_to_data

Record = dict[str, Any]

# What an empty column stands for.
_EMPTY: dict[str, tuple[Any, Any]] = {
    **dict.fromkeys(("family", "group"), ("", None)),
    **dict.fromkeys(("uses", "columns", "overrides"), (None, {})),
    **dict.fromkeys(("setup_uses", "attributes", "attribute_changeovers"), (None, {})),
    "needs": (None, []),
}
PEOPLE = staffing.PEOPLE

_PLACING = ("step", "lot_of", "pin_start")  # columns that are no key of a step
_unsaved = count(-1, -1)


class Kind:
    """A table's columns. Those named like a field of the library's record are in the problem file."""

    def __init__(self, model: Any, record: Any, **not_columns: Any) -> None:
        self.model, self.record = model, record
        is_optional = {each.name: each.kw_only for each in fields(record)}
        own = [f for f in model._meta.fields if not (f.is_relation or f.name in _PLACING)]
        self.columns = tuple(column.name for column in own if column.name != "id")
        self._odd = [
            (n, name, *_EMPTY[name]) for n, name in enumerate(self.columns) if name in _EMPTY
        ]
        self._values = itemgetter(*self.columns)
        defaults = [None, *(c.get_default() for c in own if c.name != "id")]
        self.blank = self.from_row(defaults) | not_columns
        self.fields = tuple(name for name in self.blank if name in is_optional)
        self.defaults = {name: self.blank[name] for name in self.fields}
        # A shop that uses no keyword-only field is written as it was before there were any.
        self._always = [name for name in self.fields if not is_optional[name]]
        self._optional = [(n, self.blank[n]) for n in self.fields if is_optional[n]]

    def from_row(self, row: Sequence[Any]) -> Record:
        """The row is an id, and then the columns."""
        record = dict(zip(("id", *self.columns), row, strict=False))
        for _, name, empty, meaning in self._odd:
            if record[name] == empty:
                record[name] = meaning
        return record

    def to_row(self, record: Record) -> list[Any]:
        row = list(self._values(record))
        for index, _, empty, _ in self._odd:
            row[index] = row[index] or empty
        return row

    def trimmed(self, record: Record) -> Record:
        """As the problem file has it."""
        found = {name: record[name] for name in self._always}
        for name, default in self._optional:
            if (value := record[name]) != default:
                found[name] = int(value) if type(value) is float and value.is_integer() else value
        return found

    def checked(self, data: Record) -> Record:
        """The file's keys of a machine or a resource, in the one form in which they can be compared."""
        given = {name: data[name] for name in self.fields if name in data}
        return self.defaults | record_to_data(record_from_data(self.record, given))


MACHINES = Kind(Machine, solvers.Machine)
RESOURCES = Kind(Resource, solvers.Resource)
JOBS = Kind(Job, solvers.Job)
STEPS = Kind(Operation, solvers.Operation, machines={}, pin=None)


def new_step(**values: Any) -> Record:
    """Until it is stored, it has a negative id."""
    return {**STEPS.blank, **values, "id": next(_unsaved)}


def whole_job(data: Record) -> Record:
    """A job of a problem file, with the keys that the file may leave out."""
    return {**JOBS.defaults, **data, "operations": [STEPS.defaults | s for s in data["operations"]]}


def job_data(job: Record) -> Record:
    return {**JOBS.trimmed(job), "operations": list(map(STEPS.trimmed, job["operations"]))}
