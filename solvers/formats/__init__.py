"""Reads problem files, recognising the format by content."""

import codecs
import re
from os import PathLike
from pathlib import Path

from pydantic import ValidationError

from solvers.formats.benchmark_text import read_benchmark_text
from solvers.formats.problem_json import explain, problem_from_json
from solvers.model.errors import InputError
from solvers.model.problem import Problem

MAX_FILE_BYTES = 50 * 2**20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which is its first half
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_problem(path: str | PathLike[str], instance: int | None = None) -> Problem:
    """Read a problem from a file.

    Args:
        path: A file of problem JSON, or in one of the benchmark formats. Its content tells which.
        instance: Which problem to take from a file of several, counting from 1.

    Raises:
        InputError: The message names the file, the place in it and the fault.
    """
    try:
        with Path(path).open("rb") as file:
            problems = read_problems(file.read(MAX_FILE_BYTES + 1))
        return pick_instance(problems, instance)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_problems(content: bytes) -> list[Problem]:
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"The file is larger than {MAX_FILE_BYTES // 2**20} MB.")
    text = _decode(content)
    if looks_like_json(text):
        return [problem_from_json(text)]
    try:
        return read_benchmark_text(text)
    except ValidationError as error:
        raise explain(error, {}) from None


def pick_instance(problems: list[Problem], instance: int | None) -> Problem:
    count = len(problems)
    if instance is None and count > 1:
        raise InputError(f"The file holds {count} instances; choose one from 1 to {count}.")
    if instance is not None and not 1 <= instance <= count:
        raise InputError(f"There is no instance {instance}; the file holds {count}.")
    return problems[(instance or 1) - 1]


def looks_like_json(text: str) -> bool:
    """Also when it is broken, so that the message is about JSON."""
    start = text[:10_000]
    return bool(
        re.match(r'\s*(\{|\[\s*["{[\]])', start) or re.search(r'"(machines|jobs)"\s*:', start)
    )


def marked_encoding(content: bytes) -> str | None:
    return next(
        (encoding for mark, encoding in _BYTE_ORDER_MARKS if content.startswith(mark)), None
    )


def _decode(content: bytes) -> str:
    encoding = marked_encoding(content) or "utf-8"
    not_text = InputError("This is not a text file, nor a workbook.")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if content.lstrip().startswith(b"{"):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(f"Line {line}: this is not UTF-8. Save the file as UTF-8.") from None
        # The benchmark formats have only digits outside their comments, so any code page will do.
        text = content.decode("latin-1")
    if "\0" in text:
        raise not_text
    return text
