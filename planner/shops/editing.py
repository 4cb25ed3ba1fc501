"""Edits an order or a machine. A form carries a mark of what it showed, so no edit is lost unawares."""

import hashlib
import json
from typing import Any

from django.contrib import messages
from django.db.models import RestrictedError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.shops import storage
from planner.shops.models import Shop
from planner.shops.record_forms import JobEditor, MachineEditor, Record
from solvers import InputError

CHANGED_MEANWHILE = (
    "Someone else changed this while you were editing, so nothing was saved. Open it in another "
    "tab to see their version, or save again to replace it with yours."
)


def etag_of(record: Any) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()[:16]


def edit_job(request: HttpRequest, shop_id: int, key: int | None = None) -> HttpResponse:
    return _edit(request, shop_id, "jobs", key)


def edit_machine(request: HttpRequest, shop_id: int, key: int | None = None) -> HttpResponse:
    return _edit(request, shop_id, "machines", key)


def _edit(request: HttpRequest, shop_id: int, kind: str, key: int | None) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    read = storage.job_records if kind == "jobs" else storage.machine_records
    record = read(shop, pk=key).get(key, {}) if key else {}
    if key and not record:
        messages.error(request, "That has been deleted, or replaced by a new file.")
        return redirect(shop)
    editor = (JobEditor if kind == "jobs" else MachineEditor)(
        shop.parsed_clock, record, request.POST or None
    )
    faults = ""
    if "delete" in request.POST or all(
        [editor.form.is_valid(), *(rows.is_valid() for rows in editor.tables)]
    ):
        try:
            with storage.changing(shop):
                if key and request.POST.get("mark") != etag_of(read(shop, pk=key).get(key)):
                    raise InputError(CHANGED_MEANWHILE)
                _apply(shop, kind, key, None if "delete" in request.POST else editor)
            return redirect(f"{shop.get_absolute_url()}#{kind}")
        except InputError as error:
            faults = str(error)
    # The mark moves on only once the user has been told of the other change.
    mark = (
        etag_of(record)
        if faults == CHANGED_MEANWHILE
        else request.POST.get("mark", etag_of(record))
    )
    context = {
        "shop": shop,
        "editor": editor,
        "record": record,
        "faults": faults,
        "mark": mark,
        "machines": shop.machines.values_list("name", flat=True),
        "families": shop.jobs.exclude(family="")
        .order_by("family")
        .values_list("family", flat=True)
        .distinct(),
    }
    return render(request, "shops/edit.html", context)


def _apply(shop: Shop, kind: str, key: int | None, editor: Any) -> None:
    rows = getattr(shop, kind)
    if editor is None:
        try:
            rows.filter(pk=key).delete()
        except RestrictedError:
            raise InputError(
                "Some orders still need this machine. Change their routes first."
            ) from None
        return
    record: Record = editor.record()
    if rows.filter(name=record["name"]).exclude(pk=key).exists():
        raise InputError(f"There is already one named {record['name']}.")
    (storage.save_job if kind == "jobs" else storage.save_machine)(shop, key, record)
    if editor.form.cleaned_data.get("everywhere"):
        shop.machines.update(shifts=record["shifts"])
