"""The finished orders of a shop, and bringing one back."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from planner.accounts.access import get_shop
from planner.accounts.models import Role
from planner.progress import history
from planner.progress.searching import matching
from planner.shops import storage
from planner.shops.heading import heading
from solvers import InputError


def finished_orders(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop, search = get_shop(request.user, shop_id), request.GET.get("find", "").replace("\0", "")
    orders = matching(shop.history.all(), "name", search)
    context = {
        **heading(request.user, shop, "floor"),
        "search": search,
        "orders": Paginator(orders, 50).get_page(request.GET.get("orders")),
    }
    return render(request, "floor/history.html", context)


@require_POST
def reopen(request: HttpRequest, shop_id: int, key: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.PLANNER)
    try:
        with transaction.atomic():
            storage.lock(shop)
            history.reopen(entry := get_object_or_404(shop.history, pk=key))
    except InputError as error:
        messages.error(request, str(error))
        return redirect("history", shop.pk)
    messages.success(request, f"{entry.name} is back. Correct its steps, or it will leave again.")
    return redirect(reverse("floor", args=[shop.pk], query={"find": entry.name}))
