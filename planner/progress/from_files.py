"""Enters in the log what an ERP's export says of progress."""

from dataclasses import replace
from typing import Any

from planner.progress import history, of_lots, recording
from planner.progress.floor import ShopProgress, Update
from planner.shops.merging.orders import Tracking
from planner.shops.models import Shop
from planner.shops.present import present
from planner.shops.status import Source, Status
from planner.statements import Statement


def tracking(shop: Shop | None) -> Tracking:
    if shop is None:
        return Tracking()

    def requested(names: list[str]) -> dict[str, int | None]:
        known = set(names)
        rows = shop.history.reverse().values_list("name", "stored__erp_name", "requested")
        dates = {str(erp_name or name): date for name, erp_name, date in rows}
        return {name: date for name, date in dates.items() if name in known}

    return Tracking(shop.choices.exists(), requested)


def news(floor: ShopProgress, said: dict[int, Statement], now: int | None) -> Update:
    """What a file adds to a shop that is not stored yet. What the last file said as well is no news.

    The statements go by the ids of their steps.
    """
    problem = floor.problem
    seen = of_lots.statements(floor, said)
    fresh = {step: each for step, each in seen.items() if _is_news(floor.status(step), each)}
    if not fresh:
        return Update(floor.loaded)
    times = [tick for each in seen.values() for tick in (each.start, each.end) if tick is not None]
    now = max(problem.now, *times, now or 0) if times or now is not None else present(floor.shop)
    machines = problem.arrays.machine_index
    known = {s: e if e.machine in machines else replace(e, machine=None) for s, e in fresh.items()}
    return floor.updated(now, known, Source.FILE)


def store(
    shop: Shop, update: Update, finished: set[str], new_keys: dict[int, int], user: Any
) -> None:
    """Once the orders have been stored, and their new steps have got those ids."""
    for report in update.reports:
        report.operation_id = new_keys.get(report.operation_id, report.operation_id)
    recording.log(shop, update.reports, user)
    if finished:
        history.retire(shop, update.problem, finished)


def _is_news(known: Status, said: Statement) -> bool:
    """A file may be hours old. So it undoes assumptions and earlier files, but not the floor's word."""
    source = known.source
    if said.state == "not_started":
        is_its_own_end = source == Source.FILE and known.state == "finished"
        return is_its_own_end or (source == Source.PLANNED and known.progress is not None)
    # What has been assumed since does not stand against the file, though that says nothing new.
    if known.claim == said.digest and source != Source.PLANNED:
        return False
    if said.state == "finished" and known.state == "finished":
        return said.end is not None or said.start is not None or source == Source.PLANNED
    if said.state == "finished" or known.progress is None:
        return True
    if known.state == "finished":
        return source in (Source.PLANNED, Source.FILE)
    is_behind = (
        source != Source.FILE and bool(known.pieces) and (said.pieces or 0) <= (known.pieces or 0)
    )
    return not is_behind and (said.start is not None or bool(said.left))
