"""The kinds of value that the model's records hold, each with its range."""

from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field, PlainSerializer

from solvers.model.limits import MAX_ATTRIBUTES, MAX_NAME_LENGTH, MAX_TICKS, MAX_UNITS, MAX_USES

RECORD = ConfigDict(extra="forbid", validate_by_name=True)


def _printable(text: str) -> str:
    if not text.isprintable() and min(text) < " ":
        raise ValueError("must not contain control characters such as line breaks")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    return text


def _whole_if_possible(number: float) -> float:
    return int(number) if number.is_integer() else number


def _in_thousandths(number: float) -> float:
    if round(number, 3) != number:
        raise ValueError("must have at most three decimals")
    return number


Label = Annotated[str, Field(strict=True, max_length=MAX_NAME_LENGTH), AfterValidator(_printable)]
Name = Annotated[Label, AfterValidator(_not_blank)]
Ticks = Annotated[int, Field(strict=True, ge=0, le=MAX_TICKS)]
# An order can be overdue, and a machine closed, before the clock starts.
Moment = Annotated[int, Field(strict=True, ge=-MAX_TICKS, le=MAX_TICKS)]
Units = Annotated[int, Field(strict=True, ge=1, le=MAX_UNITS)]
_AS_WRITTEN = AfterValidator(_whole_if_possible), PlainSerializer(lambda number: number)
Amount = Annotated[float, Field(strict=True, gt=0, le=10**12), *_AS_WRITTEN]
Size = Annotated[float, Field(strict=True, ge=0, le=10**12), *_AS_WRITTEN]
Share = Annotated[
    float, Field(strict=True, gt=0, le=MAX_UNITS), AfterValidator(_in_thousandths), *_AS_WRITTEN
]
Uses = Annotated[dict[Name, Share], Field(max_length=MAX_USES)]
Attributes = Annotated[dict[Name, Name], Field(max_length=MAX_ATTRIBUTES)]
