"""Enters in the log what an ERP's export says of progress."""

import hashlib
import math
from typing import Any, NamedTuple

from planner.progress import history, recording
from planner.progress.floor import Floor, Update
from planner.progress.models import Source
from planner.progress.statements import Estimator, Statement
from planner.shops.merging.orders import Sighting, Tracking
from planner.shops.models import Shop
from planner.shops.present import present


def tracking(shop: Shop | None) -> Tracking:
    if shop is None:
        return Tracking()

    def requested(names: list[str]) -> dict[str, int | None]:
        known = set(names)
        rows = shop.history.reverse().values_list("name", "stored__erp_name", "requested")
        dates = {str(erp_name or name): date for name, erp_name, date in rows}
        return {name: date for name, date in dates.items() if name in known}

    return Tracking(shop.choices.exists(), requested)


class News(NamedTuple):
    """What a file adds to the log of a floor that is not stored yet."""

    floor: Floor
    update: Update
    finished: set[str]  # the orders that are no longer open in it


def news(floor: Floor, sightings: list[Sighting], now: int | None) -> News:
    """What the last file said as well is no news."""
    shop, problem = floor.shop, floor.problem
    seen = {floor.steps[each.key]: each for each in sightings if each.key in floor.steps}
    finished = {each.order for each in seen.values() if each.has_left}
    claims = {floor.steps[row.operation_id]: row.claim for row in floor.log if row.claim}
    # What has been assumed since does not stand against the file, though that says nothing new.
    claims = {s: claim for s, claim in claims.items() if floor.source_of(s) != Source.PLANNED}
    fresh = {
        step: each
        for step, each in seen.items()
        if _is_news(floor, step, each)
        and (each.state == "not_started" or claims.get(step) != _digest(each))
    }
    if not fresh:
        return News(floor, Update(problem), finished)
    times = [tick for each in seen.values() for tick in (each.start, each.end) if tick is not None]
    now = max(problem.now, *times, now or 0) if times or now is not None else present(shop)
    guess = Estimator(problem, floor.plan, now)
    said = {step: _statement(guess, step, each) for step, each in fresh.items()}
    update = floor.updated(now, said, Source.FILE)
    for report in update.reports:
        if each := fresh.get(floor.steps[report.operation_id]):
            report.claim = _digest(each)
    return News(floor, update, finished)


def store(shop: Shop, found: News, new_keys: dict[int, int], user: Any) -> None:
    """Once the orders have been stored, and their new steps have got those ids."""
    floor, update = found.floor, found.update
    floor.keys = [new_keys.get(key, key) for key in floor.keys]
    for report in update.reports:
        report.operation_id = new_keys.get(report.operation_id, report.operation_id)
    if update.reports:
        recording.store(floor, update, user)
    if found.finished:
        history.retire(shop, update.problem, found.finished)


def _digest(seen: Sighting) -> str:
    said = seen.state, seen.start, seen.end, seen.times_left, seen.pieces
    return hashlib.sha256(repr(said).encode()).hexdigest()[:16]


def _is_news(floor: Floor, step: int, seen: Sighting) -> bool:
    """A file may be hours old. So it undoes assumptions and earlier files, but not the floor's word."""
    known, source = floor.problem.arrays.progress.get(step), floor.source_of(step)
    if seen.state == "not_started":
        is_its_own_end = source == Source.FILE and known is not None and known.end is not None
        return is_its_own_end or (source == Source.PLANNED and known is not None)
    if known is None or known.end is None:
        return not (
            known and seen.state == "started" and seen.start is None and not seen.times_left
        )
    if seen.state == "started":
        return source in (Source.PLANNED, Source.FILE)
    return seen.end is not None or seen.start is not None or source == Source.PLANNED


def _statement(guess: Estimator, step: int, seen: Sighting) -> Statement:
    problem, known = guess.problem, guess.problem.operation(step).progress
    machine = seen.machine if seen.machine in problem.arrays.machine_index else None
    end, left = seen.end, None
    if seen.state == "finished" and end is None:
        end = (
            known.end
            if known and known.end is not None
            else guess.planned_end(step, known, guess.now)
        )
        end = max(end, end if seen.start is None else seen.start)
    if seen.times_left:
        name = machine or (known.machine if known else guess.planned_machine(step))
        own = problem.machines[problem.arrays.machine_index[name]]
        given = seen.times_left.get(name) or seen.times_left.get(own.group or "")
        left = max(math.ceil((given or min(seen.times_left.values())) * 100 / own.efficiency), 1)
    return Statement(seen.state, machine, seen.start, end, left, seen.pieces)
