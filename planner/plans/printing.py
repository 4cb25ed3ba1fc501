"""The pages to print: a plan's chart with its work lists, and the list of its moves."""

from typing import Any

import segno
from django.conf import settings
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from planner.accounts.languages import translated
from planner.plans.chart_data import plan_columns, problem_columns
from planner.plans.exports import Handout, held_orders
from planner.plans.moves import move_list
from planner.plans.selection import Selection, usual_days
from planner.progress.machine_queue import setters_of
from planner.runs.access import get_plan
from planner.shops import other_columns
from planner.spreadsheets.writing.work_lists import work_lists

_MAX_PRINTED = 5000  # operations
# The words of the chart, as static/js/gantt has them.
_LEGEND = (
    gettext_noop("Done"),
    gettext_noop("No due date"),
    gettext_noop("On time"),
    gettext_noop("Under a day to spare"),
    gettext_noop("Tight"),
    gettext_noop("Late"),
    gettext_noop("Closed"),
    gettext_noop("Changeover"),
    gettext_noop("Setting up"),
    gettext_noop("How full"),
    gettext_noop("Pinned"),
    gettext_noop("Pinned to its machine"),
    gettext_noop("People and tools"),
    gettext_noop("People there"),
    gettext_noop("At work"),
    gettext_noop("Load"),
    gettext_noop("now"),
)


@translated
def printable(request: HttpRequest, plan_id: int) -> HttpResponse:
    row = get_plan(request.user, plan_id)
    workbook = reverse("export", args=[row.pk, "xlsx"])
    return print_page(request, Handout.of(row), row.get_absolute_url(), workbook, row.summary())


def print_page(
    request: HttpRequest, found: Handout, back: str, workbook: str, summary: str = ""
) -> HttpResponse:
    """`back` and `workbook` are addresses."""
    shop, problem, plan = found.shop, found.problem, found.plan
    asked: Any = request.GET.copy()
    if not (is_asked := bool(asked.keys() & {"first", "last"})):
        asked.update(usual_days(shop, problem, plan))
    selection = shown = Selection(problem, asked)
    if not shown.is_valid():
        (selection := Selection(problem, QueryDict())).is_valid()
    chosen = selection.chosen(plan) & shown.is_valid()
    if problem.now:
        chosen &= (plan.end > problem.now) | ~problem.arrays.begun
    lists = work_lists(problem, plan, found.excerpt(chosen))
    most, titles = max(20, _MAX_PRINTED // max(len(lists), 1)), other_columns.chosen(request, shop)
    other, entries = other_columns.of_shop(shop), [e for own in lists.values() for e in own[:most]]
    for entry in entries:
        entry["other"] = [other.by_order.get(entry["job"], {}).get(title, "") for title in titles]
    setters = shop.resources.filter(name__in=setters_of(problem))
    pages = {each.name: reverse("setter", args=[shop.pk, each.pk]) for each in setters}
    for name, key in shop.machines.values_list("name", "pk"):
        pages[name] = reverse("station", args=[shop.pk, key])
    context = {
        "handout": found,
        "summary": summary,
        "back": back,
        "workbook": workbook,
        "selection": shown,
        "days": [selection.cleaned_data[name] for name in ("first", "last")],
        "is_shortened": not is_asked and "last" in asked,
        "is_continuous": "continuous" in asked,
        "held": held_orders(shop),
        "clock": problem.clock,
        "staffed": bool(problem.resources),
        "has": {key: any(each[key] for each in entries) for key in ("product", "family", "next")},
        "has_pieces": any(each["pieces"] != 1 for each in entries),
        "titles": titles,
        "all_titles": other.titles,
        "lists": [
            (name, own[:most], len(own[most:]), _code_for(request, pages.get(name)))
            for name, own in lists.items()
        ],
        "page": {
            "problem": problem_columns(problem),
            "plan": plan_columns(problem, plan, 0, found.figures),
            "machines": selection.machines if selection.cleaned_data["centre"] else None,
            "ticks": selection.ticks,
            "legend": {text: gettext(text) for text in _LEGEND},
        },
    }
    return render(request, "plans/print.html", context)


def _code_for(request: HttpRequest, path: str | None) -> dict[str, str] | None:
    """A QR code of a machine's or a setter's own page."""
    if path is None:
        return None
    address = settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)
    return {
        "address": address,
        "image": segno.make_qr(address).svg_data_uri(scale=3, light="white"),
    }


def printable_moves(request: HttpRequest, plan_id: int) -> HttpResponse:
    row = get_plan(request.user, plan_id)
    if (moves := move_list(row)) is None:
        return redirect("print", row.pk)
    return render(request, "plans/print_moves.html", {"plan": row, "moves": moves})
