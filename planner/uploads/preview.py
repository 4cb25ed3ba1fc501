"""Shows how spreadsheets were understood, takes answers and corrections, and then imports them."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.core.cache import cache
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from redis import RedisError

from planner import labels
from planner.downloads import download
from planner.shops import decisions, storage
from planner.shops.deriving import Derived
from planner.shops.holds import Holds
from planner.shops.models import SavedMapping, Shop, Upload
from planner.shops.time_zones import zone_names
from planner.spreadsheets.fields import FIELDS, KINDS, ROLES, Cell, fields_of
from planner.spreadsheets.mapping import WHOSE, Mapping, TableMapping
from planner.spreadsheets.reading.encodings import CODE_PAGES
from planner.spreadsheets.reading.importer import Reading, Spreadsheets
from planner.spreadsheets.reading.tables import Table
from planner.spreadsheets.reading.values import text_of
from planner.spreadsheets.writing.left_out import left_out_workbook
from planner.uploads import importing, updating
from planner.uploads.mapping_form import MappingForm
from planner.uploads.upload import refusal, shop_name
from solvers import InputError
from solvers.formats.problem_json import record_to_data
from solvers.model.formatting import span
from solvers.model.limits import UNIT_SECONDS

_ROWS_SHOWN, _ROUTES_SHOWN, _MACHINES_SHOWN = 5, 3, 200
_TIMES = {role for role, field in FIELDS.items() if field.cell in (Cell.SPAN, Cell.ROUTE)} | {
    "rate"
}


def preview(request: HttpRequest, upload_id: int) -> HttpResponse:
    waiting = get_object_or_404(Upload, pk=upload_id, user_id=request.user.pk)
    form, saved = MappingForm(request.user, request.POST or None), None
    try:
        encoding = request.POST.get("encoding")
        files = Spreadsheets.open(waiting.files(), encoding if encoding in CODE_PAGES else None)
        if form.is_valid():
            mapping, shop = form.mapping(files.tables), form.cleaned_data["shop"]
        else:
            saved = importing.saved_mapping(request.user, waiting.shop_id, files.tables)
            mapping = _first_mapping(saved, files, request.GET.get("time_zone"))
            shop = form.shops.filter(pk=waiting.shop_id or (saved and saved.shop_id) or 0).first()
        answer = form.answer(len(files.tables))
        if answer.get(WHOSE) == "other":
            shop, answer = None, {}
        reading, update = updating.read(files, mapping, answer, shop, request.user)
        is_ready = update is not None and not reading.unanswered
        if form.is_valid() and update and is_ready and "import" in request.POST:
            return redirect(_import(waiting, reading, update, shop))
    except InputError as error:
        return refusal(request, error, None)
    if "download" in request.POST:
        text = json.dumps(reading.mapping.to_keep(), indent=2, ensure_ascii=False)
        return download(text.encode(), "mapping", "json")
    if "left_out" in request.POST and reading.left_out:
        return download(left_out_workbook(reading.left_out), "Orders left out", "xlsx")
    context = {
        "upload": waiting,
        "form": form if form.errors else MappingForm.showing(request.user, reading.mapping, shop),
        "reading": reading,
        "update": update,
        "changes": update and update.changes,
        "sections": update and update.changes and decisions.sections(update.changes),
        "is_ready": is_ready,
        "question_count": len(reading.unanswered) - len(reading.unplaced[1:]),
        "shop": shop,
        "remembered": saved,
        "settled": [question for question in reading.questions if question.state == "settled"],
        "left_out": reading.orders_left_out,
        "tables": list(map(_shown_table, reading.tables, reading.mapping.tables)),
        "kinds": KINDS,
        "units": UNIT_SECONDS,
    }
    return render(request, "shops/preview.html", context | _shown_totals(reading, update))


def _first_mapping(saved: SavedMapping | None, files: Spreadsheets, zone: str | None) -> Mapping:
    """The browser's time zone is offered, unless the planner has chosen one or a shop's export has."""
    mapping = Mapping.model_validate(saved.mapping) if saved else Mapping()
    if not saved and not files.is_exact and zone in zone_names():
        mapping.time_zone = zone
    return mapping


def _shown_table(table: Table, mapping: TableMapping) -> dict[str, Any]:
    usual = {"ignore", *(field.role for field in fields_of(mapping.kind))}
    rows = range(min(len(table), _ROWS_SHOWN))
    # An export has dozens of columns, and those that are read should be in view.
    columns = sorted(table.columns, key=lambda column: mapping.columns[column.title] == "ignore")
    return {
        "table": table,
        "mapping": mapping,
        "columns": [
            {
                "column": c,
                "role": role,
                "is_time": role in _TIMES,
                "unit": mapping.units.get(c.title),
            }
            for c in columns
            for role in [mapping.columns[c.title]]
        ],
        "has_times": not _TIMES.isdisjoint(mapping.columns.values()),
        "rows": [[text_of(column.cells[row])[:60] for column in columns] for row in rows],
        "roles": {
            "For such a table": {role: label for role, label in ROLES.items() if role in usual},
            "For other tables": {role: label for role, label in ROLES.items() if role not in usual},
        },
    }


def _shown_totals(reading: Reading, update: updating.Update | None) -> dict[str, Any]:
    if not update or not reading.totals:
        return {}
    jobs, clock, loads = update.problem.jobs, update.problem.clock, reading.totals.loads
    return {
        "ignored": [
            title
            for table in reading.mapping.tables
            for title, role in table.columns.items()
            if role == "ignore" and table.kind not in ("settings", "ignore", "work")
        ],
        "kept": [
            title
            for table in reading.mapping.tables
            for title, role in table.columns.items()
            if role == "ignore" and table.kind == "work"
        ],
        "held": list(Holds.of(Derived(update.after).jobs).by_order),
        "routes": [
            (job.name, labels.route(record_to_data(job), clock)) for job in jobs[:_ROUTES_SHOWN]
        ],
        "loads": [
            (load, span(load.ticks, clock), round(100 * load.ticks / (loads[0].ticks or 1)))
            for load in loads[:_MACHINES_SHOWN]
        ],
        "more_machines": len(loads[_MACHINES_SHOWN:]),
    }


@transaction.atomic
def _import(waiting: Upload, reading: Reading, update: updating.Update, shop: Shop | None) -> Shop:
    if not Upload.objects.filter(pk=waiting.pk).select_for_update().exists():
        raise InputError("These files have been imported already.")
    names = list(waiting.parts.order_by("id").values_list("name", flat=True))
    shop = shop or storage.create_empty_shop(waiting.user, name=shop_name(update.problem, names[0]))
    report = _reporter(waiting.pk, len(update.after.jobs))
    importing.store(update, shop, ", ".join(names), waiting.user, report)
    importing.remember(waiting.user, shop, reading)
    waiting.delete()
    return shop


def _reporter(upload_id: int, total: int) -> Callable[[int], None]:
    """Progress goes through the broker, as the import's transaction hides its own writes."""

    def report(stored: int) -> None:
        with suppress(RedisError):
            cache.set(f"import-{upload_id}", stored / total, 600)

    return report


def progress(request: HttpRequest, upload_id: int) -> HttpResponse:
    """An upload is gone once it is stored, and its page may still ask."""
    is_there = Upload.objects.filter(pk=upload_id, user_id=request.user.pk or 0).exists()
    with suppress(RedisError):
        return JsonResponse({"share": cache.get(f"import-{upload_id}") if is_there else None})
    return JsonResponse({"share": None})
