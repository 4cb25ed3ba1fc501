"""What all routes share: errors and pages."""

from typing import Annotated, Any

from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination

Id = Annotated[int, Field(ge=1, le=2**63 - 1)]


class Fault(Schema):
    field: str | None
    message: str


class Errors(Schema):
    errors: list[Fault]


def answers(successes: dict[int, Any]) -> dict[Any, Any]:
    return {**successes, frozenset({400, 401, 403, 404, 413, 422}): Errors}


class Pages(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=1000)
        offset: int = Field(0, ge=0, le=2**31)
