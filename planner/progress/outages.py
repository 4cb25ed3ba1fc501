"""Stores that a machine has gone down or runs again, and takes that back."""

from functools import partial
from typing import Any

from django.db import transaction

from planner.progress.floor import ShopProgress
from planner.progress.models import MachineReport
from planner.progress.recording import OvertakenError
from planner.runs import live
from planner.shops import storage
from planner.shops.edits import downtime
from planner.shops.edits.undoing import unmixed
from planner.shops.loading import Loaded
from planner.shops.records import Record
from planner.shops.sources import index_of

_DOWNTIME = ("closed", "added", "dropped", "down_since")  # the keys of a machine


def record_of(floor: ShopProgress, key: int) -> Record:
    machines = floor.loaded.sources.machines
    return machines[index_of(machines, id=key) or 0]


def report(
    floor: ShopProgress, key: int, tick: int, until: int | None, user: Any, token: str
) -> None:
    """It is down from that tick on, or runs again if there is no `until`. The shop must be locked."""
    old = record_of(floor, key)
    new = downtime.brought_up(old, tick) if until is None else downtime.taken_down(old, tick, until)
    before = {name: [old[name], new[name]] for name in _DOWNTIME}
    _store(floor, new, MachineReport(tick=tick, until=until, before=before, token=token), user)


def undo(floor: ShopProgress, row: MachineReport, tick: int, user: Any, token: str) -> None:
    """Downtime that a planner has entered since stays."""
    if row.machine.reports.filter(pk__gt=row.pk).exists():
        raise OvertakenError(f"{row.machine} has been reported on since.")
    machine = record_of(floor, row.machine_id)
    if period := downtime.outage(machine):  # which may have been prolonged
        machine = machine | {
            name: [each for each in machine[name] if each != period] for name in ("closed", "added")
        }
    for name, (was, became) in row.before.items():
        is_list = isinstance(was, list)
        machine = machine | {name: unmixed(machine[name], was, became) if is_list else was}
    if period := downtime.outage({name: was for name, (was, _) in row.before.items()}):
        machine = downtime.taken_down(machine, *period)
    until = period[1] if (period := downtime.down_at(machine, tick)) else None
    _store(floor, machine, MachineReport(tick=tick, until=until, before={}, token=token), user)


def _store(floor: ShopProgress, machine: Record, row: MachineReport, user: Any) -> None:
    sources = floor.loaded.sources.copy()
    sources.machines[:] = [machine if e["id"] == machine["id"] else e for e in sources.machines]
    with storage.changing(floor.shop) as change:
        change.become(floor.loaded.sources, Loaded(sources, floor.loaded))
    row.machine_id, row.reported_by = machine["id"], user
    row.save()
    transaction.on_commit(partial(live.publish_floor, floor.shop.pk, [machine["id"]]))
