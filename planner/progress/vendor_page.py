"""The list of work at vendors, as a page and as CSV."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from planner.accounts.access import get_shop
from planner.downloads import download
from planner.progress.vendors import Consignment, vendors_of
from planner.shops.heading import heading
from planner.shops.models import Shop
from planner.spreadsheets.writing.csv_text import csv_content
from solvers import Clock
from solvers.model.formatting import elapsed

_COMING = 15  # the most that the page shows for one vendor
_HEADINGS = ("Vendor", "Order", "Step", "Quantity", "State", "Sent", "Due back", "Overdue by")


def _shop_with_vendors(request: HttpRequest, shop_id: int) -> Shop:
    if not (shop := get_shop(request.user, shop_id)).has_vendors():
        raise Http404
    return shop


def vendor_page(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = _shop_with_vendors(request, shop_id)
    vendors = [(v, v.coming[:_COMING], len(v.coming[_COMING:])) for v in vendors_of(shop)]
    context = {**heading(request.user, shop, "orders"), "view": "vendors", "vendors": vendors}
    return render(request, "floor/vendors.html", context)


def export_vendors(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = _shop_with_vendors(request, shop_id)
    rows = [_row(each, shop.parsed_clock) for v in vendors_of(shop) for each in (*v.out, *v.coming)]
    return download(csv_content([_HEADINGS, *rows]), f"{shop.name} at vendors", "csv")


def _row(each: Consignment, clock: Clock | None) -> list[Any]:
    if each.is_out:
        state = ("overdue" if each.overdue else "out") + " (assumed)" * each.is_assumed
    else:
        state = "ready to go" if each.is_ready else "to come"
    times = [
        f"{clock.local_time(tick):%Y-%m-%d %H:%M}" if clock and tick is not None else tick
        for tick in (each.sent, each.due_back)
    ]
    late = elapsed(each.overdue, clock) if each.overdue else ""
    return [each.vendor, each.order, each.step, f"{each.quantity:.10g}", state, *times, late]
