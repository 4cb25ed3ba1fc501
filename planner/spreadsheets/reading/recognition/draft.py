"""A table's mapping while it is being worked out, and each column's score for each role."""

from collections.abc import Iterable
from typing import Any

from planner.spreadsheets.fields import FIELDS, LAYOUT_TIMES, ROW_TIMES, Cell, fields_of
from planner.spreadsheets.mapping import TableMapping
from planner.spreadsheets.reading import values
from planner.spreadsheets.reading.columns import Column, filled_down
from planner.spreadsheets.reading.headers import POSSIBLE, REMOTE, SURE, TIER, parse_header
from planner.spreadsheets.reading.questions import NONE, Interview, Option
from planner.spreadsheets.reading.tables import Table

_MAX_OPTIONS = 12
# Where two columns score alike for one of these, a wrong choice gives a wrong plan.
_CONTESTED = ("job", "machine", "duration", "unit_time", "quantity", "due", "release")
KEYS = {
    "job": "order",
    "duration": "time",
}  # of the questions for these roles; others have their names


def _values_agree(column: Column, role: str, kind: str, has_days: bool) -> bool:
    """Beyond their kind of cell, the values tell apart some fields that share a header."""
    terms, cell = column.header.terms, FIELDS[role].cell
    if role in ("from", "to"):
        is_daily = column.holds(Cell.TIME_OF_DAY) and not column.is_dated
        return is_daily if kind == "shifts" else is_daily or column.holds(cell)
    if role in ("release", "due") and has_days and not (column.header.unit or column.has_days):
        # Beside dates, a small number is no date.
        return column.holds(cell) and not column.mostly(lambda each: values.number(each) < 30_000)
    if role in ("setup_crew", "run_by") and column.holds(Cell.SPAN):  # which may be hours, or ids
        return role == "setup_crew" and column.mostly(
            lambda each: not values.is_amount(each) or values.number(each) in range(6), 0.7
        )
    is_clock_like = column.mostly(values.is_clock_like) if "time" in terms or "_" in role else False
    return column.holds(cell) and {
        "done": "quantity" in terms
        or not column.names <= {"0", "1"},  # "Complete" may be yes or no
        "finished": "quantity" not in terms,
        "date": column.is_dated or "day" not in terms,
        "count": column.holds(Cell.NUMBER) or "quantity" not in terms,
        "capacity": not terms & {"planned", "required"},  # SAP's "capacity requirements" are work
        "machine": "line" not in terms or "production" in terms or not column.holds(Cell.NUMBER),
        # Where every row has ended, the table is a record of the past.
        **dict.fromkeys(("began", "ended"), column.is_dated and "" in column.keys),
        **dict.fromkeys(
            ("release_time", "due_time", "began_time", "ended_time", "from_time", "to_time"),
            is_clock_like,
        ),
        # "Delivery time" is as often a number of days, and an "Order date" is past.
        **dict.fromkeys(
            ("release", "due", "deadline"),
            (
                column.is_dated
                or not ("time" in terms and (is_clock_like or terms & {"start", "end", "delivery"}))
            )
            and not (
                role == "due" and terms - {"production"} in ({"order", "date"}, {"job", "date"})
            ),
        ),
    }.get(role, True)


