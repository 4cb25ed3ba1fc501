"""Stores what was read from spreadsheets, and remembers how, for the pages and the API alike."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from django.db import transaction

from planner.progress import from_files
from planner.shops import renaming, storage
from planner.shops.edits import whole
from planner.shops.edits.fields import ERP
from planner.shops.merging import changes
from planner.shops.models import Import, SavedMapping, Shop
from planner.shops.records import Record
from planner.spreadsheets.reading.importer import Reading
from planner.spreadsheets.reading.tables import Table
from planner.uploads.updating import Update
from solvers import InputError, Problem
from solvers.formats.problem_json import record_to_data

_KEPT_IMPORTS = 100  # of one shop


def signature(tables: list[Table]) -> str:
    """Equal for files with the same columns."""
    headers = json.dumps(sorted(table.signature for table in tables))
    return hashlib.sha256(headers.encode()).hexdigest()


def saved_mapping(user: Any, shop_id: int | None, tables: list[Table]) -> SavedMapping | None:
    """The shop's for these columns, or else the user's from any shop, or else the shop's latest."""
    alike = SavedMapping.objects.filter(signature=signature(tables)).order_by("-id")
    of_shop = alike.filter(shop_id=shop_id).first() if shop_id else None
    return of_shop or alike.filter(user=user).first() or SavedMapping.latest_for(shop_id)


def remember(user: Any, shop: Shop, reading: Reading) -> None:
    # A new row, since a shop's latest mapping is found by its id.
    key = {"user": user, "signature": signature(reading.tables), "shop": shop}
    SavedMapping.objects.filter(**key).delete()
    kept = {
        **reading.mapping.to_keep(),
        "start": None,
    }  # next week's file will start on another day
    SavedMapping.objects.update_or_create(**key, defaults={"mapping": kept})


@transaction.atomic
def store(
    update: Update,
    shop: Shop,
    source: str,
    user: Any,
    on_progress: Callable[[int], None] = lambda jobs: None,
) -> Import:
    """Stores the orders, what the files show of their progress, and the list of changes."""
    with storage.changing(shop) as change:
        if update.edition not in (None, shop.edition):
            raise InputError("Someone changed the shop meanwhile. Send the file again.", "into")
        update.after.settings["name"] = shop.name
        change.before, change.sources = update.before, update.after
        change.is_checked, change.on_progress = True, on_progress
    if update.news:
        from_files.store(shop, update.news, update.finished, change.new_keys, user)
    first = {"counts": {"new": len(update.after.jobs)}, "entries": []}
    return _log(shop, source, update.has_erp, update.changes or first, user)


@transaction.atomic
def put(shop: Shop, problem: Problem, user: Any) -> None:
    """A problem file as the ERP's word. One from before an order was finished does not bring that back."""
    with storage.changing(shop) as change:
        data = record_to_data(problem)
        data = renaming.from_the_erp(change.before, data).applied(data)
        if problem.now < shop.now and problem.clock == shop.parsed_clock:
            done = set(shop.history.filter(end__gt=problem.now).values_list("name", flat=True))
            done -= {job["name"] for job in change.before.jobs}
            data["jobs"] = [job for job in data["jobs"] if job["name"] not in done]
        whole.replace(change.sources, data, ERP)
        change.sources.settings["name"] = problem.name.strip() or shop.name
        if (listed := changes.between(change.before, change.sources))["entries"]:
            _log(shop, "PUT through the API", True, listed, user)


def _log(shop: Shop, source: str, is_erp: bool, listed: Record, user: Any) -> Import:
    old = shop.imports.values_list("pk", flat=True)[_KEPT_IMPORTS - 1 :]
    shop.imports.filter(pk__in=list(old)).delete()
    return shop.imports.create(
        source=source.replace("\0", ""), is_erp=is_erp, changes=listed, imported_by=user
    )
