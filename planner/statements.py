"""The one shape in which progress comes in: from a file, the Floor tab, a machine or the API."""

import hashlib
from dataclasses import dataclass
from typing import Literal

State = Literal["not_started", "started", "finished", "cancelled"]  # only a file cancels


@dataclass(frozen=True)
class Statement:
    """What somebody says of one step. All but the state may be left out. Times are ticks.

    Attributes:
        left: The work that is left. A file gives it by machine or group, at the standard speed.
        pieces: The good pieces so far.
        scrap: The scrapped pieces so far.
        pause: Why the work rests. An empty text says that it goes on.
        at: When this was so, if that is before the present.
        is_set_up: Whether its setters have finished, or are still at it.
    """

    state: State
    machine: str | None = None
    start: int | None = None
    end: int | None = None
    left: int | dict[str, int] | None = None
    pieces: float | None = None
    scrap: float | None = None
    pause: str | None = None
    at: int | None = None
    is_set_up: bool | None = None

    @property
    def digest(self) -> str:
        """The same for all files that say the same of the step."""
        said = self.state, self.start, self.end, self.left, self.pieces
        return hashlib.sha256(repr(said).encode()).hexdigest()[:16]
