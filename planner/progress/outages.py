"""Stores that a machine has gone down or runs again, and takes that back. The shop must be locked."""

from collections.abc import Callable
from functools import partial

from django.db import transaction

from planner.progress.models import MachineReport
from planner.progress.recording import OvertakenError
from planner.runs import live
from planner.shops import storage
from planner.shops.edits import downtime
from planner.shops.edits.undoing import unmixed
from planner.shops.models import Shop
from planner.shops.records import Record
from planner.shops.sources import index_of

_DOWNTIME = ("closed", "added", "dropped", "down_since")  # the keys of a machine


def report(shop: Shop, row: MachineReport) -> None:
    """The machine is down from the row's tick on, or runs again if that has no `until`."""

    def changed(old: Record) -> Record:
        if row.until is None:
            new = downtime.brought_up(old, row.tick)
        else:
            new = downtime.taken_down(old, row.tick, row.until)
        row.before = {name: [old[name], new[name]] for name in _DOWNTIME}
        return new

    _store(shop, row, changed)


def undo(shop: Shop, undone: MachineReport, row: MachineReport) -> None:
    """Downtime that a planner has entered since stays."""
    if undone.machine.reports.filter(pk__gt=undone.pk).exists():
        raise OvertakenError(f"{undone.machine} has been reported on since.")

    def changed(machine: Record) -> Record:
        if period := downtime.outage(machine):  # which may have been prolonged
            machine = machine | {
                name: [each for each in machine[name] if each != period]
                for name in ("closed", "added")
            }
        for name, (was, became) in undone.before.items():
            is_list = isinstance(was, list)
            machine = machine | {name: unmixed(machine[name], was, became) if is_list else was}
        if period := downtime.outage({name: was for name, (was, _) in undone.before.items()}):
            machine = downtime.taken_down(machine, *period)
        row.before, row.until = (
            {},
            period[1] if (period := downtime.down_at(machine, row.tick)) else None,
        )
        return machine

    _store(shop, row, changed)


def expected_back(shop: Shop) -> dict[str, int | None]:
    """By the name of a machine that is down, what the floor has said."""
    rows = MachineReport.objects.filter(machine__shop=shop, machine__down_since__isnull=False)
    return dict(rows.order_by("id").values_list("machine__name", "until"))


def _store(shop: Shop, row: MachineReport, changed: Callable[[Record], Record]) -> None:
    with storage.changing(shop) as change:
        machines = change.sources.machines
        index = index_of(machines, id=row.machine_id) or 0
        machines[index] = changed(machines[index])
    row.save()
    transaction.on_commit(partial(live.publish_floor, shop.pk, [row.machine_id]))
