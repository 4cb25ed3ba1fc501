"""How a set of tables is to be read. It is guessed, may be corrected, and is saved as JSON."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from solvers import InputError

KINDS = {
    "work": "Orders or operations",
    "shifts": "Shifts",
    "downtime": "Downtime and holidays",
    "changeovers": "Changeovers",
    "machines": "A list of machines",
    "settings": "Shopwright's settings",
    "ignore": "Nothing to read",
}
ROLES = {
    "ignore": "Ignore",
    "job": "Order",
    "routing": "Product or routing",
    "step": "Step number",
    "name": "Operation's name",
    "machine": "Machine",
    "duration": "Time",
    "setup": "Setup time",
    "unit_time": "Time a piece",
    "quantity": "Quantity",
    "route": "The whole route",
    "time_on": "Time on the machine in the header",
    "time_of": "Time of the order in the header",
    "step_machine": "Machine of the next step",
    "step_time": "Time of the next step",
    "family": "Family",
    "release": "Not before",
    "due": "Due date (may be missed)",
    "deadline": "Deadline (must not be missed)",
    "weight": "Priority (higher matters more)",
    "lag": "Wait after the step",
    "pausable": "May pause",
    "pin_machine": "Pinned to machine",
    "pin_start": "Pinned start",
    "days": "Weekdays",
    "from": "From",
    "to": "Until",
    "earlier": "From family",
    "later": "To family",
    "time_to": "Changeover to the family in the header",
}
REPEATABLE = {"ignore", "time_on", "time_of", "step_machine", "step_time", "time_to"}
Unit = Literal["second", "minute", "hour", "day"]


class TableMapping(BaseModel):
    model_config = ConfigDict(extra="forbid")

    kind: str
    columns: dict[str, str]

    @field_validator("kind", "columns")
    @classmethod
    def _known(cls, value: str | dict[str, str]) -> str | dict[str, str]:
        given, known = ({value}, KINDS) if isinstance(value, str) else (set(value.values()), ROLES)
        if unknown := given - known.keys():
            raise ValueError(f"{min(unknown)!r} is not one of {', '.join(known)}")
        return value


class Mapping(BaseModel):
    """What is left out is guessed."""

    model_config = ConfigDict(extra="forbid")

    version: Literal[1] = 1
    tables: list[TableMapping] = []
    unit: Unit | None = None  # of times that name none
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["day first", "month first"] | None = None
    encoding: Literal["cp1252", "cp1250", "cp1251", "gb18030"] | None = None
    same_order: bool | None = None
    start: datetime | None = None
    time_zone: str | None = None

    @classmethod
    def from_json(cls, text: bytes) -> "Mapping":
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"])) or "its start"
            raise InputError(f"The mapping is wrong at {place}: {fault['msg']}.") from None
