"""What all routes share: errors and pages."""

from typing import Annotated, Any

from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination
from pydantic import ConfigDict

from planner.spreadsheets.reading.importer import Reading
from solvers import InputError
from solvers.model.limits import MAX_TICKS

STRICT = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

Id = Annotated[int, Field(ge=1, le=2**63 - 1)]
Tick = Annotated[int, Field(ge=-MAX_TICKS, le=MAX_TICKS)]


class Fault(Schema):
    field: str | None
    message: str


class Option(Schema):
    value: str
    label: str
    example: str
    effect: str = Field(
        "", description="The totals that it gives, where the answers differ in them."
    )


class Question(Schema):
    key: str
    text: str
    options: list[Option]
    several: bool = Field(description="Whether the answer may be a comma-separated list of values.")
    answer: str | None = Field(description="What was assumed, if the import went on without one.")


class Errors(Schema):
    errors: list[Fault]
    questions: list[Question] = Field(
        [], description="Of an import, if answers would let it go on."
    )


class UnreadFilesError(InputError):
    """Spreadsheets have faults, or leave questions open."""

    def __init__(self, reading: Reading) -> None:
        super().__init__("\n".join(reading.faults), "file")
        self.faults += [("answers", q.text) for q in reading.questions if q.state == "open"]
        self.questions = [Question.from_orm(q).model_dump() for q in reading.unanswered]


def answers(successes: dict[int, Any]) -> dict[Any, Any]:
    return {**successes, frozenset({400, 401, 403, 404, 413, 422, 503}): Errors}


class Pages(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=1000)
        offset: int = Field(0, ge=0, le=2**31)
