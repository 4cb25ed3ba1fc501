"""What all tables of one import share: names, questions, and what there is to tell."""

from collections import Counter
from collections.abc import Iterable, Set
from datetime import date
from typing import Any

from planner.spreadsheets.mapping import Mapping
from planner.spreadsheets.reading.actuals import Actuals
from planner.spreadsheets.reading.questions import Interview
from planner.spreadsheets.reading.values import ERROR_CELL, key_of, text_of
from planner.spreadsheets.reading.vocabulary import Measure
from solvers.model.limits import MAX_NAME_LENGTH


class Names:
    """One spelling for each name, whatever its case, padding and Unicode form: the first seen."""

    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self._spellings: dict[str, str] = {}
        self._aliases: dict[str, str] = {}
        self._seen: set[str] = set()
        self._unpadded: dict[str, str] = {}  # the numbers of earlier columns, without leading zeros

    def add_aliases(self, aliases: dict[str, str]) -> None:
        """Each is a name in the files, with the one that it stands for."""
        self._spellings |= {self.key(alias): name for alias, name in aliases.items()}
        self._aliases |= {name: alias for alias, name in reversed(aliases.items())}

    def clashes(self) -> list[tuple[str, str]]:
        """The aliases that the files have beside the name that they stand for."""
        keys = {
            (alias, name): {self.key(alias), self.key(name)}
            for name, alias in self._aliases.items()
        }
        return [pair for pair, both in keys.items() if len(both & self._seen) == 2]

    def in_the_files(self, name: str) -> str:
        return self._aliases.get(name, name)

    def __call__(self, cell: Any) -> str:
        text = cell if self._exact and isinstance(cell, str) else text_of(cell)
        if len(text) > MAX_NAME_LENGTH or min(text, default=" ") < " ":
            raise ValueError(f"is not a name of up to {MAX_NAME_LENGTH} printable letters")
        if not self._exact and ERROR_CELL.match(text):
            raise ValueError("is not a name")
        self._seen.add(key := self.key(text))
        return self._spellings.setdefault(key, self._unpadded.get(key.lstrip("0"), text))

    def join_numbers(self, names: Iterable[str] | None = None) -> None:
        """From now on 000123 is 123, as Excel drops such zeros. Within one column they stay apart."""
        numbers = {
            n for n in (self._spellings.values() if names is None else names) if n.isdecimal()
        }
        counts = Counter(name.lstrip("0") for name in numbers if not self._exact)
        self._unpadded |= {
            name.lstrip("0"): name for name in numbers if counts[name.lstrip("0")] == 1
        }

    def key(self, name: str) -> str:
        return name if self._exact else key_of(name) or name

    def find(self, name: str) -> str | None:
        """Its spelling, if the name has been seen."""
        return self._spellings.get(key := self.key(name)) or self._unpadded.get(key.lstrip("0"))

    @property
    def all(self) -> list[str]:
        return list(dict.fromkeys(self._spellings.values()))


class Book:
    def __init__(self, mapping: Mapping, interview: Interview, exact: bool, is_ours: bool) -> None:
        """`is_ours` marks Shopwright's own workbook, and `exact` one that nobody has typed in."""
        self.mapping, self.interview = mapping, interview
        self.exact, self.is_ours = exact, is_ours
        self.faults: list[str] = []  # these stop the import
        self.warnings: list[str] = []  # the plan may not be what the file means
        self.notes: list[str] = []  # what was done, as the file asks
        self.jobs, self.routings, self.machines, self.families = (Names(exact) for _ in range(4))
        self.people = Names(exact)  # of resources and of skills
        self.skills: set[str] = set()  # that someone has
        self.crews: list[str] = []  # the resources of which there are several
        self.vendors: set[str] = set()  # the machines of outside work
        self.day_vendors: set[str] = set()  # those whose lead times are given in days
        self.attended: dict[str, float] = {}  # in per cent, by a listed machine or its group
        self.measures: dict[str, Measure] = {}  # of the sizes that a listed machine takes
        self.unsized: set[str] = set()  # the machines whose sizes the files cannot be held to
        self.actuals = Actuals()
        self.held: set[str] = set()  # the statuses that hold work
        self.usual_hours: list[str] = []  # the machines whose shifts come from an answer
        self.listed: list[str] = []  # the machines that a list has
        self.fixed_times: dict[str, float] = {}  # that such a list gives each step on a machine
        self.calendars: dict[
            str, list[str]
        ] = {}  # by a machine or a person, those that it works to
        self.known_orders: Set[str] = set()  # of the shop that is being updated
        self.is_update = False
        self.first_day = date.today()  # of the plan, as far as that is known yet
        self.date_order: str | None = None
