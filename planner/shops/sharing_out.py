"""Shares out among a step's lots what is said to be done of the whole step."""

import math
from collections.abc import Sequence

from planner.shops import lots
from planner.shops.deriving import Plant
from planner.shops.records import Record
from solvers.model.lots import shares

Span = tuple[int, int]


def shared_out(
    done: float, pieces: Sequence[float], least: Sequence[float], spans: Sequence[Span | None]
) -> list[float]:
    """The pieces done of each lot, which are no fewer than its `least`.

    The lots get on as they would in their `spans` of time. Those without one follow in turn.
    """
    if (more := round(min(done, sum(pieces)) - sum(least), 6)) <= 0:
        return list(least)
    last = max((span[1] for span in spans if span), default=0)
    times = [span or (last + n, last + n + 1) for n, span in enumerate(spans)]

    def gains_by(tick: float) -> list[float]:
        parts = (min((tick - start) / max(end - start, 1), 1) for start, end in times)
        return [max(part * n - own, 0) for part, n, own in zip(parts, pieces, least, strict=True)]

    early, late = float(min(times)[0]), float(max(end for _, end in times) + 1)
    for _ in range(64):
        middle = (early + late) / 2
        early, late = (middle, late) if sum(gains_by(middle)) < more else (early, middle)
    gains = shares(more, [round(each, 6) for each in gains_by(late)])
    return [min(round(a + b, 6), n) for a, b, n in zip(least, gains, pieces, strict=True)]


def with_progress(step: Record, fact: Record, quantity: float, plant: Plant) -> list[Record]:
    """The rows of a step, of all of which a problem file has given that progress."""
    rows = lots.rows_of(step)
    places = [{key: (row["progress"] or fact)[key] for key in ("machine", "start")} for row in rows]
    if "end" in fact:
        facts = [own | {"end": max(fact["end"], own["start"])} for own in places]
    else:
        pieces = shares(quantity, step["overrides"][lots.SPLIT]["value"])
        running = plant.running_time(step, fact["machine"])
        done = shared_out(
            round(quantity * max(1 - fact["left"] / max(running, 1), 0), 6),
            pieces,
            [n * lots.has_ended(row) for n, row in zip(pieces, rows, strict=True)],
            [(0, 1) if row["progress"] else None for row in rows],
        )
        facts = []
        for row, own, made, whole in zip(rows, places, done, pieces, strict=True):
            left = plant.running_time(step, own["machine"]) * (whole - made) / quantity
            if made and made >= whole:
                facts.append(own | {"end": max(plant.now, own["start"])})
            elif made or (row is step and not lots.is_begun(step)):
                facts.append(own | {"left": max(math.ceil(round(left, 3)), 1)})
            else:
                facts.append(row["progress"])
    pairs = zip(rows, facts, strict=True)
    return [row if lots.has_ended(row) else row | {"progress": own} for row, own in pairs]