class Draft:
    """Which column of one table has which role so far, and which columns are still free."""

    def __init__(
        self, table: Table, suffix: str, interview: Interview, saved: TableMapping | None
    ) -> None:
        """`suffix` tells this table's questions from those about other tables."""
        self.table, self.suffix, self.interview = table, suffix, interview
        self.kind = saved.kind if saved else "work"
        self.units: dict[str, Any] = dict(saved.units) if saved else {}
        self.is_saved = saved is not None
        self.is_settled = saved is not None and not saved.unsure
        given = ((c, saved.columns.get(c.title, "ignore")) for c in table.columns if saved)
        self.roles = {column: role for column, role in given if role != "ignore"}
        self.answered: dict[Column, str] = {}  # the roles that the planner has just given
        self.supposed: set[Column] = set()  # whose roles hold only until a question is answered
        self._has_days = any(column.is_dated for column in table.columns)
        self.title = parse_header(table.sheet.title).terms
        self.about = self.title.union(*(column.header.terms for column in table.columns))

    def mapping(self, unsure: bool = False) -> TableMapping:
        """An `unsure` one is for keeping, and lacks what is only supposed."""
        roles = {c: r for c, r in self.roles.items() if not (unsure and c in self.supposed)}
        columns = {c.title: (roles | self.answered).get(c, "ignore") for c in self.table.columns}
        unsure = unsure and not self.is_settled
        return TableMapping(kind=self.kind, columns=columns, units=self.units, unsure=unsure)

    def columns(self, *roles: str) -> list[Column]:
        return [column for column in self.table.columns if self.roles.get(column) in roles]

    def column(self, *roles: str) -> Column | None:
        """The first column of the first of these roles that has one."""
        return next((c for role in roles for c in self.columns(role)), None)

    def has(self, *roles: str) -> bool:
        return not set(self.roles.values()).isdisjoint(roles)

    def assign(self, role: str, *columns: Column | None) -> None:
        self.roles |= {column: role for column in columns if column and column not in self.answered}

    def drop(self, *roles: str) -> None:
        self.roles = {
            c: role for c, role in self.roles.items() if role not in roles or c in self.answered
        }

    def replace(self, role: str, column: Column | None) -> None:
        self.drop(role)
        self.assign(role, None if self.has(role) else column)

    @property
    def spare(self) -> list[Column]:
        taken = self.roles.keys() | self.answered.keys()
        return [column for column in self.table.columns if column not in taken and column.sample]

    @property
    def has_times(self) -> bool:
        spans_times = self.kind == "work" and self.has("from") and self.has("to")
        return spans_times or self.has(*ROW_TIMES, *LAYOUT_TIMES)

    @property
    def is_foreign(self) -> bool:
        """Whether most of its headers are unknown."""
        columns = self.table.columns
        return 2 * sum(bool(c.header.unknown) and c.header.is_foreign for c in columns) > len(
            columns
        )

    @property
    def orders(self) -> list[str]:
        """The order, or else the product, of each row."""
        key = self.column("job", "routing")
        return filled_down(key.keys) if key else []

    def has_unit(self, column: Column) -> bool:
        """Whether it has numbers, and the next column has units of time for them."""
        following = (c for c in self.table.columns if c.index == column.index + 1)
        is_followed = any(c.header.speaks_for("unit") and c.holds(Cell.UNIT) for c in following)
        return is_followed and column.holds(Cell.NUMBER)

    def score(self, column: Column, role: str) -> float:
        score = column.header.scores.get(role, 0)
        if not score or not _values_agree(column, role, self.kind, self._has_days):
            return 0
        if role in ("machine", "people") and self.has_unit(column):
            return 0
        if role == "step" and len(column.names) == 1:  # as SAP's "Sequence" is, with no branches
            return max(score - 3 * TIER, min(score, SURE))
        return score

    def ranked(self, role: str, least: float = SURE) -> list[Column]:
        """The spare columns with that score or more, the best first. A code is better than a name."""

        def rank(column: Column) -> tuple[float, bool, bool]:
            terms = column.header.terms
            worse = ("id", "type") if role == "name" else ("description", "name")
            return -self.score(column, role), worse[0] in terms, worse[1] in terms

        return sorted((c for c in self.spare if self.score(c, role) >= least), key=rank)

    def rivals(self, role: str) -> list[Column]:
        """The columns that are sure, and as good as the best."""
        found = self.ranked(role)
        return [c for c in found if self.score(found[0], role) - self.score(c, role) < TIER / 2]

    def candidates(self, role: str, least: float = POSSIBLE) -> list[Column]:
        """With those whose header says nothing, and whose values would do."""
        free = [*self.spare, *(c for c in self.table.columns if c in self.supposed)]
        silent = (
            c
            for c in free
            if c.header.is_foreign and _values_agree(c, role, self.kind, self._has_days)
        )
        is_name = FIELDS[role].cell in (Cell.NAME, Cell.STEP, Cell.STATUS)
        found = dict.fromkeys(
            (
                *self.ranked(role, least),
                *(c for c in silent if is_name or "id" not in c.header.terms),
            )
        )
        return [column for column in found if not column.names <= {"0", "true", "false"}]

    def take_by_headers(self) -> None:
        """Gives each role to its best column. Contested ones wait for more evidence."""
        contested: list[Column] = []
        for role in (field.role for field in fields_of(self.kind)):
            is_contested = self.kind == "work" and role in _CONTESTED
            rivals = [column for column in self.rivals(role) if column not in contested]
            if self.kind == "work" and role in ("from", "to"):
                continue
            if role == "release" and rivals and self.score(rivals[0], role) == 1:
                self.assign(role, *rivals)  # each is a limit, and the latest holds
            elif is_contested and len(rivals) > 1:
                contested += rivals
            elif FIELDS[role].repeatable and not is_contested and role != "duration":
                self.assign(
                    role, *(column for column in self.ranked(role) if column not in contested)
                )
            elif not self.has(role):
                self.assign(role, *rivals[:1])

    def named(self, text: str | None) -> Column | None:
        """By its letter or its header."""
        columns = self.table.columns
        return next(
            (c for key in ("letter", "title") for c in columns if getattr(c, key) == text), None
        )

    def ask(self, key: str, text: str, options: Iterable[Option], **how: Any) -> str | None:
        if self.suffix:
            text = f"{self.table.sheet.name}: {text[0].lower()}{text[1:]}"
        return self.interview.ask(key + self.suffix, text, options, **how)

    def ask_for(
        self,
        role: str,
        text: str,
        likely: list[Column],
        none: str = "None of them",
        *,
        key: str = "",
        others: Iterable[Option] = (),
        assume: str | None = None,
    ) -> str | None:
        """Gives the role to the column that is chosen, and until then supposes the likeliest."""
        key = key or KEYS.get(role, role)
        given = self.named(self.interview.answers.get(key + self.suffix))
        offered = dict.fromkeys((*likely, *self.candidates(role, REMOTE), *filter(None, [given])))
        if self.is_foreign and FIELDS[role].cell == Cell.NAME:  # a word may be known by chance
            offered |= dict.fromkeys(c for c in self.spare if c.holds(Cell.NAME))
        columns = [c for n, c in enumerate(offered) if n < _MAX_OPTIONS or c is given]
        options = [
            Option(column.letter, f"“{column.title}”", column.examples) for column in columns
        ]
        if given:
            self.interview.answers[key + self.suffix] = given.letter
        answer = self.ask(key, text, [*options, *others, Option(NONE, none)], assume=assume)
        is_varied = [c for c in likely if c not in self.supposed and len(c.names) > 1]
        free = next(iter(is_varied or (c for c in likely if c not in self.supposed)), None)
        if column := free if answer is None else self.named(answer):
            self.assign(role, column)
            if self.interview.questions[key + self.suffix].state != "settled":
                self.supposed.add(column)
            else:
                self.supposed.discard(column)
        return answer
