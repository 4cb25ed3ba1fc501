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
    short_for: float = math.inf  # the seconds after which it counts as long
    workers: int = 1  # the cores, ranks or GPUs without which it is left to another worker


@dataclass(eq=False)
class Turn:
    """A worker's hold on a piece of work. The work is to stand still while there is a `pause`."""

    work: Work | None = None
    began: float = 0
    seconds_left: float = 0  # the work keeps this up to date
    pause: Pause | None = None
    last_began: float = 0  # of a long search, when it last got the device

    @property
    def owner(self) -> int | None:
        return self.work.owner if self.work else None

    def priority(self, now: float) -> Priority:
        assert self.work
        return Priority.LONG if now - self.began > self.work.short_for else self.work.priority


@dataclass
class Device:
    """A host's cores, its GPUs, or a cluster, with the work that one worker has on it."""

    can_share: bool = True  # a cluster's launcher would queue a second job
    turns: list[Turn] = field(default_factory=list)
    _paused_for: float = 0
    _shared_at: float = math.inf
    _is_awaited: bool = False  # by a planner's work

    def _of(self, priority: Priority, now: float) -> list[Turn]:
        return [turn for turn in self.turns if turn.priority(now) == priority]

    def _owners(self, priority: Priority, now: float) -> list[int | None]:
        return [turn.owner for turn in self._of(priority, now)]

    def _is_for_short_work(self, now: float) -> bool:
        return bool(self._of(Priority.SHORT, now)) and self._paused_for < _LONGEST_PAUSE

    def next_of(self, waiting: Sequence[Work], now: float) -> Work | None:
        """What to take up now. The oldest come first in `waiting`."""
        self._is_awaited = any(work.priority < Priority.BACKGROUND for work in waiting)
        return min(
            (work for work in waiting if self._has_room(work, now)),
            key=lambda work: (work.priority, self._owners(work.priority, now).count(work.owner)),
            default=None,
        )

    def _has_room(self, work: Work, now: float) -> bool:
        if work.priority == Priority.BACKGROUND or not self.can_share:
            return not self.turns
        owners = self._owners(work.priority, now)
        if work.priority == Priority.SHORT:
            return len(owners) < MOST_AT_ONCE[Priority.SHORT]
        is_held_back = work.owner in owners or self._is_for_short_work(now)
        return not is_held_back and len(set(owners)) < MOST_AT_ONCE[Priority.LONG]

    def take(self, work: Work, now: float) -> Turn:
        """A long search has its first turn at once, so that it has a plan to show."""
        self.turns.append(turn := Turn(work, now, work.seconds, last_began=now))
        self.share_out(now)
        return turn

    def release(self, turn: Turn, now: float) -> None:
        self.share_out(now)
        self.turns.remove(turn)
        self.share_out(now)

    def share_out(self, now: float) -> None:
        """Sets the pause of each piece of work."""
        short, long, background = (self._of(priority, now) for priority in Priority)
        passed, self._shared_at = max(now - self._shared_at, 0), now
        self._paused_for += passed if short else -passed * _LONGEST_PAUSE / TURN_SECONDS
        self._paused_for = max(self._paused_for, 0) % (_LONGEST_PAUSE + TURN_SECONDS)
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
            first.pause = Pause("short work", short_left) if self._is_for_short_work(now) else None
            wait = min(first.last_began + TURN_SECONDS - now, short_left + first.seconds_left)
            for turn in others:
                turn.pause = Pause("turn", max(wait, short_left))
                wait += min(TURN_SECONDS, turn.seconds_left)
        for turn in background:
            ahead = short_left + sum(each.seconds_left for each in long)
            is_in_the_way = short or long or (self._is_awaited and not self.can_share)
            turn.pause = Pause("planners", ahead) if is_in_the_way else None
