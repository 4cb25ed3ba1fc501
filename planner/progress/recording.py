"""Stores reports: in the log, and as the progress of the shop's operations."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.db import transaction
from pydantic import ValidationError

from planner.progress.floor import Floor, Update
from planner.progress.models import Report
from planner.runs import live
from planner.shops import bulk, storage
from planner.shops.models import Operation, Shop
from solvers.formats.problem_json import explain, record_to_data


@contextmanager
def reporting(shop: Shop) -> Iterator[Floor]:
    """The shop is locked from when it is read, so that two reports cannot cross."""
    try:
        with transaction.atomic():
            yield Floor(shop)
    except ValidationError as error:
        raise explain(error, {}) from None


def store(floor: Floor, update: Update, user: Any) -> None:
    steps = {floor.keys[step]: update.problem.operation(step) for step in update.changed}
    facts = [(key, step.progress and record_to_data(step.progress)) for key, step in steps.items()]
    unpinned = [(key, None, None) for key, step in steps.items() if not step.pin]
    with storage.changing(shop := floor.shop):
        bulk.update(Operation, ("progress",), facts)
        bulk.update(Operation, ("pin_machine_id", "pin_start"), unpinned)
        shop.now = update.problem.now
        shop.save(update_fields=["now"])
    for report in update.reports:
        report.reported_by = user
    Report.objects.bulk_create(update.reports)
    transaction.on_commit(partial(live.publish_floor, floor.shop.pk))
