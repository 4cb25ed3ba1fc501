"""The order in which a worker takes up work of all kinds, and which of it gets the hardware.

Short work begins at once, and shares the cores. Long searches pause for it, and take turns among
themselves, one for each person. Background work gets what is left.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, NamedTuple

SHORT_SECONDS = 30
TURN_SECONDS = 30
# After so much short work, a long search gets a turn beside it, so that it ends on a busy site too.
_LONGEST_PAUSE = 4 * TURN_SECONDS


class Priority(IntEnum):
    SHORT = 0
    LONG = 1
    BACKGROUND = 2


# On one device, and of long work in people. Each takes memory and connections, also in a pause.
MOST_AT_ONCE = {Priority.SHORT: 8, Priority.LONG: 8, Priority.BACKGROUND: 1}


class Pause(NamedTuple):
    cause: Literal["short work", "turn", "planners"]
    seconds: float  # about how much longer it lasts


@dataclass(frozen=True)
class Work:
    """Something that waits for a worker. A worker does one piece of a name at a time."""

    name: str
    priority: Priority
    owner: int | None
    seconds: float  # about how long it takes
    do: Callable[["Turn"], None]  # claims it first, as another worker may have been quicker
    backend: str = "threads"
    short_for: float = math.inf  # the seconds of search after which it counts as long
    workers: int = 1  # the cores, ranks or GPUs without which it is left to another worker


@dataclass(eq=False)
class Turn:
    """A worker's hold on a piece of work. The work is to stand still while there is a `pause`."""

    work: Work | None = None
    seconds_left: float = 0  # the work keeps these two up to date
    searched: float = 0
    pause: Pause | None = None
    last_began: float = 0  # of a long search, when it last got the device

    @property
    def owner(self) -> int | None:
        return self.work.owner if self.work else None

    @property
    def priority(self) -> Priority:
        assert self.work
        return Priority.LONG if self.searched >= self.work.short_for else self.work.priority


@dataclass
class Device:
    """A host's cores, its GPUs, or a cluster, with the work that one worker has on it."""

    can_share: bool = True  # a cluster's launcher would queue a second job
    turns: list[Turn] = field(default_factory=list)
    _paused_for: float = 0
    _shared_at: float = math.inf
    _is_awaited: bool = False  # by a planner's work

    def _of(self, priority: Priority) -> list[Turn]:
        return [turn for turn in self.turns if turn.priority == priority]

    def _owners(self, priority: Priority) -> list[int | None]:
        return [turn.owner for turn in self._of(priority)]

    def _is_for_short_work(self) -> bool:
        return bool(self._of(Priority.SHORT)) and self._paused_for < _LONGEST_PAUSE

    def next_of(self, waiting: Sequence[Work]) -> Work | None:
        """What to take up now. The oldest come first in `waiting`."""
        self._is_awaited = any(work.priority < Priority.BACKGROUND for work in waiting)
        return min(
            (work for work in waiting if self._has_room(work)),
            key=lambda work: (work.priority, self._owners(work.priority).count(work.owner)),
            default=None,
        )

    def _has_room(self, work: Work) -> bool:
        if work.priority == Priority.BACKGROUND or not self.can_share:
            return not self.turns
        owners = self._owners(work.priority)
        if work.priority == Priority.SHORT:
            return len(owners) < MOST_AT_ONCE[Priority.SHORT]
        is_held_back = work.owner in owners or self._is_for_short_work()
        return not is_held_back and len(set(owners)) < MOST_AT_ONCE[Priority.LONG]

    def take(self, work: Work, now: float) -> Turn:
        """A long search has its first turn at once, so that it has a plan to show."""
        self.turns.append(turn := Turn(work, work.seconds, last_began=now))
        self.share_out(now)
        return turn

    def release(self, turn: Turn, now: float) -> None:
        self.share_out(now)
        self.turns.remove(turn)
        self.share_out(now)

    def share_out(self, now: float) -> None:
        """Sets the pause of each piece of work."""
        short, long, background = (self._of(priority) for priority in Priority)
        passed, self._shared_at = max(now - self._shared_at, 0), now
        self._paused_for += passed if short else -passed * _LONGEST_PAUSE / TURN_SECONDS
        self._paused_for = max(self._paused_for, 0) % (_LONGEST_PAUSE + TURN_SECONDS)
        is_held_up = self._is_for_short_work()
        for turn in long if is_held_up else ():  # short work uses up nobody's turn
            turn.last_began += passed
        # A person has several only where short work has become long. Those share that person's turns.
        long.sort(key=lambda turn: turn.last_began)
        latest = {turn.owner: turn.last_began for turn in long}
        long.sort(key=lambda turn: latest[turn.owner])
        if long and now - long[-1].last_began >= TURN_SECONDS:
            long.append(long.pop(0))
            long[-1].last_began = now
        short_left = max((turn.seconds_left for turn in short), default=0)
        for turn in short:
            turn.pause = None
        if long:
            *others, first = long
            first.pause, wait = None, min(first.last_began + TURN_SECONDS - now, first.seconds_left)
            for turn in others:
                turn.pause = Pause("turn", wait)
                wait += min(TURN_SECONDS, turn.seconds_left)
        for turn in long if is_held_up else ():
            turn.pause = Pause("short work", short_left + (turn.pause.seconds if turn.pause else 0))
        for turn in background:
            ahead = short_left + sum(each.seconds_left for each in long)
            is_in_the_way = short or long or (self._is_awaited and not self.can_share)
            turn.pause = Pause("planners", ahead) if is_in_the_way else None
