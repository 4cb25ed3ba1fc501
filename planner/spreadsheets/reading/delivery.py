"""What files have delivered, as plain data that a shop can take in."""

from collections.abc import Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planner.spreadsheets.reading.actuals import Label
from planner.staffing import PEOPLE, Staffing
from planner.statements import Statement
from planner.working_days import with_whole_days

Record = dict[str, Any]

_ONLY_IN_SHOPS = ("columns", "hold", "attended", "centres", "counts_days")


@dataclass(frozen=True)
class Known:
    """What the reader must know of the shop that the files are to update.

    Attributes:
        data: Its problem file, which needs no jobs. Its machines also have the keys that only a shop knows.
        aliases: By a name in the ERP, the machine, group or resource that it means.
        order_names: The same for orders.
        has_calendar: Whether a new machine gets its hours from the shop.
        orders: The names of its orders.
    """

    data: Record
    aliases: dict[str, str] = field(default_factory=dict)
    order_names: dict[str, str] = field(default_factory=dict)
    has_calendar: bool = False
    orders: Set[str] = frozenset()


class OpenWork(NamedTuple):
    """What the files say of a step, beside its record."""

    number: str
    is_shortened: bool  # by what is done of it
    pieces: float | None  # that are done


@dataclass(frozen=True)
class Delivery:
    """The open orders of some files, and what those say of the rest.

    Attributes:
        data: As in a problem file, with only the keys that the files give. Jobs and steps may also have
            other `columns` and a `hold`, steps an `attended` share, and machines and people the
            keys that only a shop knows.
        steps: By order, for each of its open steps.
        counted_done: By order, the numbers and names of the steps whose whole quantity is done.
        statements: By order and step, what the rows say has happened.
        listed: All orders of the files, closed and faulty ones too.
        faulty: Those that could not be read.
        roles: Of the columns of orders and steps.
        usual_hours: The machines whose shifts come from an answer, and not from a table.
        settings: Those of a shop that its own workbook carries. It is None for any other file.
        edition: Of the shop that such a workbook was made of.
        unlisted: In an exported workbook, the orders that have steps but no row. None for any other file.
    """

    data: Record
    roles: Set[str]
    usual_hours: list[str]
    settings: Record | None
    edition: str
    steps: dict[str, list[OpenWork]] = field(default_factory=dict)
    counted_done: dict[str, set[str]] = field(default_factory=dict)
    statements: dict[str, dict[Label, Statement]] = field(default_factory=dict)
    listed: Set[str] = frozenset()
    faulty: Set[str] = frozenset()
    unlisted: Set[str] | None = None

    def staffed_jobs(self, with_crews: bool = True) -> list[Record]:
        """With the people that their steps get from the files' machines, as a shop gives them."""
        data, nobody = self.data, {key: dict[str, float]() for key in PEOPLE}
        machines = [{"group": None, **nobody} | each for each in data["machines"]]
        crews = [{"centres": []} | each for each in data["resources"] if with_crews]
        staffing, blank = Staffing(machines, crews), {"progress": None, **nobody}
        return [
            staffing.applied(job | {"operations": [blank | step for step in job["operations"]]})
            for job in data["jobs"]
        ]

    def problem_data(self) -> Record:
        """The problem file that a new shop derives from it."""

        def plain(record: Record, *more: str) -> Record:
            return {k: v for k, v in record.items() if k not in _ONLY_IN_SHOPS and k not in more}

        jobs = self.staffed_jobs()
        return self.data | {
            "machines": [plain(with_whole_days(each), *PEOPLE) for each in self.data["machines"]],
            "resources": list(map(plain, self.data["resources"])),
            "jobs": [plain(j) | {"operations": list(map(plain, j["operations"]))} for j in jobs],
        }
