"""Reads a table of best known values, and finds each instance's row in it."""

import csv
import re
from collections import defaultdict
from typing import NamedTuple

from solvers import InputError
from solvers.formats import marked_encoding

# In the order in which they are taken, where a table has several.
_NAME_COLUMNS = ("instance", "name", "problem", "file", "instance name")
_VALUE_COLUMNS = (
    *("best known", "best known value", "bks", "upper bound", "ub", "best", "optimum", "optimal"),
    *("opt", "value", "makespan"),
)
_UNKNOWN = ("", "-", "–", "?", "n/a", "na", "unknown")


class Row(NamedTuple):
    line: int
    folders: tuple[str, ...]
    value: int
    size: str  # jobs × machines, if the table has them


def parts_of(name: str) -> tuple[str, ...]:
    """Its folders and its own name, without case, file type, punctuation or zeros before numbers."""
    *folders, own = re.split(r"[/\\]", name.strip().lower())
    own = re.sub(r"\.[a-z]{2,5}$", "", own)
    return tuple(
        " ".join(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", part))
        for part in (*folders, own)
    )


def _cells(content: bytes) -> list[tuple[int, list[str]]]:
    text = content.decode(marked_encoding(content) or "utf-8", "replace")
    lines = [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip(" \t,;")]
    lines = [(n, line) for n, line in lines if not line.lstrip().startswith("#")]
    delimiter = next((each for each in "\t;,|" if lines and each in lines[0][1]), None)
    try:
        return [
            (n, [c.strip() for c in next(csv.reader([line], delimiter=delimiter))])
            if delimiter
            else (n, line.split())
            for n, line in lines
        ]
    except csv.Error:
        return []


def _columns(heading: list[str]) -> tuple[int, int] | None:
    words = [re.sub(r"[\W_]+", " ", cell.lower()).strip() for cell in heading]
    name, value = (
        next((words.index(each) for each in known if each in words), None)
        for known in (_NAME_COLUMNS, _VALUE_COLUMNS)
    )
    return None if name is None or value is None else (name, value)


def is_table(content: bytes) -> bool:
    return bool((rows := _cells(content[:2000])) and _columns(rows[0][1]))


def _number(text: str, where: str) -> int:
    """A star, which marks an optimum, is passed over. So are thousands, unless they could be decimals."""
    digits = re.sub(r"\.0{1,2}$|,0{1,2}$|\*", "", text)
    if not re.fullmatch(r"[0-9]{1,18}|[0-9]{1,3}([ ,.'][0-9]{3}){1,5}", digits) or digits.endswith(
        ".000"
    ):
        raise InputError(f"{where}: “{text[:40]}” is not a whole number.")
    return int(re.sub(r"\D", "", digits))


class BestKnown:
    """A table has a heading, or just names and values. A bare list of values has no names."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name, self.listed = name, list[int]()
        self._rows = defaultdict[str, list[Row]](list)
        rows = _cells(content)
        heading = [cell.lower() for cell in rows[0][1]] if rows else []
        if columns := rows and _columns(rows[0][1]):
            rows = rows[1:]
        elif rows and all(cell.isdecimal() for _, cells in rows for cell in cells):
            self.listed = [_number(c, f"{name}, line {n}") for n, cells in rows for c in cells]
            return
        elif not rows or any(len(cells) != 2 for _, cells in rows):
            raise InputError(
                f"{name} must be a text table, such as CSV, with the columns instance and best_known."
            )
        of_name, of_value = columns or (0, 1)
        for line, cells in rows:
            if max(of_name, of_value) < len(cells) and cells[of_value].lower() not in _UNKNOWN:
                *folders, own = parts_of(cells[of_name])
                value = _number(cells[of_value], f"{name}, line {line}")
                named = dict(zip(heading, cells, strict=False))
                size = f"{named.get('jobs')}×{named.get('machines')}"
                size = size if re.fullmatch(r"\d+×\d+", size) else ""
                self._rows[own].append(Row(line, tuple(folders), value, size))

    def of(self, instance: str, size: str) -> int | None:
        """Folders need agree only as far as both names have them."""
        *folders, own = parts_of(instance)
        rows = [
            row
            for row in self._rows.get(own, ())
            if row.size in ("", size)
            and all(a == b for a, b in zip(row.folders[::-1], folders[::-1], strict=False))
        ]
        if len({row.value for row in rows}) > 1:
            lines = " and ".join(str(row.line) for row in rows[:4])
            raise InputError(
                f"{self.name}: lines {lines} differ, and each could be {instance}. "
                "Zip the files in the folder that the table names, or delete the other lines."
            )
        return rows[0].value if rows else None
