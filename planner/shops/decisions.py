"""The pages of what was decided and what has changed: overrides, holds, notes and imports."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.shops import overrides, sources, storage, wording
from planner.shops.deriving import Plant
from planner.shops.heading import heading
from planner.shops.merging.changes import KINDS
from planner.shops.models import Shop
from planner.shops.records import Record
from solvers import InputError

_ROWS_PER_PAGE = 100


def _back(request: HttpRequest, otherwise: str) -> HttpResponse:
    path = request.POST.get("back", "")
    return redirect(
        path if path[:1] == "/" and url_has_allowed_host_and_scheme(path, None) else otherwise
    )


class DecisionForm(forms.Form):
    """Each is the `address` of an override."""

    _ADDRESS = r"^(jobs|machines|resources):\d{1,18}:\d{0,18}:[a-z_]+$"
    reset = forms.RegexField(_ADDRESS, required=False)
    keep = forms.RegexField(_ADDRESS, required=False)


def override_list(request: HttpRequest, shop_id: int) -> HttpResponse:
    if request.method == "POST":
        return _decide(request, get_shop(request.user, shop_id, Role.PLANNER))
    shop = get_shop(request.user, shop_id)
    listed = sorted(overrides.of_shop(shop), key=lambda each: not each.is_contradicted)
    page = Paginator(listed, _ROWS_PER_PAGE).get_page(request.GET.get("page"))
    return render(
        request, "shops/overrides.html", heading(request.user, shop, "orders") | {"overrides": page}
    )


def _decide(request: HttpRequest, shop: Shop) -> HttpResponse:
    if not (form := DecisionForm(request.POST)).is_valid():
        raise BadRequest(form.errors.as_text())
    try:
        for name, decide in (("reset", overrides.reset), ("keep", overrides.confirm)):
            if address := form.cleaned_data[name]:
                kind, key, operation, field = address.split(":")
                with storage.changing(shop) as change:
                    decide(
                        change.sources, kind, int(key), int(operation) if operation else None, field
                    )
    except InputError as error:
        messages.error(request, f"Nothing was changed. {error}")
    return _back(request, reverse("overrides", args=[shop.pk]))


def sections(changes: Record) -> list[dict[str, Any]]:
    """An import's changes by kind, for a page."""
    return [
        {
            "kind": kind,
            "title": title,
            "count": count,
            "entries": [e for e in changes["entries"] if e["kind"] == kind],
        }
        for kind, title in KINDS.items()
        if (count := changes["counts"].get(kind))
    ]


def imports(request: HttpRequest, shop_id: int) -> HttpResponse:
    """The changes of the latest import, or of the one that is asked for."""
    shop, wanted = get_shop(request.user, shop_id), request.GET.get("import", "")[:18]
    shown = shop.imports.filter(**{"pk": wanted} if wanted.isdecimal() else {}).first()
    context = {
        **heading(request.user, shop, "orders"),
        "imports": shop.imports.select_related("imported_by").defer("changes"),
        "shown": shown,
        "changes": shown and shown.changes,
        "sections": shown and sections(shown.changes),
    }
    return render(request, "shops/imports.html", context)


def about_order(shop: Shop, key: int) -> dict[str, Any]:
    """What pages show of an order beside its fields."""
    found = sources.read(shop, pk=key)
    if not found.jobs:
        return {}
    plant, [stored] = Plant(found), found.jobs
    job = plant.job(stored)
    steps = [
        (wording.step_text(step, place), step) for place, step in enumerate(job["operations"], 1)
    ]
    return {
        "order": job,
        "overrides": list(overrides.of_job(stored, plant, shop.parsed_clock)),
        "holds": [
            (label, wording.hold_text(each["hold"], shop.parsed_clock))
            for label, each in (("", job), *steps)
            if each["hold"]
        ],
        "other_columns": [
            (label, each["columns"]) for label, each in (("", job), *steps) if each["columns"]
        ],
        "step_choices": [(step["id"], label) for label, step in steps],
        "notes": shop.notes.filter(order=job["name"]).select_related("author")[:50],
    }


class NoteForm(forms.Form):
    text = forms.CharField(max_length=2000, required=False)
    operation = forms.IntegerField(required=False)
    delete = forms.IntegerField(required=False, min_value=1, max_value=2**62)


@require_POST
def note(request: HttpRequest, shop_id: int, key: int) -> HttpResponse:
    """Adds one to an order or to one of its steps. Only its author can delete it."""
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    job, form = get_object_or_404(shop.jobs, pk=key), NoteForm(request.POST)
    if not form.is_valid():
        messages.error(request, "A note has up to 2,000 letters.")
    elif form.cleaned_data["delete"]:
        shop.notes.filter(pk=form.cleaned_data["delete"], author=request.user.pk).delete()
    elif text := form.cleaned_data["text"]:
        operation = form.cleaned_data["operation"]
        step = dict(about_order(shop, key)["step_choices"]).get(operation, "")
        shop.notes.create(
            order=job.name,
            operation_id=operation if step else None,
            step=step,
            text=text,
            author_id=request.user.pk,
        )
    return _back(request, reverse("edit-job", args=[shop.pk, key]))
