"""What is known of a step on the floor, and how: who said it, when, and which times are assumed."""

import operator
from dataclasses import dataclass, fields

from django.db import models

from planner.shops.records import Record
from solvers import StepProgress
from solvers.formats.problem_json import record_to_data

BOTH_TIMES = ("start", "end")


class Source(models.TextChoices):
    FILE = "file", "The ERP's file"
    GRID = "grid", "The Floor tab"
    MACHINE = "machine", "At the machine"
    API = "api", "The API"
    PLANNED = "planned", "Taken as planned"
    INFERRED = "inferred", "Inferred"


GUESSES = (Source.PLANNED, Source.INFERRED)


@dataclass(frozen=True, slots=True)
class Status:
    """One step's state. The default is a step of which nothing is known.

    Attributes:
        progress: The work that is `left` in it is that at the tick `as_of`.
        source: Empty if the progress came in a problem file.
        assumed: Which of its "start" and its "end" nobody has reported.
        open_until: A person has seen it in this state, so no guess ends that before this tick.
        is_counted: Somebody has said how far it is, in pieces or in time.
        is_being_set: A person has said that its setup has begun, and nobody that it is over.
        pieces: The good pieces so far.
        scrap: The scrapped pieces so far, of the `quantity` that its order had then.
        pause: Why it rests, if it does.
        claim: A digest of what the ERP's file last said of it.
        replaced: What was reported before it was finished, or before a guess took over.
    """

    progress: StepProgress | None = None
    as_of: int = 0
    source: str = ""
    assumed: tuple[str, ...] = ()
    open_until: int | None = None
    is_counted: bool = False
    pieces: float | None = None
    scrap: float = 0
    quantity: float = 0
    pause: str = ""
    claim: str = ""
    replaced: "Status | None" = None
    is_being_set: bool = False

    @property
    def state(self) -> str:
        if self.progress is None:
            return "not_started"
        return "started" if self.progress.end is None else "finished"

    @property
    def is_guess(self) -> bool:
        return self.source in GUESSES

    @property
    def reported(self) -> "Status":
        """The same without any guess."""
        return (self.replaced or UNKNOWN).reported if self.is_guess else self

    def to_data(self) -> Record:
        """As JSON, without the defaults."""
        found = {name: own for name, usual in _DEFAULTS if (own := getattr(self, name)) != usual}
        if self.progress:
            found["progress"] = record_to_data(self.progress)
        if self.replaced and "replaced" in found:
            found["replaced"] = self.replaced.to_data()
        return found | ({"assumed": list(self.assumed)} if self.assumed else {})

    @classmethod
    def from_data(cls, data: Record, machine: str) -> "Status":
        """The machine is given anew, since it may have been renamed."""
        found = {name: value for name, value in data.items() if name not in ("holds_for", "whole")}
        if "progress" in data:
            found["progress"] = StepProgress(**data["progress"] | {"machine": machine})
        if "replaced" in data:
            found["replaced"] = cls.from_data(data["replaced"], machine)
        found["assumed"] = tuple(data.get("assumed", ()))
        return cls(**found)


UNKNOWN = Status()
_DEFAULTS = [(each.name, each.default) for each in fields(Status)]


def _times(progress: Record | None) -> list[int | None] | None:
    return [progress.get(key) for key in ("start", "end", "left")] if progress else None


def with_status(
    step: Record, status: Status, progress: StepProgress | None, ordered: Record
) -> Record:
    """`progress` is that of the status, brought up to the shop's `now`, for the step as `ordered`."""
    fact, data = record_to_data(progress) if progress else None, status.to_data()
    data |= {"whole": min(ordered["machines"].values())} if status.state == "started" else {}
    return step | {"progress": fact, "status": data | {"holds_for": _times(fact)} if data else None}


def status_of(step: Record, now: int) -> Status:
    """A problem file may have given the step other progress, and then only its scrap still holds."""
    fact, data = step["progress"], step["status"] or {}
    if data and data["holds_for"] == _times(fact):
        return Status.from_data(data, fact["machine"] if fact else "")
    if not fact:
        return UNKNOWN
    scrap = {name: data[name] for name in ("scrap", "quantity") if name in data}
    return Status(StepProgress(**fact), now, **scrap)


def with_work_left(job: Record) -> Record:
    """A step under way whose time has changed since its last report has that much more or less left."""

    def adjusted(step: Record) -> Record:
        data, fact = step["status"], step["progress"]
        if not (data and "whole" in data and data["holds_for"] == _times(fact)):
            return step
        if not (more := min(step["machines"].values()) - data["whole"]):
            return step
        now, then = (
            each | {"left": max(each["left"] + more, each.get("setup_left", 1))}
            for each in (fact, data["progress"])
        )
        return step | {
            "progress": now,
            "status": data | {"progress": then, "holds_for": _times(now)},
        }

    steps = [adjusted(step) if step["status"] else step for step in job["operations"]]
    return job if all(map(operator.is_, steps, job["operations"])) else job | {"operations": steps}
