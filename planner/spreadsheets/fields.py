"""What a table and a column can mean, as `data/` declares it. That drives all reading and writing."""

import tomllib
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any, Literal


class Cell(Enum):
    """What the cells of a column hold."""

    NAME = auto()
    TEXT = auto()
    STEP = auto()
    NUMBER = auto()
    MEASURE = auto()  # a number, perhaps with a unit such as kg
    SHARE = auto()  # in per cent, as a fraction, or yes or no
    USES = auto()  # people with their units, or a number of people
    PAIRS = auto()  # names with their values
    QUANTITY_UNIT = auto()
    SPAN = auto()  # a length of time
    MOMENT = auto()  # a date, or a time since the plan's start
    DAY = auto()
    TIME_OF_DAY = auto()
    PRIORITY = auto()
    FLAG = auto()
    WEEKDAYS = auto()
    UNIT = auto()
    BASIS = auto()
    STATUS = auto()
    ROUTE = auto()
    ANY = auto()


@dataclass(frozen=True)
class Field:
    """One meaning of a column.

    `headers` are examples, written in the terms of `data/words.toml`, which stand for the words of
    all languages. They are parted by `|`, and by `;` where the earlier ones are the better.
    `reading/headers.py` scores a header against them. The terms in `also` do not lower that score.
    """

    role: str  # its name in a mapping
    label: str  # its name in the preview
    cell: Cell
    headers: str = ""
    also: str = ""
    hints: str = ""  # examples that are only enough to offer the column in a question
    tables: str = "work"  # the kinds of table that can have it
    repeatable: bool = False  # whether a table may have several such columns
    weighty: bool = False  # whether an answer such as `due=E` names its column
    record: Literal["job", "operation", None] = None  # which has a key for it
    key: str = ""  # that key, if it is not the role's name
    heading: str = ""  # in the shop workbook
    optional: bool = False  # whether that has the column only for a shop that uses it
    unplanned: str = ""  # what such a column asks for, if plans cannot keep to it


@dataclass(frozen=True)
class Kind:
    """One meaning of a table. Its fields are those that name it under `tables`."""

    name: str
    label: str
    titles: str = ""  # examples of a sheet's or a file's name
    needs: str = ""  # the sets of roles, parted by `|`, of which it must have one
    against: str = ""  # the roles whose headers make it less likely
    like: str = ""  # the kind whose fields it has, and that it is told from by a question


def declared(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "data" / f"{name}.toml").read_text("utf-8"))


FIELDS = {
    role: Field(role, **keys | {"cell": Cell[keys["cell"].upper()]})
    for role, keys in declared("fields").items()
}
TABLES = {name: Kind(name, **keys) for name, keys in declared("tables").items()}
ROLES = {"ignore": "Ignore"} | {role: each.label for role, each in FIELDS.items()}
KINDS = {name: each.label for name, each in TABLES.items()}

# The roles that say how long an operation works: in a row of its own, and in other layouts.
ROW_TIMES = ("duration", "unit_time", "rate", "time_left")
LAYOUT_TIMES = ("route", "time_on", "time_of", "step_time")
# Those that say how much of an operator a run takes, who can work which machine, and what one takes.
SHARES = ("attended", "unattended", "machines_each")
ABILITIES = ("duty", "able", "can_set", "can_run", "able_on")
SIZE_LIMITS = ("load_capacity", "min_size", "max_size")


@cache
def fields_of(kind: str) -> list[Field]:
    """The fields that a table of this kind can have."""
    return [each for each in FIELDS.values() if (TABLES[kind].like or kind) in each.tables.split()]


@cache
def keys_of(record: str) -> dict[str, str]:
    """The roles that fill a key of a job or an operation as they stand, each with its key."""
    return {each.role: each.key or each.role for each in FIELDS.values() if each.record == record}


@dataclass(frozen=True)
class WorkbookSheet:
    """A sheet of the shop workbook."""

    kind: str
    roles: tuple[str, ...]
    renamed: dict[str, str] = field(default_factory=dict)

    @property
    def headings(self) -> dict[str, str]:
        return {role: self.renamed.get(role, FIELDS[role].heading) for role in self.roles}


_OF_A_STEP = ("job", "step", "name", "machine", "duration", "lag", "pausable")
_OF_A_PIN, _OF_LINKS = ("pin_machine", "pin_start"), ("people", "predecessor", "needs")
OF_PROGRESS = {f"progress_{key}": key for key in ("machine", "start", "end", "left", "setup_left")}
_WHO, _OF_A_SHIFT = {"people": "Name"}, ("first_day", "last_day", "every_weeks")
# The roles that fill a key of a machine as they stand, each with its key.
OF_A_MACHINE = {
    **{role: role for role in SIZE_LIMITS},
    "first_attributes": "attributes",
    **{role: role for role in ("changeovers_overlap", "counts_days")},
}
OF_ITS_PEOPLE = {"run_by": "uses", "setup_crew": "setup_uses"}
# What the sheet of settings has of a shop, beside its problem.
SHOP_SETTINGS = {
    "frozen_window": "Frozen window",
    "shipping_days": "Days of shipping",
    "margin_days": "Days of margin",
    "just_in_time": "Start no sooner than needed",
    "start_margin_days": "Days to finish ahead",
}
WORKBOOK = {
    "Orders": WorkbookSheet("work", ("job", *keys_of("job"), "quantity")),
    "Operations": WorkbookSheet(
        "work",
        tuple(
            dict.fromkeys(
                (*_OF_A_STEP, *_OF_A_PIN, *_OF_LINKS, *keys_of("operation"), *OF_PROGRESS)
            )
        ),
    ),
    "Machines": WorkbookSheet(
        "machines",
        (
            *("machine", "group", "count", "efficiency", "first_family", "unlimited"),
            *OF_A_MACHINE,
            *OF_ITS_PEOPLE,
        ),
    ),
    "Shifts": WorkbookSheet(
        "shifts", ("machine", "days", "from", "to", *_OF_A_SHIFT), {"to": "To"}
    ),
    "Downtime": WorkbookSheet("downtime", ("machine", "from", "to")),
    "Overtime": WorkbookSheet("overtime", ("machine", "from", "to")),
    "Changeovers": WorkbookSheet(
        "changeovers", ("machine", "earlier", "later", "duration", "attribute")
    ),
    "People": WorkbookSheet("people", ("people", "count", "skill", "centres"), _WHO),
    "Shifts of people": WorkbookSheet(
        "shifts", ("people", "days", "from", "to", "count", *_OF_A_SHIFT), {**_WHO, "to": "To"}
    ),
    "Absence": WorkbookSheet("downtime", ("people", "from", "to"), _WHO),
    "Overtime of people": WorkbookSheet("overtime", ("people", "from", "to", "count"), _WHO),
}
