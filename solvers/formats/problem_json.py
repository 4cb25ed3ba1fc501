"""The problem file, in and out."""

import json
from collections import Counter
from itertools import zip_longest
from typing import Any, TypeVar, cast

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from solvers.model.errors import InputError
from solvers.model.limits import MAX_MACHINES, MAX_OPERATIONS
from solvers.model.problem import Problem

Record = TypeVar("Record")

VERSION = 1
_MAX_VALUES = 5_000_000
_MAX_FAULTS_SHOWN = 10
_ITEM_NAMES = {
    "jobs": "job",
    "machines": "machine",
    "operations": "step",
    "shifts": "shift",
    "resources": "resource",
}
_PLAIN_WORDS = {
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "tuple_type": "must be a list",
    "dict_type": "must be an object",
    "dataclass_type": "must be an object",
}


def problem_from_json(text: str) -> Problem:
    if sum(map(text.count, ",[{")) > _MAX_VALUES:
        raise InputError(f"The file has more than {_MAX_VALUES:,} values, which is the limit.")
    try:
        data = json.loads(text, object_pairs_hook=_unique_keys, parse_float=_whole_if_possible)
    except json.JSONDecodeError as error:
        where = f"Line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: this is not valid JSON ({error.msg}).") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or holds an overlong number.") from None
    return problem_from_data(data)


def problem_from_data(data: Any) -> Problem:
    if not isinstance(data, dict):
        raise InputError('A problem file is one JSON object, with "machines" and "jobs".')
    fields = dict(data)
    version = fields.pop("version", VERSION)
    if version != VERSION or isinstance(version, bool):
        raise InputError(f"The file has version {version!r}; this release reads version {VERSION}.")
    _refuse_if_huge(fields.get("jobs"), fields.get("machines"))
    return record_from_data(Problem, fields)


def _refuse_if_huge(jobs: Any, machines: Any) -> None:
    """Before any record is built, which for millions would take long."""

    def length(items: Any) -> int:
        return len(items) if isinstance(items, list) else 0

    routes = (
        (job.get("operations") if isinstance(job, dict) else None for job in jobs)
        if length(jobs)
        else ()
    )
    if sum(max(length(route), 1) for route in routes) > MAX_OPERATIONS:
        raise InputError(
            f"There are more than {MAX_OPERATIONS:,} operations, which is the limit.", "jobs"
        )
    if length(machines) > MAX_MACHINES:
        raise InputError(
            f"There are more than {MAX_MACHINES:,} machines, which is the limit.", "machines"
        )


def record_from_data(kind: type[Record], data: Any) -> Record:
    """A problem, or any part of one, from the form that its file has."""
    try:
        return cast(Any, kind).__pydantic_validator__.validate_python(
            data, by_alias=True, by_name=False
        )
    except ValidationError as error:
        raise explain(error, data) from None


def problem_to_data(problem: Problem) -> dict[str, Any]:
    return {"version": VERSION, **record_to_data(problem)}


def record_to_data(record: Any, only: set[str] | None = None) -> dict[str, Any]:
    """A problem, or any part of one, as its file has it: all of its fields, or only some."""
    serializer = record.__pydantic_serializer__
    return serializer.to_python(
        record, include=only, mode="json", by_alias=True, exclude_defaults=True
    )


def explain(error: ValidationError, data: Any) -> InputError:
    faults = error.errors()
    lines = [_explain_fault(fault, data) for fault in faults[:_MAX_FAULTS_SHOWN]]
    if len(faults) > len(lines):
        lines.append(f"There are {len(faults) - len(lines):,} more faults.")
    explained = InputError("\n".join(lines))
    fields = [".".join(map(str, fault["loc"])) or None for fault in faults[:_MAX_FAULTS_SHOWN]]
    explained.faults = list(zip_longest(fields, lines))
    return explained


def _explain_fault(fault: ErrorDetails, data: Any) -> str:
    path = [key for key in fault["loc"] if key != "[key]"]
    if fault["type"] == "unexpected_keyword_argument":
        cause = f"unknown key {path.pop()!r}"
    elif fault["type"] == "missing" and isinstance(path[-1], str):
        cause = f"the key {path.pop()!r} is missing"
    else:
        message = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
        cause = _PLAIN_WORDS.get(fault["type"], message)
        if isinstance(fault["input"], str | int | float | None):
            cause += f", not {json.dumps(fault['input'])[:40]}"
    text = f"{_describe_place(path, data)}: {cause}." if path else f"{cause}."
    return text[0].upper() + text[1:]


def _describe_place(path: list[int | str], data: Any) -> str:
    """Turn jobs/3/operations/0/lag into "job 'WO-4', step 1, lag"."""
    parts: list[str] = []
    for key in path:
        try:
            data = data[key]
        except (LookupError, TypeError):
            data = None
        if isinstance(key, str):
            parts.append(key)
            continue
        collection = parts.pop()
        name = data.get("name") if isinstance(data, dict) and collection != "operations" else None
        label = repr(name[:60]) if name and isinstance(name, str) else key + 1
        parts.append(f"{_ITEM_NAMES.get(collection, f'{collection} entry')} {label}")
    return ", ".join(parts)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f"the object named {found['name']!r}" if "name" in found else "one object"
        raise InputError(f"The key {key!r} stands twice in {owner}.")
    return found


def _whole_if_possible(text: str) -> int | float:
    number = float(text)
    return int(number) if number.is_integer() else number
