"""What a waiting or paused run waits for, and for about how long."""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

from planner import labels
from planner.runs.capacity import live_workers
from planner.runs.models import ACTIVE, Run, State
from planner.runs.order import MOST_AT_ONCE, SHORT_SECONDS, Priority

_PAUSES = {
    "short work": "Paused for a replan, advice or another short run",
    "turn": "Paused for somebody else's long run, with which it takes turns",
}


class Wait(NamedTuple):
    cause: str
    seconds: float | None = None

    def __str__(self) -> str:
        if self.seconds is None:
            return f"{self.cause}."
        return f"{self.cause}, for {labels.wait(self.seconds)}."


def wait_of(run: Run) -> Wait | None:
    if run.is_paused:
        return Wait(_PAUSES[run.pause["cause"]], run.pause["seconds"])
    return _in_the_queue(run) if run.state == State.QUEUED else None


def _in_the_queue(run: Run) -> Wait:
    workers = sum(run.backend in each for each in live_workers().values_list("capacity", flat=True))
    if not workers:
        kind = "" if run.backend == "threads" else f" for {labels.BACKEND_LABELS[run.backend]}"
        return Wait(f"Waiting for a worker, as none is running{kind}. An admin can start one")
    rivals = Run.objects.filter(state__in=ACTIVE).exclude(pk=run.pk).only(*Run.QUEUE_FIELDS)
    ahead = [
        each
        for each in rivals.order_by("id")
        if (each.backend == "gpu") == (run.backend == "gpu")
        and (each.state == State.RUNNING or (each.priority, each.pk) < (run.priority, run.pk))
    ]
    short = [each for each in ahead if each.priority == Priority.SHORT]
    long = [each for each in ahead if each.time_limit > SHORT_SECONDS]  # or soon will be
    if run.priority == Priority.SHORT:
        if len(short) >= (places := workers * MOST_AT_ONCE[Priority.SHORT]):
            return Wait(
                f"Waiting for {len(short)} other short runs",
                _first_free((each.seconds_left for each in short), places),
            )
    elif len(own := [each for each in long if each.started_by_id == run.started_by_id]) >= workers:
        # While other people have long runs, the planner's own get only their turns.
        others = [_all_left(each) for each in long if each.started_by_id != run.started_by_id]
        alone = _first_free(map(_all_left, own), workers)
        people = len({each.started_by_id for each in long}) / workers
        runs = f"{len(own)} earlier long runs" if own[1:] else "an earlier long run"
        seconds = min(alone * max(people, 1), alone + sum(others) / workers)
        return Wait(f"Waiting for {runs} of the same planner", seconds)
    elif len(begun := [each for each in long if each.state == State.RUNNING]) >= (
        workers * (most := MOST_AT_ONCE[Priority.LONG])
    ):
        seconds = most * min(map(_all_left, begun))
        return Wait("Waiting for other people's long runs", seconds)
    elif short:
        seconds = max(each.seconds_left for each in short)
        return Wait("Waiting for a replan or another short run", seconds)
    return Wait("Waiting for a worker to take it up", 0)


def _all_left(run: Run) -> float:
    return max(run.time_limit - run.seconds, 0)


def _first_free(seconds: Iterable[float], places: int) -> float:
    """When one of the places is free, after runs of those lengths have had theirs."""
    ends = [0.0] * places
    for each in seconds:
        heapq.heapreplace(ends, ends[0] + each)
    return ends[0]
