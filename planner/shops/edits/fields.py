"""Sets, resets and settles the override of one field of any record."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.utils import timezone

from planner.shops.records import Record


class Author(NamedTuple):
    """Who makes a change. What the ERP says goes beneath the overrides."""

    name: str
    is_erp: bool = False

    @classmethod
    def of(cls, user: Any) -> "Author":
        return cls(user.get_username())


ERP = Author("The ERP", is_erp=True)


def with_override(
    record: Record, name: str, value: Any, erp: Any, author: Author, **more: Any
) -> Record:
    """It notes what the ERP says, so that a later change of that can be shown."""
    made = {"by": author.name, "at": timezone.now().isoformat(timespec="seconds")}
    return record | {
        "overrides": record["overrides"] | {name: {"value": value, "erp": erp, **made, **more}}
    }


def without_overrides(record: Record, *names: str) -> Record:
    if record["overrides"].keys().isdisjoint(names):
        return record
    return record | {"overrides": {k: v for k, v in record["overrides"].items() if k not in names}}


def with_value(
    record: Record, name: str, value: Any, author: Author, is_own: bool = False
) -> Record:
    """A record that `is_own` was made here, so there is nothing to override."""
    if author.is_erp or is_own:
        return record | {name: value}
    return with_override(record, name, value, record[name], author)


def with_changed(record: Record, name: str, change: Callable[..., object]) -> Record:
    """Changes a field where it is set, in the ERP's word and in its override."""
    found = record | {name: change(record[name])} if record[name] else record
    if override := record["overrides"].get(name):
        values = {key: change(override[key]) for key in ("value", "erp") if override[key]}
        found = found | {"overrides": record["overrides"] | {name: override | values}}
    return found


def settled(record: Record, *exceptions: str) -> Record:
    """Without the overrides that the ERP agrees with."""
    overrides = record["overrides"].items()
    agreed = (
        k for k, v in overrides if k in record and k not in exceptions and record[k] == v["value"]
    )
    return without_overrides(record, *agreed)
