import json
from typing import Any

from django.contrib import messages
from django.db.models import Count, F, Max, OuterRef, Q, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.downloads import download
from planner.shops import storage
from planner.shops.deriving import Derived
from planner.shops.examples import EXAMPLES
from planner.shops.merging import workbook
from planner.shops.models import Job, Machine, Shop
from planner.spreadsheets.fields import SHOP_SETTINGS
from planner.spreadsheets.writing.shop_workbook import shop_workbook
from solvers.formats.problem_json import problem_from_data, problem_to_data


def shop_list(request: HttpRequest) -> HttpResponse:
    shops = Shop.objects.filter(memberships__user=request.user.pk).annotate(
        role=F("memberships__role"),
        job_count=_count(
            Job.objects.exclude(overrides__has_key="removed", overrides__isnull=False)
        ),
        machine_count=_count(Machine.objects),
        last_run=Max("runs__created_at", filter=Q(runs__trial="")),
    )
    rows = [(shop, Role(shop.role).label) for shop in shops.order_by("-id")]
    return render(request, "shops/list.html", {"shops": rows, "examples": EXAMPLES})


def _count(rows: Any) -> Subquery:
    rows = rows.filter(shop=OuterRef("pk")).order_by().values("shop")
    return Subquery(rows.annotate(count=Count("pk")).values("count"))


@require_POST
def add_example(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in EXAMPLES:
        raise Http404
    example = EXAMPLES[kind]
    return redirect(
        storage.create_shop(example.build(), example.name, request.user, has_tour=example.has_tour)
    )


def export_shop(request: HttpRequest, shop_id: int, extension: str) -> HttpResponse:
    shop = get_shop(request.user, shop_id)
    if extension not in ("json", "xlsx"):
        raise Http404
    if not (derived := Derived(storage.read(shop))).jobs:
        raise Http404
    problem = problem_from_data(derived.data)
    if extension == "json":
        content = json.dumps(problem_to_data(problem)).encode()
    else:
        workbook.note_export(shop, derived)
        settings = {key: int(value) for key in SHOP_SETTINGS if (value := getattr(shop, key))}
        centres = {each["name"]: each["centres"] for each in derived.plant.resources}
        content = shop_workbook(
            problem, True, settings, centres, shop.edition.hex, derived.plant.machines
        )
    return download(content, shop.name, extension)


def delete_shop(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.OWNER)
    if request.method != "POST":
        return render(request, "shops/delete.html", {"shop": shop})
    storage.delete_shop(shop)
    messages.success(request, f"{shop.name} is deleted.")
    return redirect("shops")
