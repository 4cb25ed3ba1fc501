"""Shows how spreadsheets were understood, takes corrections, and then imports them."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django import forms
from django.core.cache import cache
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from redis import RedisError

from planner import words
from planner.accounts.models import Role
from planner.downloads import download
from planner.shops import storage
from planner.shops.models import SavedMapping, Shop, Upload
from planner.shops.settings_page import zone_choices
from planner.shops.upload import refusal, shop_name
from planner.spreadsheets.mapping import KINDS, ROLES, Mapping, TableMapping
from planner.spreadsheets.reading.importer import Reading, find_tables, read_spreadsheets
from planner.spreadsheets.reading.sheets import CODE_PAGES
from planner.spreadsheets.reading.tables import Table
from planner.spreadsheets.reading.values import text_of
from solvers import InputError
from solvers.formats.problem_json import record_to_data
from solvers.problem import UNIT_SECONDS

_CODE_PAGE_NAMES = ("Western European", "Central European", "Cyrillic", "Chinese")


def _choice(label: str, choices: Any, blank: str = "As the file shows") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=[("", blank), *choices], required=False)


class MappingForm(forms.Form):
    shop = forms.ModelChoiceField(
        Shop.objects.none(), label="Import into", required=False, empty_label="A new shop"
    )
    unit = _choice("Times with no unit are in", [(unit, f"{unit}s") for unit in UNIT_SECONDS])
    same_order = _choice(
        "May orders overtake each other?",
        [("no", "Yes"), ("yes", "No, they keep one order")],
        "As it is; else yes",
    )
    start = forms.CharField(
        label="The plan starts", required=False, widget=forms.TextInput({"type": "datetime-local"})
    )
    time_zone = _choice("Time zone", zone_choices(), "UTC")
    date_order = _choice(
        "Dates such as 07/11", [("day first", "Day first"), ("month first", "Month first")]
    )
    decimal_mark = _choice("Decimal mark", [(".", "Point: 1.5"), (",", "Comma: 1,5")])
    encoding = _choice("Letters", list(zip(CODE_PAGES, _CODE_PAGE_NAMES, strict=True)))

    def __init__(self, user: Any, data: Any, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        shops: Any = self.fields["shop"]
        shops.queryset = Shop.objects.filter(
            memberships__user=user, memberships__role__gte=Role.PLANNER
        ).order_by("name")

    def mapping(self, tables: list[Table]) -> Mapping:
        chosen = {
            name: value or None for name, value in self.cleaned_data.items() if name != "shop"
        }
        chosen["tables"] = [
            {
                "kind": self.data.get(f"kind-{number}"),
                "columns": {
                    c.title: self.data.get(f"role-{number}-{c.index}", "ignore")
                    for c in table.columns
                },
            }
            for number, table in enumerate(tables)
        ]
        return Mapping.from_json(json.dumps(chosen).encode())


def _signature(tables: list[Table]) -> str:
    return hashlib.sha256(
        json.dumps(sorted(table.signature for table in tables)).encode()
    ).hexdigest()


def preview(request: HttpRequest, upload_id: int) -> HttpResponse:
    waiting = get_object_or_404(Upload, pk=upload_id, user_id=request.user.pk)
    files = waiting.files()
    try:
        tables, _ = find_tables(
            files,
            request.POST.get("encoding") if request.POST.get("encoding") in CODE_PAGES else None,
        )
        saved = SavedMapping.objects.filter(user=waiting.user, signature=_signature(tables)).first()
        saved = saved or SavedMapping.latest_for(waiting.shop_id)
        mapping = Mapping.model_validate(saved.mapping) if saved else Mapping()
        same_order = {None: "", True: "yes", False: "no"}[mapping.same_order]
        wanted = waiting.shop_id or (saved and saved.shop_id)
        form = MappingForm(
            request.user,
            request.POST or None,
            {**mapping.model_dump(), "same_order": same_order, "shop": wanted},
        )
        shops: Any = form.fields["shop"]
        shop = shops.queryset.filter(pk=wanted or None).first()
        if form.is_valid():
            mapping, shop = form.mapping(tables), form.cleaned_data["shop"]
        before = storage.shop_data(shop) if shop else None
        reading = read_spreadsheets(files, mapping, before)
        if form.is_valid() and reading.problem and "import" in request.POST:
            return redirect(_import(waiting, reading, shop, before))
    except InputError as error:
        return refusal(request, error, None)
    if "download" in request.POST:
        return download(reading.mapping.model_dump_json(indent=2).encode(), "mapping", "json")
    context = {
        "upload": waiting,
        "form": form,
        "reading": reading,
        "shop": shop,
        "remembered": saved and not request.POST,
    }
    return render(
        request,
        "shops/preview.html",
        {**context, **_description(reading, before), "kinds": KINDS, "roles": ROLES},
    )


def _description(reading: Reading, before: storage.Record | None) -> dict[str, Any]:
    def described(table: Table, mapping: TableMapping) -> dict[str, Any]:
        columns = [
            {
                "column": c,
                "role": mapping.columns[c.title],
                "sample": [text_of(cell)[:40] for cell in c.sample[:3]],
            }
            for c in table.columns
        ]
        return {"table": table, "kind": mapping.kind, "columns": columns}

    tables = list(map(described, reading.tables, reading.mapping.tables))
    jobs = reading.problem.jobs if reading.problem else ()
    clock = reading.problem.clock if reading.problem else None
    old, new = (
        {job["name"] for job in before["jobs"]} if before else set(),
        {job.name for job in jobs},
    )
    return {
        "tables": tables,
        "ignored": [
            c["column"].title
            for t in tables
            for c in t["columns"]
            if c["role"] == "ignore" and t["kind"] != "settings"
        ],
        "routes": [(job.name, words.route(record_to_data(job), clock)) for job in jobs[:4]],
        "added": len(new - old),
        "dropped": len(old - new),
    }


@transaction.atomic
def _import(
    waiting: Upload, reading: Reading, shop: Shop | None, before: storage.Record | None
) -> Shop:
    assert reading.problem
    if not Upload.objects.filter(pk=waiting.pk).select_for_update().exists():
        raise InputError("These files have been imported already.")
    if shop and storage.shop_data(shop) != before:
        raise InputError("Someone changed the shop at this very moment. Upload the file again.")
    name = shop_name(reading.problem, waiting.parts.values_list("name", flat=True)[0])
    shop = shop or storage.create_empty_shop(waiting.user, name=name)
    storage.store_problem(shop, reading.problem, _reporter(waiting.pk, len(reading.problem.jobs)))
    # Next week's file will start on another day.
    remembered = {
        "mapping": reading.mapping.model_dump(mode="json", exclude={"start"}),
        "shop": shop,
    }
    SavedMapping.objects.update_or_create(
        user=waiting.user, signature=_signature(reading.tables), defaults=remembered
    )
    waiting.delete()
    return shop


def _reporter(upload_id: int, total: int) -> Callable[[int], None]:
    """Progress goes through the broker, as the import's transaction hides its own writes."""

    def report(stored: int) -> None:
        with suppress(RedisError):
            cache.set(f"import-{upload_id}", stored / total, 600)

    return report


def progress(request: HttpRequest, upload_id: int) -> HttpResponse:
    get_object_or_404(Upload, pk=upload_id, user_id=request.user.pk)
    return JsonResponse({"share": cache.get(f"import-{upload_id}")})
