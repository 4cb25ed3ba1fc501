"""The one table of what a column can mean. It drives guessing, reading and the shop workbook."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from typing import Literal


class Cell(Enum):
    """What the cells of a column hold."""

    NAME = auto()
    TEXT = auto()
    STEP = auto()
    NUMBER = auto()
    SPAN = auto()  # a length of time
    MOMENT = auto()  # a date, or a time since the plan's start
    TIME_OF_DAY = auto()
    PRIORITY = auto()
    FLAG = auto()
    WEEKDAYS = auto()
    UNIT = auto()
    STATUS = auto()
    ROUTE = auto()
    ANY = auto()


@dataclass(frozen=True)
class Field:
    """One meaning of a column.

    Headers are described by the terms of `reading/terms.py`, which stand for the words of all
    languages. A header speaks for the field if it has all terms of one pattern in `headers`, and
    no other word but those in `also`. Patterns are parted by `|`, and by `;` where the earlier
    ones are to win.
    """

    role: str  # its name in a mapping
    label: str  # its name in the preview
    cell: Cell
    headers: str = ""
    also: str = ""
    hints: str = ""  # patterns that are only enough to offer the column in a question
    tables: str = "work"  # the kinds of table that can have it
    repeatable: bool = False  # whether a table may have several such columns
    record: Literal["job", "operation", None] = None  # which has a key for it
    key: str = ""  # that key, if it is not the role's name
    heading: str = ""  # in the shop workbook
    unplanned: str = ""  # what such a column asks for, if plans cannot keep to it


_ID = "id name"
_WHEN = "date time job order operation product"
_WORK = "job order operation task machine run standard duration"
_COUNT = "job order operation run total product pieces unit"
_OF_PEOPLE = "work shifts downtime people"
_EVERYWHERE = "work shifts downtime changeovers machines"

# Where one header speaks for two fields, the earlier field takes it.
# fmt: off
_FIELDS = (
    Field("job", "Order", Cell.NAME, "production order | production job; job | order | production id",
          f"{_ID} job order", hints="reference | batch | task | sales order | name | id | line",
          heading="Order"),
    Field("machine", "Machine", Cell.NAME, "machine | centre; resource; resource group; line",
          f"{_ID} description vendor machine centre resource operation",
          hints="group | type | equipment | equipment type | machine type | centre type | "
                "person | department",
          tables=_EVERYWHERE, heading="Machine"),
    Field("alternative", "Another machine that can do it", Cell.NAME,
          "alternative machine | alternative centre | alternative resource", _ID, repeatable=True),
    Field("routing", "Product or routing", Cell.NAME, "routing; product; material | piece | parent",
          f"{_ID} product"),
    Field("component", "Component (rows repeat for each)", Cell.ANY, "component",
          f"{_ID} description material product", repeatable=True),
    Field("branch", "Line or assembly of the order", Cell.NAME, "branch", f"{_ID} sequence"),
    Field("step", "Step number", Cell.STEP, "sequence | step; operation | position",
          "id operation step sequence routing", heading="Step"),
    Field("name", "Operation's name", Cell.TEXT,
          "operation description | operation name; operation | step | task; description | name",
          f"{_ID} description type", record="operation", heading="Operation"),

    Field("unit", "Unit of the time beside it", Cell.UNIT, "unit | measure",
          f"{_WORK} id unit time setup wait queue move person", repeatable=True),
    Field("setup", "Setup or other fixed time", Cell.SPAN, "setup | handling | fixed time",
          f"{_WORK} time total a_batch fixed", repeatable=True),
    Field("unit_time", "Time a piece", Cell.SPAN,
          "a_piece | piece time | unit time | cycle time | a_cycle time", f"{_WORK} time cycle unit piece"),
    Field("rate", "Pieces an hour or minute", Cell.NUMBER,
          "pieces a_time | quantity a_time | rate a_time | speed | capacity a_time | production a_time",
          f"{_WORK} time pieces piece unit a_time rate"),
    Field("duration", "Time", Cell.SPAN, "expected_duration time; time",
          f"{_WORK} total a_batch routing_duration",
          hints="run | standard | person time | capacity | production | rate | lead time",
          tables="work changeovers downtime", heading="Time"),
    Field("queue", "Wait before the step", Cell.SPAN, "queue | wait before", f"{_WORK} time",
          repeatable=True),
    Field("lag", "Wait after the step", Cell.SPAN, "wait | move", f"{_WORK} time after minimum",
          repeatable=True, record="operation", heading="Then wait"),
    Field("outside", "Time at a vendor", Cell.SPAN, "lead time | outside time | vendor time",
          "lead outside vendor"),

    Field("quantity", "Quantity", Cell.NUMBER,
          "operation quantity; quantity | pieces | order size | job size", _COUNT,
          hints="batch size | unit | total | size", heading="Quantity"),
    Field("base_quantity", "Pieces that the time is for", Cell.NUMBER, "base_quantity"),
    Field("cycle_quantity", "Pieces a cycle or load", Cell.NUMBER,
          "pieces a_cycle | quantity a_cycle | cavities", "id"),
    Field("batch_size", "Batch size", Cell.NUMBER,
          "batch size | batch quantity | pieces a_batch | quantity a_batch", "standard"),
    Field("done", "Quantity done", Cell.NUMBER, "done | actual quantity", f"{_COUNT} quantity actual"),
    Field("left", "Quantity left", Cell.NUMBER, "remaining", f"{_COUNT} quantity"),
    Field("percent_done", "Per cent done", Cell.NUMBER, "percent done | progress", f"{_WORK} percent"),
    Field("time_left", "Time left", Cell.SPAN, "remaining time", f"{_WORK} total"),
    Field("status", "Status", Cell.STATUS, "status", f"{_ID} job order operation routing task step",
          repeatable=True),
    Field("finished", "Finished (yes or no)", Cell.FLAG, "done | cancelled", "job order operation",
          repeatable=True),
    Field("began_time", "Time of day of the actual start", Cell.TIME_OF_DAY, "actual start time",
          f"{_WHEN} step"),
    Field("ended_time", "Time of day of the actual end", Cell.TIME_OF_DAY, "actual end time",
          f"{_WHEN} step"),
    Field("began", "Actual start", Cell.ANY, "actual start", f"{_WHEN} step"),
    Field("ended", "Actual end (done if filled)", Cell.ANY, "actual end", f"{_WHEN} step"),
    Field("active", "In use (yes or no)", Cell.FLAG, "active", "routing",
          tables="work shifts downtime"),

    Field("family", "Family", Cell.NAME, "family | setup group | setup type; colour",
          f"{_ID} product setup", record="job", heading="Family"),
    Field("weight", "Priority", Cell.PRIORITY, "priority | rank; weight", "job order rank id",
          record="job", heading="Priority"),
    Field("release", "Not before", Cell.MOMENT,
          "release | earliest start; ready | material date; start date | planned start; arrival",
          f"{_WHEN} material start earliest", record="job", heading="Not before"),
    Field("release_time", "Time of day of “Not before”", Cell.TIME_OF_DAY,
          "release time | start time", "earliest"),
    Field("due", "Due date (may be missed)", Cell.MOMENT,
          "due; promised; delivery | required date; latest end; end date | planned end",
          "date time job order operation customer delivery promised due",
          hints="date | end | product due | material due | sales due | sales delivery",
          record="job", heading="Due"),
    Field("due_time", "Time of day of the due date", Cell.TIME_OF_DAY,
          "due time | delivery time | end time", "latest"),
    Field("deadline", "Deadline (must not be missed)", Cell.MOMENT, "hard deadline; deadline",
          f"{_WHEN} delivery", record="job", heading="Hard deadline"),
    Field("pausable", "May pause", Cell.FLAG, "pausable", record="operation", heading="May pause"),
    Field("pin_machine", "Pinned to machine", Cell.NAME, "pinned to | pinned machine", "to",
          heading="Pinned to"),
    Field("pin_start", "Pinned start", Cell.MOMENT, "pinned start", heading="Pinned start"),

    Field("customer", "Customer", Cell.TEXT, "customer", _ID, record="job", heading="Customer"),
    Field("parent", "Order that it is a part of", Cell.NAME, "parent order | parent job",
          f"{_ID} job order"),
    Field("needs", "Orders that it needs", Cell.ANY,
          "component job | component order | predecessor order | predecessor job", _ID,
          repeatable=True, heading="Needs orders"),
    Field("predecessor", "Steps that it waits for", Cell.ANY,
          "predecessor | before operation | after step", f"{_ID} operation task step",
          repeatable=True, heading="After steps"),
    Field("send_ahead", "Pieces sent ahead at a time", Cell.NUMBER,
          "send_ahead | move batch | overlap quantity", "quantity size minimum pieces",
          record="operation", heading="Send ahead"),
    Field("people", "Person or crew", Cell.ANY, "person", f"{_ID} quantity size required",
          tables=_OF_PEOPLE, repeatable=True, heading="People and tools"),
    Field("skill", "Skill", Cell.ANY, "skill", f"{_ID} person required", tables="work people",
          repeatable=True, heading="Skills"),
    Field("tool", "Tool", Cell.ANY, "tool", f"{_ID} required", repeatable=True),
    Field("group", "Group of machines", Cell.NAME, "group | centre", f"{_ID} machine resource",
          hints="type | department | equipment type", tables="machines", heading="Group"),
    Field("count", "How many", Cell.ANY, "quantity; capacity | person size",
          "machine centre resource person tool ready", tables="machines people shifts",
          heading="How many"),
    Field("efficiency", "Speed, in per cent", Cell.NUMBER, "efficiency", "time percent machine",
          tables="machines", heading="Speed in per cent"),
    Field("first_family", "Set up for", Cell.NAME,
          "current family | current setup | current colour | current product", tables="machines",
          heading="Set up for"),
    Field("unlimited", "Takes any number at once (yes or no)", Cell.FLAG,
          "unlimited | outside | vendor flag", "capacity flag", tables="machines",
          heading="Any number at once"),

    # Shopwright's own workbook has these. In other files they follow from the roles above.
    Field("product", "Product (only a label)", Cell.TEXT, record="job", heading="Product"),
    Field("number", "Step's number in the ERP", Cell.TEXT, record="operation", heading="Number"),
    Field("setup_part", "Part of the time that is setup", Cell.SPAN, record="operation", key="setup",
          heading="Of that setup"),
    Field("step_family", "Family of the step", Cell.NAME, record="operation", key="family",
          heading="Own family"),
    Field("step_release", "Step is not before", Cell.MOMENT, record="operation", key="release",
          heading="Step not before"),
    Field("progress_machine", "Progress: begun on", Cell.NAME, heading="Begun on"),
    Field("progress_start", "Progress: begun at", Cell.MOMENT, heading="Begun at"),
    Field("progress_end", "Progress: done at", Cell.MOMENT, heading="Done at"),
    Field("progress_left", "Progress: work left", Cell.SPAN, heading="Work left"),

    # These show by a table's layout, and not by one header.
    Field("route", "The whole route", Cell.ROUTE),
    Field("time_on", "Time on the machine in the header", Cell.SPAN, repeatable=True),
    Field("time_of", "Time of the order in the header", Cell.SPAN, repeatable=True),
    Field("step_machine", "Machine of the next step", Cell.NAME, repeatable=True),
    Field("step_time", "Time of the next step", Cell.SPAN, repeatable=True),
    Field("time_to", "Changeover to the family in the header", Cell.SPAN, tables="changeovers",
          repeatable=True),

    Field("days", "Weekdays", Cell.WEEKDAYS, "weekday | day", "shift time id", tables="shifts",
          heading="Days"),
    Field("break_from", "Break from", Cell.TIME_OF_DAY, "break from | break start", "time",
          tables="shifts"),
    Field("break_to", "Break until", Cell.TIME_OF_DAY, "break to | break end", "time",
          tables="shifts"),
    Field("break_length", "Length of the break", Cell.SPAN, "break time", "duration", tables="shifts"),
    Field("hours", "Hours, or yes or no, for the day in the header", Cell.ANY, tables="shifts",
          repeatable=True),
    Field("first_day", "First day of the shift", Cell.ANY, tables="shifts", heading="First day"),
    Field("last_day", "Last day of the shift", Cell.ANY, tables="shifts", heading="Last day"),
    Field("every_weeks", "Every how many weeks", Cell.ANY, tables="shifts", heading="Every weeks"),
    Field("centres", "Needed for all work on", Cell.ANY, tables="people", heading="Needed on"),
    Field("period", "Work or break", Cell.TEXT, tables="shifts"),
    Field("date", "Day", Cell.MOMENT, "date | holiday | day", "date time downtime", tables="downtime"),
    Field("from", "From", Cell.MOMENT, "from | start", "date time shift downtime holiday ready",
          tables="shifts downtime work", heading="From"),
    Field("to", "Until", Cell.MOMENT, "to | end", "date time shift downtime holiday ready",
          tables="shifts downtime work", heading="Until"),
    Field("earlier", "From family", Cell.NAME, "from | before | predecessor",
          f"{_ID} family colour product material job order type", tables="changeovers",
          heading="From family"),
    Field("later", "To family", Cell.NAME, "to | after | successor",
          f"{_ID} family colour product material job order type", tables="changeovers",
          heading="To family"),

    Field("successor", "Next steps (not planned)", Cell.ANY, "successor | after operation",
          f"{_ID} operation job order task step", repeatable=True,
          unplanned="links that are given as successors; give each step its predecessors"),
    Field("overlap", "Overlap (not planned)", Cell.ANY, "overlap", "percent minimum time",
          repeatable=True, unplanned="overlap by a share or a time; give the pieces sent ahead"),
    Field("max_wait", "Longest wait (not planned)", Cell.ANY, "maximum wait | maximum queue", "time",
          unplanned="a limit on the wait between steps"),
    Field("capacity", "Capacity (not planned)", Cell.ANY, "capacity | machine quantity | time a_time",
          "machine centre time a_time maximum ready", tables="work machines", repeatable=True,
          unplanned="such a capacity; a list of machines can say how many there are of each"),
    Field("step_efficiency", "Efficiency (not planned)", Cell.ANY, "efficiency",
          "time percent machine", unplanned="a step's own efficiency, only a machine's"),
)
# fmt: on
FIELDS = {each.role: each for each in _FIELDS}
ROLES = {"ignore": "Ignore"} | {each.role: each.label for each in _FIELDS}
KINDS = {
    "work": "Orders or operations",
    "shifts": "Working hours",
    "breaks": "Daily breaks",
    "downtime": "Downtime and holidays",
    "overtime": "Overtime",
    "changeovers": "Changeovers",
    "machines": "A list of machines",
    "people": "A list of people, crews or tools",
    "settings": "Shopwright's settings",
    "ignore": "Nothing to read",
}

# The roles that say how long an operation works: in a row of its own, and in other layouts.
ROW_TIMES = ("duration", "unit_time", "rate", "time_left")
LAYOUT_TIMES = ("route", "time_on", "time_of", "step_time")


def fields_of(kind: str) -> list[Field]:
    """The fields that a table of this kind can have."""
    kind = {"breaks": "shifts", "overtime": "downtime"}.get(kind, kind)
    return [each for each in _FIELDS if kind in each.tables.split()]


@cache
def keys_of(record: str) -> dict[str, str]:
    """The roles that fill a key of a job or an operation as they stand, each with its key."""
    return {each.role: each.key or each.role for each in _FIELDS if each.record == record}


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
OF_PROGRESS = {f"progress_{key}": key for key in ("machine", "start", "end", "left")}
_WHO, _OF_A_SHIFT = {"people": "Name"}, ("first_day", "last_day", "every_weeks")
# What the sheet of settings has of a shop, beside its problem.
SHOP_SETTINGS = {
    "frozen_window": "Frozen window",
    "shipping_days": "Days of shipping",
    "margin_days": "Days of margin",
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
        "machines", ("machine", "group", "count", "efficiency", "first_family", "unlimited")
    ),
    "Shifts": WorkbookSheet(
        "shifts", ("machine", "days", "from", "to", *_OF_A_SHIFT), {"to": "To"}
    ),
    "Downtime": WorkbookSheet("downtime", ("machine", "from", "to")),
    "Overtime": WorkbookSheet("overtime", ("machine", "from", "to")),
    "Changeovers": WorkbookSheet("changeovers", ("machine", "earlier", "later", "duration")),
    "People": WorkbookSheet("people", ("people", "count", "skill", "centres"), _WHO),
    "Shifts of people": WorkbookSheet(
        "shifts", ("people", "days", "from", "to", "count", *_OF_A_SHIFT), {**_WHO, "to": "To"}
    ),
    "Absence": WorkbookSheet("downtime", ("people", "from", "to"), _WHO),
    "Overtime of people": WorkbookSheet("overtime", ("people", "from", "to", "count"), _WHO),
}
