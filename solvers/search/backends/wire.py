"""How the driver and rank 0 talk: lines on the launcher's standard streams.

Those reach any host under any launcher, and open no port. Only the driver's own children write to
them, so pickles are safe here.
"""

import base64
import pickle
import zlib
from typing import Any, NamedTuple

from solvers.model.plan import Plan, StopReason
from solvers.search.history import Find

MARK = b"shopwright:"  # sets our lines apart from whatever else the ranks print
MORE = b"more"
STOP = b"stop"
PAUSE, RESUME = b"pause", b"resume"
WRONG_SIZE = b"size "  # and the size of the world, where that is not what was asked for
CHUNK = 30_000  # launchers give up on input that is not read at once, so rank 0 asks for each piece


class Report(NamedTuple):
    """What one rank has done since its last report."""

    rank: int
    plans: list[Plan]
    finds: list[Find]
    told_until: float  # the seconds up to which its finds have been reported
    iterations: int
    lower_bound: int | None
    seconds: float
    compiling: bool
    stop_reason: StopReason | None
    last_violation: str
    failure: BaseException | None


def encode(message: Any) -> bytes:
    return base64.b64encode(zlib.compress(pickle.dumps(message, pickle.HIGHEST_PROTOCOL), 1))


def decode(text: bytes) -> Any:
    return pickle.loads(zlib.decompress(base64.b64decode(text)))
