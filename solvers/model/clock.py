"""The records that tie ticks to the calendar: the clock, weekly shifts and overtime."""

from dataclasses import KW_ONLY
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, field_validator
from pydantic.dataclasses import dataclass

from solvers.model.field_types import RECORD, Moment, Units
from solvers.model.limits import MAX_CYCLE_WEEKS, UNIT_SECONDS

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _time_of_day(text: str) -> str:
    hours, _, minutes = text.partition(":")
    digits = text.isascii() and hours.isdigit() and minutes.isdigit() and len(minutes) == 2
    if not digits or int(minutes) > 59 or _minute_of_day(text) > 24 * 60:
        raise ValueError("must be a time of day from 00:00 to 24:00")
    return text


def _minute_of_day(text: str) -> int:
    hours, minutes = text.split(":")
    return int(hours) * 60 + int(minutes)


def _day(value: object) -> date:
    day = date.fromisoformat(value) if isinstance(value, str) else value
    if type(day) is not date or not 1900 <= day.year <= 3000:
        raise ValueError("must be a date such as 2027-01-11")
    return day


Day = Annotated[date, BeforeValidator(_day)]
TimeOfDay = Annotated[str, AfterValidator(_time_of_day)]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


@dataclass(frozen=True, slots=True, config=RECORD)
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


@dataclass(frozen=True, slots=True, config=RECORD)
class Shift:
    """Weekly working hours, in local time.

    Attributes:
        days: The weekdays on which it begins, from "mon" to "sun".
        start: When it begins, such as "06:00". Files call this `from`.
        end: When it ends, which is on the next day unless it is after `start`. Files call this
            `to`.
        count: For a resource, the units that this shift brings. Those of overlapping shifts add up.
        first_day: The first date on which it may begin.
        last_day: The last date on which it may begin.
        every_weeks: With 2, it is worked in the week of its first day, and then in every second one.
            Weeks begin on Monday.
    """

    days: Annotated[tuple[Weekday, ...], Field(min_length=1)]
    start: Annotated[TimeOfDay, Field(alias="from")]
    end: Annotated[TimeOfDay, Field(alias="to")]
    _: KW_ONLY
    count: Units | None = None
    first_day: Day | None = None
    last_day: Day | None = None
    every_weeks: Annotated[int, Field(strict=True, ge=1, le=MAX_CYCLE_WEEKS)] = 1

    def __post_init__(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError("its last day must not be before its first")
        if self.every_weeks > 1 and not self.first_day:
            raise ValueError("every_weeks needs a first_day to count from")

    @property
    def minutes(self) -> tuple[int, int]:
        """Start and end on the wall clock, counted from the midnight that begins its day."""
        start, end = _minute_of_day(self.start), _minute_of_day(self.end)
        return start, end if end > start else end + 24 * 60


@dataclass(frozen=True, slots=True, config=RECORD)
class Overtime:
    """One period of work beyond the weekly shifts. A closed period overrides it.

    Attributes:
        start: Its first tick. Files call this `from`.
        end: The tick after its last. Files call this `to`.
        count: For a resource, the units that it has at least then; by default its own `count`.
    """

    start: Annotated[Moment, Field(alias="from")]
    end: Annotated[Moment, Field(alias="to")]
    _: KW_ONLY
    count: Units | None = None

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise ValueError("must end after it starts")


def end_of_day(day: date, clock: Clock) -> int:
    """The tick of the midnight that closes it."""
    return round(clock.tick_at(datetime.combine(day + timedelta(days=1), time())))


def shown_time(tick: int, clock: Clock) -> datetime:
    """The local time to show. A shop that counts days keeps its time of day when the clocks change."""
    if clock.unit == "day":
        return (clock.start + timedelta(days=tick)).replace(tzinfo=ZoneInfo(clock.time_zone))
    return clock.local_time(tick)


def is_repeated(local: datetime) -> bool:
    """Whether the wall clock shows that time twice, as it does for an hour in autumn."""
    first, second = (local.replace(fold=fold).utcoffset() for fold in (0, 1))
    return first is not None and second is not None and first > second


def day_ended_by(tick: int, clock: Clock | None) -> date | None:
    """The day that closes at that tick, if one does."""
    local = clock and shown_time(tick, clock)
    return local.date() - timedelta(days=1) if local and local.time() == time() else None
