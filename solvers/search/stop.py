"""When a search ends, and the clock that it is measured by."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from numba.core import event

from solvers.model.errors import InputError

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Stop:
    """When a search ends. The first rule that is met ends it; with neither limit it gets ten
    seconds.

    Attributes:
        time_limit: The most seconds to search, without compilation.
        iterations: The most steps for all workers together.
        target: A value of the first objective that is good enough.
        requested: Returns True to stop now. It is asked several times a second, on the thread that
            called `solve`.
        settles: Whether to end before the time limit once more search plainly will not help. That
            happens only in small shops, and only on threads.
        paused: Returns True for as long as the search is to leave the cores to others. Its clock
            stands still meanwhile. It is asked as `requested` is.
    """

    time_limit: float | None = None
    iterations: int | None = None
    target: int | None = None
    requested: Callable[[], bool] | None = None
    _: KW_ONLY
    settles: bool = False
    paused: Callable[[], bool] | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError("The time limit must be a positive number of seconds.")
        if self.iterations is not None and self.iterations < 1:
            raise InputError("The iteration limit must be at least 1.")

    @property
    def seconds(self) -> float:
        """The time limit that applies, which is infinite if only the iterations are limited."""
        return self.time_limit or (math.inf if self.iterations else DEFAULT_SECONDS)


class _Compilations(event.Listener):
    """Tells the running stopwatches. Numba's own list of listeners must not change while it is read."""

    def __init__(self) -> None:
        self.stopwatches: set[Stopwatch] = set()

    def on_start(self, _: event.Event) -> None:
        for stopwatch in self.stopwatches.copy():
            stopwatch.begin_compiling()

    def on_end(self, _: event.Event) -> None:
        for stopwatch in self.stopwatches.copy():
            stopwatch.end_compiling()


event.register("numba:compiler_lock", _compilations := _Compilations())


class Stopwatch:
    """Counts search time. It stands still in a pause, and while Numba compiles or loads a kernel."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._compilations = 0
        self._compiles_elsewhere = self._is_paused = False
        self._banked = 0.0
        self._resumed = time.perf_counter()

    def __enter__(self) -> "Stopwatch":
        _compilations.stopwatches.add(self)
        return self

    def __exit__(self, *error: object) -> None:
        _compilations.stopwatches.remove(self)

    @property
    def compiling(self) -> bool:
        return self._compilations > 0 or self._compiles_elsewhere

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._banked + self._running_for()

    def _running_for(self) -> float:
        return 0 if self.compiling or self._is_paused else time.perf_counter() - self._resumed

    def follow(self, seconds: float, compiling: bool) -> None:
        """Take the time from a search that runs in another process."""
        with self._lock:
            self._banked, self._resumed = max(seconds, self._banked), time.perf_counter()
            self._compiles_elsewhere = compiling

    def pause(self, is_paused: bool) -> None:
        with self._lock:
            self._banked += self._running_for()
            self._is_paused, self._resumed = is_paused, time.perf_counter()

    def begin_compiling(self) -> None:
        with self._lock:
            self._banked += self._running_for()
            self._compilations += 1

    def end_compiling(self) -> None:
        with self._lock:
            if self._compilations:  # or else it began before this stopwatch did
                self._compilations -= 1
                self._resumed = time.perf_counter()
