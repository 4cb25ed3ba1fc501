"""How a set of tables is to be read. It is guessed, may be corrected, and is saved as JSON."""

import json
import re
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator
from pydantic_core import to_json

from planner.spreadsheets.fields import KINDS, ROLES
from solvers import InputError

Unit = Literal["second", "minute", "hour", "day"]
CodePage = Literal["cp1252", "cp1250", "cp1254", "cp1251", "gb18030", "cp950", "cp932", "cp949"]

# These can be given like answers, and are kept as the mapping's own keys.
SETTINGS = ("unit", "decimal_mark", "date_order", "encoding", "same_order", "start", "time_zone")
# These are asked anew for each file.
BAD_ROWS, VANISHED, DONE_BEFORE, WHOSE = "bad_rows", "vanished", "done_before", "whose"


class TableMapping(BaseModel):
    model_config = ConfigDict(extra="forbid")

    kind: str
    columns: dict[str, str]
    # By a column's title, the unit of its times, whatever its header says.
    units: dict[str, Unit] = Field({}, exclude_if=lambda units: not units)
    # Questions about its columns are still open, and are asked unless `columns` answers them.
    unsure: bool = Field(False, exclude_if=lambda unsure: not unsure)

    @field_validator("kind", "columns")
    @classmethod
    def _known(cls, value: str | dict[str, str]) -> str | dict[str, str]:
        given, known = ({value}, KINDS) if isinstance(value, str) else (set(value.values()), ROLES)
        if unknown := given - known.keys():
            raise ValueError(f"{min(unknown)!r} is not one of {', '.join(known)}")
        return value


class Mapping(BaseModel):
    """What is left out is guessed, or asked."""

    model_config = ConfigDict(extra="forbid")

    version: Literal[1] = 1
    tables: list[TableMapping] = []
    unit: Unit | None = None  # of times that name none
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["day first", "month first"] | None = None
    encoding: CodePage | None = None
    same_order: bool | None = None
    start: datetime | None = None
    time_zone: str | None = None
    statuses: dict[str, Literal["plan", "leave out", "hold"]] = {}
    # By the key of their question. The mappings of release 0.1.0 have none, not even an empty set.
    answers: dict[str, str] | None = None

    @field_validator("answers", "statuses", "time_zone", "tables")
    @classmethod
    def _has_no_nul(cls, value: Any) -> Any:
        """PostgreSQL could not store it."""
        if re.search(r"(?<!\\)(\\\\)*\\u0000", to_json(value).decode()):
            raise ValueError("it has the character NUL")
        return value

    @classmethod
    def from_json(cls, text: bytes) -> "Mapping":
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"])) or "its start"
            raise InputError(f"The mapping is wrong at {place}: {fault['msg']}.") from None

    def answered(self, answers: dict[str, str]) -> "Mapping":
        """A copy that has these answers too."""
        data = self.model_dump(mode="json")
        for key, value in answers.items():
            if key in SETTINGS and not (key == "unit" and "+" in value):  # two units are no setting
                data[key] = value
            else:
                data["answers"] = {**(data["answers"] or {}), key: value}
        return self.from_json(json.dumps(data).encode())

    def to_keep(self) -> dict[str, Any]:
        """As JSON, without what holds for these files only."""
        data = self.model_dump(mode="json")
        for key in (BAD_ROWS, VANISHED, DONE_BEFORE, WHOSE):
            (data["answers"] or {}).pop(key, None)
        return data
