"""The one problem model. Records check their own ranges; `Problem` checks how they fit together."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, ConfigDict, Field, StrictBool, field_validator
from pydantic.dataclasses import dataclass

from solvers.model.arrays import ProblemArrays

# Kernels add two times in 32 bits, and sum weighted times in 64.
MAX_TICKS = 10**9
MAX_TOTAL_WEIGHT = 10**9
MAX_OPERATIONS = 200_000
MAX_MACHINES = 2_000
MAX_NAME_LENGTH = 200
_MAX_SECONDS_FROM_START = 3 * 10**10  # from the clock's start, so that every tick has a date

UNIT_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _printable(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError("must not contain control characters such as line breaks")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    return text


def _time_of_day(text: str) -> str:
    hours, _, minutes = text.partition(":")
    digits = text.isascii() and hours.isdigit() and minutes.isdigit() and len(minutes) == 2
    if not digits or int(minutes) > 59 or _minute_of_day(text) > 24 * 60:
        raise ValueError("must be a time of day from 00:00 to 24:00")
    return text


def _minute_of_day(text: str) -> int:
    hours, minutes = text.split(":")
    return int(hours) * 60 + int(minutes)


Label = Annotated[str, Field(strict=True, max_length=MAX_NAME_LENGTH), AfterValidator(_printable)]
Name = Annotated[Label, AfterValidator(_not_blank)]
Ticks = Annotated[int, Field(strict=True, ge=0, le=MAX_TICKS)]
# An order can be overdue, and a machine closed, before the clock starts.
Moment = Annotated[int, Field(strict=True, ge=-MAX_TICKS, le=MAX_TICKS)]
TimeOfDay = Annotated[str, AfterValidator(_time_of_day)]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

_CLOSED = ConfigDict(extra="forbid", validate_by_name=True)


@dataclass(frozen=True, slots=True, config=_CLOSED)
class Clock:
    """Ties tick 0 to a local date and time, and says how long a tick is.

    Attributes:
        start: The local time of tick 0, without an offset.
        time_zone: The IANA name of the zone that `start` and all shifts are in.
        unit: The length of a tick. It counts elapsed time, also when the clocks change.
    """

    start: datetime
    time_zone: str = "UTC"
    unit: Literal["second", "minute", "hour", "day"] = "minute"

    @field_validator("start", mode="before")
    @classmethod
    def _local_time(cls, value: object) -> datetime:
        if isinstance(value, str):
            value = datetime.fromisoformat(value)
        if not isinstance(value, datetime) or value.tzinfo or not 1900 <= value.year <= 3000:
            raise ValueError("must be a local time without an offset, such as 2027-01-11T06:00")
        return value

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("must be a time zone such as Europe/Berlin") from None
        return name

    @property
    def origin(self) -> datetime:
        """Tick 0 in UTC, where adding elapsed time is not upset by daylight saving."""
        return self.start.replace(tzinfo=ZoneInfo(self.time_zone)).astimezone(UTC)

    def tick_at(self, moment: datetime) -> float:
        """The tick of a moment, with a fraction if it falls between two. One with no zone is local."""
        aware = moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(self.time_zone))
        return (aware - self.origin).total_seconds() / UNIT_SECONDS[self.unit]

    def local_time(self, tick: int) -> datetime:
        """The moment of a tick, in the clock's time zone."""
        moment = self.origin + timedelta(seconds=tick * UNIT_SECONDS[self.unit])
        return moment.astimezone(ZoneInfo(self.time_zone))


@dataclass(frozen=True, slots=True, config=_CLOSED)
class Shift:
    """Weekly working hours, in local time.

    Attributes:
        days: The weekdays on which it begins, from "mon" to "sun".
        start: When it begins, such as "06:00". Files call this `from`.
        end: When it ends, which is on the next day unless it is after `start`. Files call this
            `to`.
    """

    days: Annotated[tuple[Weekday, ...], Field(min_length=1)]
    start: Annotated[TimeOfDay, Field(alias="from")]
    end: Annotated[TimeOfDay, Field(alias="to")]

    @property
    def minutes(self) -> tuple[int, int]:
        """Start and end on the wall clock, counted from the midnight that begins its day."""
        start, end = _minute_of_day(self.start), _minute_of_day(self.end)
        return start, end if end > start else end + 24 * 60


