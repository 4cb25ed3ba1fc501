"""Stores reports: in the log, and as the status of the shop's operations. It also takes them back."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Max
from pydantic import ValidationError

from planner.progress.estimating import Estimator
from planner.progress.floor import ShopProgress, Update
from planner.progress.models import Report
from planner.routes import Routes
from planner.runs import live
from planner.shops import storage
from planner.shops.models import Shop
from planner.shops.status import Status
from solvers import InputError
from solvers.formats.problem_json import explain


class OvertakenError(InputError):
    """Somebody has reported on the same work since."""


class GoneError(InputError):
    """The order has left the shop."""


@contextmanager
def reporting(shop: Shop) -> Iterator[ShopProgress]:
    """The shop is locked from when it is read, so that two reports cannot cross."""
    with suppress(InputError):
        storage.shared(shop)  # loaded before the lock, so that nobody waits for that
    try:
        with transaction.atomic():
            storage.lock(shop)
            yield ShopProgress(shop)
    except ValidationError as error:
        raise explain(error, {}) from None


def store(floor: ShopProgress, update: Update, user: Any, token: str = "") -> None:
    """The shop must be locked, and still be as the floor has it. The `token` names these reports."""
    with storage.changing(floor.shop) as change:
        change.become(floor.loaded.sources, update.after)
    log(floor.shop, update.reports, user, token, _machines_concerned(floor, update))


def log(
    shop: Shop, reports: list[Report], user: Any, token: str = "", machines: Iterable[int] = ()
) -> None:
    """It tells the pages of those machines, or else all pages."""
    for report in reports:
        report.reported_by, report.token = user, token
    Report.objects.bulk_create(reports)
    transaction.on_commit(partial(live.publish_floor, shop.pk, sorted(machines)))


def _machines_concerned(floor: ShopProgress, update: Update) -> set[int]:
    """The ids of those that have work of the reported orders, unless it is more than a few reports."""
    problem, plan, sources = floor.problem, floor.plan, floor.loaded.sources
    if not plan or len(update.reports) > 50 or update.after.sources.machines != sources.machines:
        return set()
    steps = Routes(problem).related(floor.steps[each.operation_id] for each in update.reports)
    names = {problem.machines[each].name for each in plan.machine[list(steps)] if each >= 0}
    names |= {fact.machine for step in steps if (fact := floor.status(step).progress)}
    names |= {each.progress["machine"] for each in update.reports if each.progress}
    return {machine["id"] for machine in sources.machines if machine["name"] in names}


def undone(floor: ShopProgress, token: str, now: int, source: str) -> Update:
    """The shop as it was before the reports of that token, if any, and as time has passed since."""
    reports = list(floor.shop.reports.filter(token=token))
    keys = [each.operation_id for each in reports]
    later = floor.shop.reports.filter(operation__in=keys).values_list("operation")
    latest, restored = dict(later.annotate(Max("id"))), {}
    for report in reports:
        step = floor.steps.get(report.operation_id)
        if step is None and report.is_stated:
            raise GoneError(f"{report.order} has left the shop. Reopen it under Finished orders.")
        if step is None or latest[report.operation_id] != report.pk:
            if report.is_stated:
                raise OvertakenError(f"{report.order} has been reported on since.")
            continue
        before = report.before or {}
        machine = before.get("progress", {}).get("machine")
        if machine not in floor.problem.arrays.machine_index:  # it has been renamed
            guess, fact = Estimator(floor.problem, floor.plan, now), floor.status(step).progress
            machine = fact.machine if fact else guess.planned_machine(step)
        restored[step] = Status.from_data(before, machine)
    since = floor.shop.reports.filter(pk__gt=max((each.pk for each in reports), default=0))
    is_overtaken = (
        bool(reports) and since.filter(order__in={each.order for each in reports}).exists()
    )
    return floor.updated(
        now, source=source, restored=restored, doubted=restored if is_overtaken else ()
    )
