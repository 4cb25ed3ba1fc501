"""The page at a machine, and that of a setter: its queue, and the buttons that report on it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from planner import locales
from planner.accounts.access import get_shop, may_report, require_reporter, role_in
from planner.accounts.languages import translated
from planner.accounts.models import Role
from planner.progress import buttons, outages
from planner.progress.floor import ShopProgress
from planner.progress.machine_queue import machine_queue, setter_queue, setters_of
from planner.progress.models import Report
from planner.shops.edits import downtime
from planner.shops.models import Machine, Shop
from planner.shops.present import present, real_time
from solvers import InputError

_ASKED_AGAIN = ("operation", "state", "was", "pieces", "scrap", "age")


def _downtime(shop: Shop, machine: Machine) -> list[int] | None:
    record, tick = {"closed": machine.closed, "down_since": machine.down_since}, real_time(shop)
    return downtime.down_at(record, present(shop) if tick is None else tick)


@translated
def stations(request: HttpRequest, shop_id: int) -> HttpResponse:
    shop = get_shop(request.user, shop_id, Role.OPERATOR)
    machines = shop.machines.only("name", "shop", "closed", "down_since")
    context = {
        "shop": shop,
        "setters": _setters(shop),
        "machines": [(machine, _downtime(shop, machine)) for machine in machines],
        "may_view": role_in(request.user, shop_id) >= Role.VIEWER,
    }
    return render(request, "floor/stations.html", context)


def _setters(shop: Shop) -> list[Any]:
    with suppress(InputError):
        if shop.resources.exists():
            names = setters_of(ShopProgress(shop).problem)
            return list(shop.resources.filter(name__in=names).only("name", "shop"))
    return []


@translated
def station(request: HttpRequest, shop_id: int, key: int) -> HttpResponse:
    role, shop = role_in(request.user, shop_id), get_object_or_404(Shop, pk=shop_id)
    machine = get_object_or_404(shop.machines.defer("changeovers"), pk=key)
    context = _pressed(request, shop, machine)
    if isinstance(context, HttpResponse):
        return context
    down, expected = _downtime(shop, machine), outages.expected_back(shop).get(machine.name)
    context |= {
        "machine": machine,
        "down": down,
        "is_overdue": down and (expected or down[1]) <= (real_time(shop) or shop.now),
        "hours_down": buttons.HOURS_DOWN,
    }
    return _page(request, shop, role, machine_queue, machine.name, context)


@translated
def setter(request: HttpRequest, shop_id: int, key: int) -> HttpResponse:
    role, shop = role_in(request.user, shop_id), get_object_or_404(Shop, pk=shop_id)
    name, context = get_object_or_404(shop.resources, pk=key).name, _pressed(request, shop, None)
    if isinstance(context, HttpResponse):
        return context
    return _page(request, shop, role, setter_queue, name, context)


def _pressed(
    request: HttpRequest, shop: Shop, machine: Machine | None
) -> dict[str, Any] | HttpResponse:
    """What the page says of the press, if there was one."""
    context: dict[str, Any] = {}
    outcome = request.GET.dict() if request.method != "POST" else {}
    if request.method == "POST":
        require_reporter(request.user, shop.pk)
        try:
            token = buttons.press(shop, machine, request.user, request.POST)
            outcome = {"undone" if request.POST.get("undo") else "done": token}
            if not request.POST.get("token"):  # with none, reloading the page would press again
                return redirect(f"{request.path}?{urlencode(outcome)}")
        except buttons.DoubtError as error:
            asked = {name: request.POST.get(name, "") for name in _ASKED_AGAIN}
            context |= {"question": str(error), "asked": asked}
        except InputError as error:
            context["fault"] = str(error)
    if "undone" in outcome:
        context["confirmation"] = _("That is undone.")
    elif token := outcome.get("done", "").replace("\0", ""):
        context |= {"confirmation": _confirmation(shop, machine, token), "token": token}
    return context


def _page(
    request: HttpRequest,
    shop: Shop,
    role: int,
    queue_of: Callable[[ShopProgress, str], dict[str, Any]],
    name: str,
    context: dict[str, Any],
) -> HttpResponse:
    context |= {"shop": shop, "clock": shop.parsed_clock, "name": name, "pauses": buttons.PAUSES}
    context |= {"may_report": may_report(Role(role)), "may_view": role >= Role.VIEWER}
    try:
        context |= queue_of(ShopProgress(shop), name)
    except InputError:
        context["has_plan"] = False
    return render(request, "floor/station.html", context)


def _confirmation(shop: Shop, machine: Machine | None, token: str) -> str:
    if reports := list(shop.reports.filter(token=token, is_stated=True).order_by("pk")):
        report, orders = reports[0], " + ".join(dict.fromkeys(each.order for each in reports))
        counts = {"good": report.pieces, "scrap": report.scrap}
        numbers = {name: locales.number(value or 0) for name, value in counts.items()}
        return _said_by(report) % {"order": orders, **numbers}
    if machine and (row := machine.reports.filter(token=token).first()):
        text = (
            _("%(machine)s runs again.")
            if row.until is None
            else _("%(machine)s is reported down.")
        )
        return text % {"machine": machine.name}
    return ""


def _said_by(report: Report) -> str:
    before = report.before or {}
    was = before.get("progress") or {}
    if not report.progress:
        return _("%(order)s has not started.")
    if "end" in report.progress and (report.scrap is None or "end" not in was):
        return _("%(order)s is done.")
    if report.pieces != before.get("pieces") and "end" not in was:
        if report.scrap is not None:
            return _("%(order)s: %(good)s good, %(scrap)s scrap.")
        return _("%(order)s: %(good)s good.")
    if report.scrap is not None:
        return _("%(order)s: %(scrap)s scrap.")
    if report.pause:
        return _("%(order)s is paused.")
    if report.progress.get("setup_left"):
        return _("%(order)s is being set up.")
    return _("%(order)s is set up.") if before.get("is_being_set") else _("%(order)s is under way.")