@dataclass(frozen=True, slots=True, config=_CLOSED)
class Machine:
    """A resource that does one operation at a time.

    Attributes:
        name: What operations call it. No two machines of a problem share one.
        shifts: When it works each week. With none, it works around the clock.
        closed: Periods in which it does not work, each as its first tick and the tick after its
            last.
        changeovers: The working time between two jobs, by the earlier one's family and then the
            later one's. A pair that is missing needs none.
    """

    name: Name
    shifts: tuple[Shift, ...] = ()
    closed: tuple[tuple[Moment, Moment], ...] = ()
    changeovers: dict[Name, dict[Name, Ticks]] = Field(default_factory=dict)

    def __post_init__(self) -> None:
        for start, end in self.closed:
            if end <= start:
                raise ValueError(f"the closed period [{start}, {end}] must end after it starts")


def longest_changeover(machine: Machine) -> int:
    return max((time for row in machine.changeovers.values() for time in row.values()), default=0)


@dataclass(frozen=True, slots=True, config=_CLOSED)
class Pin:
    """Where and when an operation must start, whatever the search would prefer.

    Attributes:
        machine: The name of one of the operation's machines.
        start: The tick at which it starts. It may be before the problem's `now`.
    """

    machine: Name
    start: Ticks


@dataclass(frozen=True, slots=True, config=_CLOSED)
class Operation:
    """One step of a job.

    Attributes:
        machines: The name of each machine that can do it, with the working time that it takes
            there.
        name: What is done, such as "Deburr". It need not be unique.
        lag: The elapsed time after its end before the job's next step may start.
        pausable: Whether it may stop over its machine's closed time, and go on afterwards.
        pin: Its fixed machine and start, if it has them.
    """

    machines: dict[str, Ticks]
    name: Label = ""
    lag: Ticks = 0
    pausable: StrictBool = True
    pin: Pin | None = None

    def __post_init__(self) -> None:
        if not self.machines:
            raise ValueError("needs at least one machine")
        if self.pin and self.pin.machine not in self.machines:
            raise ValueError(f"is pinned to {self.pin.machine!r}, which is not one of its machines")


@dataclass(frozen=True, slots=True, config=_CLOSED)
class Job:
    """An order: operations that are done one after another.

    Attributes:
        name: What the shop calls it. No two jobs of a problem share one.
        operations: Its route, from the first step to the last.
        family: The kind of product, which decides the changeovers before and after it.
        release: The tick before which none of it may start.
        due: The tick by which it should end. Ending later costs tardiness.
        deadline: The tick by which it must end.
        weight: How many times it counts in the weighted objectives.
    """

    name: Name
    operations: tuple[Operation, ...]
    family: Name | None = None
    release: Ticks = 0
    due: Moment | None = None
    deadline: Moment | None = None
    weight: Annotated[int, Field(strict=True, ge=0, le=10**6)] = 1

    def __post_init__(self) -> None:
        if not self.operations:
            raise ValueError("needs at least one operation")


@dataclass(frozen=True, config=_CLOSED)
class Problem:
    """A shop and its orders. docs/formats.md has the rules that every plan must keep.

    Operations are numbered from 0, job by job in route order.

    Attributes:
        machines: All its machines. A plan refers to them by their index.
        jobs: The orders to plan; at least one.
        name: What pages and exports call it.
        clock: What the ticks mean. With none, times are plain numbers.
        now: The tick before which only pinned operations may start.
        same_order: Whether all machines must take the jobs in one common order.
    """

    machines: tuple[Machine, ...]
    jobs: tuple[Job, ...]
    name: Label = ""
    clock: Clock | None = None
    now: Ticks = 0
    same_order: StrictBool = False

    def __post_init__(self) -> None:
        if not self.jobs:
            raise ValueError("there are no jobs to plan")
        self._check_names()
        self._check_shifts()
        self._check_size()
        self._check_dates()

    @cached_property
    def arrays(self) -> ProblemArrays:
        """The compiled form that solvers read. It is private, and may change in any release."""
        return ProblemArrays(self)

    def operation(self, index: int) -> Operation:
        """The operation with that number."""
        job = self.arrays.job[index]
        return self.jobs[job].operations[index - self.arrays.first[job]]

    def with_operations(self, changed: Mapping[int, Operation]) -> "Problem":
        """A copy in which the operations with these numbers are replaced."""
        jobs = list(self.jobs)
        for job in {int(self.arrays.job[index]) for index in changed}:
            numbered = enumerate(jobs[job].operations, int(self.arrays.first[job]))
            jobs[job] = replace(
                jobs[job], operations=tuple(changed.get(*step) for step in numbered)
            )
        return replace(self, jobs=tuple(jobs))

    def describe_operation(self, operation: int) -> str:
        """Names the operation with that number for a message, as "job 'WO-1', step 2"."""
        job = self.arrays.job[operation]
        return f"job {self.jobs[job].name!r}, step {self.arrays.step_number(operation)}"

    def _check_names(self) -> None:
        for kind, records in (("machines", self.machines), ("jobs", self.jobs)):
            for name, count in Counter(record.name for record in records).items():
                if count > 1:
                    raise ValueError(f"{count} {kind} are named {name!r}")
        known = {machine.name for machine in self.machines}
        for job in self.jobs:
            for step, operation in enumerate(job.operations, 1):
                if unknown := operation.machines.keys() - known:
                    raise ValueError(
                        f"job {job.name!r}, step {step}: there is no machine {min(unknown)!r}"
                    )

    def _check_shifts(self) -> None:
        for machine in self.machines:
            if not machine.shifts:
                continue
            if self.clock is None or self.clock.unit == "day":
                raise ValueError(
                    f"machine {machine.name!r} has shifts, which need a clock "
                    "that counts seconds, minutes or hours"
                )
            start = self.clock.start
            for shift in machine.shifts:
                offsets = ((minute - start.minute) * 60 - start.second for minute in shift.minutes)
                if any(offset % UNIT_SECONDS[self.clock.unit] for offset in offsets):
                    raise ValueError(
                        f"machine {machine.name!r}: the shift from {shift.start} to {shift.end} "
                        f"is not a whole number of {self.clock.unit}s from the clock's start"
                    )

    def _check_dates(self) -> None:
        """In hours or days, ticks within their range could still lie beyond the calendar."""
        if self.clock is None:
            return
        ticks = [
            *(tick for job in self.jobs for tick in (job.due, job.deadline) if tick),
            *(step.pin.start for job in self.jobs for step in job.operations if step.pin),
            *(tick for machine in self.machines for period in machine.closed for tick in period),
        ]
        if (
            abs(farthest := max(ticks, key=abs, default=0)) * UNIT_SECONDS[self.clock.unit]
            > _MAX_SECONDS_FROM_START
        ):
            raise ValueError(f"the time {farthest:,} is more than 950 years from the clock's start")

    def _check_size(self) -> None:
        operations = [operation for job in self.jobs for operation in job.operations]
        horizon = max(self.now, *(job.release for job in self.jobs))
        horizon += sum(max(operation.machines.values()) + operation.lag for operation in operations)
        most_ticks = (
            _MAX_SECONDS_FROM_START // UNIT_SECONDS[self.clock.unit] if self.clock else MAX_TICKS
        )
        tables = [machine.changeovers for machine in self.machines if machine.changeovers]
        families = {
            name for matrix in tables for earlier, row in matrix.items() for name in (earlier, *row)
        }
        longest = max(map(longest_changeover, self.machines), default=0)
        for what, size, limit in (
            (
                "square of the families, times the machines with changeovers,",
                len(families) ** 2 * len(tables),
                10**8,
            ),
            ("longest changeover, times the operations,", longest * len(operations), 4 * MAX_TICKS),
            ("number of operations", len(operations), MAX_OPERATIONS),
            ("number of machines", len(self.machines), MAX_MACHINES),
            ("last release plus all work and lags", horizon, min(most_ticks, MAX_TICKS)),
            ("sum of the weights", sum(job.weight for job in self.jobs), MAX_TOTAL_WEIGHT),
        ):
            if size > limit:
                raise ValueError(f"the {what} is {size:,}; the limit is {limit:,}")
